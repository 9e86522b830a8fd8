"""A repair of the user's own rows, whatever the problem is turned into on the way."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Side, Status
from flexlp._core.problem.data import Ints
from flexlp._core.refusals import Call
from flexlp_server.answers.questions.question import Asked, Question
from flexlp_server.answers.trial.statement import FAILURE_NOTICE
from flexlp_server.answers.trial.trial import model_of
from flexlp_server.explain.repair import Moves, least_moves
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime
from flexlp_server.model.model import Model


class Repaired(NamedTuple):
    status: Status
    changes: list[tuple[int, Side, float]]
    notices: list[str]


class Repair(Question[Repaired]):
    call = Call.REPAIR

    def __init__(self, asked: Asked, rows: Ints) -> None:
        super().__init__(asked)
        self._rows = rows

    def answer(self) -> Iterator[Repaired]:
        notices = list[str]()
        try:
            yield self._least_changes(notices)
        except Infeasible:
            notice = "Moving these rows is not enough: other limits conflict."
            yield Repaired(Status.INFEASIBLE, [], [notice])
        except OutOfTime:
            notice = "Time ran out before the least changes were found."
            yield Repaired(Status.TIME_LIMIT, [], [notice])
        except NumericalFailure:
            yield Repaired(Status.NUMERICAL_FAILURE, [], notices or [FAILURE_NOTICE])

    def _least_changes(self, notices: list[str]) -> Repaired:
        model = model_of(self._data, self._options)
        sides, moves = _moves(model, self._rows)
        status, amounts = least_moves(model, self._effort, moves, notices)
        changes = [
            (i, side, by) for (i, side), by in zip(sides, amounts.tolist(), strict=True) if by
        ]
        if not changes:
            notices.append("The rows do not conflict, so nothing needs to change.")
        elif not model.is_crisp:
            notices.append(
                "The changes count on the tolerances in full, so the satisfaction may be 0."
            )
        return Repaired(status, changes, notices)


def _moves(model: Model, chosen: Ints) -> tuple[list[tuple[int, Side]], Moves]:
    """One for each side of these rows, which takes along every row that holds that side."""
    origin, given = model.origin, model.origin.given
    bounds = np.array([given.moved_side(Side.LOWER), given.moved_side(Side.UPPER)])
    places, are_upper = np.nonzero(np.isfinite(bounds[:, chosen]).T)
    rows, numbers = chosen[places], np.full((2, origin.count + 1), -1)
    numbers[are_upper, rows] = np.arange(len(rows))
    holds = np.isfinite([model.rows.lower, model.rows.upper]) | origin.equalities[origin.of_sides]
    of_rows = np.where(holds, numbers[:, origin.of_sides], -1)
    ways, parts = np.nonzero(of_rows >= 0)
    costs = given.weights[rows] / np.maximum(np.abs(bounds[are_upper, rows]), 1.0)
    sides = [Side.UPPER if is_upper else Side.LOWER for is_upper in are_upper.tolist()]
    moves = Moves(costs, parts, of_rows[ways, parts], 2.0 * ways - 1)
    return list(zip(rows.tolist(), sides, strict=True)), moves

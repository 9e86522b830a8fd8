"""A repair of the user's own rows, whatever the problem is turned into on the way."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from flexlp._core.enums import MAX_MIN, Side, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Ints, ProblemData
from flexlp._core.problem.soft_limits import with_soft_limits_as_rows
from flexlp_server.answers.no_objective import with_an_objective
from flexlp_server.answers.options import Options
from flexlp_server.explain.repair import Moves, least_moves
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime
from flexlp_server.lp.run import Run
from flexlp_server.model.model import Model
from flexlp_server.model.notices import FAILURE_NOTICE

Changes = list[tuple[int, Side, float]]


def least_changes(
    data: ProblemData, rows: Ints, options: Options, run: Run
) -> tuple[Status, Changes, list[str]]:
    if options.confidence == MAX_MIN:
        raise InvalidInputError("options.confidence: a repair takes a number, and not max-min")
    plain = with_an_objective(with_soft_limits_as_rows(data))
    if data.has_fuzzy_numbers or plain.has_crossed_sides:
        plain = ordinary(options.reading(plain))
    sides, moves = _moves(data, plain, rows)
    effort, notices = (
        Effort(run, options.engine, crashes=options.crashes, gap=options.gap),
        list[str](),
    )
    try:
        model = Model(plain, options.relax_integers).floored
        status, amounts = least_moves(model, effort, moves, notices)
    except Infeasible:
        return Status.INFEASIBLE, [], ["Moving these rows is not enough: other limits conflict."]
    except OutOfTime:
        return Status.TIME_LIMIT, [], ["Time ran out before the least changes were found."]
    except NumericalFailure:
        return Status.NUMERICAL_FAILURE, [], notices or [FAILURE_NOTICE]
    changes = [(*sides[k], float(amounts[k])) for k in amounts.nonzero()[0].tolist()]
    if not changes:
        notices.append("The rows do not conflict, so nothing needs to change.")
    elif plain.soft_rows.any():
        notices.append("The changes count on the tolerances in full, so the satisfaction may be 0.")
    return status, changes, notices


def _moves(
    data: ProblemData, plain: ProblemData, rows: Ints
) -> tuple[list[tuple[int, Side]], Moves]:
    """A row of `plain` is a part of the user's row whose name it has."""
    parts = defaultdict(list)
    for i, name in enumerate(plain.row_names.all):
        parts[name].append(i)
    bounds = {side: data.moved_side(side) for side in Side}
    finite = {side: np.isfinite(getattr(plain, side)).tolist() for side in Side}
    sides = [(i, side) for i in rows.tolist() for side in Side if abs(bounds[side][i]) < np.inf]
    costs = [data.weights[i] / max(1.0, abs(bounds[side][i])) for i, side in sides]
    entries = [
        (part, k, 1 if side is Side.UPPER else -1)
        for k, (i, side) in enumerate(sides)
        for part in parts[data.row_names.all[i]]
        if finite[side][part] or data.equalities[i]
    ]
    owners, columns, signs = np.array(entries, int).reshape(-1, 3).T
    return sides, Moves(np.array(costs, float), owners, columns, signs.astype(float))

"""How a plan fares when its later variables are solved for in each draw."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.scenarios import Scenarios
from flexlp._core.problem.data import Floats
from flexlp._core.refusals import Call
from flexlp._core.results.reacted import Reacted
from flexlp._core.results.result import Progress
from flexlp_server.answers.options import NOTHING_KEPT, Kept
from flexlp_server.answers.questions.question import Asked, Question
from flexlp_server.answers.reacting.limits import Limits
from flexlp_server.answers.reacting.reactions import Reactions
from flexlp_server.answers.reacting.tally import Tally
from flexlp_server.lp.program import NumericalFailure, OutOfTime, Unbounded

_BATCH_NUMBERS, _LARGEST_BATCH = 2**20, 4096
_SOLVED_BATCH = 32  # draws that each take a solve, so that a time limit loses few of them


class SimulationAsked(NamedTuple):
    plan: Floats
    theta: float
    draws: int
    seed: int


class Simulate(Question[Reacted]):
    call = Call.SOLVE

    def __init__(self, asked: Asked, simulation: SimulationAsked) -> None:
        super().__init__(asked)
        data, plan = asked.data, simulation.plan
        if data.later is None or not data.waits.any():
            raise InvalidInputError("variables.later: none is left to solve for in a draw")
        if data.frozen is not None:
            plan = np.where(data.later & data.is_frozen, data.frozen, plan)
        for j in np.flatnonzero(np.isnan(plan) & ~data.later)[:1].tolist():
            raise InvalidInputError(f"plan: has no value for {data.variable_names.describe(j)}")
        self._plan, self._theta, self._done = plan, simulation.theta, 0
        self._scenarios = Scenarios(data, simulation.draws, simulation.seed)

    def progress(self) -> tuple[Progress, Kept]:
        step = f"{self._done:,} of {self._scenarios.count:,} draws"
        return Progress(step, self._run.seconds), NOTHING_KEPT

    def answer(self) -> Iterator[Reacted]:
        self._run.step, scenarios = "draws", self._scenarios
        limits = Limits(scenarios.data, scenarios.figures, self._plan)
        reactions = Reactions(limits, self._theta, self._options.relax_integers, self._effort)
        tally, raised = Tally(limits, scenarios), 0
        size = _BATCH_NUMBERS // (reactions.numbers_per_draw + scenarios.figures.distinct) or 1
        size = min(size, _LARGEST_BATCH if reactions.shares_bases else _SOLVED_BATCH)
        try:
            for figures in _batches(scenarios.blocks(), size):
                self._run.remaining()
                drawn = limits.drawn(figures)
                tally.add(drawn, reactions.to(drawn))
                self._done, raised = tally.draws, reactions.raised
        except OutOfTime:
            if scenarios.table or not tally.draws:  # a table's first lines are no fair sample
                raise
        except Unbounded:
            raise InvalidInputError(
                "objectives: in some draw the later variables improve one without limit; bound them"
            ) from None
        except NumericalFailure:
            raise InvalidInputError(
                "problem: in some draw no answer for the later variables passed the checks; "
                "choose units that bring its numbers closer together"
            ) from None
        yield tally.reacted(self._plan, self._notices(tally, raised))

    def _notices(self, tally: Tally, raised: int) -> list[str]:
        of_all = f"of {tally.draws:,} {'lines' if self._scenarios.table else 'draws'}"
        notices = {
            f"Time ran out after {tally.draws:,} of {self._scenarios.count:,} draws.": (
                tally.draws < self._scenarios.count
            ),
            f"In {raised:,} {of_all} the later variables needed more of the tolerances than "
            f"theta = {self._theta:.6g} allows.": raised,
            f"In {tally.without_plan:,} {of_all} the later variables have no plan. There every "
            "limit that has one counts as outside its tolerance. The objectives' figures and the "
            "means leave those out.": tally.without_plan,
        }
        return [notice for notice, applies in notices.items() if applies]


def _batches(blocks: Iterable[Floats], size: int) -> Iterator[Floats]:
    """The same lines, so many at a time."""
    held, count = list[Floats](), 0
    for block in blocks:
        held.append(block)
        if (count := count + len(block)) >= size:
            *batches, rest = np.split(np.vstack(held), range(size, count + 1, size))
            yield from batches
            held, count = [rest], len(rest)
    if count:
        yield np.vstack(held)

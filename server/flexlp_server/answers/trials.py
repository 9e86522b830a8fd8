"""The keeper of a question's trials: of their time, of the best plans at each setting, and of what
a successor resumes from.
"""

from __future__ import annotations

from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import Result
from flexlp_server.answers.options import NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.answers.trial.starts import room_for_plans
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.lp.effort import Effort
from flexlp_server.search.continuous.warm import Warm

_NEIGHBOURS = 4  # settings whose best plans a trial is offered, beside the most cautious one's
_LEAST_TURN = 0.1  # seconds


class Trials:
    """A setting is placed by its caution: more of it never leaves more plans.

    Only the current trial keeps its model. An LP leaves its bases to the next, and an integer
    program its plans.
    """

    def __init__(self, effort: Effort, has_integers: bool, warm: Warm | None = None) -> None:
        self._effort, self._has_integers, self._warm = effort, has_integers, warm or Warm()
        self._kept: dict[float, Kept] = {}
        self._current: tuple[float, Trial] | None = None
        self._least_turn = _LEAST_TURN

    @property
    def current(self) -> Trial | None:
        now = self._current
        return now and now[1]

    def begin(self, caution: float, data: ProblemData, options: Options, choices: Choices) -> Trial:
        self._kept, self._current = self._with_current(), None
        if self._kept:
            handed, own = options.resumed, self._kept.get(caution, NOTHING_KEPT)
            near = sorted(self._kept, key=lambda other: abs(other - caution))[:_NEIGHBOURS]
            others = [self._kept[other].plans[0] for other in {*near, max(self._kept)} - {caution}]
            plans = [*handed.plans, *others, *own.plans]
            options = replace(options, resumed=Kept(plans, own.has_goal or handed.has_goal))
        trial = Trial(data, options, choices, self._effort, self._warm.if_promising())
        self._current = caution, trial
        return trial

    def solve(self, trial: Trial, turns: int) -> Result:
        """An integer program gets one of so many turns at the time that is left.

        A turn that is too short for any plan is wasted, so the next ones are longer.
        """
        run = self._effort.run
        is_shared = self._has_integers and not run.reproducible
        turn = max(run.left / turns, self._least_turn) if is_shared else run.left
        with run.limited_to(turn):
            result = trial.solve()
        if result.status is Status.TIME_LIMIT and not result.has_plan:
            self._least_turn = 2 * turn
        self._warm.learn(result.has_plan)
        return result

    def forget(self, caution: float) -> None:
        """Its answer has been given."""
        self._kept = {other: kept for other, kept in self._kept.items() if other != caution}

    def kept(self) -> Kept:
        """Each setting's best plan and then its others, as far as they fit. For another thread."""
        each = [kept for _, kept in sorted(self._with_current().items(), reverse=True)]
        plans = [*(kept.plans[0] for kept in each), *(x for kept in each for x in kept.plans[1:])]
        room = room_for_plans(len(plans[0])) if plans else 0
        return Kept(plans[:room], any(kept.has_goal for kept in each))

    def _with_current(self) -> dict[float, Kept]:
        now = self._current
        if now and self._has_integers and (kept := now[1].kept()).plans:
            return self._kept | {now[0]: kept}
        return self._kept

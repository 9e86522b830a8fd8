"""What every link of the chain is given, and what it owes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import MAX_MIN, Measure, Method
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Result
from flexlp_server.reductions.origin import Lines, Origin


class Near(NamedTuple):
    earlier: Floats
    """With NaN where it gives no value."""
    best: Result
    """The method's own."""
    within: float
    is_percent: bool
    slack: float = 0.0
    """Of what is to be kept: by which rounding may have put it out of reach."""

    def distance_of(self, x: Floats) -> float:
        return float(np.nansum(np.abs(x[: len(self.earlier)] - self.earlier)))


@dataclass(frozen=True)
class Setting:
    """The options that say which plain problem a problem stands for. None is the default."""

    measure: Measure | None = None
    confidence: float | str | None = None
    budget: float | None = None
    exceptions: int | None = None
    counts_exceptions: bool = False
    """Each adds 1 to the first objective."""
    theta: float | None = None
    efficient: bool = True
    """At a theta, whether to go on to use less of the tolerances."""
    near: Near | None = None
    draws: int | None = None
    seed: int = 0
    lines: Lines | None = None
    """In place of the problem's own scenarios."""
    decided: Floats | None = None
    """A plan whose variables are fixed, but for the later ones."""
    method: Method = Method.IMPROVED
    """Only with later variables: it says how the copies of a row count."""

    @property
    def reads_fuzzy_numbers(self) -> bool:
        return not (self.measure is None and self.confidence is None and self.budget is None)

    def reading(self, data: ProblemData) -> Reading:
        """At the default confidence, where no number is given."""
        level = 0.5 if self.confidence in (None, MAX_MIN) else float(self.confidence or 0.0)
        return Reading(data, self.measure or Measure.EXPECTED_INTERVAL, level, self.budget)


class Reduced(NamedTuple):
    """A problem on its way along the chain."""

    data: ProblemData
    origin: Origin
    reading: Reading | None = None
    """Of its fuzzy numbers, once they have been read."""


class Link:
    """Turns a problem into a plainer one. Unless it says otherwise, it has only added to it."""

    def __init__(self, before: Reduced, setting: Setting) -> None:
        self.before, self.setting = before, setting

    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        raise NotImplementedError

    def reduced(self) -> Reduced:
        raise NotImplementedError

    def start(self, x: Floats, width: int) -> Floats:
        """A plan with this link's columns. The chain then raises them as far as their rows need."""
        return np.append(x, np.zeros(max(width - len(x), 0)))

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        """Without prices, which go back by origin. Raises NumericalFailure if it is not allowed."""
        data = self.before.data
        of_rows = (plan.activities, plan.memberships, plan.tolerance_used, plan.confidences)
        return Plan(plan.values[: len(data.integer)], *(a[: len(data.lower)] for a in of_rows))

    def result_back(self, result: Result) -> Result:
        data, theta = self.before.data, result.theta or 0.0
        scenarios = tuple(
            replace(each, _data=data, _plan=self.plan_back(each._require_plan(), theta))
            for each in result.scenarios
        )
        plan = result._plan and self.plan_back(result._plan, theta)
        return replace(result, scenarios=scenarios, _data=data, _plan=plan)

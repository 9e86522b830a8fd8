"""What a request asks, beside its problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flexlp._core.enums import MAX_MIN, Engine, Measure, Method
from flexlp._core.figures.reading import Reading
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats, ProblemData
from flexlp_server.methods import Definition, definition


class Kept(NamedTuple):
    """What another worker or replica needs of a record to go on from it. It proves nothing."""

    plans: Sequence[Floats] = ()
    has_goal: bool = False


NOTHING_KEPT, MOST_KEPT = Kept(), 64


@dataclass(frozen=True)
class Options:
    """How the problem is to be taken and solved. None is the default."""

    relax_integers: bool = False
    measure: Measure | None = None
    confidence: float | str | None = None
    engine: Engine = Engine.AUTO
    gap: float = 0.0
    satisfaction_gap: float = 0.0
    start: Floats | None = None
    """With NaN where a value is not given."""
    resumed: Kept = NOTHING_KEPT
    crashes: int = 0
    """How often an engine has ended its process on this request."""
    budget: float | None = None
    reliability: float | None = None
    reads_quantile: bool = True
    """The caller can be told of that measure without having asked for it."""

    @property
    def reads_fuzzy_numbers(self) -> bool:
        return (self.measure, self.confidence, self.budget, self.reliability) != (None,) * 4

    def reading(self, data: ProblemData) -> Reading:
        """At the default confidence, where no number is given."""
        level = 0.5 if self.confidence in (None, MAX_MIN) else float(self.confidence or 0.0)
        return Reading(data, self.measure or Measure.EXPECTED_INTERVAL, level, self.budget)


@dataclass(frozen=True)
class Choices:
    method: Method = Method.IMPROVED
    efficient: bool = True
    objective_range: bool = False
    explain: bool = False
    gamma: float = 0.5

    @lazy
    def definition(self) -> Definition:
        return definition(self.method, self.efficient, self.gamma)


DECISION = Choices(efficient=False)
"""That which ends a sweep or a curve."""

"""What a request asks, beside its problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flexlp._core.enums import Engine, Method
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats
from flexlp_server.methods import Definition, definition
from flexlp_server.reductions.link import Setting


class Kept(NamedTuple):
    """What another worker or replica needs of a record to go on from it. It proves nothing."""

    plans: Sequence[Floats] = ()
    has_goal: bool = False
    caution: float | None = None
    """Of a reliability: the setting that gave its plan."""


NOTHING_KEPT, MOST_KEPT = Kept(), 64


@dataclass(frozen=True)
class Options(Setting):
    """How the problem is to be taken and solved. None is the default."""

    relax_integers: bool = False
    engine: Engine = Engine.AUTO
    gap: float = 0.0
    satisfaction_gap: float = 0.0
    start: Floats | None = None
    """With NaN where a value is not given."""
    resumed: Kept = NOTHING_KEPT
    crashes: int = 0
    """How often an engine has ended its process on this request."""
    reliability: float | None = None
    reproducible: bool = False
    earlier: Floats | None = None
    """The plan to be near, with NaN where it gives no value."""
    within: float = 0.0
    within_is_percent: bool = False
    ranges: bool = False
    reads_quantile: bool = True
    """The caller can be told of that measure without having asked for it."""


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

"""What a result says about its own causes."""

from dataclasses import dataclass
from typing import ClassVar

from flexlp._core.enums import Side

COMPARISONS = ("mean_plan_objective", "foresight_objective")


@dataclass(frozen=True)
class Bottleneck:
    """A side of a row that holds the satisfaction down. Rates are per unit, at fixed goals."""

    name: str
    side: Side
    gain: float
    """What the satisfaction gains as the side is loosened."""
    loss: float
    """What it loses as the side is tightened; infinite if no plan would be left."""
    exact: bool
    """If False, both rates are the row's dual value, which lies between the true ones."""

    of_variable: ClassVar[bool] = False
    """Whether it is a soft bound, and `name` that of its variable."""

    @property
    def one_sided(self) -> bool:
        """Whether degeneracy makes loosening worth less than tightening costs."""
        return self.gain != self.loss


class BoundBottleneck(Bottleneck):
    of_variable = True


@dataclass(frozen=True)
class BottleneckFamily:
    """The bottlenecks whose names differ only in their index, as in `milk[*]`."""

    name: str
    soft: bool
    share: float
    """Their part of what all the soft rows' tolerances are worth, at the margin."""
    members: tuple[Bottleneck, ...]


@dataclass(frozen=True)
class Limit:
    """A side of a row, or a bound of a variable."""

    name: str
    side: Side


@dataclass(frozen=True)
class Conflict:
    """Limits that no plan meets together, even with every tolerance spent."""

    rows: tuple[Limit, ...]
    bounds: tuple[Limit, ...]
    minimal: bool
    """Whether dropping any one of them was shown to end this conflict."""
    tolerance_factor: float | None
    """The least factor on all row tolerances that gives the problem a plan, if one does."""
    confidence: float | None = None
    """With fuzzy numbers: the highest at which the rows allow a plan, if one does."""
    floors: tuple[str, ...] = ()
    """With `floors_conflict`: the rows, and then the objectives, whose floors are to blame."""
    goals: tuple[str, ...] = ()
    """With `floors_conflict`: the objectives whose goals are among the limits."""
    scenarios: tuple[int, ...] = ()
    """With later variables: the scenarios whose rows are among the limits, counted from 0."""


@dataclass(frozen=True)
class Growth:
    """A variable that moves without limit as the objective improves."""

    name: str
    rate: float


@dataclass(frozen=True)
class Explanation:
    """Only the part that fits the result's status is filled."""

    bottlenecks: tuple[Bottleneck, ...] = ()
    conflict: Conflict | None = None
    growth: tuple[Growth, ...] = ()
    families: tuple[BottleneckFamily, ...] = ()
    """The bottlenecks again: by falling share, and the crisp ones last."""
    mean_plan_objective: float | None = None
    """With later variables: the objective if we decide now for the mean figures, then react."""
    foresight_objective: float | None = None
    """The same if we knew each scenario beforehand."""


def soft_first(explanation: Explanation) -> list[Bottleneck]:
    """The order of every view: soft ones first, each kind by falling gain per unit."""
    soft = {b for family in explanation.families if family.soft for b in family.members}
    return sorted(explanation.bottlenecks, key=lambda b: (b not in soft, -float(f"{b.gain:.9g}")))

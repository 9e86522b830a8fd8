"""What a method makes greatest first. By it, plans are compared before the proof is done."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from flexlp._core.problem.data import Floats

OnBound = Callable[[float], object]


@dataclass(frozen=True)
class Merit:
    """The satisfaction. A method that goes by weights has its own, which is a `Score`."""

    objectives_next: bool = False
    """Ties go to the better objectives, and only then to the larger sum of memberships."""
    is_leximin: bool = False
    """Ties go to the better second worst membership, and so on, before the next tier counts."""
    name: ClassVar[str] = "satisfaction"
    is_satisfaction: ClassVar[bool] = True

    def of(self, memberships: Floats, weights: Floats) -> float | None:
        """Over the rows and goals that have a tolerance. Concave, and never falling in any."""
        return float(memberships.min(initial=1.0))

    def ranks(self, memberships: Floats, weights: Floats) -> list[float]:
        """What a tier is judged by, in order. The first is its merit."""
        if self.is_leximin and len(memberships):
            return sorted(memberships.tolist())
        return [self.of(memberships, weights) or 0.0]

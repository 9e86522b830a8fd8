"""What a plan with later variables comes to in one scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flexlp._core.results.plan import WithPlan, strict, summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScenarioResult(WithPlan):
    """Its own plan: what is decided now, and its later variables. Read it as you do a result."""

    probability: float
    objectives: tuple[float, ...]

    @property
    def objective(self) -> float | None:
        return self.objectives[0] if self.objectives else None

    def to_dict(self) -> dict[str, Any]:
        """The scenario as strict JSON data."""
        head = {"probability": self.probability, "objectives": strict(self.objectives)}
        return head | self._plan_dict()

    def __repr__(self) -> str:
        return summary("ScenarioResult", probability=self.probability, objective=self.objective)

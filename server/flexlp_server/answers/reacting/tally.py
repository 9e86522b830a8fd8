"""Adding up the draws, in memory that does not grow with them."""

from __future__ import annotations

import numpy as np

from flexlp._core.figures.scenarios import Scenarios
from flexlp._core.figures.tally import Spread, over_lines
from flexlp._core.problem.data import Bools, Floats
from flexlp._core.results.ledger import past_limits
from flexlp._core.results.reacted import Reacted
from flexlp._core.results.simulation import SimulatedObjective
from flexlp_server.answers.reacting.limits import Drawn, Limits
from flexlp_server.thresholds import CARRIED_NOISE

_MARGINS = 10  # so that what a solve's check passed is not broken here
_DIGITS = 12  # of a sum of probabilities


class Tally:
    def __init__(self, limits: Limits, scenarios: Scenarios) -> None:
        self._scenarios, table = scenarios, scenarios.table
        self._probabilities = table.probabilities if table else None
        self._limits, sides = limits, limits.sides
        self._counts = ~past_limits(limits.data)[limits.is_owner]
        self._reacts = _either((limits.cells.sizes[:sides] > 0)[None])[0]
        self._signs = [-1.0 if each.maximize else 1.0 for each in limits.data.objectives]
        self._spreads = [_Widening() for _ in self._signs]
        self._of_lines = list[Floats]()
        """Of a table: each line's objectives, and last its weight."""
        self._broken, self._misses = np.zeros((2, sides // 2 + 1)), np.zeros(sides // 2)
        self._later = np.zeros(len(limits.later))
        self.draws = self.without_plan = 0
        self._weight = self._planned = 0.0

    def add(self, drawn: Drawn, later: Floats) -> None:
        given = self._probabilities
        weights = np.ones(len(later)) if given is None else given[self.draws :][: len(later)]
        limits, sides, lacks = self._limits, self._limits.sides, np.isnan(later[:, 0])
        later, planned = np.where(lacks[:, None], 0.0, later), weights * ~lacks
        misses, objectives = np.hsplit(np.asfortranarray(limits.levels(drawn, later)), [sides])
        rounding = _MARGINS * limits.margins[:sides]
        rounding = (
            rounding + CARRIED_NOISE * limits.cells.absolute.dot_many(np.abs(later))[:, :sides]
        )
        is_missed = misses > rounding
        is_beyond = _either(misses > limits.tolerances + rounding)
        for total, broken in zip(self._broken, (_either(is_missed), is_beyond), strict=True):
            broken[lacks] |= self._reacts
            total[:-1] += weights @ broken
            total[-1] += weights @ (broken[:, self._counts].any(axis=1) | lacks)
        misses = np.where(is_missed, misses, 0.0)
        self._misses += planned @ _either(misses)
        self._later += planned @ later
        if limits.costs.any():
            objectives[:, :1] += (_either(misses.clip(0, limits.tolerances)) @ limits.costs)[
                :, None
            ]
        objectives = objectives[~lacks] * self._signs
        if self._scenarios.table:
            self._of_lines.append(np.column_stack([objectives, weights[~lacks]]))
        elif len(objectives):
            for spread, values in zip(self._spreads, objectives.T, strict=True):
                spread.add(values)
        self.draws, self.without_plan = (
            self.draws + len(lacks),
            self.without_plan + int(lacks.sum()),
        )
        self._weight, self._planned = self._weight + weights.sum(), self._planned + planned.sum()

    def reacted(self, plan: Floats, notices: list[str]) -> Reacted:
        values, planned = plan.copy(), self._planned or np.nan
        values[self._limits.later] = self._later / planned
        shares = (1 - self._broken / self._weight).round(_DIGITS) + 0.0
        scenarios, objectives = self._scenarios, self._objectives() if self._planned else []
        head = self.draws, scenarios.sample_size(self.draws), scenarios.table is not None
        return Reacted(*head, shares, self._misses / planned, values, objectives, notices)

    def _objectives(self) -> list[SimulatedObjective]:
        names, scenarios = self._limits.data.objective_names.all, self._scenarios
        size = scenarios.sample_size(self.draws) * (1 - self.without_plan / self.draws)
        if not scenarios.table:
            return [each.of(name, size) for name, each in zip(names, self._spreads, strict=True)]
        *columns, weights = np.vstack(self._of_lines).T
        return [over_lines(*each, weights, size) for each in zip(names, columns, strict=True)]


def _either(of_sides: Floats | Bools) -> np.ndarray:
    """By owner, the greater of its two sides'."""
    return np.maximum(of_sides[:, ::2], of_sides[:, 1::2])


class _Widening(Spread):
    """For values whose range is not known: the bins double in width until they hold them all."""

    def __init__(self) -> None:
        super().__init__(0.0, 0.0, 0.0)

    def add(self, values: Floats) -> None:
        least, most = float(values.min()), float(values.max())
        if not self._counts.any():
            self._low, self._centre = least, float(values[0])
            self._high = max(most, least + CARRIED_NOISE * (abs(least) or 1.0))
        while least < self._low or most > self._high:
            merged, width = self._counts.reshape(-1, 2).sum(axis=1), self._high - self._low
            if least < self._low:
                self._low, self._counts = self._low - width, np.append(0 * merged, merged)
            else:
                self._high, self._counts = self._high + width, np.append(merged, 0 * merged)
        super().add(values)

    def of(self, name: str, size: float) -> SimulatedObjective:
        found = self.objective(name, 1, 0.0, size)
        is_constant = found.std <= CARRIED_NOISE * abs(found.mean)
        return over_lines(name, np.array([found.mean]), np.ones(1), size) if is_constant else found

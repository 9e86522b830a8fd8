"""Among the plans that are as good as a method's own, the nearest to an earlier one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Method
from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp._core.problem.preferences import eases
from flexlp._core.results.result import Result
from flexlp_server.reductions.at_level import AtLevel
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Near, Reduced, Setting
from flexlp_server.reductions.origin import NOBODY


class Nearest(AtLevel):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return setting.near is not None

    @property
    def _near(self) -> Near:
        assert self.setting.near
        return self.setting.near

    def reduced(self) -> Reduced:
        near, owners, own = self._near, self.before.origin.of_rows, 1 - self._memberships()
        may_trade = near.best.method is Method.IMPROVED
        of_rows = self._in_scenarios(own[owners])
        levels = self._levels(own)[owners] if may_trade else of_rows
        more, rows, misses, shares = self._held_at(levels)
        if may_trade and len(rows):
            self._keep_sum(more, of_rows, rows, misses, shares)
        for k in range(len(near.best.objectives)):
            self._keep_objective(more, k)
        given = np.flatnonzero(~np.isnan(near.earlier))
        ties = more.definitions(len(given), lower=near.earlier[given], upper=near.earlier[given])
        moves = more.columns(2 * len(given))
        more.put(ties, given, 1.0)
        more.put(np.tile(ties, 2), moves, np.repeat([-1.0, 1.0], len(given)))
        held = self._crisp(more)
        distance = np.bincount(moves, minlength=len(held.data.integer)).astype(float)
        return self._with_objective(held, distance, first=True)

    def _keep_sum(
        self, more: Extension, own: Floats, rows: Ints, misses: Ints, shares: Floats
    ) -> None:
        """Of the limits' levels. Each limit's largest share is split into its shape's pieces."""
        origin = self.before.origin
        _, firsts, places = np.unique(origin.parts(rows), return_index=True, return_inverse=True)
        chances = origin.counts(len(own))[rows[firsts]]
        owners, starts, ends, slopes = self.before.data.row_preferences.shapes.pieces(rows[firsts])
        pieces = more.columns(len(owners), upper=ends - starts)
        covers, counts = more.definitions(len(rows), upper=0.0), np.bincount(owners)[places]
        steps = np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        more.put(covers, misses, shares)
        more.put(
            covers.repeat(counts), pieces[owners.searchsorted(places).repeat(counts) + steps], -1.0
        )
        total = more.definitions(1, upper=chances @ own[rows[firsts]] * (1 + self._near.slack))
        more.put(total.repeat(len(pieces)), pieces, slopes * chances[owners])
        # Where a membership eases, a binary column opens each piece once the one before is full.
        is_gated = np.isin(owners[1:], owners[1:][eases(owners, slopes)]) & (np.diff(owners) == 0)
        earlier = np.flatnonzero(is_gated)
        gates = more.columns(len(earlier), upper=1.0, integer=True)
        for at, sign in ((earlier, -1.0), (earlier + 1, 1.0)):
            gated = more.definitions(len(at), upper=0.0)
            more.put(gated, pieces[at], sign)
            more.put(gated, gates, -sign * (ends - starts)[at])

    def _memberships(self) -> Floats:
        """By limit, in the method's own plan."""
        best, origin = self._near.best, self.before.origin
        grades = np.append(best.memberships, origin.given.bound_memberships(best.values)[0])
        return np.where(origin.tolerances.any(axis=0), grades, 1.0)

    def _in_scenarios(self, levels: Floats) -> Floats:
        """By row, where a copy has that of its own scenario in the method's plan."""
        origin, scenarios = self.before.origin, self._near.best.scenarios
        if scenarios:
            copies = origin.row_scenarios != NOBODY
            own = np.array([each.memberships for each in scenarios])
            levels[copies] = 1 - own[origin.row_scenarios[copies], origin.of_rows[copies]]
        return levels

    def _levels(self, own: Floats) -> Floats:
        """By limit: the worst in its tier."""
        if self.setting.theta is not None:
            return np.full(len(own), self.setting.theta)
        given, goals = self.before.origin.given, self._near.best.objectives
        priorities = np.zeros(len(own) + len(goals), int)
        priorities[: len(given.lower)] = given.row_preferences.priorities
        priorities[len(own) :] = [o.preference.priority for o in given.objectives]
        tiers = np.unique(priorities, return_inverse=True)[1]
        worst = np.zeros(len(priorities))
        np.maximum.at(worst, tiers, np.append(own, [1 - (o.membership or 0.0) for o in goals]))
        return worst[tiers[: len(own)]]

    def _allowance(self, k: int) -> float:
        value = self._near.best.objectives[k].value or 0.0
        return self._near.within * (abs(value) / 100 if self._near.is_percent else 1.0)

    def _keep_objective(self, more: Extension, k: int) -> None:
        given, value = self.before.data.objectives[k], self._near.best.objectives[k].value or 0.0
        sign, worse = -1.0 if given.maximize else 1.0, self._allowance(k)
        if given.aspiration is not None and self.setting.theta is None:
            goal = Goal(sign * given.aspiration, given.tolerance or 0.0).preferring(
                given.preference
            )
            worse = min(worse, max(goal.limit(1.0) - sign * value, 0.0))
        columns = np.flatnonzero(given.coefficients)
        most = sign * (value - given.constant)
        row = more.definitions(1, upper=most + worse + self._near.slack * abs(most))
        more.put(row.repeat(len(columns)), columns, sign * given.coefficients[columns])

    def _goal(self, k: int) -> tuple[float | None, float | None]:
        """An automatic one is lowered by the allowance."""
        given, goals = self.before.data.objectives[k], self._near.best.objectives
        if given.aspiration is not None or (aspiration := goals[k].aspiration) is None:
            return super()._goal(k)
        return aspiration + self._allowance(k) * (-1 if given.maximize else 1), goals[k].tolerance

    def result_back(self, result: Result) -> Result:
        result = super().result_back(result)
        distance = self._near.distance_of(result.values) if result.has_plan else None
        return replace(result, distance=distance)

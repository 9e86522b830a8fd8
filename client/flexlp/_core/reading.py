"""What fuzzy numbers come to under a measure and a confidence, and what a plan makes of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexlp._core.budgets import Threats
from flexlp._core.data import Bools, Floats, ObjectiveData, ProblemData, objective_multiplied_out
from flexlp._core.enums import Measure
from flexlp._core.figures import Figures
from flexlp._core.lazy import lazy
from flexlp._core.plan import Plan
from flexlp._core.preferences import levels_of
from flexlp._core.products import Products
from flexlp._core.trapezoids import EXPECTED, FRACTILE, NONE, Corners, expected

_HOLDS, _HOLDS_OF_TERMS = 1e-7, 1e-9  # a row missed by this much still holds, as in the final check
_CANCELLED = 1e-15  # of the size of its parts: all that rounding leaves of a sum that is 0
_MIDDLE = np.array([0.0, 0.5, 0.5, 0.0])
_HALVINGS = 24  # which leave a confidence as fine as `_HOLDS` allows


def high_weights(measure: Measure, confidence: Any) -> Floats:
    """The weights of the reading H on the four corners. Reversed, they are those of L."""
    c = np.asarray(confidence, float)
    if measure is Measure.EXPECTED_INTERVAL:
        return np.array([(1 - c) / 2, (1 - c) / 2, c / 2, c / 2])
    sure = (
        c > 0.5
        if measure is Measure.CREDIBILITY
        else np.full(c.shape, measure is Measure.NECESSITY)
    )
    c = 2 * c - sure if measure is Measure.CREDIBILITY else c
    return np.array([~sure * (1 - c), ~sure * c, sure * (1 - c), sure * c])


def settled(sums: Floats, sizes: Floats) -> Floats:
    """With 0 where parts of these total sizes cancel, as a solver would take the rest for real."""
    return np.where(np.abs(sums) < _CANCELLED * sizes, 0.0, sums)


def ranked(weights: Floats, corners: Floats) -> Floats:
    """Each number's corners, summed with the same four weights."""
    return settled(weights @ corners, np.abs(weights) @ np.abs(corners))


def read(weights: Floats, corners: Floats) -> Floats:
    """For weights that sum to 1. A crisp or infinite number stays exactly as it is."""
    with np.errstate(invalid="ignore"):
        parts = weights * corners
        value = settled(parts.sum(axis=0), np.abs(parts).sum(axis=0))
    return np.asarray(np.where(corners[0] == corners[3], corners[0], value))


def _own_or(own: Floats | None, shared: float) -> Any:
    return shared if own is None else np.where(np.isnan(own), shared, own)


def _sums(owners: Any, corners: Floats, x: Floats, count: int) -> Floats:
    """What these fuzzy terms add to each owner's corners, beyond their expected values."""
    terms = (corners - expected(corners)) * x
    terms = np.where(x < 0, terms[::-1], terms)
    return np.array([np.bincount(owners, corner, count) for corner in terms])


def _product_sums(products: Products, x: Floats, count: int) -> Floats:
    """What these products add to each row's corners."""
    brackets = products.brackets(x)
    terms = np.where(brackets < 0, products.corners[::-1], products.corners) * brackets
    return np.array([np.bincount(products.rows, corner, count) for corner in terms])


def _product_sizes(products: Products, x: Floats, count: int) -> Floats:
    """The size of what they sum in each row, which its rounding is relative to."""
    terms = np.abs(products.coefficients * x[products.columns])
    sizes = (products.totals(terms) + np.abs(products.constants)) * np.abs(products.corners)
    return np.bincount(products.rows, sizes.max(axis=0), count).astype(float)


@dataclass(frozen=True, eq=False)
class Reading:
    data: ProblemData
    measure: Measure
    confidence: float
    budget: float | None = None
    """What has one is read at the middle of its cores, and `threats` come on top of that."""

    @lazy
    def _halved(self) -> Floats:
        """Under the expected interval, an equality is read at half its confidence."""
        return np.where(self.data.equalities & (self.measure is Measure.EXPECTED_INTERVAL), 0.5, 1)

    @lazy
    def _row_levels(self) -> Floats:
        return np.asarray(_own_or(self.data.confidences, self.confidence) * self._halved)

    @lazy
    def row_weights(self) -> Floats:
        weights = high_weights(self.measure, self._row_levels)
        if self.has_budgets:
            weights[:, self._budgeted_rows] = _MIDDLE[:, None]
        return weights

    @property
    def has_budgets(self) -> bool:
        return self.budget is not None or self.data.budgets is not None

    def is_budgeted(self, objective: ObjectiveData) -> bool:
        return self.budget is not None and objective.ranking == FRACTILE

    @lazy
    def _uses(self) -> Products:
        return Figures.of(self.data).uses

    @lazy
    def _budgets(self) -> Floats:
        """Of the rows and then of the objectives. NaN is none."""
        data, given = self.data, np.nan if self.budget is None else self.budget
        rows = np.broadcast_to(_own_or(data.budgets, given), len(data.lower))
        if self.measure is Measure.NECESSITY:  # under which a budget for every figure is none
            counts = np.bincount(self._uses.rows, minlength=2 * len(rows))[: 2 * len(rows)]
            rows = np.where(rows >= counts.reshape(-1, 2).max(axis=1), np.nan, rows)
        return np.append(rows, [given if self.is_budgeted(o) else np.nan for o in data.objectives])

    @property
    def _budgeted_rows(self) -> Bools:
        return ~np.isnan(self._budgets[: len(self.data.lower)])

    @property
    def sided(self) -> Reading:
        """Of `data.sided`, and without the threats."""
        data, own = self.data.sided, self.data.budgets
        if self.has_budgets:
            budgets = np.where(self._budgeted_rows, 0.0, np.nan if own is None else own)
            data = replace(data, budgets=budgets)
        return replace(self, data=data)

    @lazy
    def threats(self) -> Threats:
        uses = self._uses.take(self._budgets[self._uses.rows // 2] > 0)
        levels = np.append(self._row_levels, [self.confidence] * len(self.data.objectives))
        return self._threats_at(uses, levels[uses.rows // 2])

    def _threats_at(self, uses: Products, levels: Floats) -> Threats:
        weights, corners = high_weights(self.measure, levels), uses.corners
        middles, sizes = _MIDDLE @ corners, np.abs(corners).sum(axis=0)
        rises, falls = (
            np.maximum(settled(move, sizes), 0.0)
            for move in (read(weights, corners) - middles, middles - read(weights[::-1], corners))
        )
        return Threats(uses, self._budgets[uses.rows // 2], rises, falls)

    def _by_limit(self, uses: Products, amounts: Floats) -> Floats:
        """Summed for the lower sides, and below them for the upper ones. Objectives come last."""
        return (
            np.bincount(uses.rows, amounts, 2 * len(self._budgets)).astype(float).reshape(-1, 2).T
        )

    def _guards(self, x: Floats) -> tuple[Floats, Floats]:
        """What the budgets take from the rows' sides, and what they add to their activities."""
        uses, harms, count = self.threats.uses, self.threats.counted(x), len(self.data.lower)
        constant = uses.lengths == 0
        of_sides, of_terms = (self._by_limit(uses, harms * part) for part in (constant, ~constant))
        return of_sides[:, :count], of_terms[:, :count]

    def sides_at(self, x: Floats) -> tuple[Floats, Floats]:
        """Under a budget, the plan decides whether a side is among the figures that go wrong."""
        lower, upper = self.sides
        taken = self._guards(x)[0] if self.has_budgets else (0.0, 0.0)
        return lower + taken[0], upper - taken[1]

    @lazy
    def _side_corners(self) -> tuple[Floats, Floats]:
        data = self.data.sided
        return data.fuzzy_lower.over(data.lower), data.fuzzy_upper.over(data.upper)

    @lazy
    def sides(self) -> tuple[Floats, Floats]:
        lower, upper = self._side_corners
        return read(self.row_weights, lower), read(self.row_weights[::-1], upper)

    def ranking_weights(self, objective: ObjectiveData) -> Floats:
        if self.is_budgeted(objective):
            return _MIDDLE
        if objective.ranking == FRACTILE:
            high = high_weights(self.measure, self.confidence)
            return high[::-1] if objective.maximize else high
        return np.full(4, 0.25) if objective.ranking == EXPECTED else np.array(objective.ranking)

    def objective_corners(self, objective: ObjectiveData, x: Floats) -> Corners:
        keys, corners = objective.fuzzy_coefficients
        spread = _sums(0 * keys, corners, x[keys], 1)[:, 0]
        if objective.fuzzy_products.size:
            spread = spread + _product_sums(objective.fuzzy_products, x, 1)[:, 0]
        constant = np.array(objective.fuzzy_constant or objective.constant)
        a, b, c, d = (objective.coefficients @ x + spread + constant).tolist()
        return a, b, c, d

    def value(self, objective: ObjectiveData, x: Floats) -> float:
        """z: the objective's ranked value."""
        weights, corners = self.ranking_weights(objective), self.objective_corners(objective, x)
        value = float(weights @ np.array(corners)) + 0.0
        if not self.is_budgeted(objective):
            return value
        at = len(self.data.lower) + self.data.objectives.index(objective)
        falls, rises = self._by_limit(self.threats.uses, self.threats.counted(x))[:, at].tolist()
        return float(value - falls + rises)

    def linear(self, objective: ObjectiveData) -> ObjectiveData:
        """The crisp objective that this one is wherever x >= 0, and no product's parts cancel."""
        if objective.fuzzy_products.size:
            objective = objective_multiplied_out(objective)
        weights, (keys, corners) = self.ranking_weights(objective), objective.fuzzy_coefficients
        total = 1.0 if isinstance(objective.ranking, str) else float(weights.sum())
        costs, constant = objective.coefficients * total, objective.constant * total
        costs[keys] = ranked(weights, corners)
        if objective.fuzzy_constant:
            constant = float(weights @ np.array(objective.fuzzy_constant))
        return replace(
            objective,
            coefficients=costs,
            constant=constant,
            fuzzy_coefficients=NONE,
            fuzzy_constant=None,
            ranking=EXPECTED,
        )

    def assess(self, x: Floats) -> tuple[Plan, Floats, Floats]:
        """The plan; by how much it misses the lower and the upper sides; and what is rounding."""
        data = self.data.sided
        count, numbers = len(data.lower), data.fuzzy_coefficients
        terms = data.coefficients * x[data.columns]
        corners = np.bincount(data.entry_rows, terms, count) + _sums(
            numbers.rows, numbers.corners, x[numbers.columns], count
        )
        sizes = np.bincount(data.entry_rows, np.abs(terms), count) + corners[3] - corners[0]
        if data.fuzzy_products.size:
            corners = corners + _product_sums(data.fuzzy_products, x, count)
            sizes = sizes + _product_sizes(data.fuzzy_products, x, count)
        rounding = _HOLDS + _HOLDS_OF_TERMS * sizes
        high, low = read(self.row_weights, corners), read(self.row_weights[::-1], corners)
        misses = np.array([self.sides[0] - low, high - self.sides[1]])
        lower_corners, upper_corners = self._side_corners
        gaps = (lower_corners - corners[::-1], corners - upper_corners[::-1])
        attained = np.minimum(*(self._highest(gap, rounding) for gap in gaps))
        if self.has_budgets:
            within_budgets = self._highest_within_budgets(x, rounding - misses)
            attained = np.where(self._budgeted_rows, within_budgets, attained)
            of_sides, of_terms = self._guards(x)
            low, high, misses = low - of_terms[0], high + of_terms[1], misses + of_sides + of_terms
        tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
        used = np.clip(misses, 0.0, tolerances)
        shares = used / np.where(tolerances > 0, tolerances, 1.0)
        upper = np.where(shares[0] == shares[1], misses[1] >= misses[0], shares[1] > shares[0])
        plan = Plan(
            values=x,
            activities=np.where(upper, high, low),
            memberships=1 - levels_of(shares.max(axis=0), data.preferences),
            tolerance_used=np.where(upper, used[1], used[0]),
            confidences=np.minimum(attained / self._halved, 1.0),
        )
        return plan, misses, rounding

    def _highest_within_budgets(self, x: Floats, room: Floats) -> Floats:
        """The highest confidence at which each row's threats fit this room on both sides."""
        count, uses = len(self.data.lower), self.threats.uses
        low, high = np.zeros(count), np.ones(count)
        at, uses = high, uses.take(uses.rows < 2 * count)
        for _ in range(_HALVINGS):
            harms = self._threats_at(uses, at[uses.rows // 2]).counted(x)
            fits = (self._by_limit(uses, harms)[:, :count] <= room).all(axis=0)
            low, high = np.where(fits, at, low), np.where(fits, high, at)
            is_open = (low < high) & (room >= 0).all(axis=0)
            at, uses = np.where(is_open, (low + high) / 2, low), uses.take(is_open[uses.rows // 2])
            if not uses.size:
                break
        return low

    def _highest(self, gap: Floats, rounding: Floats) -> Floats:
        """The highest confidence at which the reading H of each of these numbers is at most 0."""

        def between(start: Floats, end: Floats) -> Floats:
            with np.errstate(invalid="ignore", divide="ignore"):
                crossing = np.nan_to_num(start / (start - end)).clip(0, 1)
            return np.where(end <= rounding, 1.0, np.where(start < 0, crossing, 0.0))

        if self.measure is Measure.EXPECTED_INTERVAL:
            return between((gap[0] + gap[1]) / 2, (gap[2] + gap[3]) / 2)
        possibility, necessity = between(gap[0], gap[1]), between(gap[2], gap[3])
        if self.measure is Measure.CREDIBILITY:
            return (possibility + necessity) / 2
        return necessity if self.measure is Measure.NECESSITY else possibility

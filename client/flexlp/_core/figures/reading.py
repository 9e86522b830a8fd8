"""What fuzzy numbers come to under a measure and a confidence, and what a plan makes of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.figures.budgets import Threats
from flexlp._core.figures.measures import MIDDLE, ranked, readings, settled
from flexlp._core.figures.uses import Figures
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import (
    Bools,
    Floats,
    Ints,
    ObjectiveData,
    ProblemData,
    objective_multiplied_out,
)
from flexlp._core.problem.preferences import levels_of
from flexlp._core.problem.products import Products
from flexlp._core.problem.trapezoids import EXPECTED, FRACTILE, NONE, Corners, expected
from flexlp._core.results.plan import Plan

_HOLDS, _HOLDS_OF_TERMS = 1e-7, 1e-9  # a row missed by this much still holds, as in the final check
_HALVINGS = 24  # which leave a confidence as fine as `_HOLDS` allows


def _own_or(own: Floats | None, shared: float) -> Any:
    return shared if own is None else np.where(np.isnan(own), shared, own)


def _fuzzy_terms(corners: Floats, values: Floats, products: Products, x: Floats) -> Floats:
    """The corners of what each coefficient adds beyond its expected value, then of each product."""
    factors = np.append(values, products.brackets(x)) if products.size else values
    terms = np.hstack([corners - expected(corners), products.corners]) * factors
    return np.where(factors < 0, terms[::-1], terms)


def _sums(owners: Ints, terms: Any, count: int) -> Floats:
    return np.array([np.bincount(owners, line, count) for line in terms])


def _product_sizes(products: Products, x: Floats, count: int) -> Floats:
    """The size of what they sum in each row, which its rounding is relative to."""
    terms = np.abs(products.coefficients * x[products.columns])
    sizes = (products.totals(terms) + np.abs(products.constants)) * np.abs(products.corners)
    return np.bincount(products.rows, sizes.max(axis=0), count).astype(float)


def _highest_that(holds: Callable[[Floats, Bools], Bools], count: int) -> Floats:
    """The highest level at which each row holds, or 0. `holds` is told which rows are in doubt."""
    low, high, everything = np.zeros(count), np.ones(count), np.ones(count, bool)
    low[holds(high, everything)] = 1.0
    in_doubt = (low < 1) & holds(low, low < 1)
    for _ in range(_HALVINGS if in_doubt.any() else 0):
        fits = holds(middle := (low + high) / 2, in_doubt)
        low, high = np.where(fits & in_doubt, middle, low), np.where(fits, high, middle)
    return low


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
    def _read_levels(self) -> Floats:
        levels = self._row_levels
        return np.where(self._budgeted_rows, np.nan, levels) if self.has_budgets else levels

    def in_rows(self, rows: Ints | slice, corners: Floats) -> tuple[Floats, Floats]:
        """H and L of numbers that stand in these rows."""
        return readings(self.measure, self._read_levels[rows], corners)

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
        high, low = readings(self.measure, levels, corners := uses.corners)
        middles, sizes = MIDDLE @ corners, np.abs(corners).sum(axis=0)
        rises, falls = (
            np.maximum(settled(move, sizes), 0.0) for move in (high - middles, middles - low)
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
        return self.in_rows(slice(None), lower)[0], self.in_rows(slice(None), upper)[1]

    def in_objective(self, objective: ObjectiveData, corners: Floats) -> tuple[Floats, Floats]:
        """How its ranking counts these costs: of a positive amount, and of a negative one."""
        if objective.ranking != FRACTILE:
            weights = np.array((0.25,) * 4 if objective.ranking == EXPECTED else objective.ranking)
            return ranked(weights, corners), ranked(weights[::-1], corners)
        level = np.nan if self.is_budgeted(objective) else self.confidence
        high, low = readings(self.measure, level, corners)
        return (low, high) if objective.maximize else (high, low)

    def _objective_terms(self, objective: ObjectiveData, x: Floats) -> Floats:
        keys, corners = objective.fuzzy_coefficients
        constant = objective.fuzzy_constant or (objective.constant,) * 4
        terms = _fuzzy_terms(corners, x[keys], objective.fuzzy_products, x)
        return np.column_stack([terms, objective.coefficients @ x + np.array(constant)])

    def objective_corners(self, objective: ObjectiveData, x: Floats) -> Corners:
        a, b, c, d = self._objective_terms(objective, x).sum(axis=1).tolist()
        return a, b, c, d

    def value(self, objective: ObjectiveData, x: Floats) -> float:
        """z: the objective's ranked value."""
        terms = self._objective_terms(objective, x)
        value = float(self.in_objective(objective, terms)[0].sum()) + 0.0
        if not self.is_budgeted(objective):
            return value
        at = len(self.data.lower) + self.data.objectives.index(objective)
        falls, rises = self._by_limit(self.threats.uses, self.threats.counted(x))[:, at].tolist()
        return float(value - falls + rises)

    def linear(self, objective: ObjectiveData) -> ObjectiveData:
        """The crisp objective that this one is wherever x >= 0, and no product's parts cancel."""
        if objective.fuzzy_products.size:
            objective = objective_multiplied_out(objective)
        keys, corners = objective.fuzzy_coefficients
        total = 1.0 if isinstance(objective.ranking, str) else float(np.sum(objective.ranking))
        costs, constant = objective.coefficients * total, objective.constant * total
        costs[keys] = self.in_objective(objective, corners)[0]
        if objective.fuzzy_constant:
            constant = self.in_objective(objective, np.c_[list(objective.fuzzy_constant)])[0].item()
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
        count, numbers, products = len(data.lower), data.fuzzy_coefficients, data.fuzzy_products
        parts = data.coefficients * x[data.columns]
        crisp = np.bincount(data.entry_rows, parts, count).astype(float)
        owners = np.append(numbers.rows, products.rows)
        terms = _fuzzy_terms(numbers.corners, x[numbers.columns], products, x)
        corners = crisp + _sums(owners, terms, count)
        sizes = np.bincount(data.entry_rows, np.abs(parts), count) + corners[3] - corners[0]
        if products.size:
            sizes = sizes + _product_sizes(products, x, count)
        rounding = _HOLDS + _HOLDS_OF_TERMS * sizes
        if self.measure is Measure.QUANTILE:  # which does not add up corner by corner
            high, low = crisp + _sums(owners, self.in_rows(owners, terms), count)
            attained = self._highest_quantile(crisp, owners, terms, rounding)
        else:
            high, low = self.in_rows(slice(None), corners)
            lower_corners, upper_corners = self._side_corners
            gaps = (lower_corners - corners[::-1], corners - upper_corners[::-1])
            attained = np.minimum(*(self._highest(gap, rounding) for gap in gaps))
        misses = np.array([self.sides[0] - low, high - self.sides[1]])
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

    def _highest_quantile(self, crisp: Floats, owners: Ints, terms: Floats, room: Floats) -> Floats:
        lower, upper = self._side_corners

        def holds(levels: Floats, rows: Bools) -> Bools:
            own = owners[chosen := rows[owners]]
            each = readings(self.measure, levels[own], terms[:, chosen])
            high, low = crisp + _sums(own, each, len(crisp))
            least, most = (readings(self.measure, levels, side) for side in (lower, upper))
            return np.asarray(np.maximum(least[0] - low, high - most[1]) <= room)

        return _highest_that(holds, len(crisp))

    def _highest_within_budgets(self, x: Floats, room: Floats) -> Floats:
        """The highest confidence at which each row's threats fit this room on both sides."""
        count, uses = len(self.data.lower), self.threats.uses
        uses = uses.take(uses.rows < 2 * count)

        def fits(levels: Floats, rows: Bools) -> Bools:
            own = uses.take(rows[uses.rows // 2])
            harms = self._threats_at(own, levels[own.rows // 2]).counted(x)
            return np.asarray((self._by_limit(own, harms)[:, :count] <= room).all(axis=0))

        return _highest_that(fits, count)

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

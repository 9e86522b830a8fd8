"""A problem as arrays: the form that the builder, the files, the wire and the server share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexlp._core.errors import UnknownNameError, shown, suggestion
from flexlp._core.figures.tables import Table
from flexlp._core.lazy import lazy
from flexlp._core.problem.preferences import NO_PREFERENCE, Preference, Preferences, levels_of
from flexlp._core.problem.products import NO_PRODUCTS, Products
from flexlp._core.problem.provenance import NO_SAMPLES, Origins, Samples
from flexlp._core.problem.trapezoids import (
    EXPECTED,
    NONE,
    Corners,
    Ranking,
    Trapezoids,
    cell_keys,
    expected,
)

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

INFINITE = 1e20
"""A bound of this magnitude is no bound, and any other number must stay below it."""


class Names:
    """The names of a problem's variables, rows or objectives. Defaults are made on first use."""

    def __init__(self, kind: str, count: int, given: Sequence[str] = ()) -> None:
        self.kind, self.count, self.given = kind, count, tuple(given)

    @lazy
    def all(self) -> tuple[str, ...]:
        if self.given and all(self.given):
            return self.given
        prefix = {"variable": "x", "row": "c", "objective": "z"}[self.kind]
        if self.kind == "objective" and self.count == 1:
            return (prefix,)
        taken = set(self.given)

        def default(position: int) -> str:
            name = f"{prefix}{position + 1}"
            while name in taken:
                name += "_"
            return name

        given = self.given or ("",) * self.count
        return tuple(name or default(i) for i, name in enumerate(given))

    @lazy
    def positions(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.all)}

    def index(self, name: str) -> int:
        try:
            return self.positions[name]
        except KeyError:
            raise UnknownNameError(
                f"no {self.kind} is named {shown(name)}{suggestion(str(name), self.all)}"
            ) from None

    def describe(self, position: int) -> str:
        return f"{self.kind} {shown(self.all[position])}"


@dataclass(frozen=True, eq=False)
class ObjectiveData:
    maximize: bool
    coefficients: Floats
    constant: float = 0.0
    aspiration: float | None = None
    tolerance: float | None = None
    weight: float = 1.0
    name: str = ""
    tolerance_percent: float | None = None
    """Of |z(1)|, for a goal with neither an aspiration nor a tolerance."""
    fuzzy_coefficients: Trapezoids = NONE
    fuzzy_constant: Corners | None = None
    ranking: Ranking = EXPECTED
    fuzzy_products: Products = NO_PRODUCTS
    preference: Preference = NO_PREFERENCE
    worst_share: float | None = None
    """With later variables: the mean over this worst share of the scenarios counts."""
    samples: Samples = field(default=NO_SAMPLES, compare=False)
    given_percent: float = field(default=0.0, compare=False)
    """What the tolerance was given as, of an aspiration. Like `samples`, see `Origins`."""

    @property
    def is_soft(self) -> bool:
        """Whether its goal has a tolerance, or will have one computed."""
        given = self.tolerance if self.tolerance_percent is None else self.tolerance_percent
        return self.aspiration is None if given is None else given > 0

    @property
    def has_fuzzy_costs(self) -> bool:
        return bool(self.fuzzy_coefficients.size or self.fuzzy_products.size)

    @property
    def has_fuzzy_numbers(self) -> bool:
        return bool(self.has_fuzzy_costs or self.fuzzy_constant or self.ranking != EXPECTED)

    def stated(self, z: float) -> float:
        """The value as the user knows it, of a z that is minimised and has no constant."""
        return (-z if self.maximize else z) + self.constant + 0.0


@dataclass(frozen=True, eq=False)
class ProblemData:
    """Never changed in place, so that results and calls in flight can share it."""

    variable_names: Names
    variable_lower: Floats
    variable_upper: Floats
    integer: Bools
    objectives: tuple[ObjectiveData, ...]
    row_names: Names
    row_starts: Ints
    columns: Ints
    coefficients: Floats
    lower: Floats
    upper: Floats
    lower_tolerance: Floats
    upper_tolerance: Floats
    weights: Floats
    fuzzy_coefficients: Trapezoids = NONE
    fuzzy_lower: Trapezoids = NONE
    fuzzy_upper: Trapezoids = NONE
    confidences: Floats | None = None
    """Each row's own, or NaN."""
    fuzzy_products: Products = NO_PRODUCTS
    bound_tolerances: Floats | None = None
    """Of the variables' lower bounds, and below them of the upper ones. None if all are 0."""
    capacities: tuple[int, ...] = ()
    """In rising order: the rows whose tolerance only holds while their switch is on."""
    preferences: Preferences | None = None
    """Of the rows. None if no row has any."""
    budgets: Floats | None = None
    """Each row's own, or NaN."""
    tolerance_costs: Floats | None = None
    """Of the rows, for each unit of a tolerance that is used. None if all are 0."""
    bound_tolerance_costs: Floats | None = None
    """The same of the variables' bounds."""
    frozen: Floats | None = None
    """The value that each variable is fixed at, or NaN. None if none is."""
    later: Bools | None = None
    """The variables that are decided once the figures are known. None if none is."""
    tables: tuple[Table, ...] | None = None
    origins: Origins = field(default=Origins(), compare=False)

    @lazy
    def has_fuzzy_numbers(self) -> bool:
        """Or anything else that only matters with them."""
        numbers = (self.fuzzy_coefficients, self.fuzzy_lower, self.fuzzy_upper, self.fuzzy_products)
        return (
            any(each.size for each in numbers)
            or self.confidences is not None
            or self.budgets is not None
            or any(objective.has_fuzzy_numbers for objective in self.objectives)
        )

    @property
    def all_products(self) -> list[Products]:
        """Those of the rows, and then each objective's."""
        return [self.fuzzy_products, *(objective.fuzzy_products for objective in self.objectives)]

    @property
    def has_products(self) -> bool:
        return any(products.size for products in self.all_products)

    @property
    def nonzeros(self) -> int:
        """A bracket that could be multiplied out for a plain solve counts by the cells it fills."""
        plain = self.has_products and self.budgets is None
        if plain and all(each.separable(*self.widest_bounds).all() for each in self.all_products):
            return len(rows_multiplied_out(self).columns)
        return len(self.columns) + len(self.fuzzy_products.columns)

    @property
    def sided(self) -> ProblemData:
        """With the rows' figures that multiply no variable added up in their sides."""
        return self._sided if not self.fuzzy_products.lengths.all() else self

    @lazy
    def _sided(self) -> ProblemData:
        return rows_multiplied_out(self, self.fuzzy_products.lengths == 0)

    def moved_side(self, side: str) -> Floats:
        """The lower or upper sides once the products' constants, as expected, have moved there."""
        values: Floats = getattr(self, side)
        if not (products := self.fuzzy_products).size:
            return values
        constants = expected(products.corners) * products.constants
        return values - np.bincount(products.rows, constants, len(values))

    @property
    def is_weighted(self) -> bool:
        rows = np.count_nonzero(self.weights != 1)
        return bool(rows) or any(objective.weight != 1 for objective in self.objectives)

    @property
    def is_first_version(self) -> bool:
        """Whether the first release could state it, in a file or to a server."""
        percentages = any(o.tolerance_percent is not None for o in self.objectives)
        later = self.has_fuzzy_numbers or self.capacities or self.has_preferences or percentages
        optional = any(getattr(self, name) is not None for name in _OPTIONAL_FIELDS)
        optional |= any(o.worst_share is not None for o in self.objectives)
        return bool(self.objectives) and not (later or optional)

    @property
    def has_tolerance_costs(self) -> bool:
        return self.tolerance_costs is not None or self.bound_tolerance_costs is not None

    @property
    def limit_tolerance_costs(self) -> Floats:
        """Of the rows, and then of the variables' bounds."""
        parts = (self.tolerance_costs, self.lower), (self.bound_tolerance_costs, self.integer)
        return np.concatenate([np.zeros(len(of)) if own is None else own for own, of in parts])

    @property
    def waits(self) -> Bools:
        """The later variables that are not frozen, and so still to be decided."""
        return ~self.is_frozen & (False if self.later is None else self.later)

    @property
    def is_frozen(self) -> Bools:
        return np.zeros(len(self.integer), bool) if self.frozen is None else ~np.isnan(self.frozen)

    @lazy
    def settled_rows(self) -> Bools:
        """Those that have variables, and only frozen ones."""
        if self.frozen is None:
            return np.zeros(len(self.lower), bool)
        cells, products = self.fuzzy_coefficients, self.fuzzy_products
        rows = np.concatenate([self.entry_rows, cells.rows, products.rows[products.owners]])
        frozen = self.is_frozen[np.concatenate([self.columns, cells.columns, products.columns])]
        held, free = (
            np.bincount(rows[own], minlength=len(self.lower)) for own in (frozen, ~frozen)
        )
        return np.asarray((held > 0) & (free == 0))

    @property
    def expected_costs(self) -> Floats:
        """Of the first objective."""
        first = self.objectives[0]
        return (
            objective_multiplied_out(first) if first.fuzzy_products.size else first
        ).coefficients

    @property
    def has_preferences(self) -> bool:
        """Whether any row or goal has a priority, a floor or a shape."""
        goals = any(objective.preference != NO_PREFERENCE for objective in self.objectives)
        return goals or self.preferences is not None

    @property
    def has_tiers(self) -> bool:
        """Whether the rows, bounds and goals that have a tolerance differ in their priorities."""
        if not self.has_preferences:
            return False
        of_rows = np.unique(
            self.row_preferences.priorities[self.soft_rows & ~self.settled_rows]
        ).tolist()
        of_goals = (o.preference.priority for o in self.objectives if o.is_soft)
        return len({*of_rows, *of_goals, *[0] * (self.bound_tolerances is not None)}) > 1

    @property
    def row_preferences(self) -> Preferences:
        return self.preferences or Preferences.none(len(self.lower))

    def row_memberships(self, activities: Floats) -> tuple[Floats, Floats]:
        """Each row's membership and tolerance used."""
        sides = (self.lower, self.upper, self.lower_tolerance, self.upper_tolerance)
        return memberships(activities, *sides, self.preferences)

    @property
    def has_soft_limits(self) -> bool:
        """Beside the rows' own sides: a bound or a switched capacity."""
        return self.bound_tolerances is not None or bool(self.capacities)

    @property
    def is_soft(self) -> bool:
        """Whether any row or bound has a tolerance."""
        return self.bound_tolerances is not None or bool(self.soft_rows.any())

    @property
    def variable_tolerances(self) -> Floats:
        given = self.bound_tolerances
        return np.zeros((2, len(self.integer))) if given is None else given

    @property
    def soft_bounds(self) -> Bools:
        """The variables that have a tolerance."""
        return self.variable_tolerances.sum(axis=0) > 0  # type: ignore[no-any-return]

    @property
    def widest_bounds(self) -> tuple[Floats, Floats]:
        """With their tolerances spent."""
        below, above = self.variable_tolerances
        upper = self.variable_upper + above
        return np.minimum(self.variable_lower - below, upper), upper  # rounding may cross them

    @property
    def binary(self) -> Bools:
        lower, upper = self.widest_bounds
        return self.integer & (lower > -1) & (upper < 2)

    def bound_memberships(self, values: Floats) -> tuple[Floats, Floats]:
        """Each variable's membership and tolerance used."""
        below, above = self.variable_tolerances
        return memberships(values, self.variable_lower, self.variable_upper, below, above)

    @property
    def has_crossed_sides(self) -> bool:
        """Whether some row's lower side is above its upper, so that a plan may miss both."""
        return bool(np.count_nonzero(self.lower > self.upper))

    @lazy
    def equalities(self) -> Bools:
        if not (self.fuzzy_lower.size or self.fuzzy_upper.size):
            return self.lower == self.upper  # type: ignore[no-any-return]
        same = self.fuzzy_lower.over(self.lower) == self.fuzzy_upper.over(self.upper)
        return same.all(axis=0)  # type: ignore[no-any-return]

    @lazy
    def objective_names(self) -> Names:
        return Names("objective", len(self.objectives), [o.name for o in self.objectives])

    @lazy
    def entry_rows(self) -> Ints:
        """The row of each matrix entry."""
        rows = np.arange(len(self.lower), dtype=np.int64)  # numpy 1 on Windows would take 32 bits
        return rows.repeat(self.row_starts[1:] - self.row_starts[:-1])

    @lazy
    def soft_rows(self) -> Bools:
        """The rows that have a tolerance."""
        return (self.lower_tolerance > 0) | (self.upper_tolerance > 0)

    def same_as(self, other: ProblemData) -> bool:
        return (
            self.objective_names.all == other.objective_names.all
            and all(
                _same_fields(a, b, but="name")
                for a, b in zip(self.objectives, other.objectives, strict=True)
            )
            and _same_fields(self, other, but="objectives")
        )


_OPTIONAL_FIELDS = [each.name for each in fields(ProblemData) if each.default is None]
"""All came after the first release."""


def _same_fields(first: Any, second: Any, but: str) -> bool:
    names = [f.name for f in fields(first) if f.compare and f.name != but]
    return all(_same(getattr(first, name), getattr(second, name)) for name in names)


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, Names):
        return bool(a.all == b.all)
    if isinstance(a, Preference) or (type(a) is tuple and a and isinstance(a[0], Table)):
        return bool(a == b)
    if isinstance(a, Preferences) and isinstance(b, Preferences):
        return a.each() == b.each()
    if isinstance(a, (Trapezoids, Products)):
        return all(map(np.array_equal, a, b))
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=True)
    return np.array_equal(a, b)


def with_coefficients(data: ProblemData, numbers: Trapezoids) -> ProblemData:
    """`data` with these in place of its coefficients at their cells."""
    keys, values = cell_keys(data.entry_rows, data.columns), data.coefficients.copy()
    at, means = np.searchsorted(keys, numbers.keys), expected(numbers.corners)
    found = np.append(keys, -1)[at] == numbers.keys
    values[at[found]] = means[found]
    starts, columns = data.row_starts, data.columns
    if not (found.all() and means.all()):
        keys, values = np.append(keys, numbers.keys[~found]), np.append(values, means[~found])
        starts, columns, values = compress(keys >> 32, keys & 0xFFFFFFFF, values, len(data.lower))
    earlier = data.fuzzy_coefficients
    fuzzy = earlier.updated(numbers) if earlier.size else numbers.with_spread()
    return replace(
        data, row_starts=starts, columns=columns, coefficients=values, fuzzy_coefficients=fuzzy
    )


def with_sides(data: ProblemData, side: str, numbers: Trapezoids) -> ProblemData:
    """`data` with these in place of the lower or the upper sides of their rows."""
    values = getattr(data, side).copy()
    values[numbers.keys] = expected(numbers.corners)
    changes = {side: values, f"fuzzy_{side}": getattr(data, f"fuzzy_{side}").updated(numbers)}
    return replace(data, **changes)


def with_costs(objective: ObjectiveData, numbers: Trapezoids) -> ObjectiveData:
    values = objective.coefficients.copy()
    values[numbers.keys] = expected(numbers.corners)
    fuzzy = objective.fuzzy_coefficients.updated(numbers)
    return replace(objective, coefficients=values, fuzzy_coefficients=fuzzy)


def rows_multiplied_out(data: ProblemData, chosen: Bools | None = None) -> ProblemData:
    """With a fuzzy number of its own for each part of the rows' products: of all, or of these."""
    chosen = np.ones(data.fuzzy_products.size, bool) if chosen is None else chosen
    if not chosen.any():
        return data
    products, rest = data.fuzzy_products.take(chosen), data.fuzzy_products.take(~chosen)
    cells, (rows, constants) = products.by_cell(), products.by_row()
    keys = cell_keys(data.entry_rows, data.columns)
    at = np.searchsorted(keys, cells.keys)
    crisp = np.append(data.coefficients, 0.0)[at] * (np.append(keys, -1)[at] == cells.keys)
    data = with_coefficients(data, cells.added_to(crisp, data.fuzzy_coefficients))
    for side in ("lower", "upper"):
        values, fuzzy = getattr(data, side), getattr(data, f"fuzzy_{side}")
        moved = Trapezoids(rows, -constants[::-1]).take(np.isfinite(values[rows]))
        data = with_sides(data, side, moved.added_to(values[moved.keys], fuzzy))
    return replace(data, fuzzy_products=rest)


def objective_multiplied_out(objective: ObjectiveData) -> ObjectiveData:
    """As `rows_multiplied_out`."""
    costs, constants = objective.fuzzy_products.by_cell(), objective.fuzzy_products.by_row()
    costs = costs.added_to(objective.coefficients[costs.keys], objective.fuzzy_coefficients)
    objective = replace(with_costs(objective, costs), fuzzy_products=NO_PRODUCTS)
    if not constants.size:
        return objective
    earlier = np.array(objective.fuzzy_constant or objective.constant)
    a, b, c, d = corners = tuple((constants.corners[:, 0] + earlier).tolist())
    fuzzy = (a, b, c, d) if a < d else None
    return replace(objective, constant=expected(corners), fuzzy_constant=fuzzy)


def compress(
    rows: Ints, columns: Ints, values: Floats, row_count: int
) -> tuple[Ints, Ints, Floats]:
    """Entries in any order as row starts, columns and values: sorted, summed and without zeros."""
    keys = rows.astype(np.int64) << 32 | columns
    if not (keys[1:] > keys[:-1]).all():
        keys, slots = np.unique(keys, return_inverse=True)
        values = np.bincount(slots, values, len(keys)).astype(float, copy=False)
    kept = values != 0
    keys, values = keys[kept], values[kept]
    starts = np.searchsorted(keys, np.arange(row_count + 1, dtype=np.int64) << 32)
    return starts.astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32), values


def memberships(
    activities: Floats,
    lower: Floats,
    upper: Floats,
    lower_tolerance: Floats,
    upper_tolerance: Floats,
    preferences: Preferences | None = None,
) -> tuple[Floats, Floats]:
    """Each row's membership and tolerance used, at a plan known to be within the tolerances."""
    over, under = activities - upper, lower - activities
    is_over = over > 0
    if np.count_nonzero(both := is_over & (under > 0)):  # between sides that cross
        with np.errstate(invalid="ignore"):
            worse = (over * lower_tolerance >= under * upper_tolerance) | (lower_tolerance == 0)
        is_over = np.where(both, worse & (upper_tolerance > 0), is_over)
    tolerance = np.where(is_over, upper_tolerance, lower_tolerance)
    used = np.minimum(np.maximum(np.where(is_over, over, under), 0.0), tolerance)
    return 1.0 - levels_of(used / np.maximum(tolerance, 5e-324), preferences), used

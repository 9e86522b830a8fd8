"""Collects variables and rows one at a time, and turns them into arrays when they are needed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import INFINITE, Floats, Ints, Names, ProblemData, compress
from flexlp._core.problem.products import Product, Products
from flexlp._core.problem.provenance import NO_SAMPLES, Samples, widened
from flexlp._core.problem.row_attributes import (
    TOLERANCE_COST,
    RowAttribute,
    require_tolerances,
    with_rows_added,
)
from flexlp._core.problem.trapezoids import Corners, Trapezoids, expected
from flexlp._core.problem.validation import (
    bounds,
    collected,
    crisp_problem,
    number,
    remember,
    require_all_meeting,
    require_meeting,
    require_sides_meeting,
)
from flexlp._core.problem.variable_attributes import with_bound_costs, with_later
from flexlp._modelling.figures.columns import remember_sources, sources_of, with_columns
from flexlp._modelling.selection import NO_BOUND, bound_amounts, side_tolerances

_NONE, _NO_PLACES = np.zeros(0), np.zeros(0, np.int32)
EMPTY = crisp_problem(
    (Names("variable", 0), _NONE, _NONE, np.zeros(0, bool)),
    (),
    (Names("row", 0), _NONE, _NONE),
    (_NO_PLACES, _NO_PLACES, _NONE),
)
SoftBounds = Sequence[float]
"""A variable's lower and upper tolerance, the percentages that they were given as, and any cost."""


class FuzzyTerms(NamedTuple):
    """What an expression has beside the expected values of its coefficients."""

    coefficients: Mapping[int, Corners]
    products: tuple[Product, ...]
    samples: Samples = NO_SAMPLES


class FuzzyRow(NamedTuple):
    """What a row has beside its expected values."""

    terms: FuzzyTerms
    lower: Corners | None
    upper: Corners | None
    of_bound: Sequence[Product] = ()
    """Figures that were written in the sides, and are kept as products."""


_DEFAULT_BOUNDS = (0.0, math.inf, False)
CRISP_TERMS = FuzzyTerms({}, ())
_CRISP = FuzzyRow(CRISP_TERMS, None, None)


class Builder:
    """Each `add_` either adds all that it was given or raises and adds nothing."""

    def __init__(self, data: ProblemData = EMPTY, notices: Sequence[str] = ()) -> None:
        self._data = data
        self._variables: dict[str, tuple[float, float, bool]] = {}
        self._soft_bounds: dict[int, SoftBounds] = {}
        self._later: list[int] = []
        self._rows: list[tuple[float, ...]] = []
        """The sides, the tolerances, and the percentages as in `Origins`."""
        self._row_names: list[str] = []
        self._taken_row_names: set[str] | None = None
        self._row_sizes: list[int] = []
        self._fuzzy_rows: dict[int, FuzzyRow] = {}
        self._figures: dict[str, Corners] | None = None
        """Every named figure in use, and maybe some that no longer are."""
        self._sources: dict[str, Table] | None = None
        """The table of each figure that has one."""
        self._attributes: dict[RowAttribute, dict[int, Any]] = {}
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self.notices = tuple(notices)
        """What was assumed on the way in."""
        self.written_bounds: dict[tuple[int, str], float] = {}
        """Of the row sides that a constant has moved."""
        self.found_no_rows = False
        """Whether a tolerance was given for every inequality, and there was none."""

    def copy(self, data: ProblemData | None = None) -> Builder:
        """Or a draft with other `data`, which need not be valid until its next `replace_data`."""
        twin = Builder(data or self.data(), self.notices)
        twin.written_bounds, twin.found_no_rows = dict(self.written_bounds), self.found_no_rows
        return twin

    @property
    def row_count(self) -> int:
        return self._data.row_names.count + len(self._rows)

    def name_index(self, kind: str, family: str, parts: tuple[str, ...]) -> None:
        if parts:
            known = (*self._data.origins.index_names, (kind, family, parts))
            self._data = replace(self._data, origins=self._data.origins._replace(index_names=known))

    def soften_bounds(self, first: int, amounts: Sequence[SoftBounds]) -> None:
        """Of the variables from this one on, as `bound_tolerances` gives them."""
        self._soft_bounds |= {j: own for j, own in enumerate(amounts, first) if any(own)}

    def decide_later(self, variables: Iterable[int]) -> None:
        self._later += variables

    def add_variable(
        self,
        name: str,
        lower: Any,
        upper: Any,
        integer: bool,
        place: str = "",
        soft: Sequence[SoftBounds] = (),
    ) -> int:
        """Without a `place`, a fault is laid to the variable of this name."""
        earlier, added = self._data.variable_names, self._variables
        taken = name in added or name in earlier.positions
        if not taken and upper is None and type(lower) is float and not lower and not integer:
            added[name] = _DEFAULT_BOUNDS
        else:
            place = place or f"variable {shown(name)}"
            if taken:
                raise InvalidInputError(f"{place}: duplicate name")
            lower, upper = bounds(lower, upper, place)
            require_meeting(lower, upper, sum(soft[0][:2]) if soft else 0, place, integer)
            added[name] = (lower, upper, integer)
        index = earlier.count + len(added) - 1
        if soft:
            self.soften_bounds(index, soft)
        return index

    def add_variables(
        self,
        names: list[str],
        lower: Any,
        upper: Any,
        integer: Any,
        soft: Sequence[SoftBounds] = (),
    ) -> int:
        """Each argument is one value, or an array. Returns the position of the first."""
        old, count = self.data(), len(names)
        lower, upper = many_bounds(names, lower, upper)
        tolerances = np.array([sum(own[:2]) for own in soft]) if soft else np.zeros(count)
        integer = np.broadcast_to(integer, count).astype(bool)
        require_all_meeting(
            lower, upper, tolerances, lambda j: f"variable {shown(names[j])}", integer
        )
        if len({*names}) < count or not old.variable_names.positions.keys().isdisjoint(names):
            seen = Counter([*old.variable_names.all, *names])
            raise InvalidInputError(f"variable {shown(seen.most_common(1)[0][0])}: duplicate name")
        self._append_variables(names, lower, upper, integer)
        self.soften_bounds(old.variable_names.count, soft)
        return old.variable_names.count

    def add_row(
        self,
        place: str,
        name: str,
        terms: tuple[Collection[int], Collection[float]],
        sides: tuple[Any, Any],
        tolerances: dict[str, Any],
        moved: float,
        fuzzy: FuzzyRow,
    ) -> None:
        """`tolerances` has the keys tolerance, lower_tolerance and upper_tolerance, or some.

        `moved` is a constant that the author wrote on the left, and that the sides now include.
        """
        if name and name in self._taken_names():
            raise InvalidInputError(f"{place}: duplicate name {shown(name)}")
        lower, upper = bounds(*sides, place)
        given = side_tolerances(tolerances, place)
        amounts, percents, written = [0.0, 0.0], [0.0, 0.0], {}
        # A percentage counts the constants in brackets as moved, like any other.
        bracketed, named = _constants(fuzzy.terms.products), _constants(fuzzy.of_bound)
        for k, side, bound in ((0, "lower", lower), (1, "upper", upper)):
            key, as_written = f"{side}_tolerance", bound - named + moved
            is_moved, bound = moved or (bracketed and bound != named), bound - named - bracketed
            if is_moved and sides[k] is not None:
                written[self.row_count, side] = as_written
            if (tolerance := given.get(side)) and sides[k] is not None:
                amounts[k] = number(tolerance.of(bound), f"{place}: {key}")
                percents[k] = tolerance.as_percent if abs(bound) < INFINITE else 0.0
            elif tolerance and tolerance.amount and tolerances.get(key) is not None:
                raise InvalidInputError(f"{place}: has a {key} but no {side} side")
        require_meeting(lower - named, upper - named, sum(amounts), place)
        if fuzzy.of_bound:
            products = collected([*fuzzy.terms.products, *fuzzy.of_bound], place)
            fuzzy = fuzzy._replace(terms=fuzzy.terms._replace(products=products))
        if fuzzy.terms.products:
            self._admit(fuzzy.terms.products, self._data, place)
            self._admit_columns(fuzzy.terms.samples, place)
        self.written_bounds |= written
        if fuzzy != _CRISP:
            self._fuzzy_rows[self.row_count] = fuzzy
        self._rows.append((lower, upper, *amounts, *percents))
        self._row_names.append(name)
        self._taken_names().add(name)
        self._row_sizes.append(len(terms[0]))
        self._columns.extend(terms[0])
        self._coefficients.extend(terms[1])

    def add_rows(self, names: list[str], terms: tuple[Ints, Ints, Floats], table: Floats) -> bool:
        """Checked rows: their sizes, columns and values; and a `table` in the order of `_rows`.

        Adds nothing, and says so, if a name is taken.
        """
        new = set(names) - {""}
        if len(new) < sum(map(bool, names)) or not new.isdisjoint(self._taken_names()):
            return False
        self._taken_names().update(new)
        self._row_names += names
        self._rows += zip(*table.tolist(), strict=True)
        for pending, added in zip(
            (self._row_sizes, self._columns, self._coefficients), terms, strict=True
        ):
            pending += added.tolist()
        return True

    def give(
        self,
        given: Mapping[RowAttribute, Sequence[Any]],
        place_of: Callable[[int], str] | None = None,
    ) -> None:
        """Checked values, one each, to the rows that were added last.

        Without `place_of`, the tolerances that they need may come with the next `replace_data`.
        """
        for attribute, values in given.items():
            if attribute.needs_tolerance and place_of:
                for i, row in enumerate(self._rows[len(self._rows) - len(values) :]):
                    if not (row[2] or row[3]):
                        attribute.refuse_on_crisp(values[i], place_of(i))
        for attribute, values in given.items():
            if values:
                own = self._attributes.setdefault(attribute, {})
                own.update(enumerate(values, self.row_count - len(values)))

    @contextmanager
    def all_rows_or_none(self) -> Iterator[None]:
        first, rows, entries = self.row_count, len(self._rows), len(self._columns)
        try:
            yield
        except BaseException:
            del self._rows[rows:], self._row_names[rows:], self._row_sizes[rows:]
            del self._columns[entries:], self._coefficients[entries:]
            self._fuzzy_rows = {i: row for i, row in self._fuzzy_rows.items() if i < first}
            self.written_bounds = {k: v for k, v in self.written_bounds.items() if k[0] < first}
            self._taken_row_names = self._sources = None
            raise

    def _taken_names(self) -> set[str]:
        if self._taken_row_names is None:
            self._taken_row_names = {*self._data.row_names.given, *self._row_names}
        return self._taken_row_names

    def _admit(self, added: Iterable[Product], data: ProblemData, place: str) -> None:
        """Refuse a name that means another figure in `data`, or in a row that is yet to join it."""
        if not (named := [product for product in added if product.name]):
            return
        known = self._figures
        if known is None or any(known.setdefault(p.name, p.corners) != p.corners for p in named):
            held = [p for part in data.all_products for _, p in part.each()]
            held += [p for row in self._fuzzy_rows.values() for p in row.terms.products]
            known = {}
            for product in (*held, *named):
                if product.name:
                    remember(known, product.name, product.corners, place)
            self._figures = known

    def _admit_columns(self, samples: Samples, place: str) -> None:
        if not any(sample.table for sample in samples):
            return
        known, self._sources = self._sources, None  # a refusal may leave some of them behind
        if known is None:
            known = sources_of(self._data)
            for row in self._fuzzy_rows.values():
                remember_sources(known, row.terms.samples, place)
        remember_sources(known, samples, place)
        self._sources = known

    def replace_data(
        self,
        data: ProblemData,
        added: Iterable[Product] = (),
        place: str = "",
        samples: Samples = NO_SAMPLES,
    ) -> None:
        """With an edit of what `data()` returned. It must leave no floor or shape stranded.

        `added` are the products that the edit brings in, at this `place` and from `samples`.
        """
        require_sides_meeting(data)
        require_tolerances(data)
        self._admit(added := list(added), data, place)
        self._data, self._sources = with_columns(data, samples, added, place), None

    def change(self, **arrays: Any) -> None:
        self.replace_data(replace(self.data(), **arrays))

    def data(self) -> ProblemData:
        if self._variables:
            self._merge_variables()
        if self._rows:
            self._merge_rows()
        if self._soft_bounds:
            self._merge_soft_bounds()
        if self._later:
            self._data, self._later = with_later(self._data, self._later), []
        return self._data

    def _merge_soft_bounds(self) -> None:
        data, added, self._soft_bounds = self._data, self._soft_bounds, {}
        percents = widened(data.origins.bound_percents, len(data.integer))
        table = np.vstack([data.variable_tolerances, percents])
        table[:, list(added)] = np.transpose([own[:4] for own in added.values()])
        origins = data.origins._replace(bound_percents=table[2:])
        self._data = replace(data, bound_tolerances=table[:2], origins=origins)
        if priced := {j: own[4] for j, own in added.items() if own[4:]}:
            costs = data.limit_tolerance_costs[len(data.lower) :]
            costs[list(priced)] = list(priced.values())
            self._data = with_bound_costs(self._data, costs)

    def _merge_variables(self) -> None:
        added, self._variables = self._variables, {}
        self._append_variables(list(added), *zip(*added.values(), strict=True))

    def _append_variables(self, names: list[str], lower: Any, upper: Any, integer: Any) -> None:
        old, added, soft = self._data, len(names), self._data.bound_tolerances
        costs, frozen = old.bound_tolerance_costs, old.frozen
        self._data = replace(
            old,
            variable_names=_extended(old.variable_names, names),
            variable_lower=np.concatenate([old.variable_lower, lower]),
            variable_upper=np.concatenate([old.variable_upper, upper]),
            integer=np.concatenate([old.integer, integer]),
            bound_tolerances=soft if soft is None else np.pad(soft, ((0, 0), (0, added))),
            bound_tolerance_costs=costs if costs is None else np.pad(costs, (0, added)),
            later=old.later if old.later is None else np.pad(old.later, (0, added)),
            frozen=frozen if frozen is None else np.append(frozen, np.full(added, np.nan)),
            objectives=tuple(
                replace(o, coefficients=np.concatenate([o.coefficients, np.zeros(added)]))
                for o in old.objectives
            ),
        )

    def _merge_rows(self) -> None:
        old, added = self._data, len(self._rows)
        starts, columns, coefficients = compress(
            np.arange(added).repeat(self._row_sizes),
            np.array(self._columns, np.int32),
            np.array(self._coefficients, float),
            added,
        )
        fields = ("lower", "upper", "lower_tolerance", "upper_tolerance")
        table = np.array(self._rows).T
        arrays: dict[str, Any] = {
            field: np.concatenate([getattr(old, field), values])
            for field, values in zip(fields, table[:-2], strict=True)
        }
        if table[-2:].any():
            percents = np.hstack([widened(old.origins.row_percents, len(old.lower)), table[-2:]])
            arrays["origins"] = old.origins._replace(row_percents=percents)
        self._data = replace(
            old,
            row_names=_extended(old.row_names, self._row_names),
            row_starts=np.concatenate([old.row_starts, starts[1:] + old.row_starts[-1]]),
            columns=np.concatenate([old.columns, columns]),
            coefficients=np.concatenate([old.coefficients, coefficients]),
            **arrays,
            **with_rows_added(old, added),
        )
        self._rows, self._row_names, self._row_sizes = [], [], []
        self._columns, self._coefficients = [], []
        while self._attributes:
            attribute, given = self._attributes.popitem()
            values = attribute.values(self._data)
            values[list(given)] = attribute.array(given.values())
            self._data = attribute.put(self._data, values)
        if self._fuzzy_rows:
            self._merge_fuzzy_rows()

    def _merge_fuzzy_rows(self) -> None:
        data, rows, self._fuzzy_rows = self._data, self._fuzzy_rows, {}
        cells = {
            i << 32 | j: corners
            for i, row in rows.items()
            for j, corners in row.terms.coefficients.items()
        }
        products = Products.of((i, each) for i, row in rows.items() for each in row.terms.products)
        lower = {i: row.lower for i, row in rows.items() if row.lower}
        upper = {i: row.upper for i, row in rows.items() if row.upper}
        samples = NO_SAMPLES.union(*(row.terms.samples for row in rows.values()))
        data = replace(
            with_samples(data, samples),
            fuzzy_coefficients=data.fuzzy_coefficients.updated(Trapezoids.of(cells)),
            fuzzy_lower=data.fuzzy_lower.updated(Trapezoids.of(lower)),
            fuzzy_upper=data.fuzzy_upper.updated(Trapezoids.of(upper)),
            fuzzy_products=data.fuzzy_products.followed_by(products),
        )
        self._data, self._sources = with_columns(data, samples), None


def _constants(products: Sequence[Product]) -> float:
    return sum(expected(each.corners) * each.constant for each in products) if products else 0.0


def with_samples(data: ProblemData, *added: Samples) -> ProblemData:
    if not any(added):
        return data
    return replace(data, origins=data.origins._replace(samples=data.origins.samples.union(*added)))


def many_bounds(names: Sequence[str], lower: Any, upper: Any) -> tuple[Floats, Floats]:
    """For these variables. Each side is one value or an array, where None is no bound."""
    sides = [
        np.broadcast_to(np.asarray(default if side is None else side), len(names))
        for side, default in ((lower, -np.inf), (upper, np.inf))
    ]
    if all(side.dtype.kind in "iuf" for side in sides):
        low, high = (side.astype(float) for side in sides)
        if ((low < INFINITE) & (high > -INFINITE)).all():
            return np.where(low > -INFINITE, low, -np.inf), np.where(high < INFINITE, high, np.inf)
    each = zip(names, *(side.tolist() for side in sides), strict=True)
    low, high = np.reshape([bounds(a, b, f"variable {shown(n)}") for n, a, b in each], (-1, 2)).T
    return low, high


def bound_tolerances(
    names: Sequence[str], lower: Any, upper: Any, given: Mapping[str, Any], place: str
) -> list[SoftBounds]:
    """For variables that are about to be added. Each may be one value or many."""
    if all(value is None for value in given.values()):
        return []
    sides, found, asked = np.transpose(many_bounds(names, lower, upper)), list[SoftBounds](), False
    columns = [np.broadcast_to(np.asarray(v, object), len(names)) for v in given.values()]
    for name, (low, high), *values in zip(names, sides[:, :, None], *columns, strict=True):
        own = place if len(names) == 1 else f"variable {shown(name)}"
        tolerances = side_tolerances(dict(zip(given, values, strict=True)), own)
        asked |= any(tolerance.amount for tolerance in tolerances.values())
        found.append(both := [0.0] * 4)
        for side, (amount,) in bound_amounts(tolerances, low, high, own, len(names) == 1).items():
            both[int(side == "upper") :: 2] = (
                float(amount),
                tolerances[side].as_percent * bool(amount),
            )
    if asked and not np.any(found):
        raise InvalidInputError(f"{place}: {NO_BOUND}")
    return found


def with_bound_cost(
    names: Sequence[str], soft: Sequence[SoftBounds], costs: Sequence[float]
) -> list[SoftBounds]:
    """What `bound_tolerances` gave, with a checked cost for each variable."""
    soft = soft or [(0.0,) * 4] * len(names)
    for name, own, cost in zip(names, soft, costs, strict=True):
        if not any(own):
            TOLERANCE_COST.refuse_on_crisp(cost, f"variable {shown(name)}")
    return [(*own, cost) for own, cost in zip(soft, costs, strict=True)]


def _extended(names: Names, added: list[str]) -> Names:
    given = [*(names.given or ("",) * names.count), *added]
    return Names(names.kind, len(given), given if any(given) else ())

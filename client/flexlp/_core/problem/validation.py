"""The rules a problem must meet. The server applies them to every request."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import (
    INFINITE,
    Bools,
    Floats,
    Ints,
    Names,
    ObjectiveData,
    ProblemData,
    compress,
)
from flexlp._core.problem.products import NO_PRODUCTS, Product, Products
from flexlp._core.problem.trapezoids import (
    EXPECTED,
    FRACTILE,
    Corners,
    Ranking,
    Trapezoids,
    as_written,
)
from flexlp._core.problem.whole_numbers import whole_if_near
from flexlp._core.violations import MOST_VIOLATIONS, Violation

SIDE_ROUNDING = 1e-15
"""Of two sides' size: by this, tolerances typed as decimals may fail to meet."""


def _fault(value: float) -> str:
    if math.isnan(value):
        return "must be a number, got NaN"
    if abs(value) >= INFINITE:
        return f"must be below 1e20 in magnitude, got {value:g}"
    return f"must not be negative, got {value:g}"


def real(value: Any, place: str) -> float:
    if type(value) is float:
        return value
    if isinstance(value, bool) or not (
        isinstance(value, Real) or hasattr(value, "as_integer_ratio")
    ):
        raise InvalidInputError(f"{place}: must be a number, got {shown(value)}")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def number(value: Any, place: str, *, negative: bool = True) -> float:
    """`value` as a finite float."""
    result = real(value, place)
    if not abs(result) < INFINITE or (result < 0 and not negative):
        raise InvalidInputError(f"{place}: {_fault(result)}")
    return result


def whole_number(value: Any, place: str, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InvalidInputError(
            f"{place}: must be a whole number of at least {least}, got {shown(value)}"
        )
    return int(value)


def bounds(lower: Any, upper: Any, place: str) -> tuple[float, float]:
    """A pair of bounds as floats, where None or a huge value is no bound. They may cross."""
    pair = []
    for side, value, sign in (("lower", lower, -1), ("upper", upper, 1)):
        if value is None or sign * real(value, f"{place}: {side}") >= INFINITE:
            pair.append(sign * math.inf)
        else:
            pair.append(number(value, f"{place}: {side}"))
    return pair[0], pair[1]


def require_meeting(
    lower: float, upper: float, tolerances: float, place: str, integer: bool = False
) -> None:
    """Sides may cross by as much as their two tolerances together."""
    if lower > upper and _apart(np.array([lower, upper]), tolerances, integer):
        beyond = f", by more than their tolerances of {tolerances:g} in all" * bool(tolerances)
        raise InvalidInputError(f"{place}: lower {lower!r} is above upper {upper!r}{beyond}")


def require_all_meeting(
    lower: Floats,
    upper: Floats,
    tolerances: Floats,
    place_of: Callable[[int], str],
    integer: Bools | None = None,
) -> None:
    if not (crossed := np.flatnonzero(lower > upper)).size:
        return
    sides = np.array([lower[crossed], upper[crossed]])
    apart = _apart(sides, tolerances[crossed], integer is not None and integer[crossed])
    for i in crossed[apart][:1].tolist():
        require_meeting(float(lower[i]), float(upper[i]), float(tolerances[i]), place_of(i))


def _apart(sides: Floats, tolerances: Any, integer: Bools | bool) -> Any:
    lower, upper = whole_if_near(sides, integer)
    return lower - upper > tolerances + (tolerances > 0) * SIDE_ROUNDING * (abs(lower) + abs(upper))


def require_sides_meeting(data: ProblemData, *, as_fields: bool = False) -> None:
    """Of every variable and row. A fault is laid to its name, or also to its field and index."""

    def place(group: str, names: Names, i: int) -> str:
        return f"{group}.lower[{i}] ({names.describe(i)})" if as_fields else names.describe(i)

    if np.count_nonzero(data.variable_lower > data.variable_upper):
        sides = data.variable_lower, data.variable_upper, data.variable_tolerances.sum(axis=0)
        require_all_meeting(*sides, partial(place, "variables", data.variable_names), data.integer)
    if data.has_crossed_sides:
        sides = data.lower, data.upper, data.lower_tolerance + data.upper_tolerance
        require_all_meeting(*sides, partial(place, "constraints", data.row_names))


def text(value: Any, place: str) -> str:
    """`value` as a name that the wire can carry."""
    if not isinstance(value, str) or not value:
        raise InvalidInputError(f"{place}: must be a non-empty string, got {shown(value)}")
    if not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            raise InvalidInputError(f"{place}: {shown(value)} is not valid Unicode") from None
    return str(value)


def share(value: Any, place: str, what: str = "theta") -> float:
    theta = real(value, place)
    if not 0 <= theta <= 1:
        raise InvalidInputError(f"{place}: {what} must be in [0, 1], got {theta!r}")
    return theta + 0.0


def require_length(field: str, found: int, expected: int, each: str) -> None:
    if found != expected:
        raise InvalidInputError(
            f"{field}: has length {found}, expected {expected} (one per {each})"
        )


class _Faults(list[InvalidInputError]):
    """Each block that it guards may fail without hiding the faults of the next."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if is_fault := isinstance(error, InvalidInputError):
            self.append(error)
        return is_fault

    def raise_first(self) -> None:
        if self:
            every = (violation for error in self for violation in error.violations)
            self[0].violations = tuple(islice(every, MOST_VIOLATIONS))
            try:
                raise self[0]
            finally:
                self.clear()  # or the traceback would hold the problem in a cycle


def validate(data: ProblemData) -> ProblemData:
    """`data` with huge bounds made infinite and the matrix sorted, or InvalidInputError."""
    variables, rows, faults = data.variable_names, data.row_names, _Faults()
    for field, names in (
        ("variables.names", variables),
        ("constraints.names", rows),
        ("objectives.name", data.objective_names),
    ):
        if names.given:
            require_length(field, len(names.given), names.count, names.kind)
            with faults:
                _require_distinct(field, names)
    for k, objective in enumerate(data.objectives):
        with faults:
            check_objective(objective, f"objectives[{k}]", variables)
    variable_lower, variable_upper = _bounds(
        "variables", data.variable_lower, data.variable_upper, variables, faults
    )
    lower, upper = _bounds("constraints", data.lower, data.upper, rows, faults)
    with faults:
        starts, columns, coefficients = _matrix(data)
    with faults:
        lower_tolerance = _tolerances("lower", data.lower_tolerance, lower, rows)
    with faults:
        upper_tolerance = _tolerances("upper", data.upper_tolerance, upper, rows)
    faults.raise_first()
    data = replace(
        data,
        variable_lower=variable_lower,
        variable_upper=variable_upper,
        row_starts=starts,
        columns=columns,
        coefficients=coefficients,
        lower=lower,
        upper=upper,
        lower_tolerance=lower_tolerance,
        upper_tolerance=upper_tolerance,
    )
    if data.bound_tolerances is not None:
        data = replace(data, bound_tolerances=checked_bound_tolerances(data))
    require_sides_meeting(data, as_fields=True)
    return data


def crisp_problem(
    variables: tuple[Names, Floats, Floats, Bools],
    objectives: tuple[ObjectiveData, ...],
    rows: tuple[Names, Floats, Floats],
    entries: tuple[Ints, Ints, Floats],
) -> ProblemData:
    """Another tool's model, validated: names with their sides, and entries in any order."""
    (row_names, lower, upper), count = rows, rows[0].count
    starts, columns, values = compress(*entries, count)
    return validate(
        ProblemData(
            *variables,
            objectives=objectives,
            row_names=row_names,
            row_starts=starts,
            columns=columns,
            coefficients=values,
            lower=lower,
            upper=upper,
            lower_tolerance=np.zeros(count),
            upper_tolerance=np.zeros(count),
            weights=np.ones(count),
        )
    )


def check_objective(objective: ObjectiveData, place: str, variables: Names) -> None:
    field, values = f"{place}.coefficients", objective.coefficients
    require_length(field, len(values), variables.count, "variable")
    _require(np.abs(values) < INFINITE, field, values, variables)
    number(objective.constant, f"{place}.constant")
    number(objective.weight, f"{place}.weight", negative=False)
    if objective.aspiration is not None:
        number(objective.aspiration, f"{place}.aspiration")
    if objective.tolerance is not None:
        number(objective.tolerance, f"{place}.tolerance", negative=False)
    if objective.tolerance_percent is not None:
        number(objective.tolerance_percent, f"{place}.tolerance_percent", negative=False)
        if objective.aspiration is not None or objective.tolerance is not None:
            cause = "is for a goal with no aspiration and no other tolerance"
            raise InvalidInputError(f"{place}.tolerance_percent: {cause}")


def corners(values: Any, place: str) -> Corners:
    """An interval, a triangle or a trapezoid as four floats."""
    if len(values) not in (2, 3, 4):
        raise InvalidInputError(f"{place}: a fuzzy number has 2, 3 or 4 corners, got {len(values)}")
    given = [number(value, place) for value in values]
    if given != sorted(given):
        listing = ", ".join(f"{value:g}" for value in given)
        raise InvalidInputError(f"{place}: the corners must be in rising order, got {listing}")
    return four_of(given)


def four_of(given: Sequence[Any]) -> tuple[Any, Any, Any, Any]:
    """From two, three or four corners."""
    if len(given) == 2:
        return given[0], given[0], given[1], given[1]
    return given[0], given[1], given[-2], given[-1]


def ranking(value: Any, place: str) -> Ranking:
    if isinstance(value, str) and value in (EXPECTED, FRACTILE):
        return value
    if isinstance(value, (str, dict)) or not hasattr(value, "__len__") or len(value) != 4:
        known = f"{EXPECTED!r}, {FRACTILE!r} or four weights"
        raise InvalidInputError(f"{place}: must be {known}, got {shown(value)}")
    a, b, c, d = (number(weight, place) for weight in value)
    return a, b, c, d


def checked_trapezoids(
    numbers: Trapezoids, field: str, describe: Callable[[int], str]
) -> Trapezoids:
    """In the order of their keys, which `describe` puts into words."""
    keys, values = numbers
    if np.count_nonzero(keys[1:] <= keys[:-1]):
        keys, values = numbers = numbers.take(keys.argsort(kind="stable"))
        if (twice := np.flatnonzero(keys[1:] == keys[:-1])).size:
            raise InvalidInputError(f"{field} ({describe(int(keys[twice[0]]))}): is given twice")
    good = (
        (values[1:] >= values[:-1]).all(axis=0) & (values[0] > -INFINITE) & (values[3] < INFINITE)
    )
    if not good.all():
        at = int(good.argmin())
        corners(values[:, at].tolist(), f"{field} ({describe(int(keys[at]))})")
    return numbers


def checked_product(product: Product, place: str) -> Product:
    """Its numbers, also once multiplied out."""
    a, *_, d = corners(product.corners, place)
    parts = (product.constant, *product.terms.values())
    largest = max(abs(number(part, f"{place}: each number in a bracket")) for part in parts)
    number(max(-a, d) * largest, f"{place}: a fuzzy number times a number in its bracket")
    return product


def checked_products(products: Products, field: str) -> Products:
    figures, largest = products.corners, np.abs(products.constants)
    with np.errstate(invalid="ignore", over="ignore"):
        np.maximum.at(largest, products.owners, np.abs(products.coefficients))
        sizes = np.maximum(np.abs(figures).max(axis=0), 1) * np.maximum(largest, 1)
    good = (figures[1:] >= figures[:-1]).all(axis=0) & (sizes < INFINITE)
    for k in np.flatnonzero(~good)[:1].tolist():
        ((_, product),) = products.take(np.arange(products.size) == k).each()
        checked_product(product, f"{field} (product {k})")
    return products


def require_one_figure_per_name(parts: Iterable[Products], place: str) -> None:
    named = NO_PRODUCTS.followed_by(*(part.take(part.is_named) for part in parts))
    earlier = named.corners[:, named.firsts]
    for k in np.flatnonzero((named.corners != earlier).any(axis=0))[:1].tolist():
        known = {named.names[k]: earlier[:, k].tolist()}
        remember(known, named.names[k], named.corners[:, k].tolist(), place)


def remember(known: dict[str, Corners], name: str, figure: Corners, place: str) -> None:
    if known.setdefault(name, figure) != figure:
        raise InvalidInputError(
            f"{place}: the figure {shown(name)} is both {as_written(known[name])} and "
            f"{as_written(figure)}; one name stands for one figure"
        )


def collected(products: Iterable[Product], place: str) -> tuple[Product, ...]:
    """Of one row or objective: the unnamed ones, and then one for each name that does not cancel.

    They go by name, so that the order in which terms were written makes no difference.
    """
    found, known = list[Product](), dict[str, Corners]()
    brackets, constants = dict[str, dict[int, float]](), dict[str, float]()
    for product in products:
        if not (name := product.name):
            found.append(product)
            continue
        remember(known, name, product.corners, place)
        constants[name] = constants.get(name, 0.0) + product.constant
        bracket = brackets.setdefault(name, {})
        for j, value in product.terms.items():
            bracket[j] = bracket.get(j, 0.0) + value
    for name in sorted(known):
        terms = {j: value for j, value in brackets[name].items() if value}
        if terms or constants[name]:
            found.append(checked_product(Product(known[name], terms, constants[name], name), place))
    return tuple(found)


def require_indices(field: str, indices: Ints, names: Names) -> None:
    for i in np.flatnonzero((indices < 0) | (indices >= names.count))[:1].tolist():
        cause = f"{names.kind} index {indices[i]} is out of range [0, {names.count})"
        raise InvalidInputError(f"{field}[{i}]: {cause}")


def describe_cell(data: ProblemData, key: int) -> str:
    return f"{data.row_names.describe(key >> 32)}, {data.variable_names.describe(key & 0xFFFFFFFF)}"


def _refuse(field: str, names: Names, faults: Iterable[tuple[int, int, str]]) -> NoReturn:
    """Each fault is a position in the field, the position of its owner's name, and a cause."""
    found = list(islice(faults, MOST_VIOLATIONS))
    position, owner, cause = found[0]
    error = InvalidInputError(f"{field}[{position}] ({names.describe(owner)}): {cause}")
    error.violations = tuple(Violation(field, at, names.all[i], why) for at, i, why in found)
    raise error


def _first(marked: Bools) -> list[int]:
    return list(map(int, np.flatnonzero(marked)[:MOST_VIOLATIONS]))


def _require(good: Bools, field: str, values: Floats, names: Names) -> None:
    if np.count_nonzero(good) < len(good):
        _refuse(field, names, ((i, i, _fault(float(values[i]))) for i in _first(~good)))


def _require_distinct(field: str, names: Names) -> None:
    if len(set(names.given)) == names.count:
        return
    first: dict[str, int] = {}
    repeats = (
        (i, i, f"duplicate name, already used at index {first[name]}")
        for i, name in enumerate(names.given)
        if name and first.setdefault(name, i) != i
    )
    if found := list(islice(repeats, MOST_VIOLATIONS)):
        _refuse(field, names, found)


def _bounds(
    group: str, lower: Floats, upper: Floats, names: Names, faults: _Faults
) -> tuple[Floats, Floats]:
    with faults:
        _require(lower < INFINITE, f"{group}.lower", lower, names)
    with faults:
        _require(upper > -INFINITE, f"{group}.upper", upper, names)
    return np.where(lower > -INFINITE, lower, -np.inf), np.where(upper < INFINITE, upper, np.inf)


def checked_bound_tolerances(data: ProblemData) -> Floats | None:
    """As `ProblemData.bound_tolerances`, where an infinite bound has none."""
    names, (below, above) = data.variable_names, data.variable_tolerances
    both = np.array(
        [
            _tolerances("lower", below, data.variable_lower, names, "variables"),
            _tolerances("upper", above, data.variable_upper, names, "variables"),
        ]
    )
    return both if both.any() else None


def row_indices(field: str, given: Ints, count: int) -> Ints:
    """Each once, in rising order."""
    for k in np.flatnonzero((given < 0) | (given >= count))[:1].tolist():
        raise InvalidInputError(f"{field}[{k}]: there is no row {given[k]} among the {count}")
    return np.unique(given)


def _tolerances(
    side: str, values: Floats, bound: Floats, rows: Names, group: str = "constraints"
) -> Floats:
    field = f"{group}.{side}_tolerance"
    _require(values >= 0, field, values, rows)
    values = np.where(np.isinf(bound), 0.0, values)
    _require(values < INFINITE, field, values, rows)
    return values


def _matrix(data: ProblemData) -> tuple[Any, Any, Floats]:
    starts, columns, values = data.row_starts, data.columns, data.coefficients
    require_length("constraints.coefficients", len(values), len(columns), "entry of columns")
    if starts[0] != 0 or starts[-1] != len(columns):
        raise InvalidInputError(
            f"constraints.row_starts: must run from 0 to the number of entries, {len(columns)}, "
            f"but runs from {starts[0]} to {starts[-1]}"
        )
    falling = starts[1:] < starts[:-1]
    if np.count_nonzero(falling):
        faults = ((i, i, "ends before it starts") for i in _first(falling))
        _refuse("constraints.row_starts", data.row_names, faults)

    def refuse(field: str, entries: list[int], cause: Callable[[int], str]) -> NoReturn:
        faults = ((k, int(data.entry_rows[k]), cause(k)) for k in entries)
        _refuse(f"constraints.{field}", data.row_names, faults)

    def variable(entry: int) -> str:
        return data.variable_names.describe(int(columns[entry]))

    count = data.variable_names.count
    outside = (columns < 0) | (columns >= count)
    if np.count_nonzero(outside):
        beyond = f"is out of range [0, {count})"
        refuse("columns", _first(outside), lambda k: f"variable index {columns[k]} {beyond}")
    finite = np.abs(values) < INFINITE
    if np.count_nonzero(finite) < len(values):
        refuse(
            "coefficients",
            _first(~finite),
            lambda k: f"the coefficient of {variable(k)} {_fault(float(values[k]))}",
        )
    keys = data.entry_rows << 32 | columns
    if np.count_nonzero(keys[1:] <= keys[:-1]):
        order = keys.argsort(kind="stable")
        repeated = np.flatnonzero(np.diff(keys[order]) == 0)
        if len(repeated):
            entries = order[repeated[:MOST_VIOLATIONS] + 1].tolist()
            refuse("columns", entries, lambda k: f"{variable(k)} appears twice")
    elif np.count_nonzero(values) == len(values):
        return starts, columns, values
    return compress(data.entry_rows, columns, values, data.row_names.count)

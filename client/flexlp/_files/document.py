"""The problem file's structure, whether it was written as JSON or as YAML."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from flexlp._core.enums import is_maximizing
from flexlp._core.errors import InvalidInputError, shown, suggestion
from flexlp._core.figures.tables import Table, require_one_table_per_name
from flexlp._core.problem import validation
from flexlp._core.problem.data import INFINITE, ObjectiveData, ProblemData
from flexlp._core.problem.products import Product, Products
from flexlp._core.problem.provenance import Doubt, Sample, Samples
from flexlp._core.problem.row_attributes import (
    ROW_ATTRIBUTES,
    TOLERANCE_COST,
    said_of_goal,
    said_of_rows,
)
from flexlp._core.problem.soft_limits import require_capacities
from flexlp._core.problem.tolerance import Tolerance, with_goal
from flexlp._core.problem.trapezoids import EXPECTED, Corners, Trapezoids, as_written, expected
from flexlp._core.problem.validation import collected, number, text
from flexlp._core.problem.variable_attributes import (
    said_of_variables,
    with_bound_costs,
    with_frozen,
    with_later,
)
from flexlp._modelling.algebra.terms import Terms
from flexlp._modelling.builder import Builder, FuzzyTerms, bound_tolerances, with_samples
from flexlp._modelling.editing.set_tolerances import capacity_edit
from flexlp._modelling.editing.softening import Softening
from flexlp._modelling.figures.columns import sources_of
from flexlp._modelling.figures.doubts import doubts_of
from flexlp._modelling.figures.fuzzy import PRODUCT, Fuzzy, one_number, parts_of, samples_of
from flexlp._modelling.figures.history import History
from flexlp._modelling.figures.named_in_sides import SIDES
from flexlp._modelling.rows import add_terms
from flexlp._modelling.selection import by_keyword
from flexlp._modelling.stated_attributes import goal_with, stated_in

_ADDED_IN = {
    2: ["fuzzy numbers", "ranking", "a percentage without an aspiration"],
    3: ["no objective", "tolerances on variables or capacities", "named figures", "products"],
    4: ["frozen variables", "later variables", "worst shares", "scenarios"],
}
"""Beside the rows' attributes."""
VERSIONS = range(1, max(*_ADDED_IN, *(attribute.version for attribute in ROW_ATTRIBUTES)) + 1)
_TOLERANCES = ("tolerance", "lower_tolerance", "upper_tolerance")
_TOP_KEYS = ("version", "variables", "objectives", "constraints", "scenarios", "samples")
_VARIABLE_KEYS = ("lower", "upper", "integer", *_TOLERANCES, "tolerance_cost", "frozen", "later")
_OBJECTIVE_KEYS = (
    "name",
    "sense",
    "terms",
    "products",
    "constant",
    "aspiration",
    "tolerance",
    *(attribute.name for attribute in ROW_ATTRIBUTES if attribute.of_goals),
    "ranking",
    "worst_share",
)
_NAMED_KEYS = ("name", "figure")
_PRODUCT_KEYS = (*_NAMED_KEYS, "terms", "constant")
_ROW_KEYS = (
    "name",
    "terms",
    "products",
    "lower",
    "upper",
    *_TOLERANCES,
    "capacity_tolerance",
    *(attribute.name for attribute in ROW_ATTRIBUTES),
)


class Repeated(dict[str, Any]):
    """A mapping in which the file gave `key` twice. The reader reports it with its key path."""

    key: str


def mapping_of(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) == len(pairs):
        return mapping
    repeated = Repeated(mapping)
    seen: set[str] = set()
    for key, _ in pairs:
        if key in seen:
            repeated.key = key
            break
        seen.add(key)
    return repeated


def read_document(document: Any) -> Builder:
    version = document.get("version", 1) if isinstance(document, Mapping) else 1
    if version not in VERSIONS or isinstance(version, bool):
        raise InvalidInputError(
            f"version: this flexlp reads versions 1 to {VERSIONS[-1]}, got {shown(version)}"
        )
    top = _mapping(document, "top level", _TOP_KEYS, required=("objectives",) * (version < 3))
    entries = _list(_get(top, "scenarios", []), "scenarios")
    tables = [_table(entry, f"scenarios[{k}]") for k, entry in enumerate(entries)]
    require_one_table_per_name(tables, "scenarios")
    reader = _Reader(top.get("variables"), tables)
    entries = _list(top.get("objectives", []), "objectives")
    objectives = [reader.objective(entry, f"objectives[{k}]") for k, entry in enumerate(entries)]
    for i, entry in enumerate(_list(_get(top, "constraints", []), "constraints")):
        reader.row(entry, f"constraints[{i}]")
    if not reader.columns:
        raise InvalidInputError("variables: a problem needs at least one variable")
    for objective, terms in objectives:  # only now is the number of variables known
        objective.coefficients.resize(len(reader.columns), refcheck=False)
        objective.coefficients[list(terms)] = list(terms.values())
    if reader.capacities:  # first, since a floor may need their tolerance
        changes = [capacity_edit(np.array(rows), by) for by, rows in reader.capacities.items()]
        Softening(reader.builder, changes).commit()
    data, entries = with_samples(reader.builder.data(), *reader.samples), _get(top, "samples", [])
    doubts = (_doubt(entry, f"samples[{k}]") for k, entry in enumerate(_list(entries, "samples")))
    origins = data.origins._replace(doubts=tuple(doubts))
    data = replace(data, objectives=tuple(o for o, _ in objectives), origins=origins)
    if reader.declared:
        data = with_frozen(with_bound_costs(data, np.array(reader.costs)), np.array(reader.frozen))
        data = with_later(data, reader.later)
    added = (product for o in data.objectives for _, product in o.fuzzy_products.each())
    columns = frozenset(Sample(n, t.column(n), t) for t in tables for n in t.names)
    reader.builder.replace_data(data, added, "objectives", columns.union(*reader.samples))
    if "version" in top and version < (needed := _lowest_version(reader.builder.data())):
        new = [a.plural for a in ROW_ATTRIBUTES if a.version == needed] + _ADDED_IN.get(needed, [])
        raise InvalidInputError(f"version: {', '.join(new)} need version {needed}")
    return reader.builder


def _lowest_version(data: ProblemData) -> int:
    later = data.has_products or data.has_soft_limits or data.has_preferences or not data.objectives
    of_rows = [attribute.version for attribute in ROW_ATTRIBUTES if attribute.is_used(data)]
    recent = (data.frozen, data.bound_tolerance_costs, data.later, data.tables)
    shares = (objective.worst_share for objective in data.objectives)
    of_others = [4] * any(each is not None for each in (*recent, *shares))
    return max([3 if later else 1 if data.is_first_version else 2, *of_rows, *of_others])


class _Reader:
    def __init__(self, variables: Any, tables: Sequence[Table]) -> None:
        self._tabled = {name: own for table in tables for name, own in table.triangles.items()}
        self.later: list[int] = []
        self.builder, self.declared = Builder(), variables is not None
        self.columns: dict[str, int] = {}
        self.capacities: dict[Tolerance, list[int]] = {}
        self.samples: list[Samples] = []
        self.costs: list[float] = []
        self.frozen: list[float] = []
        self._objective_names: set[str] = set()
        for name, entry in _mapping({} if variables is None else variables, "variables").items():
            place = f"variables[{shown(name)}]"
            spec = _mapping({} if entry is None else entry, place, _VARIABLE_KEYS)
            integer, later = (_flag(spec, key, place) for key in ("integer", "later"))
            self.later += [len(self.columns)] * later
            sides = spec.get("lower", 0.0), spec.get("upper")
            given = {key: spec[key] for key in _TOLERANCES if key in spec}
            for key, value in given.items():
                Tolerance.parse(value or 0, f"{place}: {key}")  # a list is not one for each
            soft = bound_tolerances([name], *sides, given, place)
            self._add_variable(name, place, *sides, integer, place, soft)
            self.costs.append(TOLERANCE_COST.checked(spec.get("tolerance_cost"), place))
            value = spec.get("frozen")
            self.frozen.append(math.nan if value is None else number(value, f"{place}: frozen"))

    def objective(self, entry: Any, place: str) -> tuple[ObjectiveData, dict[int, float]]:
        spec = _mapping(entry, place, _OBJECTIVE_KEYS, required=("sense", *_terms_key(entry)))
        name = _name(spec, place)
        if name and name in self._objective_names:
            raise InvalidInputError(f"{place}.name: duplicate name {shown(name)}")
        self._objective_names.add(name)
        given = self._number(_get(spec, "constant", 0.0), f"{place}.constant")
        parts = parts_of(given)
        constant, corners = _figure(parts.rest if parts else given, f"{place}.constant")
        terms, fuzzy = self._expression(spec, place, parts.alone() if parts else ())
        objective = ObjectiveData(
            maximize=is_maximizing(spec["sense"], f"{place}.sense"),
            coefficients=np.zeros(0),
            constant=number(constant, f"{place}.constant"),
            name=name,
            fuzzy_coefficients=Trapezoids.of(fuzzy.coefficients),
            fuzzy_products=Products.of((0, product) for product in fuzzy.products),
            fuzzy_constant=corners if corners and corners[0] < corners[3] else None,
            ranking=validation.ranking(_get(spec, "ranking", EXPECTED), f"{place}.ranking"),
        )
        if (worst := spec.get("worst_share")) is not None:
            worst = validation.share(worst, f"{place}.worst_share", "it")
            objective = replace(objective, worst_share=worst)
        objective = goal_with(objective, stated_in(spec), place)
        goal = (spec.get("aspiration"), spec.get("tolerance"))
        return with_goal(objective, *goal, place), terms

    def row(self, entry: Any, place: str) -> None:
        if isinstance(entry, Mapping) and isinstance(entry.get("name"), str):
            place = f"{place} (row {shown(entry['name'])})"
        spec = _mapping(entry, place, _ROW_KEYS, required=_terms_key(entry))
        if "lower" not in spec and "upper" not in spec:
            raise InvalidInputError(f"{place}: needs lower, upper or both")
        name, (terms, fuzzy) = _name(spec, place), self._expression(spec, place)
        sides = [self._side(spec.get(side), f"{place}: {side}") for side in SIDES]
        if (capacity := spec.get("capacity_tolerance")) is not None:
            if any(spec.get(key) is not None for key in _TOLERANCES):
                raise InvalidInputError(
                    f"{place}: give capacity_tolerance or a tolerance, not both"
                )
            tolerance = Tolerance.parse(capacity, f"{place}: capacity_tolerance")
            self.capacities.setdefault(tolerance, []).append(self.builder.row_count)
        own = Terms(list(terms), list(terms.values()), 0.0, fuzzy, None)
        add_terms(self.builder, own, sides, by_keyword(*map(spec.get, _TOLERANCES)), name, place)
        self.builder.give({a: [a.checked(value, place)] for a, value in stated_in(spec).items()})

    def _expression(
        self, spec: Mapping[str, Any], place: str, constants: Sequence[Product] = ()
    ) -> tuple[dict[int, float], FuzzyTerms]:
        terms, fuzzy, products = self._terms(spec.get("terms", {}), place)
        entries = enumerate(_list(_get(spec, "products", []), f"{place}.products"))
        products += [self._product(entry, f"{place}.products[{k}]") for k, entry in entries]
        products += constants
        return terms, FuzzyTerms(fuzzy, collected(products, place) if products else ())

    def _product(self, entry: Any, place: str) -> Product:
        is_constant = isinstance(entry, Mapping) and entry.get("constant") is not None
        spec = _mapping(entry, place, _PRODUCT_KEYS)
        corners = self._figure_in(spec, place)
        _mapping(spec, place, required=() if is_constant else ("terms",))
        self.samples.append(samples_of(spec.get("figure")))
        terms, fuzzy, named = self._terms(spec.get("terms", {}), place)
        if fuzzy or named:
            raise InvalidInputError(f"{place}.terms: {PRODUCT}")
        constant = number(_get(spec, "constant", 0.0), f"{place}.constant")
        product = Product(corners, terms, constant, _name(spec, place))
        return validation.checked_product(product, place)

    def _terms(
        self, given: Any, place: str
    ) -> tuple[dict[int, float], dict[int, Corners], list[Product]]:
        terms, fuzzy, place = {}, dict[int, Corners](), f"{place}.terms"
        named: list[Product] = []
        for name, value in _mapping(given, place).items():
            if name not in self.columns:
                if self.declared:
                    hint = suggestion(str(name), self.columns)
                    raise InvalidInputError(
                        f"{place}: {shown(name)} is not listed under variables{hint}"
                    )
                self._add_variable(name, place, 0.0, None, False, place)
            if type(value) not in (float, int) or not abs(value) < INFINITE:
                value = self._number(value, at := f"{place}[{shown(name)}]")
                if parts := parts_of(value):
                    named += parts.times(self.columns[name])
                value, corners = _figure(parts.rest if parts else value, at)
                value = number(value, at)
                fuzzy |= {self.columns[name]: corners} if corners else {}
            terms[self.columns[name]] = value
        return terms, fuzzy, named

    def _number(self, value: Any, place: str) -> Any:
        if samples := samples_of(value):
            self.samples.append(samples)
        return self._named(value, place)

    def _side(self, value: Any, place: str) -> Any:
        is_list = isinstance(value, (list, tuple))
        return Fuzzy(*validation.corners(value, place)) if is_list else self._named(value, place)

    def _named(self, value: Any, place: str) -> Any:
        """A mapping in place of a number is a named figure."""
        if value is None or type(value) in (float, int) or not isinstance(value, Mapping):
            return value
        spec = _mapping(value, place, _NAMED_KEYS, required=("name",))
        name = text(spec["name"], f"{place}.name")
        return Fuzzy(*self._figure_in(spec, place), name=name)

    def _figure_in(self, spec: Mapping[str, Any], place: str) -> Corners:
        """A column of the scenarios needs only its name."""
        if (name := _name(spec, place)) not in self._tabled:
            given = _mapping(spec, place, required=("figure",))["figure"]
            return _corners(given, f"{place}.figure")
        own = self._tabled[name]
        if "figure" in spec and _corners(spec["figure"], f"{place}.figure") != own:
            raise InvalidInputError(
                f"{place}.figure: the scenarios make {shown(name)} {as_written(own)}; leave it out"
            )
        return own

    def _add_variable(self, name: Any, place: str, *arguments: Any) -> None:
        checked = text(name, f"{place}: a variable's name")
        self.columns[name] = self.builder.add_variable(checked, *arguments)


def _doubt(entry: Any, place: str) -> Doubt:
    spec = _mapping(entry, place, Doubt._fields)
    given = _list(_get(spec, "columns", []), at := f"{place}.columns")
    # YAML may have taken a label for a number.
    columns = tuple(text(str(c) if isinstance(c, (int, float)) else c, at) for c in given)
    if ("values" in spec) == ("correlation" in spec):
        raise InvalidInputError(f"{place}: needs either values or correlation")
    if "values" in spec:
        return Doubt(columns, values=validation.whole_number(spec["values"], f"{place}.values", 1))
    return Doubt(columns, correlation=number(spec["correlation"], f"{place}.correlation"))


def _terms_key(entry: Any) -> tuple[str, ...]:
    """It is required, except beside products."""
    return () if isinstance(entry, Mapping) and entry.get("products") else ("terms",)


def _figure(value: Any, place: str) -> tuple[Any, Corners | None]:
    """A list is a fuzzy number's corners, and stands beside its expected value."""
    value = one_number(value, place) or value
    if not isinstance(value, (list, tuple)):
        return value, None
    corners = validation.corners(value, place)
    return expected(corners), corners


def _corners(value: Any, place: str) -> Corners:
    if parts_of(value):
        raise InvalidInputError(f"{place}: give the corners of {value} here, and its name as name")
    if (corners := _figure(value, place)[1]) is None:
        raise InvalidInputError(f"{place}: must be a list of 2, 3 or 4 corners, got {shown(value)}")
    return corners


def _table(entry: Any, place: str) -> Table:
    spec = _mapping(entry, place, ("columns", "probabilities"), required=("columns",))
    columns = _mapping(spec["columns"], at := f"{place}.columns")
    names = [text(name, at) for name in columns]
    given = spec.get("probabilities")
    given = None if given is None else _list(given, f"{place}.probabilities")
    return History(columns, given, place, may_hold_probabilities=False).table(
        dict(enumerate(names))
    )


def _flag(spec: Mapping[str, Any], key: str, place: str) -> bool:
    if not isinstance(value := _get(spec, key, False), bool):
        raise InvalidInputError(f"{place}.{key}: must be true or false, got {shown(value)}")
    return value


def _get(spec: Mapping[str, Any], key: str, default: Any) -> Any:
    value = spec.get(key)
    return default if value is None else value


def _name(spec: Mapping[str, Any], place: str) -> str:
    return "" if spec.get("name") is None else text(spec["name"], f"{place}.name")


def _list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, (list, tuple)):
        raise InvalidInputError(f"{place}: must be a list, got {shown(value)}")
    return list(value)


def _mapping(
    value: Any, place: str, keys: tuple[str, ...] = (), required: Iterable[str] = ()
) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise InvalidInputError(f"{place}: must be a mapping of keys to values, got {shown(value)}")
    if isinstance(value, Repeated):
        raise InvalidInputError(f"{place}: duplicate key {shown(value.key)}")
    for key in value if keys else ():
        if key not in keys:
            hint = suggestion(str(key), keys) or f" (known keys: {', '.join(keys)})"
            raise InvalidInputError(f"{place}: unknown key {shown(key)}{hint}")
    for key in required:
        if key not in value:
            raise InvalidInputError(f"{place}: the key {key!r} is missing")
    return value


def write_document(data: ProblemData) -> dict[str, Any]:
    """Leaves out what is default. Reading it back gives an equal problem."""
    if not data.variable_names.count:
        raise InvalidInputError("variables: a problem needs at least one variable")
    names = data.variable_names.all
    if data.capacities:  # a later edit may have spoilt one, and the file could not be read back
        require_capacities(data, np.array(data.capacities))
    bounds = zip(
        names,
        data.variable_lower.tolist(),
        data.variable_upper.tolist(),
        data.integer.tolist(),
        strict=True,
    )
    variables = {
        name: _without_defaults(lower=(lower, 0), upper=(upper, math.inf), integer=(integer, False))
        for name, lower, upper, integer in bounds
    }
    for j, said in said_of_variables(data).items():
        variables[names[j]] |= _plain(said)
    objectives = [
        {
            **_without_defaults(name=(o.name, "")),
            "sense": "max" if o.maximize else "min",
            "terms": {names[j]: _plain(c) for j, c in sorted(_costs(o).items())},
            **_products(o.fuzzy_products, names, sources_of(data)).get(0, {}),
            **_without_defaults(constant=(list(o.fuzzy_constant or ()) or o.constant, 0)),
            **_plain(said_of_goal(o)),
            **_without_defaults(ranking=(o.ranking, EXPECTED)),
        }
        for o in data.objectives
    ]
    samples = [
        {
            "columns": list(columns),
            **_without_defaults(values=(values, None), correlation=(r, None)),
        }
        for columns, values, r in doubts_of(data)
    ]
    return {
        "version": _lowest_version(data),
        "variables": variables,
        "objectives": objectives,
        "constraints": _rows(data),
        **({"scenarios": list(map(_scenarios, data.tables))} if data.tables else {}),
        **({"samples": samples} if samples else {}),
    }


def _scenarios(table: Table) -> dict[str, Any]:
    given = table.probabilities
    return {
        "columns": {name: _plain(tuple(table.column(name).tolist())) for name in table.names},
        **({} if given is None else {"probabilities": _plain(tuple(given.tolist()))}),
    }


def _costs(objective: ObjectiveData) -> dict[int, Any]:
    crisp = {j: cost for j, cost in enumerate(objective.coefficients.tolist()) if cost}
    return crisp | objective.fuzzy_coefficients.by_key()


def _products(
    products: Products, names: Sequence[str], tabled: Collection[str]
) -> dict[int, dict[str, Any]]:
    """The key and its entries, for each row that has any."""
    found: dict[int, dict[str, Any]] = {}
    for row, (corners, terms, constant, name) in products.each():
        bracket = {names[j]: _plain(value) for j, value in terms.items()}
        entry = {
            **_without_defaults(name=(name, "")),
            **({} if name in tabled else {"figure": _plain(list(corners))}),
            **({"terms": bracket} if bracket or not constant else {}),
            **_without_defaults(constant=(constant, 0)),
        }
        found.setdefault(row, {"products": []})["products"].append(entry)
    return found


def _rows(data: ProblemData) -> list[dict[str, Any]]:
    names = data.variable_names.all
    entries = [
        (names[j], _plain(c))
        for j, c in zip(data.columns.tolist(), data.coefficients.tolist(), strict=True)
    ]
    rows: list[dict[str, Any]] = []
    products = _products(data.fuzzy_products, names, sources_of(data))
    for name, (start, end), lower, upper, said in zip(
        data.row_names.all,
        pairwise(data.row_starts.tolist()),
        data.lower.tolist(),
        data.upper.tolist(),
        said_of_rows(data, len(data.lower)),
        strict=True,
    ):
        sides = _without_defaults(lower=(lower, -math.inf), upper=(upper, math.inf))
        terms = {"terms": dict(entries[start:end]), **products.get(len(rows), {})}
        rows.append({"name": name, **terms, **(sides or {"upper": None}), **_plain(said)})
    for key, corners in data.fuzzy_coefficients.by_key().items():
        rows[key >> 32]["terms"][names[key & 0xFFFFFFFF]] = _plain(corners)
    for side, numbers in (("lower", data.fuzzy_lower), ("upper", data.fuzzy_upper)):
        for i, corners in numbers.by_key().items():
            rows[i][side] = _plain(corners)
    return rows


def _without_defaults(**values: tuple[Any, Any]) -> dict[str, Any]:
    return {key: _plain(value) for key, (value, default) in values.items() if value != default}


def _plain(value: Any) -> Any:
    """A list is a fuzzy number's corners, and a tuple is any other list."""
    if isinstance(value, float):
        if math.isinf(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    if isinstance(value, (list, tuple)):
        return list(map(_plain, as_written(value) if isinstance(value, list) else value))
    return {key: _plain(own) for key, own in value.items()} if type(value) is dict else value

"""`Result.from_dict`. A key that an earlier release did not write takes its default."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from flexlp._core.enums import Cause, Engine, Measure, Method, Side, Status, choose
from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.data import Floats, Names, ProblemData
from flexlp._core.problem.validation import real, text
from flexlp._core.results.explanation import (
    COMPARISONS,
    Bottleneck,
    BottleneckFamily,
    BoundBottleneck,
    Conflict,
    Explanation,
    Growth,
    Limit,
)
from flexlp._core.results.ledger import Ledger
from flexlp._core.results.plan import NamesOnly, Plan, UndirectedPlan
from flexlp._core.results.result import ObjectiveRange, ObjectiveResult, PayoffRow, Result
from flexlp._core.results.scenario import ScenarioResult

Document = Mapping[str, Any]
_Made = TypeVar("_Made")
_CHOICES = {kind.__name__.lower(): kind for kind in (Status, Method, Cause, Engine, Measure, Side)}


def read_stored(document: Document, data: ProblemData | None) -> Result:
    if not isinstance(document, Mapping) or "status" not in document:
        raise InvalidInputError(f"document: must be what to_dict gave, got {shown(document)}")
    try:
        return _result(document, data)
    except InvalidInputError:
        raise
    except KeyError as error:
        raise InvalidInputError(f"document: the key {error} is missing") from None
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise InvalidInputError(f"document: is not as to_dict writes it ({error})") from None


def _made(kind: Callable[..., _Made], entry: Document, **parts: Any) -> _Made:
    """A dataclass from these parts, and from the entry's keys for its other public fields."""
    for field in fields(kind):  # type: ignore[arg-type]
        key, value = field.name, entry.get(field.name)
        if key in parts or key.startswith("_") or value is None:
            continue
        if key in _CHOICES:
            value = choose(_CHOICES[key], value)
        elif str(field.type).startswith("float") or field.type is float:
            value = real(value, key)
        parts[key] = tuple(value) if isinstance(value, list) else value
    return kind(**parts)


def _number(value: Any, place: str, null: float) -> float:
    return null if value is None else real(value, place)


def _result(document: Document, data: ProblemData | None) -> Result:
    values, goals = document.get("variables") or {}, document.get("objectives") or []
    rows = document.get("constraints") or []
    variables = _names("variable", list(values), data.variable_names if data and values else None)
    row_names = _names(
        "row", [row["name"] for row in rows], data.row_names if data and values else None
    )
    objectives = _names(
        "objective", [o["name"] for o in goals], data.objective_names if data else None
    )
    if objectives.all != tuple(o["name"] for o in goals):
        raise InvalidInputError("problem: its objectives are in another order than the result's")
    later = set(document["later"] if document.get("scenarios") else ())
    is_later = np.array([name in later for name in variables.all]) if later else None
    if later and data and (data.later is None or (data.later != is_later).any()):
        raise InvalidInputError("problem: it and the result differ in which variables are later")
    if document.get("scenarios") and not later:
        raise InvalidInputError("document: has scenarios, but names no later variable")

    def with_plan(entry: Document) -> dict[str, Any]:
        by_name = {row["name"]: row for row in entry.get("constraints") or ()}
        memberships = dict(entry.get("variable_memberships") or {})
        plan = _plan(entry, variables, [by_name[n] for n in row_names.all]) if values else None
        names = NamesOnly(variables, row_names, objectives, memberships, is_later)
        return {"_data": data or names, "_plan": plan}

    def scenario(entry: Document) -> ScenarioResult:
        own = tuple(real(value, "objectives") for value in entry["objectives"])
        if len(own) != len(goals):
            raise InvalidInputError("document: a scenario needs a value for each objective")
        return _made(
            ScenarioResult, entry, status=Status.OPTIMAL, objectives=own, **with_plan(entry)
        )

    senses = [o.maximize for o in data.objectives] if data else [None] * len(goals)
    explanation = document.get("explanation")
    return _made(
        Result,
        {"method": Method.IMPROVED, **document},
        objectives=tuple(map(_objective, goals, senses)),
        payoff_table=tuple(_made(PayoffRow, row) for row in document.get("payoff_table") or ()),
        explanation=None if explanation is None else _explanation(explanation),
        scenarios=tuple(map(scenario, document.get("scenarios") or ())),
        **with_plan(document),
        _stored_standing=None if data else _ledger(document, variables, rows),
    )


def _ledger(document: Document, variables: Names, rows: list[Document]) -> Ledger:
    frozen, paid = set(document.get("frozen") or ()), document.get("variables_paid")
    is_past = [*(bool(row.get("settled")) for row in rows), *(n in frozen for n in variables.all)]
    if paid is not None:
        amounts = [*(row["paid"] for row in rows), *(paid.get(n, 0.0) for n in variables.all)]
        paid = np.array([real(amount, "paid") for amount in amounts])
    return Ledger(paid, np.array(is_past, bool))


def _ranges(pairs: list[Any], key: str) -> Floats:
    ends = [(_number(low, key, -math.inf), _number(high, key, math.inf)) for low, high in pairs]
    return np.array(ends, float).ravel()


def _names(kind: str, stored: list[str], own: Names | None) -> Names:
    """The problem's own if there is one, since a database may have reordered the keys."""
    if len({text(name, f"{kind} name") for name in stored}) < len(stored):
        raise InvalidInputError(f"document: two {kind}s have the same name")
    if own and (odd := sorted(set(stored) ^ set(own.all))):
        raise InvalidInputError(f"problem: it and the result differ in the {kind}s {listed(odd)}")
    return own or Names(kind, len(stored), stored)


def _plan(document: Document, variables: Names, rows: list[Document]) -> Plan:
    def of_variables(key: str) -> Floats:
        given = document.get(key)
        return np.array([real(given[name], key) for name in variables.all] if given else [])

    def of_rows(key: str, *, optional: bool = False) -> Floats:
        present = rows if not optional or any(key in row for row in rows) else []
        return np.array([real(row[key], key) for row in present])

    prices, variable_prices = of_rows("price", optional=True), of_variables("variable_prices")
    if len(directions := of_variables("variable_price_directions")):
        prices, variable_prices = prices * of_rows("price_direction"), variable_prices * directions
    costs = document.get("cost_ranges")
    return (UndirectedPlan if len(variable_prices) > len(directions) else Plan)(
        of_variables("variables"),
        of_rows("activity"),
        of_rows("membership"),
        of_rows("tolerance_used"),
        of_rows("confidence", optional=True),
        prices,
        variable_prices,
        _ranges([row["price_range"] for row in rows] if costs else [], "price_range"),
        _ranges([costs[name] for name in variables.all] if costs else [], "cost_ranges"),
    )


def _objective(entry: Document, maximize: bool | None) -> ObjectiveResult:
    if not (ends := entry.get("range")):
        return _made(ObjectiveResult, entry, range=None)
    # JSON has null for an infinite end. Without the sense, only the plan's value tells its sign.
    worst, value = ends["worst"], entry["value"]
    if (
        maximize is None
        and None not in (worst, value)
        and not math.isclose(value, worst, abs_tol=1e-6)
    ):
        maximize = value > worst
    far = math.nan if maximize is None else math.inf if maximize else -math.inf
    extremes = ObjectiveRange(_number(worst, "range", -far), _number(ends["best"], "range", far))
    return _made(ObjectiveResult, entry, range=extremes)


def _explanation(entry: Document) -> Explanation:
    bottlenecks, by_name = [], defaultdict[str, list[Bottleneck]](list)
    for each in entry.get("bottlenecks") or ():
        rates = {key: _number(each[key], key, math.inf) for key in ("gain", "loss")}
        kind = BoundBottleneck if each.get("of_variable") else Bottleneck
        bottlenecks.append(_made(kind, each, **rates))
        by_name[each["name"]].append(bottlenecks[-1])
    if conflict := entry.get("conflict"):
        limits = {k: tuple(_made(Limit, x) for x in conflict[k]) for k in ("rows", "bounds")}
        conflict = _made(
            Conflict, conflict, **limits, tolerance_factor=conflict.get("tolerance_factor")
        )
    return Explanation(
        bottlenecks=tuple(bottlenecks),
        conflict=conflict or None,
        **{key: real(entry[key], key) for key in COMPARISONS if entry.get(key) is not None},
        growth=tuple(_made(Growth, each) for each in entry.get("growth") or ()),
        families=tuple(
            _made(BottleneckFamily, f, members=tuple(by_name[name].pop(0) for name in f["members"]))
            for f in entry.get("families") or ()
        ),
    )

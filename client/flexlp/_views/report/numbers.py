"""The numbers that the page's scripts show: plans, their limits and their tables."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.family_names import family_of_each
from flexlp._core.problem.preferences import Shape
from flexlp._core.problem.soft_limits import bound_name, has_fuzzy_figures
from flexlp._core.results.explanation import soft_first
from flexlp._core.results.ledger import Ledger, past_limits
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.result import Result
from flexlp._views import tables
from flexlp._views.capacities import Capacities
from flexlp._views.html import worded
from flexlp._views.scenarios import stretched_limits, varying_limits
from flexlp._views.text.result import priced
from flexlp._views.text.tables import SOLVER_DUST, printable

_RANKED = 200
_ON_THE_LINE = 1e-11  # of a value: far below the digits that are shown or saved
_OUTWARD = np.array([[-1.0], [1.0]])  # of a lower side, and of an upper


def embedded(answer: Result, numbers: dict[str, Any]) -> str:
    shared: dict[str, Any] = {"dust": SOLVER_DUST, "isRough": answer._data.has_fuzzy_numbers}
    shared["hasLater"] = answer._data.later is not None
    shared["hasPast"] = answer._data.frozen is not None
    shared["worthFirst"] = _worth_first(answer)
    content = json.dumps(shared | numbers, allow_nan=False, separators=(",", ":"))
    content = content.replace("<", "\\u003c")
    return f'<script id="numbers" type="application/json">{content}</script>'


def _worth_first(result: Result) -> list[str]:
    """Limits that are stretched equally far are listed in this order."""
    if result.explanation and result.explanation.bottlenecks:
        found = soft_first(result.explanation)
        names = [bound_name(b.name) if b.of_variable else b.name for b in found]
    else:
        names = [name for name, _ in priced(result, tables.as_read(result), everything=True)]
    return list(map(printable, names[:_RANKED]))


def result_numbers(result: Result) -> dict[str, Any]:
    variables, rows = tables.variable_table(result), _listed(tables.constraint_table(result))
    if not result.scenarios:
        return {
            **_Limits(result, [result], np.zeros(1)).soft(),
            "variables": _listed(variables),
            "rows": rows,
        }
    now, later = map(_listed, tables.by_stage(variables))
    stretched = [printable(limit.name) for limit in stretched_limits(result)]
    return {"variables": now, "later": later, "rows": rows, "stretched": stretched}


def plan_numbers(end: Result, plans: Sequence[WithPlan], places: Sequence[float]) -> dict[str, Any]:
    """For plans.js. `places` says how far along the curve or front each plan lies."""
    if not plans[0].has_plan:
        return {}
    values, along = (
        np.array([plan.values for plan in plans]),
        np.abs(np.subtract(places, places[0])),
    )
    if not (np.diff(along) > 0).all():
        along = np.arange(len(plans), dtype=float)
    limits = _Limits(end, plans, along)
    paid, is_past = Ledger.of(end._data, plans[0]._require_plan(), end._reading)
    spent = 0.0 if paid is None else float(paid[is_past].sum())
    return {
        "variables": named(end._data.variable_names.all),
        "along": along.tolist(),
        "values": packed(values, along),
        **limits.soft(),
        "hard": limits.hard(),
        "spent": spent if end._data.later is None else None,  # means do not tell what is paid
    }


def knots(shape: Shape) -> list[tuple[float, float]]:
    """Its points as (share, level), with both ends."""
    return [(0.0, 0.0), *((share, 1 - membership) for share, membership in shape), (1.0, 1.0)]


def named(names: Sequence[str]) -> list[dict[str, Any]]:
    pairs = zip(names, family_of_each(names), strict=True)
    return [{"name": printable(name), "family": printable(family)} for name, family in pairs]


class _Limits:
    """The sides of the rows and then of the soft bounds, at several plans.

    Those that are past, or that differ by scenario, are left out.
    """

    def __init__(self, decision: Result, plans: Sequence[WithPlan], along: Floats) -> None:
        self._along = along
        data, reading = tables.as_read(decision), decision._reading
        capacities, soft = Capacities(data), np.flatnonzero(data.soft_bounds)
        ends = np.array([data.variable_lower, data.variable_upper])[:, soft]
        limits, misses = [], []
        for plan in plans:
            rows, values = capacities.stated(plan), plan.values[soft]
            own = np.array([rows.lower, rows.upper])
            missed = _OUTWARD * (rows.activities - own)
            if reading:  # under a budget, each plan decides whether a bound goes wrong
                own = np.where(capacities.is_capacity, own, reading.sides_at(plan.values))
                missed = np.where(capacities.is_capacity, missed, reading.assess(plan.values)[1])
            limits.append(np.hstack([own, ends]))
            misses.append(np.hstack([missed, _OUTWARD * (values - ends)]))
        self._data, self._limits, self._misses = data, np.array(limits), np.array(misses)
        self._tolerances = np.hstack(
            [[rows.lower_tolerance, rows.upper_tolerance], data.variable_tolerances[:, soft]]
        )
        own_limits = np.append(np.ones(len(data.lower), bool), data.soft_bounds)
        self._is_unlisted = (past_limits(data) | varying_limits(decision))[own_limits]
        self._costs = data.limit_tolerance_costs[own_limits]
        bounds = (bound_name(data.variable_names.all[j]) for j in soft.tolist())
        self._captions = named([*data.row_names.all, *bounds])

    def soft(self) -> dict[str, Any]:
        """Each side that has a tolerance, and by how much each plan misses it."""
        shapes = self._data.row_preferences.shapes
        kinds = {i: {"shape": kind} for i, kind in enumerate(shapes.numbers.tolist()) if kind}
        for i in np.flatnonzero(self._costs).tolist():
            kinds.setdefault(i, {})["cost"] = self._costs[i]
        return {
            "shapes": list(map(knots, shapes.kinds)),
            **self._sides(self._tolerances > 0, kinds, self._misses),
        }

    def hard(self) -> dict[str, Any]:
        """The same for the rows' other sides. One side stands for both of an equality."""
        data, chosen = self._data, self._tolerances == 0
        chosen[:, len(data.lower) :] = False
        equal = np.flatnonzero(data.equalities & ~data.soft_rows & ~has_fuzzy_figures(data))
        chosen[0, equal] = False
        misses = np.where(np.abs(self._misses) < SOLVER_DUST, 0.0, self._misses)  # packs smaller
        return self._sides(chosen, {i: {"isEqual": True} for i in equal.tolist()}, misses)

    def _sides(self, chosen: Bools, extras: dict[int, Any], misses: Floats) -> dict[str, Any]:
        rows, sides = np.nonzero((chosen & np.isfinite(self._limits[0]) & ~self._is_unlisted).T)
        return {
            "sides": [
                self._captions[i]
                | {"sign": 2 * k - 1, "tolerance": self._tolerances[k, i], **extras.get(i, {})}
                for i, k in zip(rows.tolist(), sides.tolist(), strict=True)
            ],
            "limits": packed(self._limits[:, sides, rows], self._along),
            "misses": packed(misses[:, sides, rows], self._along),
        }


def packed(series: Floats, along: Floats) -> dict[str, Any]:
    """Of a line for each plan, only the first and the values at which a column bends."""
    moving = np.flatnonzero(np.ptp(series, axis=0) > 0)
    columns = series.T[moving]
    kept = np.array([_bends(column, along) for column in columns], bool).reshape(columns.shape)
    return {
        "first": series[0].tolist(),
        "moving": moving.tolist(),
        "kept": base64.b64encode(np.packbits(kept, bitorder="little").tobytes()).decode(),
        "base64": base64.b64encode(columns[kept].astype("<f8").tobytes()).decode(),
    }


def _bends(column: Floats, along: Floats) -> Bools:
    """The values from which straight lines give back all the others."""
    allowed = _ON_THE_LINE * np.abs(column) + SOLVER_DUST / 10
    weights = (along[1:-1] - along[:-2]) / (along[2:] - along[:-2])
    between = column[:-2] + weights * (column[2:] - column[:-2])
    kept = np.ones(len(column), bool)
    kept[1:-1] = np.abs(between - column[1:-1]) > allowed[1:-1]
    while (is_off := np.abs(np.interp(along, along[kept], column[kept]) - column) > allowed).any():
        kept |= is_off  # slight bends add up
    return kept


def _listed(table: tables.Table) -> dict[str, Any]:
    """Each line is a name, its family, and the cells under `header`."""
    table = worded(table)
    return {
        "header": table.header[1:],
        "lines": [
            [*label.values(), *map(_cell, line[1:])]
            for label, line in zip(
                named([line[0] for line in table.lines]), table.lines, strict=True
            )
        ],
    }


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return printable(value) if isinstance(value, str) else value

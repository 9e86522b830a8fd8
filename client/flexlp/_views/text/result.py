"""A result, and several side by side, for a person."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from flexlp._core.enums import Cause, Method
from flexlp._core.problem.data import Bools, ProblemData
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.ledger import open_memberships
from flexlp._core.results.result import Result, notices_of, open_range
from flexlp._views.capacities import Capacities
from flexlp._views.tables import as_read, goal_columns, preference_columns
from flexlp._views.text.explanation import MORE_EXCEPTIONS, advice
from flexlp._views.text.scenarios import scenario_remarks, scenario_summaries
from flexlp._views.text.shares import share_text
from flexlp._views.text.tables import (
    SHOWN,
    SOLVER_DUST,
    Cell,
    figure,
    limits,
    more,
    printable,
    table,
    tidy,
)

GAINED_BY, MOVES = "gained by", {1: "raising", -1: "lowering"}
"""A price's direction."""
_PRICES = 5
_SETTLED, _EXCEEDED, _BINDING, _SLACK = "settled", "uses tolerance", "binding", ""


def headline(result: Result) -> str:
    words = result.status.replace("_", " ")
    if result.sensitive:
        words += " but sensitive"
    if result.cause:
        words += f" ({result.cause.replace('_', ' ')})"
    if result.satisfaction is not None:
        words += f", satisfaction {figure(result.satisfaction)}"
    if result.tiers:
        words += f", tiers ({', '.join(figure(tidy(level)) for level in result.tiers)})"
    if result.score is not None:
        words += f", score {figure(result.score)}"
    if ends := open_range(result.satisfaction_range):
        what = " sum" * (result.method is Method.ADDITIVE) + " of tier 1" * (len(result.tiers) > 1)
        words += f" (proved{what}: {ends})"
    if result.measure:
        words += f", at {setting_of(result)}"
    return words + (f", gap {result.gap:.3%}".replace("inf%", "unknown") if result.gap else "")


def setting_of(result: Result) -> str:
    budget = "" if result.budget is None else f" with a budget of {figure(result.budget)}"
    return f"{result.measure} {figure(result.confidence)}{budget}"


def reliability_of(result: Result) -> str:
    """Empty unless one was asked for."""
    if result.reliability is None:
        return ""
    share = share_text(result.reliability, result.reliability_error)
    if not result.has_plan:
        return f"The highest reliability found is {share}, at that setting."
    return f"Reliability {share} in fresh draws{', at that chosen setting' * bool(result.measure)}."


def remarks(result: Result) -> list[str]:
    """On too few exceptions, the scenarios, what was paid, and the distance."""
    said = [MORE_EXCEPTIONS] * (result.cause is Cause.TOO_FEW_EXCEPTIONS) + scenario_remarks(result)
    if (paid := result.tolerance_cost) is not None:
        name = printable(result.objectives[0].name)
        said.append(f"The value of {name} is net of {figure(tidy(paid))} paid for tolerances.")
    if result.distance is not None:
        said.append(f"The distance from the earlier plan is {figure(tidy(result.distance))}.")
    return said


def notes(notices: Sequence[str]) -> str:
    return "\n".join(f"Note: {printable(notice)}" for notice in notices)


def describe(result: Result, everything: bool) -> str:
    data = as_read(result)
    solves = f"{result.solves} solve{'s' * (result.solves != 1)}"
    work = f"{result.method} method, {solves} on {result.engine} in {result.seconds:.3f} s"
    parts = [
        "\n".join(filter(None, (headline(result), reliability_of(result), *remarks(result), work))),
        notes(result.notices),
        _objectives(result, data),
        _corners(result) * (not result.scenarios),
        _payoff(result),
        *_scenarios(result, everything),
        advice(result, data, everything),
    ]
    if result.has_plan:
        parts += [_rows(result, data, everything), _bounds(result, data, everything)]
        if result.scenarios:
            parts += [_variables(result, everything, ["decided later", "mean"], result._is_later)]
        else:
            parts += [_variables(result, everything, ["variable", "value"], ~result._is_later)]
        parts += [_prices(result, data, everything), _ranges(result, everything)]
    return "\n\n".join(part for part in parts if part)


def _objectives(result: Result, data: ProblemData) -> str:
    objectives = result.objectives
    columns: dict[str, list[Cell]] = {
        "objective": [o.name for o in objectives],
        "sense": ["max" if o.maximize else "min" for o in data.objectives],
        "value": [o.value and tidy(o.value) for o in objectives],
        "membership": [o.membership and tidy(o.membership) for o in objectives],
        "aspiration": [o.aspiration for o in objectives],
        "tolerance": [o.tolerance for o in objectives],
        **goal_columns(data),
        "best possible": [o.best_possible for o in objectives],
        "range: worst": [o.range and o.range.worst for o in objectives],
        "best": [o.range and o.range.best for o in objectives],
    }
    filled = {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}
    return table(list(filled), list(zip(*filled.values(), strict=True))) if len(filled) > 2 else ""


def _corners(result: Result) -> str:
    rows: list[list[Cell]] = [
        [o.name, *o.corners] for o in result.objectives if o.corners and o.corners[0] < o.corners[3]
    ]
    return table(["objective", "at least", "likeliest", "to", "at most"], rows) if rows else ""


def _payoff(result: Result) -> str:
    if not result.payoff_table:
        return ""
    header = ["payoff: best for", "theta", *(o.name for o in result.objectives)]
    return table(header, [[row.objective, row.theta, *row.values] for row in result.payoff_table])


def _scenarios(result: Result, everything: bool) -> list[str]:
    if not result.scenarios:
        return []
    parts = [_variables(result, everything, ["decide now", "value"], ~result._is_later)]
    for header, lines in scenario_summaries(result):
        shown = lines if everything else lines[:SHOWN]
        parts.append(table(header, shown, more(len(lines) - len(shown), "lines")))
    return parts


def _rows(result: Result, data: ProblemData, everything: bool) -> str:
    """Least satisfied first, then binding inequalities, then equalities and the slack ones.

    Settled rows come last.
    """
    activities, memberships = result.activities, result.memberships
    if not len(activities):
        return ""
    distance = np.minimum(np.abs(activities - data.lower), np.abs(activities - data.upper))
    exceeded = memberships < 1 - 1e-9
    binding = distance <= 1e-9 * (1 + np.abs(activities))
    settled, paid = data.settled_rows, result._ledger.paid
    order = np.lexsort(
        (~data.soft_rows, data.lower == data.upper, ~binding, memberships.round(9), settled)
    )
    chosen, stated = order if everything else order[:SHOWN], preference_columns(data.preferences)
    if paid is not None and data.tolerance_costs is not None:
        stated["paid"] = list(map(tidy, paid.tolist()))
    shown = Capacities(data).stated(result)
    rows: list[list[Cell]] = [
        [
            data.row_names.all[i],
            limits(shown.lower[i], shown.upper[i]),
            tidy(shown.activities[i]),
            result.tolerance_used[i] * exceeded[i],
            tidy(memberships[i]),
            *result._require_plan().confidences[i : i + 1],
            *(cells[i] for cells in stated.values()),
            _SETTLED
            if settled[i]
            else _EXCEEDED
            if exceeded[i]
            else _BINDING
            if binding[i]
            else _SLACK,
        ]
        for i in chosen.tolist()
    ]
    header = [
        "row",
        "limit",
        "activity",
        "tolerance used",
        "membership",
        *["confidence"] * bool(result.measure),
        *stated,
        "",
    ]
    return table(header, rows, more(len(order) - len(chosen), "rows"), spare=int(not settled.any()))


def _bounds(result: Result, data: ProblemData, everything: bool) -> str:
    """The soft ones, least satisfied first."""
    grades, used = result._bound_memberships
    soft, paid = np.flatnonzero(data.soft_bounds), result._ledger.paid
    columns = {"value": result.values, "tolerance used": used, "membership": grades}
    if paid is not None and data.bound_tolerance_costs is not None:
        columns["paid"] = paid[len(data.lower) :]
    is_frozen = data.is_frozen
    order = soft[np.lexsort((grades[soft].round(9), is_frozen[soft]))]
    lines: list[list[Cell]] = [
        [
            data.variable_names.all[j],
            limits(data.variable_lower[j], data.variable_upper[j]),
            *(tidy(column[j]) for column in columns.values()),
            "frozen" * bool(is_frozen[j]),
        ]
        for j in (order if everything else order[:SHOWN]).tolist()
    ]
    header = ["variable", "bounds", *columns, ""]
    hidden = more(len(order) - len(lines), "soft bounds")
    return table(header, lines, hidden, spare=int(not is_frozen.any())) if lines else ""


def _variables(result: Result, everything: bool, header: list[str], among: Bools) -> str:
    if not among.any():
        return ""
    values, names = result.values, result._data.variable_names.all
    nonzero = (np.abs(values) >= SOLVER_DUST) & among
    order = np.argsort(~nonzero, kind="stable")
    order = order[among[order]]
    count = int(np.count_nonzero(nonzero))
    chosen = order if everything or len(order) <= SHOWN else order[: min(count, SHOWN)]
    hidden = more(
        len(order) - len(chosen), f"variables, {max(count - len(chosen), 0):,} of them nonzero"
    )
    is_frozen = result._data.is_frozen
    lines: list[list[Cell]] = [
        [names[j], tidy(values[j]), "frozen" * bool(is_frozen[j])] for j in chosen.tolist()
    ]
    return table([*header, ""], lines, hidden, spare=int(not is_frozen.any()))


def _ranges(result: Result, everything: bool) -> str:
    """Of the rows that have a price first. What is past has no range to speak of."""
    data, plan = result._data, result._require_plan()
    if not len(plan.cost_ranges):
        return ""
    parts = []
    for header, names, ends, is_past, is_idle in (
        (
            ["row", "price holds for a bound from", "to"],
            data.row_names,
            Capacities(data).price_ranges(result).T,
            data.settled_rows,
            plan.prices == 0,
        ),
        (
            ["variable", "plan stays best for a cost from", "to"],
            data.variable_names,
            plan.cost_ranges.reshape(-1, 2),
            data.is_frozen,
            np.abs(plan.values) < SOLVER_DUST,
        ),
    ):
        order = np.argsort(is_idle, kind="stable")
        order = order[~is_past[order]]
        lines = [
            [names.all[k], *map(tidy, ends[k])] for k in order[: None if everything else SHOWN]
        ]
        parts += [table(header, lines, more(len(order) - len(lines), "ranges"))] * bool(lines)
    return "\n\n".join(parts)


def priced(result: Result, data: ProblemData, everything: bool) -> list[tuple[str, float]]:
    """The highest of the limits that someone could move: soft ones first, and equalities last.

    A price is negative where it is gained by lowering.
    """
    if result.prices is None:
        return []
    plan, names, count = result._require_plan(), data.variable_names.all, len(data.lower)
    signed = Capacities(data).prices(plan)
    prices, soft = np.abs(signed), np.append(data.soft_rows, data.soft_bounds)
    unused = np.append(np.zeros(count, bool), (result.values == 0) & ~data.soft_bounds)
    unused |= result._ledger.is_past
    equal = np.append(data.equalities, data.variable_lower == data.variable_upper)
    order = np.lexsort((-prices, equal, unused, ~soft))
    order = (
        order[prices[order] > 0] if everything else order[(prices * ~unused)[order] > 0][:_PRICES]
    )
    return [
        (data.row_names.all[i] if i < count else bound_name(names[i - count]), float(signed[i]))
        for i in order.tolist()
    ]


def _prices(result: Result, data: ProblemData, everything: bool) -> str:
    has_directions = result._require_plan().has_directions
    lines: list[list[Cell]] = [
        [name, abs(price), *[MOVES[1 if price > 0 else -1]] * has_directions]
        for name, price in priced(result, data, everything)
    ]
    return table(["limit", "price per unit", *[GAINED_BY] * has_directions], lines) if lines else ""


def _cautions(results: Sequence[Result]) -> list[list[Cell]]:
    """Asked for a reliability, each method chooses a setting of its own."""
    lines: list[list[Cell]] = [["budget", *(r.budget for r in results)]]
    if any(r.reliability is not None for r in results):
        shares = [(r.reliability, r.reliability_error) for r in results]
        texts = ["-" if share is None else share_text(share, error) for share, error in shares]
        parts = [each.partition(" ± ") for each in texts]
        lines = [
            ["confidence", *(r.confidence for r in results)],
            *lines,
            ["reliability", *(share for share, _, _ in parts)],
            ["±", *(error or None for _, _, error in parts)],
        ]
    return [line for line in lines if any(cell is not None for cell in line[1:])]


def side_by_side(results: Sequence[Result], data: ProblemData, everything: bool) -> str:
    def row(label: str, cells: Sequence[Cell]) -> list[Cell]:
        return [label, *cells]

    def membership_sum(result: Result) -> float | None:
        goals = sum(o.membership or 0.0 for o in result.objectives if o.tolerance)
        return float(open_memberships(data, result._plan).sum()) + goals if result._plan else None

    names = data.objective_names.all
    rows = [
        row("status", [r.status for r in results]),
        *(row(name, [r.objectives[k].value for r in results]) for k, name in enumerate(names)),
        *[row("paid for tolerances", [r.tolerance_cost for r in results])]
        * data.has_tolerance_costs,
        *_cautions(results),
        row("satisfaction", [r.satisfaction for r in results]),
        *(
            row(f"tier {k}", levels)
            for k, levels in enumerate(zip_longest(*(map(tidy, r.tiers) for r in results)), 1)
        ),
        row("sum of memberships", [membership_sum(r) for r in results]),
        *(
            row(f"membership: goal {name}", [r.objectives[k].membership for r in results])
            for k, name in enumerate(names)
        ),
    ]
    fuzzy = np.flatnonzero(data.soft_rows & ~data.settled_rows)
    planned = [r for r in results if r.has_plan]
    hidden = ""
    if planned:
        if len(fuzzy) > SHOWN and not everything:  # the rows on which the methods differ most
            grades = np.array([r.memberships[fuzzy] for r in planned])
            hidden = more(len(fuzzy) - SHOWN, "fuzzy rows")
            fuzzy = fuzzy[
                np.lexsort((grades.min(axis=0), -np.ptp(grades, axis=0).round(9)))[:SHOWN]
            ]
        for i in fuzzy.tolist():
            cells = [tidy(r.memberships[i]) if r.has_plan else None for r in results]
            rows.append(row(f"membership: {data.row_names.all[i]}", cells))
    ranges = [
        f"The plans of greatest satisfaction have {printable(o.name)} "
        f"from {figure(o.range.worst)} to {figure(o.range.best)}. "
        "zimmermann may return any of them."
        for r in results
        for o in r.objectives
        if o.range and figure(o.range.worst) != figure(o.range.best)
    ]
    parts = [
        table(["", *(r.method for r in results)], rows, hidden),
        "\n".join(ranges),
        notes(notices_of(results)),
    ]
    return "\n\n".join(part for part in parts if part)

"""An explanation, as advice for a person."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flexlp._core.enums import Cause, Side
from flexlp._core.errors import listed
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import (
    Bottleneck,
    BottleneckFamily,
    Conflict,
    Explanation,
    soft_first,
)
from flexlp._core.results.result import ObjectiveResult, Result
from flexlp._views.capacities import Capacities
from flexlp._views.scenarios import in_conflict
from flexlp._views.text.tables import (
    BY_SCENARIO,
    SCREEN,
    SHOWN,
    Cell,
    figure,
    more,
    printable,
    table,
)

_BOTTLENECKS, _FAMILIES, _LARGEST, _SCENARIOS = 10, 6, 3, 5
LATER_TIERS = "The gains are those of {}. Later tiers, and so the satisfaction, may fall."
MORE_EXCEPTIONS = "Allow more exceptions, or move one of the limits for good."
_MET_IN_FULL = 1 - 1e-9
_RATES = ("loosen by", "gain per unit", "")


class Advice(NamedTuple):
    opening: str
    header: list[str]
    lines: list[list[Cell]]
    plural: str
    closing: str = ""
    shown: int = SHOWN


def explained(result: Result, data: ProblemData) -> Advice | None:
    found, blamed = _advice(result, data), in_conflict(result)
    if not (found and blamed):
        return found
    numbers = ", ".join(map(str, blamed[:_SCENARIOS]))
    rest = f" and {len(blamed) - _SCENARIOS:,} more" * (len(blamed) > _SCENARIOS)
    where = f"It arises in scenario{'s' * (len(blamed) > 1)} {numbers}{rest}, counted from 0."
    return found._replace(opening=f"{found.opening} {where}")


def _advice(result: Result, data: ProblemData) -> Advice | None:
    if (explanation := result.explanation) is None:
        return None
    if explanation.conflict and result.cause is Cause.FLOORS_CONFLICT:
        return _floors(explanation.conflict, data, result.objectives)
    if explanation.conflict:
        found = _conflict(explanation.conflict, data)
        if is_theta_too_low(result):
            opening = "At this theta, no plan meets these limits together."
            return found._replace(opening=opening, closing="Raise theta, or change a limit.")
        if result.cause is Cause.TOO_FEW_EXCEPTIONS:
            opening = "With so few exceptions, no plan meets these limits together."
            return found._replace(opening=opening, closing="")
        return found
    if explanation.growth:
        return Advice(
            "These variables can move together without limit:",
            ["variable", "change per step"],
            [[g.name, g.rate] for g in explanation.growth],
            "variables",
        )
    if explanation.bottlenecks:
        tier, capacities = rated_tier(result), Capacities(data)
        return Advice(
            f"These rows hold {tier or 'the satisfaction'} down, at this goal:",
            ["row", *_RATES],
            [_bottleneck(b, capacities) for b in soft_first(explanation)],
            "rows",
            LATER_TIERS.format(tier) * bool(tier),
            shown=_BOTTLENECKS,
        )
    return None


def is_theta_too_low(result: Result) -> bool:
    """Only its notice tells that the rows were taken at a theta that the user chose."""
    return result.cause is Cause.ROWS_CONFLICT and any(
        "allow no plan at theta" in notice for notice in result.notices[:1]
    )


def rated_tier(result: Result) -> str:
    """The tier that the bottlenecks' rates are of, unless they are those of the satisfaction."""
    unmet = (k for k, level in enumerate(result.tiers[:-1], 1) if level < _MET_IN_FULL)
    return next((f"tier {k}" for k in unmet), "")


def is_raised(b: Bottleneck, capacities: Capacities) -> bool:
    """Whether that is how its limit, as shown, is loosened."""
    return (b.side if b.of_variable else capacities.side(b.name, b.side)) is Side.UPPER


def families_in_order(explanation: Explanation) -> list[BottleneckFamily]:
    """Each where its best member stands in `soft_first`, and with its members in that order."""
    places = {b: k for k, b in enumerate(soft_first(explanation))}
    families = (
        replace(f, members=tuple(sorted(f.members, key=places.__getitem__)))
        for f in explanation.families
    )
    return sorted(families, key=lambda family: places[family.members[0]])


def advice(result: Result, data: ProblemData, everything: bool) -> str:
    if not (found := explained(result, data)):
        return ""
    explanation = result.explanation
    if explanation and not everything and any(len(f.members) > 1 for f in explanation.families):
        listing = _by_family(families_in_order(explanation), Capacities(data))
    else:
        lines = found.lines if everything else found.lines[: found.shown]
        listing = table(found.header, lines, more(len(found.lines) - len(lines), found.plural))
    return f"{textwrap.fill(found.opening, SCREEN)}\n{listing}\n{found.closing}".rstrip()


def _by_family(families: Sequence[BottleneckFamily], capacities: Capacities) -> str:
    lines: list[list[Cell]] = []
    for family in families[:_FAMILIES]:
        count, share = len(family.members), f"{family.share:.0%}" if family.soft else "crisp"
        if count == 1:
            name, *rates = _bottleneck(family.members[0], capacities)
            lines.append([name, share, *rates])
            continue
        title = bound_name(family.name) if family.members[0].of_variable else family.name
        title += "[*]" if family.members[0].name.startswith(f"{family.name}[") else "*"
        lines.append([f"{title}, {count:,} rows", share, "", "", ""])
        for member in family.members[: _LARGEST * family.soft]:
            name, *rates = _bottleneck(member, capacities)
            lines.append([f"  {name}", "", *rates])
    lines = [[*cells, str(remark).partition(":")[0]] for *cells, remark in lines]  # for the width
    hidden = more(len(families) - _FAMILIES, "families")
    return table(["row", "share", *_RATES], lines, hidden)


def _bottleneck(b: Bottleneck, capacities: Capacities) -> list[Cell]:
    remark = "" if b.exact else "at most"
    if b.one_sided:
        cost = "leaves no plan" if b.loss == float("inf") else f"loses {figure(b.loss)}"
        remark = f"one-sided: tightening {cost}"
    name = bound_name(b.name) if b.of_variable else b.name
    return [name, "raising" if is_raised(b, capacities) else "lowering", b.gain, remark]


def _limits(conflict: Conflict, data: ProblemData) -> list[list[Cell]]:
    rows: list[list[Cell]] = []
    capacities = Capacities(data)
    for limit in conflict.rows:
        i = data.row_names.index(limit.name)
        bound, tolerance = getattr(data, limit.side)[i], getattr(data, f"{limit.side}_tolerance")[i]
        side = capacities.side(limit.name, limit.side)
        rows.append(
            ["row", limit.name, _limit(side, capacities.limit(limit.name, bound)), tolerance]
        )
    tolerances = data.variable_tolerances
    for limit in conflict.bounds:
        j = data.variable_names.index(limit.name)
        bound = getattr(data, f"variable_{limit.side}")[j]
        tolerance = tolerances[int(limit.side is Side.UPPER), j]
        rows.append(["variable", limit.name, _limit(limit.side, bound), tolerance])
    return rows


def _floors(conflict: Conflict, data: ProblemData, found: Sequence[ObjectiveResult]) -> Advice:
    """The parts whose floors are to blame come first."""
    lines, floors = _limits(conflict, data), data.row_preferences.floors
    own = [floors[data.row_names.index(x.name)] for x in conflict.rows] + [0.0] * len(
        conflict.bounds
    )
    for name in conflict.goals:
        k = data.objective_names.index(name)
        goal, given = found[k], data.objectives[k]
        side = Side.LOWER if given.maximize else Side.UPPER
        limit = "automatic" if goal.aspiration is None else _limit(side, goal.aspiration)
        lines.append(["goal", name, limit, goal.tolerance])
        own.append(given.preference.floor)
    blamed = set(conflict.floors)
    for line, floor in zip(lines, own, strict=True):
        line.append(floor if floor and line[1] in blamed else None)
    return Advice(
        "No plan meets these limits together and keeps their floors.",
        ["kind", "name", "limit", "tolerance", "floor"],
        sorted(lines, key=lambda line: line[-1] is None),
        "limits",
        f"Lower the floor of {printable(listed(conflict.floors))}, or widen a tolerance."
        * bool(blamed),
    )


def _conflict(conflict: Conflict, data: ProblemData) -> Advice:
    factor = conflict.tolerance_factor
    return Advice(
        "No plan meets these limits together"
        + ("; each is part of the cause." if conflict.minimal else "."),
        ["kind", "name", "limit", "tolerance"],
        _limits(conflict, data),
        "limits",
        "No factor on the tolerances was found that gives a plan: change a crisp limit."
        if factor is None
        else f"Tolerances {figure(factor)} times as wide would give the rows a plan.",
    )


def _limit(side: Side, bound: Cell) -> str:
    if isinstance(bound, float) and math.isnan(bound):
        bound = BY_SCENARIO
    return f"{'<=' if side is Side.UPPER else '>='} {figure(bound)}"

"""What to do next: the limits to loosen first, or the cause of there being no plan."""

from __future__ import annotations

from collections.abc import Sequence

from flexlp._core.enums import Status
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import Bottleneck
from flexlp._core.results.result import Result
from flexlp._views.capacities import Capacities
from flexlp._views.html import paragraph, table, text
from flexlp._views.report.summary import has_goals
from flexlp._views.report.words import amount, subject
from flexlp._views.tables import Table, as_read
from flexlp._views.text.explanation import (
    LATER_TIERS,
    explained,
    families_in_order,
    is_raised,
    rated_tier,
)
from flexlp._views.text.result import priced

_FAMILIES = 3
_CAUSES = 20
_ORDER = "In order of what one unit is worth."


def what_to_loosen(result: Result, goal: str = "this goal") -> str:
    if result.satisfaction is None:
        return ""
    if families := _soft_families(result):
        tier, capacities = rated_tier(result), Capacities(result._data)
        prices = dict(priced(result, as_read(result), everything=True))
        listed = "".join(
            _entry(name, members, capacities, tier, _earning(result, members[0], prices))
            for name, members in list(families.items())[:_FAMILIES]
        )
        rest = f"{len(families) - _FAMILIES:,} more under “Rates”. " * (len(families) > _FAMILIES)
        where = f", at {goal}" * bool(result.objectives)
        aside = f"{_ORDER} {rest}For small changes{where}."
        aside += f" {LATER_TIERS.format(tier)}" * bool(tier)
        content = f'<ul>{listed}</ul><p class="aside">{aside}</p>'
    elif by_price := _by_price(result):
        content = by_price
    elif result._data.is_soft:
        content = paragraph(_why_none(result))
    else:
        return ""
    return (
        '<section id="loosen" class="card"><h2>What to loosen first</h2>'
        f'<div id="rates">{content}</div></section>'
    )


def _by_price(result: Result) -> str:
    """Where limits tie, a price is only the most that loosening one can earn."""
    if result._data.is_soft and result.explanation:
        return ""
    entries = ""
    for name, price in priced(result, as_read(result), everything=False)[:_FAMILIES]:
        action = "Raise" if price > 0 else "Lower"
        action = action if result._require_plan().has_directions else "Loosen"
        words = f"{action} it: each unit {_earns(result, price, is_exact=False)}."
        entries += f'<li><div class="line"><b>{text(name)}</b></div>{paragraph(words)}</li>'
    first = " Limits with a tolerance come first." * result._data.is_soft
    aside = f"{_ORDER}{first} For small changes."
    return f'<ul>{entries}</ul><p class="aside">{aside}</p>' * bool(entries)


def _earns(result: Result, price: float, is_exact: bool) -> str:
    verb = "earns" if result._data.objectives[0].maximize else "saves"
    name = subject(result.objectives[0].name, default="the objective")
    return f"{verb} {'up to ' * (not is_exact)}{amount(abs(price))} in {name}"


def _earning(result: Result, b: Bottleneck, prices: dict[str, float]) -> str:
    if not (result.objectives and (price := prices.get(_shown(b, b.name)))):
        return ""
    is_exact = b.exact and not b.one_sided and len(result.objectives) == 1 and not result.tiers
    return f" At the same satisfaction, a unit {_earns(result, price, is_exact)}."


def cause(result: Result) -> str:
    """The limits that conflict, or the variables that grow."""
    advice = explained(result, as_read(result))
    if result.satisfaction is not None or advice is None:
        return ""
    first, rest = advice.lines[:_CAUSES], advice.lines[_CAUSES:]
    listing = table("", Table(advice.header, first), len(first), rounded=False)
    if rest:
        more = table("", Table(advice.header, rest), len(rest), rounded=False)
        listing += f"<details><summary>{len(rest):,} more</summary>{more}</details>"
    return (
        f'<section class="card"><h2>Why</h2>{paragraph(advice.opening)}'
        f'<div class="wide">{listing}</div>{paragraph(advice.closing)}</section>'
    )


def _soft_families(result: Result) -> dict[str, Sequence[Bottleneck]]:
    families = families_in_order(result.explanation) if result.explanation else []
    return {_shown(f.members[0], f.name): f.members for f in families if f.soft}


def _shown(b: Bottleneck, name: str) -> str:
    return bound_name(name) if b.of_variable else name


def _entry(
    family: str, members: Sequence[Bottleneck], capacities: Capacities, tier: str, earning: str
) -> str:
    best, is_alone = members[0], len(members) == 1
    own_name = _shown(best, best.name)
    action = "Raise" if is_raised(best, capacities) else "Lower"
    words = f"{action} {'it' if is_alone else own_name}: {_worth(best, tier)}.{earning}"
    if best.gain <= 0:
        words = "Loosening one limit alone gains nothing here: others must move with it."
    count = f"<span>{len(members):,} limits hold the plan back</span>" * (not is_alone)
    name = text(own_name if is_alone else family)
    return f'<li><div class="line"><b>{name}</b>{count}</div>{paragraph(words)}</li>'


def _worth(b: Bottleneck, tier: str) -> str:
    points, what = 100 * b.gain, f"in {tier}" if tier else "of satisfaction"
    if 0 < points < 0.1:
        return f"a point {what} per {amount(1 / points)} units{', at best' * (not b.exact)}"
    size = f"{amount(points)} point{'s' * (amount(points) != '1')}"
    return f"each unit adds {'up to ' * (not b.exact)}{size} {what}"


def _why_none(result: Result) -> str:
    if (result.satisfaction or 0.0) >= 1 - 1e-9 and has_goals(result):
        if result._data.has_fuzzy_numbers:
            return "Nothing, at this reading of the rough figures."
        return "Nothing: the plan is fully satisfying."
    if result.status is Status.TIME_LIMIT:
        return "Not known, since time ran out. Solve again with more time."
    if result.explanation is None:
        return "Not worked out. Ask for this report again, with an explanation."
    if result.explanation.bottlenecks:
        firm = "that can give no more" if result._data.preferences else "with no tolerance"
        return f"Only limits {firm} hold the plan back. They are under “Rates”."
    return "Not known for this plan."

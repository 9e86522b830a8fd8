"""What to do next: the soft limits to loosen first, or the cause of there being no plan."""

from __future__ import annotations

from flexlp._core.enums import Status
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import Bottleneck
from flexlp._core.results.result import Result
from flexlp._views.capacities import Capacities
from flexlp._views.html import paragraph, table, text
from flexlp._views.report.summary import has_goals
from flexlp._views.report.words import amount
from flexlp._views.tables import Table, as_read
from flexlp._views.text.explanation import LATER_TIERS, explained, is_raised, rated_tier

_FAMILIES = 3
_CAUSES = 20


def what_to_loosen(result: Result, goal: str = "this goal") -> str:
    if result.satisfaction is None or not result._data.is_soft:
        return ""
    if families := _soft_families(result):
        tier, capacities = rated_tier(result), Capacities(result._data)
        listed = "".join(
            _entry(*family, capacities, tier) for family in list(families.items())[:_FAMILIES]
        )
        rest = f"{len(families) - _FAMILIES:,} more under “Rates”. " * (len(families) > _FAMILIES)
        where = f", at {goal}" * bool(result.objectives)
        aside = f"{rest}For small changes{where}." + f" {LATER_TIERS.format(tier)}" * bool(tier)
        content = f'<ul>{listed}</ul><p class="aside">{aside}</p>'
    else:
        content = paragraph(_why_none(result))
    return f'<section id="loosen" class="card"><h2>What to loosen first</h2>{content}</section>'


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


def _soft_families(result: Result) -> dict[str, list[Bottleneck]]:
    """By their share, but with those that gain nothing alone last."""
    soft = [f for f in result.explanation.families if f.soft] if result.explanation else []
    families = {
        _shown(f.members[0], f.name): sorted(f.members, key=lambda b: b.gain <= 0) for f in soft
    }
    return dict(sorted(families.items(), key=lambda family: family[1][0].gain <= 0))


def _shown(b: Bottleneck, name: str) -> str:
    return bound_name(name) if b.of_variable else name


def _entry(family: str, members: list[Bottleneck], capacities: Capacities, tier: str) -> str:
    best, is_alone = members[0], len(members) == 1
    own_name = _shown(best, best.name)
    action = "Raise" if is_raised(best, capacities) else "Lower"
    words = f"{action} {'it' if is_alone else own_name}: {_worth(best, tier)}."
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
        return "Not known, since time ran out."
    if result.explanation is None:
        return "Not worked out. A solve with explain=True tells."
    if result.explanation.bottlenecks:
        firm = "that can give no more" if result._data.preferences else "with no tolerance"
        return f"Only limits {firm} hold the plan back. They are under “Rates”."
    return "Not known for this plan."

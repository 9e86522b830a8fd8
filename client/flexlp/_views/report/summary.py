"""What an answer comes to, in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from flexlp._core.enums import Cause, Method, Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.preferences import rank
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.result import Point, Result, rounded_outwards
from flexlp._views.html import paragraph, text
from flexlp._views.report.scenarios import scenario_lead
from flexlp._views.report.words import amount, percent, subject
from flexlp._views.tables import is_bent
from flexlp._views.text.explanation import MORE_EXCEPTIONS, is_theta_too_low
from flexlp._views.text.shares import share_text
from flexlp._views.text.tables import tidy

_NAMED = 3
_BY_WEIGHTS = (Method.ADDITIVE, Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)
_WITHOUT_PLAN: dict[Cause | Status, tuple[str, str]] = {
    Cause.ROWS_CONFLICT: (
        "No plan meets every limit",
        "The problem is infeasible: its limits conflict, even with every tolerance used. "
        "Move one of the limits that conflict, or give it more tolerance.",
    ),
    Cause.GOAL_OUT_OF_REACH: (
        "The goal is out of reach",
        "The limits allow plans, but none is good enough, even with every tolerance used. "
        "Ask for less, let the goal be missed by more, or loosen a limit.",
    ),
    Cause.FLOORS_CONFLICT: (
        "No plan keeps every floor",
        "The limits and goals allow plans, but each leaves one of them below its floor. "
        "Lower a floor, or widen a tolerance.",
    ),
    Cause.RELIABILITY_OUT_OF_REACH: (
        "The reliability is out of reach",
        "The limits allow plans, but none was found that holds as often as was asked. "
        "Ask for less reliability, or widen the tolerances.",
    ),
    Cause.TOO_FEW_EXCEPTIONS: (
        "There are too few exceptions",
        f"The limits allow plans, but each stretches more of them than may be. {MORE_EXCEPTIONS}",
    ),
    Status.INFEASIBLE: ("There is no plan", "The problem is infeasible."),
    Status.UNBOUNDED: (
        "There is no best plan",
        "The problem is unbounded: any plan can be improved on. Look for a missing limit.",
    ),
    Status.TIME_LIMIT: (
        "Time ran out before a plan was found",
        "There may still be one. Allow more time.",
    ),
    Status.NUMERICAL_FAILURE: (
        "No answer passed the checks",
        "Nothing is claimed about this problem. It may still have a plan. "
        "Look for figures that are far larger or smaller than the rest.",
    ),
}


class Baseline(NamedTuple):
    """The best z when the limits are stretched least, which is by `theta` of their tolerances."""

    theta: float
    z: float
    is_proved: bool


def title_of(result: Result) -> str:
    if result.satisfaction is None:
        return _without_plan(result)[0]
    if result.objective is None:
        return f"A plan that satisfies the limits to {percent(tidy(result.satisfaction))}"
    first, *others = result.objectives
    if others:
        return f"A plan that balances {len(result.objectives)} objectives"
    return f"{subject(first.name)} comes to {amount(result.objective)}"


def summary(result: Result, points: Sequence[Point], simulated: str = "") -> str:
    """What follows the title. sliders.js rewrites the paragraphs that have an id."""
    if result.satisfaction is None:
        gain, standing = _without_plan(result)[1], _shortfalls(result)
    else:
        gain, standing = _gain(result, points), _ledger(result)
    return (
        f'<p id="gain" class="lead">{text(gain)}</p>{simulated}'
        + paragraph(f"{fuzzy_reading(result)} {_reliability(result)}".strip())
        + scenario_lead(result)
        + net_of_costs(result)
        + f'<p id="standing">{text(standing)}</p>'
        + paragraph(_distance(result))
        + paragraph(frozen_part(result._data))
        + paragraph(_tiers(result))
        + "".join(f'<p class="caveat">{text(words)}</p>' for words in _caveats(result))
    )


def net_of_costs(result: Result, always: bool = False) -> str:
    """plans.js fills in the amount for the plan that it shows."""
    if not result._data.has_tolerance_costs or not (always or result.satisfaction is not None):
        return ""
    paid = "what is" if result.tolerance_cost is None else amount(tidy(result.tolerance_cost))
    name = text(subject(result._data.objective_names.all[0]))
    return f'<p>{name} is net of <span id="paid">{paid}</span> paid for tolerances.</p>'


def frozen_part(data: ProblemData) -> str:
    frozen, settled = int(data.is_frozen.sum()), int(data.settled_rows.sum())
    words = f"Frozen: {frozen:,} of {len(data.integer):,} variables." * bool(frozen)
    rows = (
        f"{settled:,} limits, which no longer count"
        if settled > 1
        else "1 limit, which no longer counts"
    )
    return words + f" That settles {rows}." * bool(settled)


def _distance(result: Result) -> str:
    if result.distance is None:
        return ""
    return f"Its values differ from the earlier plan's by {amount(tidy(result.distance))} in all."


def baseline_of(result: Result, points: Sequence[Point] = ()) -> Baseline | None:
    if result.tightest_objective is not None and result.theta_min is not None:
        return Baseline(result.theta_min, result.tightest_objective, True)
    for point in points:
        if point.theta == 0 and point.objective is not None:
            return Baseline(0.0, point.objective, point.status is Status.OPTIMAL and not point.gap)
    return automatic_end(result)


def automatic_end(result: Result) -> Baseline | None:
    """The far end of an automatic goal."""
    if len(result.objectives) != 1:
        return None
    (given,), (goal,) = result._data.objectives, result.objectives
    is_stated = (given.aspiration, given.tolerance, given.tolerance_percent) != (None,) * 3
    # With fuzzy numbers the ends of the goal may have been read at another confidence.
    if is_stated or result.measure or goal.membership is None:
        return None
    if result.theta_min is None or goal.aspiration is None or goal.tolerance is None:
        return None
    z = goal.aspiration + (-goal.tolerance if given.maximize else goal.tolerance)
    return Baseline(result.theta_min, z, result.status is Status.OPTIMAL and not result.gap)


def has_goals(result: Result) -> bool:
    """Whether all that it needs were known when the search ended. One at a theta needs none."""
    ends = result.satisfaction_range
    is_at_theta = result.theta_min is None and ends is not None and ends[0] == ends[1]
    return is_at_theta or all(goal.membership is not None for goal in result.objectives)


def forced_stretch(data: ProblemData, theta_min: float) -> str:
    if not theta_min:
        return ""
    if is_bent(data):
        return f"No plan satisfies every limit to more than {percent(1 - theta_min)}."
    return f"Any plan must stretch a limit by at least {percent(theta_min)} of its tolerance."


def _without_plan(result: Result) -> tuple[str, str]:
    if is_theta_too_low(result):
        return (
            "No plan at this level",
            "The limits allow no plan with so little of their tolerances. Allow more of them.",
        )
    return _WITHOUT_PLAN.get(result.cause or result.status, ("There is no plan", ""))


def _shortfalls(result: Result) -> str:
    return " ".join(
        f"At best, {o.name} comes to {amount(o.best_possible)}"
        + ("." if o.aspiration is None else f", against a goal of {amount(o.aspiration)}.")
        for o in result.objectives
        if o.best_possible is not None and abs(o.best_possible) != float("inf")
    )


def _gain(result: Result, points: Sequence[Point]) -> str:
    if not result._data.is_soft:
        return f"{_against_goal(result)} No limit has a tolerance.".lstrip()
    baseline, least = baseline_of(result, points), result.theta_min
    forced = ""
    if least:
        forced = forced_stretch(result._data, least)
        if result.gap:  # the least may be only the least that was found
            forced = "No plan was found that keeps every limit."
    elif any(p.theta == 0 and p.status is Status.INFEASIBLE for p in points):
        forced = "No plan keeps every limit."
    rest = f"{_against_goal(result).replace('That', 'It' if baseline else 'That')} {forced}".strip()
    if baseline is None or result.objective is None:
        return rest
    rest = forced if points else rest  # with sliders the goal may move
    other = f"the best plan{' found' * (not baseline.is_proved)} with " + (
        "the least stretch" if baseline.theta else "no tolerance"
    )
    change = result.objective - baseline.z
    if abs(tidy(change)) <= 1e-9 * abs(baseline.z):
        return f"That equals {other}. {rest}".rstrip()
    share = f" ({percent(abs(change / baseline.z))})" if baseline.z * result.objective > 0 else ""
    size = f"{amount(abs(change))}{share} {'more' if change > 0 else 'less'}"
    return f"That is {size} than {other} ({amount(baseline.z)}). {rest}".rstrip()


def _against_goal(result: Result) -> str:
    objectives, z = result._data.objectives, result.objective
    if z is None or len(objectives) > 1 or (given := objectives[0]).aspiration is None:
        return ""
    change, goal = z - given.aspiration, f"the goal of {amount(given.aspiration)}"
    if abs(tidy(change)) <= 1e-9 * abs(z):
        return f"That meets {goal}."
    verb = "beats" if (change > 0) == given.maximize else "misses"
    return f"That {verb} {goal} by {amount(abs(change))}."


def has_tolerances(result: Result) -> bool:
    """Without any, a satisfaction says nothing."""
    goals = result.objectives
    return result._data.is_soft or len(goals) > 1 or any(goal.tolerance for goal in goals)


def _ledger(result: Result) -> str:
    if not has_tolerances(result) and not result._data.has_fuzzy_numbers:
        return ""
    if not has_goals(result) or result.satisfaction is None:
        return "The goal was not yet known, so the plan has no satisfaction."
    if result._data.later is not None:
        return f"Satisfaction is {percent(tidy(result.satisfaction))}, over all the scenarios."
    if result._data.has_fuzzy_numbers:
        return (
            f"Satisfaction is {percent(tidy(result.satisfaction))} at one reading of the rough "
            "figures. It may be less if they turn out otherwise."
        )
    if result.satisfaction >= 1 - 1e-9:
        return "Satisfaction is 100%: every goal and limit is met in full."
    rest = f"gives way by more than {percent(1 - result.satisfaction)} of its tolerance"
    if is_bent(result._data):
        rest = "is less satisfied than that"
    return f"Satisfaction is {percent(tidy(result.satisfaction))}: no goal or limit {rest}."


def _tiers(result: Result) -> str:
    if len(result.tiers) < 2:
        return ""
    first, *later = (percent(tidy(level)) for level in result.tiers)
    said = f"What comes first is satisfied to {first}, and what follows to {', then '.join(later)}."
    if len(members := _tier_members(result._data)) == len(result.tiers):
        said += "".join(f" Tier {k} is {_some(names)}." for k, names in enumerate(members, 1))
    return said


def _tier_members(data: ProblemData) -> list[list[str]]:
    rows = zip(data.row_preferences.priorities.tolist(), data.row_names.all, strict=True)
    goals = zip(data.objectives, data.objective_names.all, strict=True)
    bounds = compress(data.variable_names.all, data.soft_bounds & ~data.is_frozen)
    tiers: dict[int, list[str]] = {}
    for priority, name in (
        *((o.preference.priority, f"the goal for {name}") for o, name in goals if o.is_soft),
        *compress(rows, data.soft_rows & ~data.settled_rows),
        *((0, bound_name(name)) for name in bounds),
    ):
        tiers.setdefault(priority, []).append(name)
    return [tiers[priority] for priority in sorted(tiers, key=rank)]


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + f" and {rest:,} more" * (rest > 0)


def fuzzy_reading(result: Result) -> str:
    if not result.measure or result.confidence is None:
        return ""
    which = "Rough figures" + " in limits with no later variable" * (result._data.later is not None)
    words = f"{which} are read at confidence {result.confidence:.4g} ({result.measure})."
    return f"{words} {budget_of(result)}".rstrip()


def budget_of(result: Result) -> str:
    if result.budget is None:
        return ""
    return f"The budget lets {result.budget:.4g} of each limit's figures go wrong at once."


def _reliability(result: Result) -> str:
    if result.reliability is None:
        return ""
    share = share_text(result.reliability, result.reliability_error)
    held = f"all limits were within their tolerances in {share} of fresh random draws."
    if not result.has_plan:
        return f"That setting gave the most reliable plan found: {held}"
    chosen = "That setting was chosen for the reliability asked for. " * bool(result.measure)
    return f"{chosen}Under this plan, {held}"


def _caveats(result: Result) -> list[str]:
    doubts = []
    if result.satisfaction is not None:
        if result.status is Status.TIME_LIMIT:
            doubts.append("This is the best plan found in the time given. A better one may exist.")
        elif result.status is not Status.OPTIMAL:
            doubts.append("The search did not finish. This plan holds, but may not be the best.")
        elif result.gap:
            doubts.append("The search stopped when close enough, so a better plan may exist.")
    if not has_tolerances(result):
        if doubts and result.gap and math.isfinite(result.gap):
            doubts.append(f"The gap to the best that may be possible is {percent(result.gap)}.")
    elif (ends := result.satisfaction_range) and ends[0] != ends[1]:
        low, high = rounded_outwards(ends)
        whose = "Its first tier's" if len(result.tiers) > 1 else "Its"
        doubts.append(
            f"{whose} score is at least {low:g}, and no plan's is above {high:g}."
            if result.method in _BY_WEIGHTS
            else f"{whose} satisfaction is at least {percent(low)}, "
            f"and no plan's is above {percent(high)}."
        )
    if result.satisfaction is not None and result.status is Status.TIME_LIMIT:
        doubts.append("Use this plan if that is close enough, or solve again with more time.")
    sensitive = "Treat these figures with care: a tiny change in the data could move them."
    return [" ".join(doubts)] * bool(doubts) + [sensitive] * result.sensitive

"""From what a method found, or the reason it found nothing, back to the user's terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from flexlp._core.data import Floats
from flexlp._core.enums import Cause, Method, Status
from flexlp._core.errors import listed
from flexlp._core.goal import OUT_OF_REACH_NOTICE, SENSITIVE_NOTICE, UNBOUNDED_NOTICE
from flexlp._core.results import ObjectiveResult, PayoffRow, Result
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.model.model import HELPER
from flexlp_server.proof.audit import Audit
from flexlp_server.search.continuous.sensitivity import sensitive_rows
from flexlp_server.search.region import Region, widest
from flexlp_server.search.study import GoalOutOfReach, Study
from flexlp_server.thresholds import SAME_SATISFACTION

NO_OPTIMUM = (Infeasible, GoalOutOfReach, Unbounded, OutOfTime, NumericalFailure)
FAILURE_NOTICE = (
    "No solver setting gave an answer that passed the checks. "
    "Look for coefficients, bounds or tolerances of very different sizes."
)
CRISP_NOTICE = "No row or goal has a tolerance, so this is an ordinary crisp problem."
WEIGHTED = (Method.ADDITIVE, Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)
"""The methods that go by weights, and so need not reach λ*."""


def report_plan(study: Study, method: Method, region: Region) -> Result:
    """Raises NumericalFailure unless the plan keeps every promise of its region."""
    audit = Audit(study.model)
    audit.require_objectives(region.plan, region.reached)
    if (gap := widest(region.gap, study.gap)) is not None:
        return _with_plan(study, method, audit, region.plan, region.level, gap)
    result = _with_plan(study, method, audit, region.plan, region.level, None)
    assert result.satisfaction is not None
    if method not in WEIGHTED and result.satisfaction > 1 - region.level + SAME_SATISFACTION:
        raise NumericalFailure  # the plan disproves λ*
    if method not in WEIGHTED:
        study.prove(result.values, 1 - result.satisfaction)
    if (rows := sensitive_rows(study, region)) is None:
        return result
    names = study.model.labels.rows.all
    notice = SENSITIVE_NOTICE.format(
        listed([n for n in dict.fromkeys(names[i] for i in rows.tolist()) if n != HELPER])
    )
    return replace(result, sensitive=True, notices=(notice, *result.notices))


def report_failure(study: Study, method: Method, reason: Exception) -> Result:
    if isinstance(reason, GoalOutOfReach):
        try:
            return _out_of_reach(study, method)
        except (OutOfTime, NumericalFailure) as failure:
            reason = type(failure)()
    if isinstance(reason, Infeasible):
        notice = "The rows and bounds conflict even with every tolerance spent."
        return _result(study, method, Status.INFEASIBLE, notice, cause=Cause.ROWS_CONFLICT)
    if isinstance(reason, Unbounded):
        return _result(study, method, Status.UNBOUNDED, UNBOUNDED_NOTICE)
    if isinstance(reason, OutOfTime):
        if best := best_unproved(study, method, [study.latest, *study.found]):
            return best
        return _result(study, method, Status.TIME_LIMIT, _time_notice(study, "a plan was found"))
    return _result(study, method, Status.NUMERICAL_FAILURE, FAILURE_NOTICE)


def best_unproved(study: Study, method: Method, plans: Iterable[Floats | None]) -> Result | None:
    """The best of those that pass the final check."""
    results = []
    for x in plans:
        with suppress(NumericalFailure):
            if x is not None:
                results.append(_with_plan(study, method, Audit(study.model), x, 1.0, math.inf))
    return max(results, key=partial(_merit, study), default=None)


def _merit(study: Study, result: Result) -> tuple[float, float]:
    return result.satisfaction or 0.0, -study.model.signs[0] * (result.objective or 0.0)


def _time_notice(study: Study, event: str) -> str:
    return f"The time limit of {study.run.time_limit:g} s did not last until {event}."


def _with_plan(
    study: Study, method: Method, audit: Audit, x: Floats, level: float, gap: float | None
) -> Result:
    """`gap` is None for a plan that is proved best."""
    model = study.model
    plan = audit.plan(x, level)
    goals, cut_short = study.known_goals or [], study.effort.was_cut_short(gap)
    goal_memberships = audit.goal_memberships(plan.values, goals, level)
    proved = study.proved_goals() if cut_short else goals
    for k, goal in enumerate(proved):
        if goal != goals[k]:
            z = model.z(k, plan.values)
            bounded = goal.tolerance and math.isfinite(goal.aspiration)
            goal_memberships[k] = goal.membership(z) if bounded else float(z <= goal.aspiration)
    figures = [
        {
            "value": model.stated(k, model.z(k, plan.values)),
            "membership": goal_memberships[k] if goal_memberships else None,
        }
        for k in range(len(model.objectives))
    ]
    notice = None
    if cut_short:
        notice = _time_notice(study, "this plan was proved best")
        if not goals:
            notice += " No goal was computed, so no satisfaction above 0 is proved."
            goal_memberships = [0.0]
        elif proved != goals:
            notice += " The goal is put at the solver's bounds, so as not to flatter the plan."
    elif gap is not None:
        notice = (
            f"Integer solves stopped within a gap of {gap:.3g}, as allowed. "
            "The goal and the satisfaction rest on the plans found."
        )
    return _result(
        study,
        method,
        Status.TIME_LIMIT if cut_short else Status.OPTIMAL,
        notice,
        figures,
        satisfaction=min([float(plan.memberships.min(initial=1.0)), *goal_memberships]),
        gap=None if model.integer is None else gap or 0.0,
        _plan=plan,
    )


def _out_of_reach(study: Study, method: Method) -> Result:
    best = []
    for k, sign in enumerate(study.model.signs):
        try:
            best.append(study.model.stated(k, study.best_value(k)))
        except Unbounded:
            best.append(-sign * math.inf)
    notice = (
        OUT_OF_REACH_NOTICE.format(best[0])
        if len(best) == 1
        else "The goals are out of reach together, even with every tolerance spent."
    )
    if study.gap is not None:
        notice += " The best values were not proved, and are the best found."
    figures = [{"best_possible": value} for value in best]
    return _result(study, method, Status.INFEASIBLE, notice, figures, cause=Cause.GOAL_OUT_OF_REACH)


def _result(
    study: Study,
    method: Method,
    status: Status,
    notice: str | None,
    figures: Sequence[dict[str, Any]] = (),
    **fields: Any,
) -> Result:
    model, names = study.model, study.model.labels.objectives.all
    objectives, goals = [], study.proved_goals()
    for k, name in enumerate(names):
        aspiration, tolerance = model.objectives[k].aspiration, model.objectives[k].tolerance
        if goals and math.isfinite((goal := goals[k]).aspiration):
            tolerance = goal.tolerance * model.units[k]
            if aspiration is None:
                aspiration = model.stated(k, goal.aspiration)
        known = figures[k] if figures else {}
        objectives.append(
            ObjectiveResult(name, aspiration=aspiration, tolerance=tolerance, **known)
        )
    notices = [notice, *study.notices] if notice else list(study.notices)
    if method not in WEIGHTED and model.is_weighted:
        notices.append(
            f"{method} ignores weights; additive, compensatory and weighted-max-min use them."
        )
    if model.relaxed:
        notices.append("Integer variables were treated as continuous, as asked.")
    own = study.known_goals[0] if study.known_goals else objectives[0]
    if study.crisp and len(names) == 1 and not own.tolerance:
        notices.append(CRISP_NOTICE)
    table = [
        PayoffRow(
            theta, names[first], tuple(model.stated(k, model.z(k, x)) for k in range(len(names)))
        )
        for theta, first, x in (study.payoff if len(names) > 1 else ())
    ]
    return Result(
        status=status,
        method=method,
        objectives=tuple(objectives),
        theta_min=study.theta_min,
        notices=tuple(notices),
        payoff_table=tuple(table),
        engine=study.run.last_engine,
        solves=study.run.solves,
        seconds=study.run.seconds,
        _labels=model.labels,
        **fields,
    )


def amended(result: Result, study: Study, **fields: Any) -> Result:
    """`result` with what further solves added, and with their cost."""
    return replace(result, solves=study.run.solves, seconds=study.run.seconds, **fields)

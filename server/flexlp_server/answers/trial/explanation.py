"""Adding the explanation that fits a result's status, within a share of the time."""

from __future__ import annotations

from flexlp._core.enums import Cause, Status
from flexlp._core.problem.data import Floats
from flexlp._core.results.explanation import Explanation
from flexlp._core.results.result import Result, open_range
from flexlp_server.answers.trial.statement import amended
from flexlp_server.explain.bottlenecks import bottlenecks
from flexlp_server.explain.conflict import Reduce, conflict, conflict_of_floors
from flexlp_server.explain.growth import growth
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.model.stages import stages
from flexlp_server.search.search import Search
from flexlp_server.thresholds import PROVED_LEVEL, SAME_LEVEL

_LEAST_SECONDS = 10.0


def seconds_to_explain(run: Run) -> float:
    return run.left if run.reproducible else max(_LEAST_SECONDS, 2 * run.seconds)


def with_explanation(
    search: Search, result: Result, reason: Exception | None, reduce: Reduce
) -> Result:
    run, notices, explanation = search.run, list[str](), Explanation()
    try:
        with run.limited_to(seconds_to_explain(run)):
            explanation = _explanation(search, result, reason, reduce, notices)
    except OutOfTime:
        notices.append("There is no explanation: its time ran out.")
    except (NumericalFailure, Infeasible, Unbounded):
        notices.append("There is no explanation: it failed its checks.")
    return amended(result, run, *notices, explanation=explanation)


def _explanation(
    search: Search, result: Result, reason: Exception | None, reduce: Reduce, notices: list[str]
) -> Explanation:
    model, effort = search.model, search.effort
    if result.cause is Cause.ROWS_CONFLICT:
        return Explanation(conflict=conflict(model, reduce, effort, notices))
    if result.cause is Cause.FLOORS_CONFLICT:
        return Explanation(conflict=conflict_of_floors(model, effort, search.goals()))
    if isinstance(reason, Unbounded):
        return Explanation(growth=growth(model, effort, reason.ray))
    theta = result.theta or 0.0
    if result.status is not Status.OPTIMAL or theta <= SAME_LEVEL:
        return Explanation()
    if not search.record.merit.is_satisfaction:
        why = f"{result.method} does not aim at the greatest satisfaction"
    elif not search.known_goals or open_range(result.satisfaction_range):
        why = "The greatest satisfaction is not proved"
    else:
        return _bottlenecks(search, result.values, theta, notices)
    notices.append(f"{why}, so rows have no rates.")
    return Explanation()


def _bottlenecks(search: Search, x: Floats, theta: float, notices: list[str]) -> Explanation:
    model, goals = search.model, search.goals()
    for tier, stage in enumerate(stages(model, goals, x, theta), 1):
        if stage.theta > SAME_LEVEL:
            if model.tiers:
                notices.append(f"The rates are of tier {tier}, the first that is not met in full.")
            found = bottlenecks(stage, x, search.effort)
            inner = model.rows_with(goals).bends[1:-1]
            if (abs(inner - stage.theta) <= PROVED_LEVEL).any():
                notices.append("The satisfaction is at a floor or a bend, so a loss may be larger.")
            return found
    return Explanation()

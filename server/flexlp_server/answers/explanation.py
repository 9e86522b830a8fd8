"""Adding the explanation that fits a result's status, within a share of the time."""

from __future__ import annotations

from flexlp._core.enums import Cause, Status
from flexlp._core.explanation import Explanation
from flexlp._core.results import Result
from flexlp_server.answers.report import WEIGHTED, amended
from flexlp_server.explain.bottlenecks import bottlenecks
from flexlp_server.explain.conflict import conflict
from flexlp_server.explain.growth import growth
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.search.study import Study
from flexlp_server.thresholds import SAME_LEVEL

_LEAST_SECONDS = 10.0


def seconds_to_explain(run: Run) -> float:
    return max(_LEAST_SECONDS, 2 * run.seconds)


def with_explanation(study: Study, result: Result, reason: Exception | None) -> Result:
    run, earlier, explanation = study.run, len(study.notices), Explanation()
    try:
        with run.limited_to(seconds_to_explain(run)):
            explanation = _explanation(study, result, reason)
    except OutOfTime:
        study.notices.append("There is no explanation: its time ran out.")
    except (NumericalFailure, Infeasible, Unbounded):
        study.notices.append("There is no explanation: it failed its checks.")
    notices = (*result.notices, *study.notices[earlier:])
    return amended(result, study, explanation=explanation, notices=notices)


def _explanation(study: Study, result: Result, reason: Exception | None) -> Explanation:
    if result.cause is Cause.ROWS_CONFLICT:
        return Explanation(conflict=conflict(study))
    if isinstance(reason, Unbounded):
        return Explanation(growth=growth(study, reason.ray))
    theta = result.theta or 0.0
    if result.status is not Status.OPTIMAL or theta <= SAME_LEVEL:
        return Explanation()
    if study.model.integer is not None:
        why = "With integer variables the satisfaction can jump"
    elif result.method in WEIGHTED:
        why = f"{result.method} does not aim at the greatest satisfaction"
    else:
        return Explanation(bottlenecks=bottlenecks(study, theta))
    study.notices.append(f"{why}, so rows have no rates.")
    return Explanation()

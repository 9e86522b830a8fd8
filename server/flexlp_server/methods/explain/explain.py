"""Adding the explanation that fits a result's status, within a share of the time."""

from __future__ import annotations

from flexlp._enums import Cause, Method, Status
from flexlp._explanation import Explanation
from flexlp._results import Result
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.methods.blocks.study import Study
from flexlp_server.methods.explain.bottlenecks import bottlenecks
from flexlp_server.methods.explain.conflict import conflict
from flexlp_server.methods.explain.growth import growth
from flexlp_server.methods.report import amended

_LEAST_SECONDS = 10.0


def with_explanation(study: Study, result: Result, reason: Exception | None) -> Result:
    run, notice, explanation = study.run, None, Explanation()
    limit, earlier = run.time_limit, len(study.notices)
    run.time_limit = min(limit, run.seconds + max(_LEAST_SECONDS, 2 * run.seconds))
    try:
        if result.cause is Cause.ROWS_CONFLICT:
            explanation = Explanation(conflict=conflict(study))
        elif isinstance(reason, Unbounded):
            explanation = Explanation(growth=growth(study, reason.ray))
        elif result.status is Status.OPTIMAL and (result.theta or 0.0) > 1e-9:
            if study.model.integer is not None:
                notice = (
                    "With integer variables the satisfaction moves in steps, so rows have no rates."
                )
            elif result.method is Method.ADDITIVE:
                notice = (
                    "additive does not aim at the greatest satisfaction, so rows have no rates."
                )
            else:
                explanation = Explanation(bottlenecks=bottlenecks(study, result.theta or 0.0))
    except OutOfTime:
        notice = "There is no explanation: its time ran out."
    except (NumericalFailure, Infeasible, Unbounded):
        notice = "There is no explanation: it failed its checks."
    finally:
        run.time_limit = limit
    notices = (*result.notices, *study.notices[earlier:], *([notice] if notice else []))
    return amended(result, study, explanation=explanation, notices=notices)

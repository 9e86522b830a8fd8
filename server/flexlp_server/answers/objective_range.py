"""Each objective's worst and best value among the plans that reach λ*."""

from __future__ import annotations

import math
from dataclasses import replace

from flexlp._core.results import ObjectiveRange, Result
from flexlp_server.answers.report import amended
from flexlp_server.lp.program import NumericalFailure, OutOfTime, Unbounded
from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import widest
from flexlp_server.search.study import Study


def with_objective_range(study: Study, result: Result) -> Result:
    try:
        ranges = _ranges(study)
    except (OutOfTime, NumericalFailure) as failure:
        why = "time ran out" if isinstance(failure, OutOfTime) else "it failed its checks"
        return amended(
            result, study, notices=(*result.notices, f"There is no objective range: {why}.")
        )
    objectives = tuple(replace(o, range=r) for o, r in zip(result.objectives, ranges, strict=True))
    return amended(result, study, objectives=objectives)


def _ranges(study: Study) -> list[ObjectiveRange]:
    found, ranges = max_min(study), []
    study.prove(found.plans.plan, found.plans.level)
    for k in range(len(study.model.objectives)):
        try:
            plans = (found.plans if k else found.leading).best(k)
            if study.effort.was_cut_short(widest(plans.gap, study.gap)):
                raise OutOfTime
            best = plans.reached[k]
        except Unbounded:
            best = -math.inf
        worst = max(found.plans.worst_value(k), best)
        ranges.append(ObjectiveRange(study.model.stated(k, worst), study.model.stated(k, best)))
    return ranges

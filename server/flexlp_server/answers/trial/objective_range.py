"""Each objective's worst and best value among the plans that reach λ*."""

from __future__ import annotations

import math
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.results.result import ObjectiveRange, Result
from flexlp_server.answers.trial.statement import amended
from flexlp_server.lp.program import NumericalFailure, OutOfTime, Unbounded
from flexlp_server.proof.duality import Unproved
from flexlp_server.search.search import CloseEnough, Search

_WHY: dict[type, str] = {
    OutOfTime: "time ran out",
    CloseEnough: "the search stopped within the satisfaction gap",
    NumericalFailure: "it failed its checks",
    Unproved: "it failed its checks",
}


def with_objective_range(search: Search, result: Result) -> Result:
    if result.status is Status.UNBOUNDED and not search.known_goals:
        return result
    try:
        ranges = _ranges(search)
    except (OutOfTime, CloseEnough, NumericalFailure) as failure:
        return amended(result, search.run, f"There is no objective range: {_WHY[type(failure)]}.")
    objectives = tuple(replace(o, range=r) for o, r in zip(result.objectives, ranges, strict=True))
    return amended(result, search.run, objectives=objectives)


def _ranges(search: Search) -> list[ObjectiveRange]:
    found, ranges = search.max_min(), []
    search.prove(found.plans.plan, found.plans.level)
    for k in range(len(search.model.objectives)):
        try:
            best = (found.plans if k else found.leading).best(k).reached[k]
        except Unbounded:
            best = -math.inf
        worst = max(found.plans.worst_value(k), best)
        ranges.append(ObjectiveRange(search.model.stated(k, worst), search.model.stated(k, best)))
    return ranges

"""One plan: run a method, check what it found, and add what else was asked for."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from flexlp._core.data import ProblemData
from flexlp._core.enums import Engine, Method, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.results import Result
from flexlp_server.answers.explanation import with_explanation
from flexlp_server.answers.objective_range import with_objective_range
from flexlp_server.answers.report import NO_OPTIMUM, amended, report_failure, report_plan
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.methods import compensatory, weighted_max_min
from flexlp_server.methods.additive import additive
from flexlp_server.methods.improved import improved
from flexlp_server.methods.leximin import leximin, require_convex
from flexlp_server.methods.two_phase import two_phase
from flexlp_server.methods.zimmermann import zimmermann
from flexlp_server.model.model import Model
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study
from flexlp_server.thresholds import EXACT_CELLS


@dataclass(frozen=True)
class Choices:
    method: Method = Method.IMPROVED
    efficient: bool = True
    objective_range: bool = False
    explain: bool = False
    gamma: float = 0.5


_METHODS: dict[Method, Callable[[Study, Choices], Region]] = {
    Method.IMPROVED: lambda study, choices: improved(study, choices.efficient),
    Method.ZIMMERMANN: lambda study, _: zimmermann(study),
    Method.TWO_PHASE: lambda study, _: two_phase(study),
    Method.LEXIMIN: lambda study, _: leximin(study),
    Method.ADDITIVE: lambda study, _: additive(study),
    Method.COMPENSATORY: lambda study, choices: compensatory.compensatory(study, choices.gamma),
    Method.WEIGHTED_MAX_MIN: lambda study, _: weighted_max_min.weighted_max_min(study),
}


def with_score(result: Result, data: ProblemData, choices: Choices) -> Result:
    """From the memberships that the result states."""
    if choices.method not in (Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN) or not result.has_plan:
        return result
    pairs = zip(result.objectives, data.objectives, strict=True)
    goals = [(o.membership or 0.0, given.weight) for o, given in pairs if o.tolerance]
    memberships = np.append(result.memberships[data.fuzzy], [grade for grade, _ in goals])
    weights = np.append(data.weights[data.fuzzy], [weight for _, weight in goals])
    if choices.method is Method.COMPENSATORY:
        return replace(result, score=compensatory.score(memberships, weights, choices.gamma))
    return replace(result, score=weighted_max_min.score(memberships, weights))


def begin(model: Model, effort: Effort, warm: Warm | None = None) -> Study:
    if model.integer is not None and effort.engine is Engine.GLOP:
        raise InvalidInputError(
            "options.engine: glop cannot solve integer variables; "
            "choose auto or highs, or set relax_integers"
        )
    first, *others = model.objectives
    if not (
        others or first.tolerance or first.tolerance_percent or np.count_nonzero(model.rows.fuzzy)
    ):
        effort = replace(effort, time_share=1.0)  # one solve is all there is to do
    if model.fits_exact(EXACT_CELLS) and model.is_wide:
        effort = replace(effort, exact=True)
    if warm:
        model.rows.matrix = warm.known("rows", model.rows.matrix)
        effort = replace(effort, many_steps=True)
    return Study(model, effort, warm)


def solve(study: Study, choices: Choices) -> Result:
    method = choices.method
    if method is Method.LEXIMIN:
        require_convex(study)

    def found(study: Study) -> Result:
        return report_plan(study, method, _METHODS[method](study, choices))

    reason: Exception | None = None
    try:
        result = None
        while result is None:
            try:
                result = found(study)
            except NumericalFailure as failure:
                study = study.after(failure)
        if result.sensitive and (again := study.carefully()).effort.exact > study.effort.exact:
            with suppress(*NO_OPTIMUM):
                result, study = found(again), again
    except NO_OPTIMUM as failure:
        reason = copy(failure)  # without its traceback, which would hold every solver in memory
        result = report_failure(study, method, reason)
    if result.status is Status.TIME_LIMIT and study.model.integer is not None:
        with suppress(*NO_OPTIMUM):  # time was kept back for steps that did not need it
            study.run.remaining()
            study.reopen()
            again_found = found(study)
            if again_found.status is Status.OPTIMAL or not result.satisfaction:
                result, reason = again_found, None
        result = amended(result, study)
    study.run.step = "range and explanation"
    if (
        choices.objective_range
        and result.status in (Status.OPTIMAL, Status.UNBOUNDED)
        and study.known_goals
    ):
        result = with_objective_range(study, result)
    return with_explanation(study, result, reason) if choices.explain else result

"""A problem that is only rows to satisfy is solved with an objective of 0, which any plan meets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import ObjectiveData, ProblemData
from flexlp._core.results.result import Result

_NOTICE = "The problem has no objective, so its rows are all there is to satisfy."


def with_an_objective(data: ProblemData) -> ProblemData:
    if data.objectives:
        return data
    nothing = ObjectiveData(False, np.zeros(len(data.integer)), aspiration=0.0)
    return replace(data, objectives=(nothing,))


def with_own_objectives(result: Result, data: ProblemData) -> Result:
    if data.objectives:
        return result
    none = np.zeros(0)
    plan = result._plan and replace(result._plan, prices=none, variable_prices=none)
    result = replace(result, objectives=(), tightest_objective=None, _data=data)
    return replace(result, notices=(*result.notices, _NOTICE), _plan=plan)

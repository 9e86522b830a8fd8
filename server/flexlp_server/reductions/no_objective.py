"""A problem that is only rows to satisfy is solved with an objective of 0, which any plan meets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import ObjectiveData
from flexlp._core.results.result import Result
from flexlp_server.reductions.link import Link, Reduced, Setting

_NOTICE = "The problem has no objective, so its rows are all there is to satisfy."


class NoObjective(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return not before.data.objectives

    def reduced(self) -> Reduced:
        data = self.before.data
        nothing = ObjectiveData(False, np.zeros(len(data.integer)), aspiration=0.0)
        return self.before._replace(data=replace(data, objectives=(nothing,)))

    def result_back(self, result: Result) -> Result:
        result, notices = super().result_back(result), (*result.notices, _NOTICE)
        return replace(result, objectives=(), tightest_objective=None, notices=notices)

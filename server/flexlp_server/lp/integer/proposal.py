"""What the engine's branch and bound makes of a program. `integer` decides what to believe."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flexlp._core.data import Floats
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.backend import Claim
from flexlp_server.lp.engines.strategy import load, settings_for
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solver import Solver


class Proposal(NamedTuple):
    x: Floats
    bound: float
    proved: bool
    """False if time ran out first."""


def proposals(p: Program, effort: Effort, hint: Floats | None) -> Iterator[Proposal]:
    """One from each setting in turn. Unbounded is only the relaxation's."""
    scaling, run, doubted = Scaling(p), effort.run, False
    scaled = scaling.apply(p)
    for setting in settings_for(scaled, effort, single_use=True):
        backend = load(scaled, setting, run, None if hint is None else hint / scaling.columns)
        run.count_solve(setting.engine)
        answer = backend.solve(effort.translating(lambda x: x * scaling.columns))
        effort, run.gap = replace(effort, gap=0.0), math.inf  # another try is for a firmer answer
        del backend
        if answer.x is not None:
            bound = answer.bound / scaling.cost + p.offset
            yield Proposal(answer.x * scaling.columns, bound, answer.claim is Claim.OPTIMAL)
            continue
        run.remaining()
        if answer.claim in (Claim.INFEASIBLE, Claim.NO_OPTIMUM):
            Solver(replace(p, integer=None), effort, single_use=True).raise_if_no_optimum(
                hint is not None
            )
        if answer.claim is Claim.INFEASIBLE and hint is None:
            if doubted:  # there is no short proof, so two settings must agree
                raise Infeasible
            doubted = True
    raise NumericalFailure

"""What the engine's branch and bound makes of a program. `branching` decides what to believe."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from flexlp._core.problem.data import Floats
from flexlp_server.lp.certificates import widened
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.engines.backend import Answer, Claim
from flexlp_server.lp.engines.strategy import load, settings_for
from flexlp_server.lp.program import Cancelled, Infeasible, NumericalFailure, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solver import Solver
from flexlp_server.lp.thresholds import MARGIN_PER_SOLVE

_SECOND_LOOK = 1000  # nodes, after which the next setting has the say


class Proposal(NamedTuple):
    x: Floats
    bound: float


def proposals(
    p: Program, effort: Effort, hint: Floats | None, listener: Listener | None
) -> Iterator[Proposal]:
    """One from each setting in turn. Unbounded is only the relaxation's."""
    scaling, run, doubted = Scaling(p), effort.run, False
    scaled, start = scaling.apply(p), None if hint is None else hint / scaling.columns
    told = listener and listener._replace(
        on_solution=lambda x: listener.on_solution(x * scaling.columns),
        on_bound=lambda bound: listener.on_bound(bound / scaling.cost + p.offset),
    )
    for setting in settings_for(scaled, effort, single_use=True):
        answer, asked = Answer(Claim.STOPPED), scaled
        if doubted and not setting.presolve:
            # Without presolve, free integers that cannot balance are branched on for ever.
            asked, setting = widened(scaled, MARGIN_PER_SOLVE), replace(setting, nodes=_SECOND_LOOK)
        while answer.claim is Claim.STOPPED:  # the engine's clock also runs while ours stands
            if listener and not listener.goes_on():
                raise Cancelled
            backend = load(asked, setting, run, start, told)
            run.count_solve(setting.engine)
            answer = backend.solve(effort)
            del backend
            if answer.claim is Claim.STOPPED and listener and listener.seconds < math.inf:
                raise Cancelled
        effort = replace(effort, gap=0.0)  # another try is for a firmer answer
        if answer.x is not None:
            yield Proposal(answer.x * scaling.columns, answer.bound / scaling.cost + p.offset)
            continue
        run.remaining()
        if answer.claim is Claim.INFEASIBLE and hint is None:
            if doubted:  # there is no short proof, so two settings must agree
                raise Infeasible
            doubted = True
        elif answer.claim in (Claim.INFEASIBLE, Claim.NO_OPTIMUM):
            _check_relaxation(p, effort, hint)
    if doubted:
        _check_relaxation(p, effort, hint)
    raise NumericalFailure


def _check_relaxation(p: Program, effort: Effort, hint: Floats | None) -> None:
    Solver(replace(p, integer=None), effort, single_use=True).raise_if_no_optimum(hint is not None)

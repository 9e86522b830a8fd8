"""z(θ) at given thetas for integer variables, where it is a staircase."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexlp._data import Floats
from flexlp._enums import Status
from flexlp._results import Point
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.methods.blocks.audit import Audit
from flexlp_server.methods.blocks.study import Study

_SOLVES_FOR_DECISION = 4


def integer_sweep(study: Study, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
    """Points share the time evenly, and one that is cut short has its best plan and its gap."""
    model, run, audit = study.model, study.run, Audit(study.model)
    usual_share, last = run.share, None
    for done, theta in enumerate(thetas):
        run.share, run.gap = 1 / (len(thetas) - done + _SOLVES_FOR_DECISION), None
        point = Point(theta=theta, status=Status.OPTIMAL, _labels=model.labels)
        try:
            x = _best(study, theta, last)
            plan, last = audit.plan(x, theta), (theta, x)
            point = replace(
                point,
                status=Status.OPTIMAL if run.gap is None else Status.TIME_LIMIT,
                objective=model.signs[0] * model.z(0, x) + 0.0,
                gap=run.gap or 0.0,
                _plan=plan if plans else None,
            )
        except Infeasible:
            point = replace(point, status=Status.INFEASIBLE)
        except Unbounded:
            point = replace(point, status=Status.UNBOUNDED)
        except NumericalFailure:
            point = replace(point, status=Status.NUMERICAL_FAILURE)
        yield [point]
    run.share, run.gap = usual_share, None


def _best(study: Study, theta: float, last: tuple[float, Floats] | None) -> Floats:
    plans = study.plans_at(theta)
    if last and last[0] <= theta:  # a plan stays feasible as theta rises
        plans.known = last[1]
    return plans.best(0).plan

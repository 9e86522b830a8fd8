"""z(θ) at given thetas for integer variables, where it can jump."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexlp._core.data import Floats
from flexlp._core.enums import Status
from flexlp._core.results import Point
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.methods.blocks.audit import Audit
from flexlp_server.methods.blocks.study import Study

_SOLVES_FOR_DECISION = 4


def integer_sweep(study: Study, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
    """Points share the time evenly, and one that is cut short has its best plan and its gap."""
    model, audit = study.model, Audit(study.model)
    last: tuple[float, Floats] | None = None
    for done, theta in enumerate(thetas):
        time_share = 1 / (len(thetas) - done + _SOLVES_FOR_DECISION)
        start = last[1] if last and last[0] <= theta else None  # a plan stays feasible as θ rises
        point = Point(theta=theta, status=Status.OPTIMAL, _labels=model.labels)
        try:
            best = study.best_at(theta, start, time_share)
            x = best.plan
            plan, last = audit.plan(x, theta), (theta, x)
            point = replace(
                point,
                status=Status.OPTIMAL if best.gap is None else Status.TIME_LIMIT,
                objective=model.stated(0, model.z(0, x)),
                gap=best.gap or 0.0,
                _plan=plan if plans else None,
            )
        except Infeasible:
            point = replace(point, status=Status.INFEASIBLE)
        except Unbounded:
            point = replace(point, status=Status.UNBOUNDED)
        except NumericalFailure:
            point = replace(point, status=Status.NUMERICAL_FAILURE)
        yield [point]

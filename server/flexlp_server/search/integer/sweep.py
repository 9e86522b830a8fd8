"""z(θ) at given thetas for integer variables, where it can jump.

A plan that is best at one θ stays best below it, as far down as the rows allow that plan. So the
sweep looks ahead, and solves from the top of each stretch downwards.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flexlp._core.enums import Status
from flexlp._core.results.result import Point
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.proof.audit import Audit
from flexlp_server.search.integer.scout import Scout
from flexlp_server.search.search import Search

_LONGEST_STRETCH = 64
_STATUS = {
    Infeasible: Status.INFEASIBLE,
    Unbounded: Status.UNBOUNDED,
    NumericalFailure: Status.NUMERICAL_FAILURE,
}


def sweep(
    search: Search, scout: Scout, thetas: Sequence[float], plans: bool
) -> Iterator[list[Point]]:
    """Each point once it is proved. When time runs out, the others as the record has them."""
    done, length, run = 0, 1, search.run
    while done < len(thetas):
        stretch, solves = thetas[done : done + length], run.solves
        scout.points = thetas[done:] if not search.model.is_crisp else ()
        points = {t: _point(search, t, plans) for t in sorted(set(stretch), reverse=True)}
        yield from ([points[theta]] for theta in stretch)
        done += len(stretch)
        length = min(2 * length, _LONGEST_STRETCH) if run.solves - solves < len(stretch) else 2
    scout.points = ()


def _point(search: Search, theta: float, plans: bool) -> Point:
    model, record = search.model, search.record
    try:
        try:
            best = search.best_at(theta)
            status, x, gap = Status.OPTIMAL, best.plan, best.gap or 0.0
        except OutOfTime:
            search.close()
            if (known := record.best_at(theta)) is None:
                return Point(theta=theta, status=Status.TIME_LIMIT, _data=model.data)
            z, bound = float(known.z[0]), record.z_bound(theta * (not model.is_crisp))
            status, x, gap = Status.TIME_LIMIT, known.x, (z - bound) / max(abs(z), 1.0)
        plan = Audit(model).plan(x, theta)
    except (Infeasible, Unbounded, NumericalFailure) as verdict:
        return Point(theta=theta, status=_STATUS[type(verdict)], _data=model.data)
    return Point(
        theta=theta,
        status=status,
        objective=model.stated(0, model.z(0, x)),
        gap=gap,
        _data=model.data,
        _plan=plan if plans else None,
    )

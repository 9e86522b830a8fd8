"""The parametric primal simplex: the optima as the cost tilts towards a second one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.checks import Checker
from flexlp_server.lp.pivots.basis import Basis, Vertex
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.lp.thresholds import ROUNDING

_MOST_IDLE = 2000  # pivots in a row that do not move, which also ends any cycle


def tilted(checker: Checker, vertex: Vertex, costs: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Each next vertex, checked, with the weights on the two costs under which it is best.

    It starts from one that is best for the first cost. Raises NumericalFailure if it cannot go on.
    """
    p, n = checker.program, len(checker.program.cost)
    scaled = [checker.scaling.factor_for_cost(cost) for cost in costs]
    costs = costs * checker.scaling.columns * np.c_[scaled]
    basis, sizes, idle = Basis(p, vertex, costs), np.abs(costs), 0

    def checked(weights: Floats) -> Floats | None:
        cost = weights @ costs
        cost[np.abs(cost) <= ROUNDING * (weights @ sizes)] = 0.0  # where the two cancel
        own = replace(checker, program=replace(p, cost=cost))
        found = own.solution(basis.values[:n], weights @ basis.rates[:, n:])
        return found.x if found else None

    while True:
        checker.effort.run.remaining()
        entering, tilt = basis.first_priced_out(basis.rates[0], -basis.rates[1])
        if entering < 0:
            return
        idle = 0 if _advanced(basis, entering) else idle + 1
        if idle > _MOST_IDLE:
            raise NumericalFailure
        if basis.factor.is_full:
            basis.refresh()
        if not idle:
            if (x := checked(weights := np.array([1, tilt]) / (1 + tilt))) is None:
                basis.refresh()
                if (x := checked(weights)) is None:
                    raise NumericalFailure
            yield x, weights * scaled


def _advanced(basis: Basis, entering: int) -> bool:
    """One pivot. Says whether the plan has moved."""
    way, column = basis.ways[entering], basis.column(entering)
    place, length = basis.first_blocked(moves := -way * column)
    span = basis.upper[entering] - basis.lower[entering]
    if min(span, length) == np.inf:
        raise NumericalFailure
    basis.levels += min(span, length) * moves
    if span <= length:
        basis.flip(entering)
    else:
        row, to_upper = basis.row(place), bool(moves[place] > 0)
        basis.exchange(place, entering, row, column, to_upper, way * length)
    return min(span, length) > ROUNDING

"""Over what range of a bound its price holds, and over what range of a cost the plan stays best.

Both are read from one optimal basis. Where there are several, the truth may be wider.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.results.plan import Plan
from flexlp_server.lp.pivots.ranging import Ranging
from flexlp_server.lp.solver import Solver
from flexlp_server.model.model import Model
from flexlp_server.reductions.origin import NOBODY
from flexlp_server.thresholds import TIGHT


def ranged(plan: Plan, model: Model, solver: Solver, source: Ints) -> Plan:
    """`solver` has just found the optimum. Its rows came from those of `source`."""
    ranging, origin = Ranging(*solver.vertex()), model.origin
    given, n = origin.given, len(origin.given.integer)
    owners = np.append(origin.of_sides, NOBODY)[np.minimum(source, len(origin.of_sides))]
    owners[owners >= origin.first_bound] = NOBODY
    is_upper, moves = ranging.of_sides(owners, given.equalities)
    sides = np.array([given.moved_side("lower"), given.moved_side("upper")])
    bounds = np.where(is_upper, sides[1], sides[0])
    prices = np.where(np.isfinite(bounds), bounds + moves, [[-np.inf], [np.inf]])
    costs = _of_costs(plan.values[:n], ranging)[:: int(model.signs[0])] * model.signs[0]
    costs = given.expected_costs + costs * model.units[0]
    return replace(plan, price_ranges=prices.T.ravel(), cost_ranges=costs.T.ravel())


def _of_costs(x: Floats, ranging: Ranging) -> Floats:
    """A plan that ties with the basis's own stays best only for costs in which the two agree."""
    other = ranging.x[: len(x)]
    agrees = np.abs(x - other) <= TIGHT * (np.abs(x) + np.abs(other) + 1)
    return np.where(agrees, ranging.of_costs()[:, : len(x)], 0.0)

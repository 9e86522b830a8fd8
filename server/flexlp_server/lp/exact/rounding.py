"""Whether an exact answer only follows from the last digits of coefficients that were computed.

Rows that are parallel but for those digits meet at an arbitrary point, often a far one.
"""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.thresholds import DATA_ROUNDING, OPTIMALITY, ROUNDING, SWAMPED, TYPED_DIGITS


class RoundedCoefficients:
    """`rough` is an engine's answer to the same program, where it gave one."""

    def __init__(self, matrix: Matrix) -> None:
        a = self._sizes = matrix.absolute
        computed = [float(f"{value:.{TYPED_DIGITS}g}") != value for value in a.values.tolist()]
        self.exist = any(computed)
        self._doubt = a.with_values(DATA_ROUNDING * a.values * computed)

    def swamp(self, p: Program, exact: Solution, rough: Solution | None) -> bool:
        """Whether the plan, or its duals, are so large that their rounding outweighs the data."""
        sides = np.nan_to_num(np.abs([p.row_lower, p.row_upper]), posinf=0.0)
        plain = rough.x if rough else np.clip(0.0, p.lower, p.upper)
        noise = self._doubt.dot(_larger(exact, rough))
        usual = self._sizes.dot(np.abs(plain)) + sides.max(axis=0)
        if not rough:
            noise = np.append(noise, self._doubt.transposed_dot(np.abs(exact.duals)))
            usual = np.append(usual, np.abs(p.cost))
        return bool(np.count_nonzero((usual > 0) & (noise > SWAMPED * usual)))

    def explain_gain(self, p: Program, exact: Solution, rough: Solution | None) -> bool:
        """Whether all that exactness gains in the objective could be their rounding."""
        sizes = _larger(exact, rough)
        terms = float(np.abs(p.cost) @ sizes)
        at_stake = abs(exact.objective - rough.objective) if rough else OPTIMALITY * terms
        return bool(ROUNDING * terms < at_stake <= np.abs(exact.duals) @ self._doubt.dot(sizes))

    def explain_ray(self, p: Program, ray: Floats, rough: Solution | None) -> bool:
        """The same for what a ray gains."""
        noise = ROUNDING * (np.abs(p.cost) @ np.abs(ray))
        if rough:
            noise += np.abs(rough.duals) @ self._doubt.dot(np.abs(ray))
        return not p.cost @ ray < -noise

    def binding(self, p: Program, duals: Floats, reduced: Floats) -> tuple[Bools, Bools]:
        """The columns and rows whose exact duals have not grown from rounding."""
        a = self._sizes
        floor = DATA_ROUNDING * (np.abs(p.cost) + a.transposed_dot(np.abs(duals)))
        felt = a.values * np.abs(duals[a.rows]) > floor[a.columns]
        if not self.exist:
            return np.abs(reduced) > floor, np.bincount(a.rows[felt], minlength=a.height) > 0
        rows = _reached_by_costs(p, felt & (reduced == 0)[a.columns])
        return np.abs(reduced) > floor + 2 * a.transposed_dot(np.abs(duals) * ~rows), rows


def _larger(exact: Solution, rough: Solution | None) -> Floats:
    return np.maximum(np.abs(exact.x), np.abs((rough or exact).x))


def _reached_by_costs(p: Program, links: Bools) -> Bools:
    """The rows that these entries join to a cost. Any other's dual has grown from rounding."""
    rows, columns = p.matrix.rows[links], p.matrix.columns[links]
    priced, reached = p.cost != 0, np.zeros(p.matrix.height, bool)
    while len(new := rows[priced[columns] & ~reached[rows]]):
        reached[new] = True
        priced[columns[reached[rows]]] = True
    return reached

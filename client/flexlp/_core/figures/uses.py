"""Every fuzzy figure of a problem, and how each bears on a limit. Budgets and draws go by these.

A limit is one side of a row or of an objective: 2 i is the lower side of row i, and 2 i + 1 its
upper. Objectives count as rows after the last, with the side on which they get worse.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Ints, ProblemData
from flexlp._core.problem.products import NO_PRODUCTS, Products
from flexlp._core.problem.trapezoids import Trapezoids

_BOTH, _LOWER, _UPPER = -1, 0, 1


class Figures(NamedTuple):
    uses: Products
    """Their `rows` are limits. A bracket is signed so that more of it is worse for its limit."""
    numbers: Ints
    """Which figure each use is of, counting from 0."""

    @property
    def distinct(self) -> int:
        return int(self.numbers.max(initial=-1)) + 1

    @staticmethod
    def of(data: ProblemData) -> Figures:
        m, cells, equal = len(data.lower), data.fuzzy_coefficients, data.equalities
        lower, upper = data.fuzzy_lower, data.fuzzy_upper
        parts = [
            (_times_variables(cells.rows, cells), _BOTH),
            (data.fuzzy_products, _BOTH),
            (_times(-1.0, upper.take(equal[upper.keys])), _BOTH),
            (_times(-1.0, upper.take(~equal[upper.keys])), _UPPER),
            (_times(-1.0, lower.take(~equal[lower.keys])), _LOWER),
        ]
        for k, objective in enumerate(data.objectives):
            costs, products = objective.fuzzy_coefficients, objective.fuzzy_products
            constant = {m + k: objective.fuzzy_constant} if objective.fuzzy_constant else {}
            parts += [
                (_times_variables(np.full(costs.size, m + k), costs), _BOTH),
                (products._replace(rows=products.rows + m + k), _BOTH),
                (_times(1.0, Trapezoids.of(constant)), _BOTH),
            ]
        each = parts[0][0].followed_by(*(part for part, _ in parts[1:]))
        only = np.concatenate([np.full(part.size, side) for part, side in parts])
        maximized = np.array([o.maximize for o in data.objectives], bool)
        limiting = np.array(
            [
                np.append(np.isfinite(data.lower), maximized),
                np.append(np.isfinite(data.upper), ~maximized),
            ]
        )
        bears = limiting[:, each.rows] & (only != np.array([[_UPPER], [_LOWER]]))
        sides, places = np.nonzero(bears & (each.corners[0] < each.corners[3]))
        order = (limits := 2 * each.rows[places] + sides).argsort(kind="stable")
        uses, signs = each.at(places[order]), 2.0 * sides[order] - 1
        uses = uses._replace(
            rows=limits[order],
            coefficients=uses.coefficients * signs[uses.owners],
            constants=uses.constants * signs,
        )
        return Figures(uses, np.unique(each.firsts[places[order]], return_inverse=True)[1])

    def take(self, chosen: Bools) -> Figures:
        return Figures(self.uses.take(chosen), self.numbers[chosen])


def _times_variables(rows: Any, numbers: Trapezoids) -> Products:
    ones = np.ones(numbers.size)
    return _times(0.0, numbers)._replace(
        rows=rows, lengths=ones.astype(np.int64), columns=numbers.columns, coefficients=ones
    )


def _times(constant: float, numbers: Trapezoids) -> Products:
    return NO_PRODUCTS._replace(
        rows=numbers.keys,
        corners=numbers.corners,
        lengths=np.zeros(numbers.size, np.int64),
        constants=np.full(numbers.size, constant),
        names=np.full(numbers.size, "", object),
    )

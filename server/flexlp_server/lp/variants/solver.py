"""Batches of variants: known answers are tried on all at once, and an engine gets the rest."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Engine
from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.certificates import elastic
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program, Solution
from flexlp_server.lp.solve import as_good_as, solve_program
from flexlp_server.lp.solver import Solver
from flexlp_server.lp.variants.pattern import Pattern
from flexlp_server.lp.variants.regions import Region, Regions

_ROOM = 2**22  # numbers, for all the regions that are kept
_FACTOR_SIZE, _FACTOR_PER_ROW = 2500, 130  # numbers, where a region keeps its factors
_FIRST_CREDIT, _CREDIT_PER_SOLVE = 64, 1 / 16
"""Regions that may be made. Each variant that one settles earns another."""


class VariantSolver:
    def __init__(self, pattern: Pattern, effort: Effort, share_of_room: float = 1.0) -> None:
        if effort.engine is Engine.AUTO:  # it keeps its basis when costs and bounds both change
            effort = replace(effort, engine=Engine.HIGHS)
        parts, self._width = pattern.parts, pattern.program.matrix.width
        room = _ROOM * share_of_room / len(parts)
        self._parts = [(columns, own, _Part(part, effort, room)) for columns, own, part in parts]

    def solve(self, variants: Floats) -> Floats:
        """A line of values for each line of `variants`, with NaN where it has no solution.

        Raises Unbounded or NumericalFailure if any variant does.
        """
        x = np.empty((len(variants), self._width))
        for columns, values, part in self._parts:
            x[:, columns] = part.solve(variants[:, values])
        return x


class _Part:
    def __init__(self, pattern: Pattern, effort: Effort, room: float) -> None:
        self._pattern, self._effort, matrix = pattern, effort, pattern.program.matrix
        size = 3 * (matrix.width + matrix.height) * (len(pattern.moving) + 1)
        size += _FACTOR_SIZE + _FACTOR_PER_ROW * matrix.height
        self._most_known = int(room // size) * (pattern.can_share_bases and matrix.height > 0)
        self._known: list[Region] = []
        self._credit: float = _FIRST_CREDIT
        self._regions: Regions | None = None
        self._solver: Solver | None = None

    def solve(self, variants: Floats) -> Floats:
        if not self._most_known:
            distinct, places = np.unique(variants, axis=0, return_inverse=True)
            return np.array([self._alone(each) for each in distinct])[places.ravel()]
        pattern, matrix = self._pattern, self._pattern.program.matrix
        regions = self._regions = self._regions or Regions(pattern, pattern.variant(variants[0])[0])
        values = np.full((len(variants), matrix.width + matrix.height), np.nan)
        rest, tried, known = _Unsettled(variants, regions, values), 0, self._known
        while len(rest.places):
            self._effort.run.remaining()
            if tried < len(known):
                self._credit += rest.settle(known[tried])
                tried += 1
                continue
            if tried > self._most_known:
                tried -= 1
                del known[min(range(tried), key=lambda at: known[at].settled)]
            k = rest.pop()
            values[k, : matrix.width] = self._alone(variants[k], learn=self._credit >= 1)
            self._credit += _CREDIT_PER_SOLVE
        known.sort(key=lambda region: -region.settled)
        for k in np.flatnonzero(~np.isnan(values[:, -1]) & ~regions.add_up(values)).tolist():
            values[k, : matrix.width] = self._alone(variants[k])
        return values[:, : matrix.width]

    def _alone(self, variant: Floats, learn: bool = False) -> Floats:
        p, costs = self._pattern.variant(variant)
        try:
            x = self._in_order(p, costs).x
        except Infeasible:
            x = np.full(p.matrix.width, np.nan)
        if learn:
            self._credit -= 1
            with suppress(NumericalFailure):
                self._known.append(self._region(p, costs, x))
        return x

    def _region(self, p: Program, costs: Floats, x: Floats) -> Region:
        assert self._regions and self._solver
        if np.isnan(x[0]):
            return self._regions.of_conflict(solve_program(elastic(p), self._effort).duals)
        return self._regions.of_basis(p, costs, self._solver.vertex()[1].basic, x)

    def _in_order(self, p: Program, costs: Floats) -> Solution:
        first, *others = [cost for cost in costs if cost.any()] or [costs[0]]
        best = self._solved(p := replace(p, cost=first))
        for cost in others:
            p = replace(as_good_as(p, best), cost=cost, feasible=True)
            best = self._solved(p, best.x)
        return best

    def _solved(self, p: Program, start: Floats | None = None) -> Solution:
        if p.integer is None:
            if self._solver:
                self._solver.reload(p, self._effort)
            else:
                self._solver = Solver(p, self._effort)
            with suppress(NumericalFailure):
                return self._solver.solve()
        return solve_program(p, self._effort, start)


class _Unsettled:
    """The variants of a batch that have no answer yet."""

    def __init__(self, variants: Floats, regions: Regions, values: Floats) -> None:
        self._regions, self._values = regions, values
        self.places: Ints = np.arange(len(variants))
        self._variants, self._inputs = variants, regions.inputs(variants)

    def pop(self) -> int:
        first = int(self.places[0])
        self.places, self._inputs = self.places[1:], self._inputs[1:]
        self._variants = self._variants[1:]
        return first

    def settle(self, region: Region) -> int:
        """Writes the values of those that are inside it, and counts them."""
        inside = self._regions.inside(region, self._inputs, self._variants)
        if count := int(np.count_nonzero(inside)):
            if region.values is not None:
                inputs = self._inputs.compress(inside, axis=0)
                self._values[self.places.compress(inside)] = inputs @ region.values.T
            self.places, self._inputs, self._variants = (
                each.compress(~inside, axis=0)
                for each in (self.places, self._inputs, self._variants)
            )
            region.settled += count
        return count

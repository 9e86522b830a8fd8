"""Solving a continuous program: try settings in turn until an answer can be proved."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp import certificates, checks
from flexlp_server.lp.checks import Checker
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.backend import Answer, Backend, Claim
from flexlp_server.lp.engines.strategy import load, settings_for
from flexlp_server.lp.pivots.basis import Vertex
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program, Solution, Unbounded
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.thresholds import (
    CERTIFICATE_ROUNDING,
    MARGIN_PER_SOLVE,
    MARGINS_TRIED,
    ROUNDING,
)


class Solver:
    """A program that can be edited and solved again from where it stood."""

    def __init__(
        self,
        program: Program,
        effort: Effort,
        *,
        single_use: bool = False,
        near: Floats | None = None,
    ) -> None:
        """`near` is the point that the variables are steps from, which sets their scale."""
        self._effort, self._single_use = effort, single_use
        effort.run.remaining()
        self._scaling = Scaling(program, near)
        self._program = self._scaling.apply(program)
        self._backend: Backend | None = None
        self._answer = Answer(Claim.NOTHING)

    def reload(self, program: Program, effort: Effort) -> bool:
        """Go on with another program, from this one's basis if it can. Says whether so."""
        if not self._scaling.suits(program):
            self._scaling = Scaling(program)
        return self._go_on_with(self._scaling.apply(program), effort)

    def reload_as(self, other: Solver) -> bool:
        """The same, with the program that `other` has scaled already."""
        self._scaling = copy(other._scaling)
        return self._go_on_with(other._program.with_own_bounds(), other._effort)

    def _go_on_with(self, new: Program, effort: Effort) -> bool:
        old, self._program, self._effort = self._program, new, effort
        effort.run.remaining()
        alike = (old.matrix.height, old.matrix.width) == (new.matrix.height, new.matrix.width)
        backend = self._backend
        if not (alike and not new.extreme and backend and backend.reload(old, new, effort.run)):
            self._backend = None
        return self._backend is not None

    def twin(self) -> Solver | None:
        """One that starts where this one stands, and can then go its own way."""
        backend = self._backend and self._backend.twin(self._program, self._effort.run)
        if backend is None:
            return None
        twin = copy(self)
        twin._backend, twin._scaling = backend, copy(self._scaling)
        twin._program = self._program.with_own_bounds()
        return twin

    @property
    def pivots_are_dear(self) -> bool:
        """Whether a long step costs as much as a fresh start, so that it pays to aim well."""
        return self._backend is not None and self._backend.setting.algorithm == "interior"

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        """`stride`, from 0 to 1, is how far this is expected to move the optimum."""
        scale = float(self._scaling.columns[column])
        lower, upper = lower / scale, upper / scale
        self._program.lower[column], self._program.upper[column] = lower, upper
        if self._backend:
            self._backend.set_column_bounds(column, lower, upper, stride)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        scale = float(self._scaling.rows[row])
        lower, upper = float(lower * scale), float(upper * scale)
        self._program.row_lower[row], self._program.row_upper[row] = lower, upper
        if self._backend:
            self._backend.set_row_bounds(row, lower, upper)

    def set_cost(self, cost: Floats) -> None:
        scaled = self._scaling.apply_to_cost(cost)
        self._program = replace(self._program, cost=scaled)
        if self._backend:
            self._backend.set_cost(scaled)

    def solve(self, *, prove_infeasible: bool = True, feasible: bool = False) -> Solution:
        """The optimum, or Infeasible, Unbounded or NumericalFailure.

        Without `prove_infeasible`, Infeasible is only the engine's opinion, for a caller that
        goes on to settle the matter itself. `feasible` says that a solution is known to exist.
        Rows that conflict by less than their margins give way, and stay so.
        """
        feasible |= self._program.feasible
        if solution := self._optimum(prove_infeasible, feasible):
            return solution
        if feasible and self._program.margin is not None:
            with suppress(Infeasible, NumericalFailure):
                solution = self._optimum(prove_infeasible, True) if self._give_way() else None
        if solution is None:
            raise NumericalFailure
        return solution

    def _optimum(self, prove_infeasible: bool, feasible: bool) -> Solution | None:
        run, diagnosed = self._effort.run, False
        for backend in self._backends():
            for finest in (False, True):
                run.count_solve(backend.setting.engine)
                answer = backend.solve(self._effort, finest)
                if answer.claim is not Claim.OPTIMAL:
                    break
                solution = self._checked(answer) or self._refactored(backend)
                if solution := solution or self._polished(answer):
                    return solution
            run.remaining()
            if finest:
                continue
            if answer.claim in (Claim.INFEASIBLE, Claim.ASTRAY) and not prove_infeasible:
                raise Infeasible
            if answer.claim in (Claim.INFEASIBLE, Claim.NO_OPTIMUM) and not diagnosed:
                diagnosed = True
                if self.raise_if_no_optimum(feasible):
                    return self._optimum(prove_infeasible, True)
        if not diagnosed and self.raise_if_no_optimum(feasible):
            return self._optimum(prove_infeasible, True)
        return None

    def vertex(self) -> tuple[Checker, Vertex]:
        """Of the solution just found, for our own pivots. NumericalFailure if there is none."""
        p, backend, (_, x, duals, _) = self._program, self._backend, self._answer
        if not backend or x is None or duals is None or not len(p.matrix.values):
            raise NumericalFailure
        values = np.append(x, p.matrix.dot(x))
        if (basic := backend.basic(p, values, duals)) is None:
            raise NumericalFailure
        return Checker(p.with_own_bounds(), copy(self._scaling), self._effort), Vertex(
            basic, values
        )

    def meets_rows(self, x: Floats) -> bool:
        """Whether `x` passes the check on the rows that an engine's solution must pass."""
        x = x / self._scaling.columns
        return checks.is_feasible(self._program, x, self._program.matrix.dot(x))

    def drift(self, column: int) -> Floats | None:
        """How the last solution moves per unit of a fixed column. Unchecked, and may be None."""
        if self._backend is None or not len(self._program.matrix.values):
            return None
        drift, scales = self._backend.drift(column), self._scaling.columns
        return None if drift is None else drift * scales / scales[column]

    def _backends(self) -> Iterator[Backend]:
        """The warm one, then fresh ones. The last to be tried is kept for the next solve."""
        if self._backend and self._backend.setting.keeps_basis:
            yield self._backend
        for setting in settings_for(self._program, self._effort, self._single_use):
            self._backend = None  # frees its memory first
            self._backend = load(self._program, setting, self._effort.run)
            yield self._backend

    def _checked(self, answer: Answer) -> Solution | None:
        assert answer.x is not None and answer.duals is not None
        self._answer = answer
        return Checker(self._program, self._scaling, self._effort).solution(answer.x, answer.duals)

    def _refactored(self, backend: Backend) -> Solution | None:
        if not backend.refactor():
            return None
        self._effort.run.count_solve(backend.setting.engine)
        answer = backend.solve(self._effort)
        return self._checked(answer) if answer.claim is Claim.OPTIMAL else None

    def _polished(self, answer: Answer) -> Solution | None:
        from flexlp_server.lp.polish import polished

        p = self._program
        assert answer.x is not None and answer.duals is not None
        tries = polished(p, np.clip(answer.x, p.lower, p.upper), answer.duals)
        return next(filter(None, (self._checked(answer._replace(x=x)) for x in tries)), None)

    def raise_if_no_optimum(self, feasible: bool = False) -> bool:
        """Raise Infeasible or Unbounded if there is proof of either. Says if rows gave way."""
        p, gave_way = self._program, False
        with suppress(NumericalFailure):
            gave_way = not (feasible or p.feasible) and self._give_way()
            if not p.bounded:
                rays = certificates.steepest_ray(p)
                ray = Solver(rays, self._effort, single_use=True).solve().x
                for candidate in (np.where(np.abs(ray) > CERTIFICATE_ROUNDING, ray, 0.0), ray):
                    if certificates.shows_unbounded(rays, candidate):
                        raise Unbounded(candidate * self._scaling.columns)
        return gave_way

    def _give_way(self) -> bool:
        """Move the sides out to a point within their margins, or raise Infeasible if none is."""
        p = self._program
        for share in MARGINS_TRIED:
            wide = certificates.widened(p, share)
            miss = Solver(certificates.elastic(wide), self._effort, single_use=True).solve()
            if certificates.shows_infeasible(wide, miss):
                raise Infeasible(miss)
            if p.margin is None:
                break
            below, above = certificates.misses(p, miss.x[: len(p.cost)])
            if (below + above <= max(share, MARGIN_PER_SOLVE) * p.margin + ROUNDING).all():
                p.row_lower, p.row_upper = p.row_lower - below, p.row_upper + above
                self._backend = None
                return bool(np.count_nonzero(below + above))
        return False

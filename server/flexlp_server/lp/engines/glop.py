"""GLOP, through OR-Tools' linear solver wrapper. No user's name ever reaches it."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.wire.packed import Unpacker
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.backend import Answer, Claim, Setting, iteration_limit
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run
from flexlp_server.lp.thresholds import FEASIBILITY, GLOP_FINEST_DUAL, GLOP_FINEST_PRIMAL

_Solver = pywraplp.Solver
_TINY = 120  # entries, rows and columns, up to which a loop is quicker than going through scipy
_LEAST_WORK, _WORK_PER_ENTRY = 0.01, 2e-9  # in GLOP's deterministic seconds; the latter per pivot
_LONGEST_SECONDS = 1e9  # the limit is a whole number of milliseconds
_CLAIMS = {_Solver.INFEASIBLE: Claim.INFEASIBLE, _Solver.UNBOUNDED: Claim.NO_OPTIMUM}


def _model_of(p: Program) -> Any:
    matrix = p.matrix
    if matrix.size > _TINY:
        from ortools.linear_solver.python import model_builder_helper

        helper = model_builder_helper.ModelBuilderHelper()
        helper.fill_model_from_sparse_data(
            p.lower, p.upper, p.cost, p.row_lower, p.row_upper, matrix.scipy
        )
        return model_builder_helper.to_mpmodel_proto(helper)
    model, columns, values = (
        linear_solver_pb2.MPModelProto(),
        matrix.columns.tolist(),
        matrix.values.tolist(),
    )
    for lower, upper, cost in zip(p.lower.tolist(), p.upper.tolist(), p.cost.tolist(), strict=True):
        model.variable.add(lower_bound=lower, upper_bound=upper, objective_coefficient=cost)
    for lower, upper, (start, end) in zip(
        p.row_lower.tolist(), p.row_upper.tolist(), pairwise(matrix.starts.tolist()), strict=True
    ):
        model.constraint.add(
            lower_bound=lower,
            upper_bound=upper,
            var_index=columns[start:end],
            coefficient=values[start:end],
        )
    return model


class Glop:
    def __init__(self, p: Program, setting: Setting) -> None:
        self.setting = setting
        self._solver = _Solver("", _Solver.GLOP_LINEAR_PROGRAMMING)
        self._refused = bool(self._solver.LoadModelFromProto(_model_of(p)))
        # The wrapper leaves out rows that have no finite side, and numbers the rest anew.
        self._loaded = None
        if self._solver.NumConstraints() != p.matrix.height:
            self._loaded = np.isfinite(p.row_lower) | np.isfinite(p.row_upper)
        self._iterations = iteration_limit(p.matrix.height, p.matrix.width)
        # GLOP can also loop without pivoting, so its measure of work is capped too.
        self._work = (
            math.inf
            if setting.patient
            else _LEAST_WORK + _WORK_PER_ENTRY * p.matrix.size * self._iterations
        )
        self._dual, self._trial_work = setting.algorithm == "dual", setting.trial_work
        self._configured: tuple[bool, bool, float] | None = None

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        if not self._refused:
            self._solver.variable(column).SetBounds(lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        if not self._refused:
            if self._loaded is not None:
                assert self._loaded[row]
                row = int(np.count_nonzero(self._loaded[:row]))
            self._solver.constraint(row).SetBounds(lower, upper)

    def set_cost(self, cost: Floats) -> None:
        if self._refused:
            return
        objective, variable = self._solver.Objective(), self._solver.variable
        objective.Clear()
        for column in np.flatnonzero(cost).tolist():
            objective.SetCoefficient(variable(column), float(cost[column]))
        self._dual = False  # the basis is still feasible, which suits the primal method

    def reload(self, old: Program, new: Program, run: Run) -> bool:
        if self._refused or self._loaded is not None or not new.matrix.equals(old.matrix):
            return False
        for j in np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper)).tolist():
            self._solver.variable(j).SetBounds(new.lower[j], new.upper[j])
        moved = (new.row_lower != old.row_lower) | (new.row_upper != old.row_upper)
        for i in np.flatnonzero(moved).tolist():
            self._solver.constraint(i).SetBounds(new.row_lower[i], new.row_upper[i])
        for j in np.flatnonzero(new.cost != old.cost).tolist():
            self._solver.Objective().SetCoefficient(self._solver.variable(j), new.cost[j])
        return True

    def twin(self, p: Program, run: Run) -> None:
        """The wrapper gives the basis out only a variable at a time."""

    def refactor(self) -> bool:
        return False

    def basic(self, p: Program, values: Floats, duals: Floats) -> Ints | None:
        """The wrapper tells of one variable at a time, so it is asked only where there is doubt."""
        lower, upper = np.append(p.lower, p.row_lower), np.append(p.upper, p.row_upper)
        rates, n = np.append(p.cost - p.matrix.transposed_dot(duals), duals), p.matrix.width
        room = np.minimum(values - lower, upper - values)
        is_basic = (room > FEASIBILITY * (1 + np.abs(values))) & ((room < np.inf) | (values != 0))
        numbers = np.arange(p.matrix.height) if self._loaded is None else self._loaded.cumsum() - 1
        if self._loaded is not None:
            is_basic[n:] |= ~self._loaded
        doubtful = np.flatnonzero(~is_basic & (np.abs(rates) <= FEASIBILITY))
        solver, rows = self._solver, numbers[doubtful[doubtful >= n] - n].tolist()
        parts = [
            *map(solver.variable, doubtful[doubtful < n].tolist()),
            *map(solver.constraint, rows),
        ]
        is_basic[doubtful] = [part.basis_status() == _Solver.BASIC for part in parts]
        return np.flatnonzero(is_basic)

    def drift(self, column: int) -> None:
        """The wrapper does not expose GLOP's factorisation."""

    def solve(self, effort: Effort, finest: bool = False) -> Answer:
        if self._refused:
            return Answer(Claim.NOTHING)
        solver, run = self._solver, effort.run
        wanted = (self._dual, finest, self._trial_work or self._work)
        if self._configured != wanted:
            solver.SetSolverSpecificParametersAsString(self._parameters(*wanted))
        self._configured, self._dual, self._trial_work = wanted, True, None
        run.interrupts.add(interrupt := solver.InterruptSolve)
        try:
            solver.SetTimeLimit(math.ceil(min(run.remaining(), _LONGEST_SECONDS) * 1000) + 1)
            status = solver.Solve()
        finally:
            run.interrupts.discard(interrupt)
        if status != _Solver.OPTIMAL:
            return Answer(_CLAIMS.get(status, Claim.NOTHING))
        response = linear_solver_pb2.MPSolutionResponse()
        solver.FillSolutionResponseProto(response)
        arrays = Unpacker(response)
        duals = arrays.array("dual_value")
        if self._loaded is not None:
            duals = np.bincount(np.flatnonzero(self._loaded), duals, len(self._loaded)) + 0.0
        return Answer(Claim.OPTIMAL, arrays.array("variable_value"), duals)

    def _parameters(self, dual: bool, finest: bool, work: float) -> str:
        s = self.setting
        tolerance = GLOP_FINEST_DUAL if finest else s.tolerance
        return (
            f"use_preprocessing:{s.presolve} use_dual_simplex:{dual} use_scaling:{s.rescale} "
            f"primal_feasibility_tolerance:{max(tolerance, GLOP_FINEST_PRIMAL)} "
            f"dual_feasibility_tolerance:{tolerance} "
            f"max_number_of_iterations:{self._iterations} max_deterministic_time:{work} "
            "cost_scaling:NO_COST_SCALING initial_basis:NONE perturb_costs_in_dual_simplex:true "
            # Our own checks replace GLOP's, which are absolute and edit the solution.
            "change_status_to_imprecise:false provide_strong_optimal_guarantee:false"
        )

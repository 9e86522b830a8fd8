"""HiGHS, through highspy: the OR-Tools wrapper returns wrong duals for it."""

from __future__ import annotations

import math
import struct
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.engines.backend import Answer, Claim, Setting, iteration_limit
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run
from flexlp_server.lp.thresholds import (
    ENGINE_INFINITY,
    EXTREME,
    HIGHS_COST_MAGNIFIER,
    HIGHS_FINEST,
    INTEGER_GAP,
    TIME_FOR_A_PROOF,
)

_Status, _Callback = highspy.HighsModelStatus, highspy.cb.HighsCallbackType
_CLAIMS = {
    _Status.kInfeasible: Claim.INFEASIBLE,
    _Status.kUnbounded: Claim.NO_OPTIMUM,
    _Status.kUnboundedOrInfeasible: Claim.NO_OPTIMUM,
}
_DUAL, _PRIMAL, _DEVEX = 1, 4, 1
_FEW_INTEGERS = 80  # with so few, branching finds plans sooner than heuristics that solve sub-MIPs
_SUB_MIPS = [f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost")]
_SMALL, _LEAN_SECONDS = 15_000, 0.6  # a program of this size is often proved so soon without them
_LEAST_PATIENCE = 0.03  # seconds
_SHORT_STRIDE = 0.05  # a few pivots
_LONGEST_STRIDE = 0.08  # at first, the longest that is tried by pivoting
_STRIDE_SHRINK, _LEAST_STRIDE = 0.9, 1e-3  # after one that took too many pivots
_LEAST_PIVOTS, _PIVOTS_PER_ROW = 500, 0.1  # about what one interior-point solve is worth


def _array(values: list[float]) -> Floats:
    array = np.empty(len(values))
    struct.pack_into(f"{len(values)}d", array.data, 0, *values)  # twice as quick as np.fromiter
    return array


class _Watch:
    """Tells HiGHS when to stop. Apart from the backend, so that no reference cycle holds HiGHS."""

    def __init__(self, run: Run, listener: Listener | None) -> None:
        self.run, self._listener, self._bound = run, listener, -math.inf
        self.once_slow: Callable[[], None] | None = None

    def __call__(self, kind: int, _: str, progress: Any, orders: Any, __: object) -> None:
        listener, goes_on = self._listener, True
        if kind == int(_Callback.kCallbackMipImprovingSolution):
            if listener:
                listener.on_solution(np.array(progress.mip_solution))
            return
        if self.once_slow and progress.running_time > _LEAN_SECONDS:
            self.once_slow()
            self.once_slow = None
        if listener and kind == int(_Callback.kCallbackMipInterrupt):
            if self._bound < (bound := progress.mip_dual_bound) < math.inf:
                self._bound = bound
                listener.on_bound(bound)
            goes_on = listener.goes_on()
        orders.user_interrupt = self.run.cancelled or not goes_on


class Highs:
    def __init__(
        self,
        p: Program,
        setting: Setting,
        run: Run,
        hint: Floats | None,
        listener: Listener | None,
    ) -> None:
        self.setting, self._integer = setting, p.integer is not None
        self._cost, self._magnifier = p.cost, 1.0
        self._cold_seconds: float | None = None
        self._patience, self._seconds = math.inf, listener.seconds if listener else math.inf
        """Seconds for a solve, once the basis is another program's."""
        self._highs = highspy._core._Highs()
        self._set(
            output_flag=False,
            threads=1,  # the server gives each request one core
            presolve="on" if setting.presolve else "off",
            primal_feasibility_tolerance=setting.tolerance,
            dual_feasibility_tolerance=setting.tolerance,
            small_matrix_value=1 / EXTREME,
            large_matrix_value=ENGINE_INFINITY,
            infinite_bound=ENGINE_INFINITY,
            simplex_scale_strategy=2 if setting.rescale else 0,
        )
        if self._integer:
            self._set(mip_abs_gap=INTEGER_GAP, mip_feasibility_tolerance=setting.tolerance)
        if setting.nodes:
            self._set(mip_max_nodes=setting.nodes)
        self._is_lean = self._integer and p.matrix.size <= _SMALL and bool(p.cost.any())
        self._is_lean &= (
            min(run.time_limit, self._seconds) >= TIME_FOR_A_PROOF and not run.reproducible
        )
        self._wants_sub_mips = p.integer is None or np.count_nonzero(p.integer) > _FEW_INTEGERS
        if self._is_lean:
            self._set(mip_heuristic_run_feasibility_jump=False, mip_pscost_minreliable=2)
        if self._is_lean or not self._wants_sub_mips:
            self._set(**dict.fromkeys(_SUB_MIPS, False))
        self._algorithm: str = setting.algorithm
        self._stride, self._longest_stride, self._size = (
            0.0,
            _LONGEST_STRIDE,
            (p.matrix.height, p.matrix.width),
        )
        if setting.algorithm == "interior":  # exact edge weights take as long as many pivots
            self._set(simplex_dual_edge_weight_strategy=_DEVEX)
        self._refused = self._load(p) == highspy.HighsStatus.kError
        if hint is not None and self._integer and not self._refused:
            self._highs.setSolution(len(hint), np.arange(len(hint), dtype=np.int32), hint)
        self._watch = _Watch(run, listener)
        self._highs.setCallback(self._watch, self._watch)
        for kind in (
            _Callback.kCallbackSimplexInterrupt,
            _Callback.kCallbackIpmInterrupt,
            _Callback.kCallbackMipInterrupt,
            _Callback.kCallbackMipImprovingSolution,
        ):
            self._highs.startCallback(kind)

    def _load(self, p: Program) -> Any:
        matrix = p.matrix
        kinds = (
            np.zeros(matrix.width, np.int32) if p.integer is None else p.integer.astype(np.int32)
        )
        sizes = (matrix.width, matrix.height, len(matrix.values))
        layout = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
        vectors = (p.cost, p.lower, p.upper, p.row_lower, p.row_upper)
        entries = (matrix.starts.astype(np.int32), matrix.columns.astype(np.int32), matrix.values)
        return self._highs.passModel(*sizes, *layout, *vectors, *entries, kinds)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        self._stride = max(self._stride, stride)
        self._highs.changeColBounds(column, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def set_cost(self, cost: Floats) -> None:
        self._cost = cost
        self._use_tolerance(self.setting.tolerance, 1.0)
        self._algorithm, self._stride = "primal", 1.0  # the basis is still feasible

    def _use_tolerance(self, tolerance: float, magnifier: float) -> None:
        self._magnifier, columns = magnifier, np.arange(len(self._cost), dtype=np.int32)
        self._set(primal_feasibility_tolerance=tolerance, dual_feasibility_tolerance=tolerance)
        self._highs.changeColsCost(len(columns), columns, self._cost * magnifier)

    def reload(self, old: Program, new: Program, run: Run) -> bool:
        highs, self._watch.run = self._highs, run
        if self._refused or self._magnifier != 1:
            return False
        self._cost, self._stride = new.cost, _LEAST_STRIDE
        patience = _LEAST_PATIENCE + (self._cold_seconds or 0.0)
        self._patience = run.time_limit if run.reproducible else patience
        if not new.matrix.equals(old.matrix):
            return self._load_with(new, highs.getBasis())
        moved = np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper))
        highs.changeColsBounds(len(moved), moved, new.lower[moved], new.upper[moved])
        moved = np.flatnonzero((new.row_lower != old.row_lower) | (new.row_upper != old.row_upper))
        highs.changeRowsBounds(len(moved), moved, new.row_lower[moved], new.row_upper[moved])
        if (moved := np.flatnonzero(new.cost != old.cost)).size:
            highs.changeColsCost(len(moved), moved, new.cost[moved])
        return True

    def twin(self, p: Program, run: Run) -> Highs | None:
        twin, basis = Highs(p, self.setting, run, None, None), self._highs.getBasis()
        twin._algorithm, twin._cold_seconds = "dual", self._cold_seconds
        return twin if not twin._refused and twin._start_from(basis) else None

    def refactor(self) -> bool:
        return self._patience < math.inf and self._start_from(self._highs.getBasis())

    def _load_with(self, p: Program, basis: Any) -> bool:
        return self._load(p) != highspy.HighsStatus.kError and self._start_from(basis)

    def _start_from(self, basis: Any) -> bool:
        # Exact edge weights for a given basis take longer than the pivots that are left.
        self._set(simplex_dual_edge_weight_strategy=_DEVEX)
        return bool(basis.valid and self._highs.setBasis(basis) == highspy.HighsStatus.kOk)

    def basic(self, p: Program, values: Floats, duals: Floats) -> Ints | None:
        status, basic = self._highs.getBasicVariables()
        is_known = status == highspy.HighsStatus.kOk
        return np.where(basic < 0, p.matrix.width - 1 - basic, basic) if is_known else None

    def drift(self, column: int) -> Floats | None:
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return None
        status, rates = self._highs.getReducedColumn(column)
        drift, is_column = np.zeros(len(self._cost)), basic >= 0
        drift[basic[is_column]] = -rates[is_column]
        return drift if status == highspy.HighsStatus.kOk else None

    def solve(self, effort: Effort, finest: bool = False) -> Answer:
        if self._refused:
            return Answer(Claim.NOTHING)
        if finest:
            self._use_tolerance(HIGHS_FINEST, HIGHS_COST_MAGNIFIER)
        elif self._magnifier != 1:
            self._use_tolerance(self.setting.tolerance, 1.0)
        highs, run = self._highs, effort.run
        started = time.monotonic()
        if self._integer:
            if self._is_lean and self._wants_sub_mips:  # HiGHS reads its options as it goes
                self._watch.once_slow = lambda: self._set(**dict.fromkeys(_SUB_MIPS, True))
            try:
                status = self._run(run, mip_rel_gap=max(effort.gap, INTEGER_GAP))
            finally:
                self._watch.once_slow = None
        else:
            status = self._run_continuous(run)
        self._cold_seconds = self._cold_seconds or time.monotonic() - started
        if self._patience < math.inf and status in (_Status.kTimeLimit, _Status.kUnknown):
            return Answer(Claim.ASTRAY)
        if status in _CLAIMS:
            return Answer(_CLAIMS[status])
        if self._integer and status in (_Status.kInterrupt, _Status.kTimeLimit):
            return Answer(Claim.STOPPED)
        solution = highs.getSolution()
        if self._integer and solution.value_valid and status == _Status.kOptimal:
            bound = highs.getInfo().mip_dual_bound
            return Answer(Claim.OPTIMAL, _array(solution.col_value), bound=bound)
        # Unknown may only mean that HiGHS missed its own tolerances; our checks decide.
        if (
            status in (_Status.kOptimal, _Status.kUnknown)
            and solution.value_valid
            and solution.dual_valid
        ):
            duals = _array(solution.row_dual) / self._magnifier
            return Answer(Claim.OPTIMAL, _array(solution.col_value), duals)
        return Answer(Claim.NOTHING)

    def _run_continuous(self, run: Run) -> Any:
        """After an interior-point start, short strides pivot and long ones start again."""
        algorithm, stride = self._algorithm, self._stride
        self._algorithm, self._stride = "dual", 0.0
        self._set(solver="simplex", simplex_strategy=_PRIMAL if algorithm == "primal" else _DUAL)
        if self.setting.algorithm != "interior":
            # Perturbing costs guards a long run against stalling, and only slows a short one.
            self._set(
                dual_simplex_cost_perturbation_multiplier=0.0 if 0 < stride < _SHORT_STRIDE else 1.0
            )
            return self._run(run, simplex_iteration_limit=iteration_limit(*self._size))
        few = int(_LEAST_PIVOTS + _PIVOTS_PER_ROW * self._size[0])
        if algorithm != "interior" and stride < self._longest_stride:
            status = self._run(run, simplex_iteration_limit=few)
            if status != _Status.kIterationLimit:
                return status
            self._longest_stride = max(_STRIDE_SHRINK * stride, _LEAST_STRIDE)
        self._highs.clearSolver()
        status = self._run(run, solver="ipx", simplex_strategy=_DUAL, simplex_iteration_limit=few)
        if status != _Status.kIterationLimit:
            return status
        if self._highs.getInfo().crossover_iteration_count:
            return self._run(
                run, solver="simplex", simplex_iteration_limit=iteration_limit(*self._size)
            )
        # It stalls on a barely infeasible program, and the simplex that follows can take minutes.
        return _Status.kUnboundedOrInfeasible

    def _run(self, run: Run, **options: object) -> Any:
        # HiGHS's clock spans all its solves.
        seconds = min(run.remaining() + 0.001, self._patience, self._seconds)
        self._set(time_limit=self._highs.getRunTime() + seconds, **options)
        self._highs.run()
        return self._highs.getModelStatus()

"""z(θ) for one continuous objective, from one program with θ as a column.

θ is fixed by its bounds, so its reduced cost is the slope of z, and the next θ is a few pivots
away. z is convex and never rises; each optimum gives a tangent that lies below it everywhere.
An engine finds the first, and our own pivots go on from it where they are quicker.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from flexlp._core.enums import Engine
from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.strategy import may_be_solved_twice
from flexlp_server.lp.pivots.pivoter import Pivoter
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Solution, Unbounded
from flexlp_server.lp.solve import solver_for
from flexlp_server.lp.solver import Solver
from flexlp_server.model.programs import with_level_columns
from flexlp_server.proof.duality import Duals
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.record import Record
from flexlp_server.search.region import Bottom
from flexlp_server.thresholds import (
    CARRIED_NOISE,
    DATA_NOISE,
    EXTENSION_NOISES,
    GOAL_NOISES,
    LAST_DIGITS,
    OVERSHOOT,
    SAME_THETA,
    SOLVE_NOISE,
    THETA_MIN_NUDGES,
    THETA_ROUNDING,
)

_AIM_POINTS = 10_001
_MOST_NEWTON_STEPS = 200
_LIKELY_ON_ONE_PIECE = 0.02  # of θ: a step for which the last plan is carried on before solving
_POLL = 0.01  # seconds
_FIRST_STRETCH = 0.005  # of θ, that the engine takes where our pivots cannot go on


@dataclass
class Tangent:
    """An optimal plan at `theta`, and the duals that prove it."""

    theta: float
    z: float
    slope: float
    x: Floats
    noise: float
    """How far rounding may have moved z."""
    solution: Solution

    def height_of(self, other: Tangent) -> float:
        """How far above this tangent the other point lies."""
        return other.z - self.z - self.slope * (other.theta - self.theta)

    def passes_through(self, other: Tangent) -> bool:
        return abs(self.height_of(other)) <= self.noise + other.noise


class Walk:
    def __init__(self, record: Record, effort: Effort, warm: Warm | None) -> None:
        self.record, self.model, self.effort = record, record.model, effort
        model, self._column = record.model, len(record.model.lower)
        program, self.source = with_level_columns(model.rows, model.lower, model.upper)
        program.cost[:-1] = model.costs[0]
        self._cost = program.cost
        self._program, self._solvers = program, dict[str, Solver]()
        self._warm = None if effort.exact or effort.careful else warm
        if self._warm:
            program.matrix = self._warm.known("walk", program.matrix)
        self._solver = self._warm_solver("tight") if self._warm else solver_for(program, effort)
        self._lines: list[tuple[float, float, float]] = []
        self._tightest: Tangent | None = None
        self._loosest: Tangent | None = None
        self._latest: Tangent | None = None
        """Where the engine stands."""
        self._pivoter, self._stretch = Pivoter(self._column), _FIRST_STRETCH
        self._last_found: Tangent | None = None
        self._last_falling: Tangent | None = None
        self._verdict: Infeasible | Unbounded | None = None
        self._theta, self._retreated = 0.0, False
        self.theta_min: float | None = None
        self.bottom: Bottom | None = None
        """Why there is no plan below a θ_min above 0."""

    def tightest(self) -> Tangent:
        """The point at θ_min. Raises Infeasible or Unbounded, which then hold at every θ."""
        if self._verdict:
            raise copy(self._verdict)
        if self._tightest is None:
            try:
                self._tightest = self._recorded(self._find_tightest())
                self.record.bound_theta_min(self.theta_min or 0.0)
                if self._warm:
                    self._warm.theta_min = self._tightest.theta
            except (Infeasible, Unbounded) as verdict:
                self._verdict = copy(verdict)  # without its traceback, which refers back to us
                raise
            except OutOfTime:
                self.theta_min = None
                raise
        return self._tightest

    def loosest(self) -> Tangent:
        tightest = self.tightest()
        if self._loosest is None:
            if self.model.is_crisp:
                self._loosest = replace(tightest, theta=1.0)
            else:
                self._loosest = self._recorded(self._solve(1.0, feasible=True))
        return self._loosest

    def at(self, theta: float) -> Tangent:
        """The point at a theta of at least θ_min."""
        if theta <= self.tightest().theta:
            return self.tightest()
        try:
            return self.loosest() if theta >= 1 else self._solve(theta, feasible=True)
        except Unbounded:  # z is bounded everywhere or nowhere
            raise NumericalFailure from None

    def step_to(self, theta: float) -> Tangent:
        """As `at`, for one of many steps. Whether the plan meets the rows is left to the caller."""
        if self.tightest().theta < theta < 1:
            self._take_over()
            last = self._last_found
            if (pivoted := self._pivoter.move_to(theta)) is False and last:
                x = self._pivoter.unchecked()[:-1]
                x = np.minimum(np.maximum(x, self.model.lower), self.model.upper)
                if point := self._on_tangent(last, theta, x):
                    return point
            if pivoted is not None and (solution := self._pivoter.solution()):
                return self._found(theta, solution)
        return self.at(theta)

    def beyond(self, point: Tangent) -> Tangent:
        """The end of the piece after `point`, or where our pivots fail, some way further on."""
        pivoter = self._pivoter
        if not (pivoter.is_ready or self._latest is point or self.effort.exact):
            self._solve(point.theta, feasible=True)
        self._take_over()
        is_there = pivoter.move_to(point.theta) is not None
        theta = pivoter.move_to_next_bend(1.0, SAME_THETA) if is_there else None
        if theta is None or not (solution := pivoter.solution()):
            self._stretch *= 2
            return self.at(1.0 if self.effort.exact else point.theta + self._stretch)
        found = self._found(theta, solution)
        if theta == 1:
            self._loosest = self._loosest or self._recorded(found)
        return found

    def _take_over(self) -> None:
        if self._latest and not self._pivoter.is_ready:
            self._pivoter.take_over(self._solver.vertex)

    def _along(self, proof: Tangent, other: Tangent, theta: float) -> Tangent:
        """The plan at `theta` between two plans that lie on `proof`'s tangent, and so optimal."""
        x = proof.x + (theta - proof.theta) / (other.theta - proof.theta) * (other.x - proof.x)
        return replace(proof, theta=theta, z=self.model.z(0, x), x=x)

    def _on_tangent(self, proof: Tangent, theta: float, x: Floats) -> Tangent | None:
        """A plan that is on a tangent is optimal, if it is feasible."""
        point = Tangent(theta, self.model.z(0, x), proof.slope, x, proof.noise, proof.solution)
        return point if abs(proof.height_of(point)) <= EXTENSION_NOISES * proof.noise else None

    def _is_feasible(self, point: Tangent) -> bool:
        """For a plan that no solve has checked. Only rounding may take it outside its bounds."""
        model, x = self.model, point.x
        inside = np.minimum(np.maximum(x, model.lower), model.upper)
        if np.count_nonzero(inside != x):
            sizes = np.abs(x)
            if np.count_nonzero(
                np.abs(inside - x) > CARRIED_NOISE * sizes + LAST_DIGITS * sizes.max()
            ):
                return False
        return self._solver.meets_rows(np.concatenate([inside, [point.theta]]))

    def solver_at(self, theta: float) -> Solver:
        """For the caller to solve with."""
        self._solver.set_column_bounds(self._column, theta, theta, abs(theta - self._theta))
        self._theta, self._latest = theta, None
        return self._solver

    def twin(self) -> Walk | None:
        """One that can go its own way from here, where the engine can hand its basis on."""
        twin, solver = copy(self), None if self._warm or self.effort.exact else self._solver.twin()
        if solver is None:
            return None
        twin._solver, twin._lines, twin._latest = solver, [], None
        twin._pivoter = Pivoter(self._column)
        return twin

    def duals(self, point: Tangent) -> Floats:
        return np.bincount(self.source, point.solution.duals).astype(float)

    def evidence(self, crossing: Tangent) -> Iterator[Duals]:
        """What may prove that no smaller θ meets the goal."""
        if self.bottom and crossing is self._tightest:
            yield self.bottom.duals(self.model)
        # Where z ends flat on a crisp goal, only the piece before shows it.
        for point in filter(None, (crossing, self._last_falling)):
            yield Duals(self.duals(point), np.ones(1))
        if self.bottom:
            yield self.bottom.duals(self.model)

    def crossing(self, goal: Goal) -> Tangent | None:
        """The least θ at which z is within the goal's limit; None if even θ = 1 is not.

        Newton's method from the tight end. No tangent overshoots, and z has finitely many pieces.
        """
        point = self.tightest()
        least_step = 0.0 if point.solution.exact else LAST_DIGITS
        guess = self._warm.theta if self._warm and not self._retreated else None
        if guess and point.z > goal.limit(point.theta) and point.theta < guess < 1:
            self.at(guess)  # its tangent leads almost straight to the crossing
        elif self._loosest and self._solver.pivots_are_dear and not self._retreated:
            self._aim(goal, point, self._loosest)
        for _ in range(_MOST_NEWTON_STEPS):
            miss = point.z - goal.limit(point.theta)
            if miss <= goal.forgives(point.noise):
                overshot = -miss > 2 * point.noise + OVERSHOOT * (goal.tolerance - point.slope)
                overshot &= not point.solution.exact  # or z falls that far within one digit of θ
                if overshot and point.theta > self.tightest().theta + least_step:
                    return self._retreat(goal, point)
                if self._warm:
                    self._warm.theta = point.theta
                return point
            theta = self._farthest_root(goal, point.noise)
            if theta >= 1:
                end = self.loosest()
                miss = end.z - goal.limit(1)
                forgiven = goal.forgives(GOAL_NOISES * max(end.noise, self._stray(end)))
                if miss > forgiven:
                    return None
                if point is end or (not goal.tolerance and point.z - end.z <= forgiven):
                    return point
                # The goal is met only just, so aim at what can be had.
                goal = replace(goal, slack=goal.slack + max(miss, 0.0))
                theta = min(self._farthest_root(goal, forgiven), 1.0)
            least_step = max(least_step, math.ulp(point.theta))
            if theta < point.theta + least_step:
                theta, least_step = min(point.theta + least_step, 1.0), 10 * least_step
            point = self._recorded(self._advance(point, theta))
        raise NumericalFailure

    def _stray(self, point: Tangent) -> float:
        """What variables that should be at a bound, and hold rounding, may add to z."""
        if point.solution.exact:
            return 0.0
        clipped = abs(point.z - self.model.z(0, point.x))
        return SOLVE_NOISE * self.model.z_reach(0, point.x) + clipped

    def _aim(self, goal: Goal, start: Tangent, end: Tangent) -> None:
        """Solve where a cubic through both ends meets the goal, so that later steps are short."""
        if (
            start.passes_through(end)
            or end.passes_through(start)
            or start.z <= goal.limit(start.theta)
        ):
            return
        t, width, rise = np.linspace(0, 1, _AIM_POINTS), end.theta - start.theta, end.z - start.z
        bend = (1 - t) * (width * start.slope - rise) - t * (width * end.slope - rise)
        thetas = start.theta + t * width
        met = start.z + t * rise + t * (1 - t) * bend <= goal.limit(0) + thetas * goal.tolerance
        if met[-1]:
            theta = max(float(thetas[met.argmax()]), self._farthest_root(goal, start.noise))
            self._recorded(self.at(theta))

    def _retreat(self, goal: Goal, point: Tangent) -> Tangent | None:
        """An earlier tangent was too high and led past the crossing, so search without them."""
        if self._retreated:
            raise NumericalFailure
        self._retreated = True
        self._lines = [(p.theta, p.z, p.slope) for p in (self.tightest(), point)]
        return self.crossing(goal)

    def _farthest_root(self, goal: Goal, noise: float) -> float:
        farthest = 0.0
        for theta, z, slope in self._lines:
            miss, closing = z - goal.limit(theta), goal.tolerance - slope
            if closing > 0:
                # A tangent that touches the goal is the best guide, once its noise is taken off.
                doubt = noise if abs(miss) <= noise else 0.0
                farthest = max(farthest, theta + (miss - doubt) / closing)
            elif miss > noise:
                return 1.0
        return farthest

    def _advance(self, point: Tangent, theta: float) -> Tangent:
        end = self._loosest
        if end and theta < 1:
            if point.passes_through(end):
                return self._along(point, end, theta)
            if end.passes_through(point):
                return self._along(end, point, theta)
        last = self._latest
        near = last and theta < 1 and abs(theta - last.theta) < _LIKELY_ON_ONE_PIECE
        if last and near and (drift := self._solver.drift(self._column)) is not None:
            guess = self._on_tangent(last, theta, last.x + (theta - last.theta) * drift[:-1])
            if guess and self._is_feasible(guess):
                return guess
        return self.at(theta)

    def _recorded(self, point: Tangent) -> Tangent:
        self.record.offer(point.x, point.theta)
        self.record.bound_z(0, point.theta, point.z)
        return point

    def _warm_solver(self, job: str) -> Solver:
        """The one that did this job for the last problem, or else one that starts from here."""
        assert self._warm
        if job not in self._solvers:
            solver = self._warm.solvers.pop(job, None)
            warm = solver is not None and (
                solver.reload_as(self._solver)
                if self._solvers
                else solver.reload(self._program, self.effort)
            )
            if not warm and self._solvers and not (solver := self._solver.twin()):
                return self._solver
            solver = solver or Solver(self._program, self.effort)
            self._solvers[job] = self._warm.solvers[job] = solver
        return self._solvers[job]

    def _solve(
        self, theta: float, *, feasible: bool = False, prove_infeasible: bool = True
    ) -> Tangent:
        is_there = feasible and self._pivoter.move_to(theta) is not None
        if is_there and (solution := self._pivoter.solution()):
            return self._found(theta, solution)
        stride = abs(theta - self._theta)
        if self._warm:
            job = "loose" if theta == 1 else "between" if self._tightest else "tight"
            stride *= job not in self._warm.solvers or job in self._solvers
            self._solver = self._warm_solver(job)
        self._solver.set_column_bounds(self._column, theta, theta, stride)
        self._theta, self._latest = theta, None
        solution = self._solver.solve(feasible=feasible, prove_infeasible=prove_infeasible)
        self._latest = self._found(theta, solution)
        return self._latest

    def _found(self, theta: float, solution: Solution) -> Tangent:
        x, slope = solution.x[:-1], min(float(solution.reduced_costs[-1]), 0.0)
        self._lines.append((theta, solution.objective, slope))
        noise = (DATA_NOISE if solution.exact else SOLVE_NOISE) * self.model.z_terms(0, x)
        self._last_found = point = Tangent(theta, solution.objective, slope, x, noise, solution)
        if slope < -noise and (not self._last_falling or slope > self._last_falling.slope):
            self._last_falling = point
        return point

    def _find_tightest(self) -> Tangent:
        self.theta_min = 0.0
        if not (warm := self._warm) or not warm.theta_min:
            with suppress(Infeasible, NumericalFailure), self._loose_end_meanwhile():
                return self._solve(0.0, prove_infeasible=False)
            if warm:  # that basis has gone far in vain
                del warm.solvers["tight"]
                self._solvers["spent"] = self._solvers.pop("tight")
        self.theta_min = None
        try:
            self._loosest = self._loosest or self._recorded(self._solve(1.0))
        except Unbounded:
            self.theta_min = self._least_theta()
            raise
        least = self._least_theta()
        assert self.bottom
        if (
            least < THETA_MIN_NUDGES[-1] and not self.bottom.solution.exact
        ):  # the first solve may have been wrong
            with suppress(Infeasible, NumericalFailure):
                point, self.theta_min = self._solve(0.0), 0.0
                return point
        self.theta_min = least
        for nudge in THETA_MIN_NUDGES:
            if least + nudge >= 1:
                return self._loosest
            with suppress(Infeasible, NumericalFailure):
                return self._solve(
                    least + nudge, feasible=True, prove_infeasible=nudge >= CARRIED_NOISE
                )
        raise NumericalFailure

    @contextmanager
    def _loose_end_meanwhile(self) -> Iterator[None]:
        """On a lent core, once interior point has taken over and any step is a fresh start."""
        model, effort, is_over = self.model, self.effort, threading.Event()
        is_wanted = model.needs_best and not (model.is_crisp or effort.many_steps or self._warm)
        if not (is_wanted and may_be_solved_twice(self._program)):
            yield
            return

        def solve() -> Solution | None:
            np.seterr(all="ignore")
            while not (effort.run.cores > 1 and self._solver.pivots_are_dear):
                if is_over.wait(_POLL):
                    return None
            solver = Solver(self._program, replace(effort, engine=Engine.HIGHS))
            solver.set_column_bounds(self._column, 1.0, 1.0, 1.0)
            return solver.solve(prove_infeasible=False)

        with ThreadPoolExecutor(1) as thread:
            loose = thread.submit(solve)
            try:
                yield
            finally:
                is_over.set()
                if not loose.exception() and (solution := loose.result()):
                    self._loosest = self._recorded(self._found(1.0, solution))

    def _least_theta(self) -> float:
        theta_alone = np.zeros(self._column + 1)
        theta_alone[-1] = 1.0
        if self._warm:
            self._solver = self._warm_solver("bottom")
        self._solver.set_column_bounds(self._column, 0.0, 1.0, 1.0)
        self._solver.set_cost(theta_alone)
        self._latest = None
        try:
            self.bottom = Bottom(self._solver.solve(feasible=True), self.source)
            least = float(self.bottom.solution.x[-1])
            if self.bottom.solution.exact:
                return least
            return 1.0 if least > 1 - THETA_ROUNDING else least + 0.0
        finally:
            self._solver.set_cost(self._cost)

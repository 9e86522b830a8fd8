"""Solving a program with integer variables.

The engine's branch and bound proposes the integers and a bound. The rest is then solved again
with those integers fixed. Usually that meets the bound, and one proposal is all. Where it does
not, an integer has leaked or an M was too large to hand over, and we branch on it ourselves.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp import checks
from flexlp_server.lp.certificates import shows_unbounded, steepest_ray
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.fixing import remainder, sum_rounding, without_fixed
from flexlp_server.lp.integer.big_m import BigM
from flexlp_server.lp.integer.proposal import Proposal, proposals
from flexlp_server.lp.lattice import rounded_inward
from flexlp_server.lp.program import (
    Cancelled,
    Infeasible,
    NumericalFailure,
    OutOfTime,
    Program,
    Solution,
    Unbounded,
)
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solver import Solver
from flexlp_server.lp.thresholds import M_TRIAL, M_UNTRUSTED, M_WORTH_TIGHTENING, OPTIMALITY

_TINIEST = 1e-300


def solve_integer(
    p: Program, effort: Effort, start: Floats | None, listener: Listener | None = None
) -> Solution:
    """The optimum, within the gap allowed. What is found on the way only `listener` learns."""
    return _Search(_admitting(p, start), effort, start, listener).solution()


def _admitting(p: Program, start: Floats | None) -> Program:
    """With whole bounds on whole variables, and rows that give way to `start`'s rounding."""
    assert p.integer is not None
    lower = np.where(p.integer, np.ceil(p.lower), p.lower)
    upper = np.where(p.integer, np.floor(p.upper), p.upper)
    if np.count_nonzero(lower > upper):
        raise Infeasible
    integer, p = p.integer, replace(p, lower=lower, upper=upper)
    if start is None:
        return p
    rest, below, above, _ = remainder(p.matrix, p.row_lower, p.row_upper, integer, start)
    activities = rest.dot(start[~integer])
    return replace(
        p,
        row_lower=p.row_lower - np.maximum(below - activities, 0.0),
        row_upper=p.row_upper + np.maximum(activities - above, 0.0),
    )


@dataclass(order=True)
class _Node:
    """The solutions within narrower bounds on some integers. None is below `bound`."""

    bound: float
    shallowness: int = 0
    limits: dict[int, tuple[float, float]] = field(default_factory=dict, compare=False)


class _Search:
    def __init__(
        self, p: Program, effort: Effort, start: Floats | None, listener: Listener | None
    ) -> None:
        assert p.integer is not None
        self._p, self._integer, self._effort, self._listener = p, p.integer, effort, listener
        self._best = start
        self._value = np.inf if start is None else self._objective(start)
        self._open = [_Node(-np.inf)]
        self._unproved = np.inf
        """The least bound of the nodes that are within the gap."""

    def solution(self) -> Solution:
        self._try_modest_values()
        while self._open:
            self._explore(self._open[0])
        if self._best is None:
            raise NumericalFailure if self._p.feasible else Infeasible
        bound = self._unproved
        size = max(abs(self._value), _TINIEST if self._effort.gap else 1.0)
        gap = None if self._is_beaten(bound) else float(self._value - bound) / size
        columns, rows = np.zeros(len(self._best), bool), np.zeros(self._p.matrix.height, bool)
        figures = (self._best, self._value, rows * 0.0, columns * 0.0, lambda: (columns, rows))
        return Solution(*figures, gap, bound=bound)

    def _objective(self, x: Floats) -> float:
        return float(self._p.cost @ x) + self._p.offset

    def _is_beaten(self, bound: float) -> bool:
        """Whether nothing at or above `bound` is better than the best solution."""
        if self._best is None:
            return False
        costs = np.abs(self._p.cost)
        least = costs[costs > 0].min(initial=np.inf) if costs.any() else 0.0
        return bool(self._value - bound <= OPTIMALITY * (least + costs @ np.abs(self._best)))

    def _is_near(self, bound: float) -> bool:
        return self._best is not None and self._value - bound <= self._effort.gap * abs(self._value)

    def _try_modest_values(self) -> None:
        """A first solution bounds the variables through the objective, and so tames each M."""
        if self._best is not None or not (big := BigM(self._p)).beyond(M_UNTRUSTED).any():
            return
        trial = BigM(big.tightened(np.inf))
        if trial.beyond(M_UNTRUSTED).any():
            modest = BigM(trial.tightened(np.inf, M_TRIAL)).relaxed()
            with suppress(Infeasible, Unbounded, NumericalFailure):
                self._complete(next(proposals(modest, self._effort, None, self._relay())).x)

    def _explore(self, node: _Node) -> None:
        """Replace the first open node by its parts, if it has any that could hold something."""
        parts: list[_Node] = []
        if not self._is_beaten(node.bound):
            with suppress(Infeasible):
                parts = self._parts(node)
        heapq.heappop(self._open)
        for part in parts:
            heapq.heappush(self._open, part)

    def _parts(self, node: _Node) -> list[_Node]:
        p = replace(self._p, lower=self._p.lower.copy(), upper=self._p.upper.copy())
        for j, (lower, upper) in node.limits.items():
            p.lower[j], p.upper[j] = lower, upper
        for proposal in self._proposals(p, is_root=not node.limits):
            bound = max(proposal.bound, node.bound)
            self._complete(proposal.x)
            if self._is_beaten(bound):
                return []
            if self._is_near(bound):
                self._unproved = min(self._unproved, bound)
                return []
            if (column := self._culprit(p, proposal.x)) is not None:
                at = float(np.clip(proposal.x[column].round(), p.lower[column], p.upper[column]))
                ranges = ((at, at), (p.lower[column], at - 1), (at + 1, p.upper[column]))
                depth = node.shallowness - 1
                return [
                    _Node(bound, depth, node.limits | {column: limits})
                    for limits in ranges
                    if limits[0] <= limits[1]
                ]
        raise NumericalFailure

    def _proposals(self, p: Program, is_root: bool) -> Iterator[Proposal]:
        fixed = self._integer & (p.lower == p.upper)
        free = without_fixed(p, fixed, p.lower)
        if free is None:
            raise Infeasible
        if free.integer is None:
            self._complete(p.lower, prove=True)
            raise Infeasible  # nothing else is left here
        tame = BigM(BigM(rounded_inward(free)).tightened(self._value)).relaxed()
        hint = self._best[~fixed] if is_root and self._best is not None else None

        def whole(part: Floats) -> Floats:
            x = p.lower.copy()
            x[~fixed] = part
            return x

        try:
            for proposal in proposals(
                tame, self._effort, hint, self._relay(whole, self._tell_bound)
            ):
                yield proposal._replace(x=whole(proposal.x))
        except Unbounded as unbounded:
            ray = np.zeros(len(fixed))
            ray[~fixed] = unbounded.ray
            self._raise_if_unbounded(p, ray)
            yield Proposal(np.clip(0.0, p.lower, p.upper), -np.inf)

    def _relay(
        self,
        whole: Callable[[Floats], Floats] = np.copy,
        on_bound: Callable[[float], None] = lambda _: None,
    ) -> Listener | None:
        """For a program that stands in for ours, and whose columns `whole` turns into ours."""
        listener = self._listener

        def on_solution(part: Floats) -> None:
            x = whole(part)
            if listener and not listener.on_solution(np.where(self._integer, x.round(), x)):
                with suppress(Unbounded, OutOfTime, Cancelled):  # the engine will meet it too
                    self._complete(x)

        return listener and listener._replace(on_solution=on_solution, on_bound=on_bound)

    def _tell_bound(self, of_first_node: float) -> None:
        assert self._listener
        first, *others = self._open[:3]  # the least of a heap's others is among these
        bounds = [max(of_first_node, first.bound), *(node.bound for node in others)]
        self._listener.on_bound(min(self._value, self._unproved, *bounds))

    def _raise_if_unbounded(self, p: Program, ray: Floats) -> None:
        """An integer program is unbounded if its relaxation is and it has any solution at all."""
        try:
            if not shows_unbounded(steepest_ray(p), ray):
                Solver(replace(p, integer=None), self._effort, single_use=True).raise_if_no_optimum(
                    True
                )
                return
        except Unbounded as unbounded:
            ray = unbounded.ray
        if self._best is None:
            anything = replace(p, cost=np.zeros(len(p.cost)), bounded=True)
            solve_integer(anything, self._effort, None, self._relay())
        raise Unbounded(ray)

    def _complete(self, x: Floats, prove: bool = False) -> None:
        """Keep the best solution that has the integers of `x`, if it is the best so far."""
        p, integer = self._p, self._integer
        x = np.clip(np.where(integer, x.round(), x), p.lower, p.upper)
        rest = without_fixed(p, integer, x)
        if rest is None:
            return
        try:
            if len(rest.cost):
                x[~integer] = Solver(rest, self._effort, single_use=True).solve().x
        except Unbounded as unbounded:
            ray = np.zeros(len(x))
            ray[~integer] = unbounded.ray
            raise Unbounded(ray) from None
        except Infeasible:
            return
        except NumericalFailure:
            if prove:
                raise
            scaling = Scaling(rest)
            scaled, own = scaling.apply(rest), x[~integer] / scaling.columns
            if not checks.is_feasible(scaled, own, scaled.matrix.dot(own)):
                return
        if (value := self._objective(x)) < self._value:
            self._best, self._value = x, value
            if self._listener:
                self._listener.on_solution(x)

    def _culprit(self, p: Program, x: Floats) -> int | None:
        """The open integer with the largest coefficient in the row that rounding breaks most."""
        a, integer = p.matrix, self._integer
        x = np.clip(np.where(integer, x.round(), x), p.lower, p.upper)
        rest, lower, upper, margin = remainder(a, p.row_lower, p.row_upper, integer, x)
        activities = rest.dot(x[~integer])
        excess = np.maximum(activities - upper, lower - activities)
        broken = excess / (margin + sum_rounding(a, x))
        weights = np.abs(a.values) * (integer & (p.lower < p.upper))[a.columns]
        if not weights.any():
            return None
        worst = np.lexsort((weights, np.where(weights > 0, broken[a.rows], -np.inf)))[-1]
        suspect = broken[a.rows[worst]] > 0 or BigM(p).beyond(M_WORTH_TIGHTENING).any()
        return int(a.columns[worst]) if suspect else None

"""A crisp program to minimise, and what solving one gives."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from flexlp._core.problem.data import Bools, Floats
from flexlp_server.lp.matrix import Matrix


@dataclass
class Program:
    """Minimise cost . x + offset within the bounds on x and on matrix x."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    integer: Bools | None = None
    margin: Floats | None = None
    """The most by which each row may be missed, where that is less than a solver would allow."""
    extreme: bool = False
    """Even when scaled, its numbers are far outside what the engines are made for."""
    feasible: bool = False
    """Known to have a solution, so that a solver which finds none is wrong."""
    bounded: bool = False
    """Known not to be unbounded."""

    def with_own_bounds(self) -> Program:
        """A copy whose bounds can be edited."""
        same = copy(self)
        same.lower, same.upper = self.lower.copy(), self.upper.copy()
        same.row_lower, same.row_upper = self.row_lower.copy(), self.row_upper.copy()
        return same


@dataclass
class Solution:
    x: Floats
    objective: float
    duals: Floats
    """The objective's rate per unit of each row's binding side. Zeros for an integer program."""
    reduced_costs: Floats
    binding: Callable[[], tuple[Bools, Bools]]
    """The columns and rows with nonzero duals. Holding them still keeps a solution optimal."""
    gap: float | None = None
    """Of an integer solve that stopped within the gap allowed, without a full proof."""
    exact: bool = False
    """It is the true optimum, rounded, and not only one within the tolerances."""
    bound: float = float("-inf")
    """With a gap: the optimum is no less."""


class Infeasible(Exception):
    def __init__(self, proof: Solution | None = None) -> None:
        self.proof = proof
        """Duals that combine rows and bounds into a contradiction, where they are known."""


class Unbounded(Exception):
    def __init__(self, ray: Floats) -> None:
        self.ray = ray
        """A direction in which the objective falls and every limit keeps holding."""


class NumericalFailure(Exception):
    """No answer passed the checks."""


class OutOfTime(Exception):
    """The request's time budget is spent."""


class Cancelled(Exception):
    """Nobody is waiting for the answer any more."""

"""Solvers that outlive one problem, for a run of problems that are much alike."""

from __future__ import annotations

from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.solver import Solver


class Warm:
    """Only a place to start from. Every answer is found and checked as it would be without."""

    def __init__(self) -> None:
        self.solvers: dict[str, Solver] = {}
        """By the job that each did, so that it stays near that job's optimum."""
        self.theta: float | None = None
        """Where the last decision lay."""
        self.theta_min = 0.0
        self._promising = True
        self._matrices: dict[str, Matrix] = {}

    def known(self, role: str, matrix: Matrix) -> Matrix:
        """The last problem's matrix if it is the same, with all that has been worked out of it."""
        if role not in self._matrices or not matrix.equals(self._matrices[role]):
            self._matrices[role] = matrix
        return self._matrices[role]

    def if_promising(self) -> Warm | None:
        """None after a problem without a plan: HiGHS is slow to give up on the next such one."""
        return self if self._promising else None

    def learn(self, had_plan: bool) -> None:
        self._promising = had_plan

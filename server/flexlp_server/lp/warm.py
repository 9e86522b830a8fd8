"""Solvers that outlive one problem, for a run of problems that are much alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flexlp_server.lp.solver import Solver


class Warm:
    """Only a place to start from. Every answer is found and checked as it would be without."""

    def __init__(self) -> None:
        self.solvers: dict[str, Solver] = {}
        """By the job that each did, so that it stays near that job's optimum."""
        self.theta: float | None = None
        """Where the last decision lay."""
        self.theta_min = 0.0

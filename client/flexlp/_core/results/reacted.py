"""What a server found of a plan whose later variables it solved for in each draw."""

from __future__ import annotations

from typing import NamedTuple

from flexlp._core.problem.data import Floats
from flexlp._core.results.simulation import SimulatedObjective


class Reacted(NamedTuple):
    """As the proto's `Simulation`."""

    draws: int
    sample_size: float
    is_of_lines: bool
    shares: Floats
    """A column for each limit, and last for all at once: holds, and below it within tolerance."""
    mean_misses: Floats
    values: Floats
    objectives: list[SimulatedObjective]
    notices: list[str]

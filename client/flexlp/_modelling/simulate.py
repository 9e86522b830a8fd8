"""A plan, as a user gives it, under random draws of a problem's figures."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.data import ProblemData
from flexlp._core.simulating import simulate
from flexlp._core.simulation import Simulation
from flexlp._core.validation import whole_number


def simulate_plan(data: ProblemData, plan: Any, draws: int, seed: int) -> Simulation:
    values = plan.variables
    x = np.array([values[name] for name in data.variable_names.all])
    return simulate(data, x, whole_number(draws, "draws", 1), whole_number(seed, "seed", 0))

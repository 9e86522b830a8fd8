"""The variables that move without limit when an objective is unbounded."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.results.explanation import Growth
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import NumericalFailure, Program
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.thresholds import CARRIED_NOISE


def growth(model: Model, effort: Effort, ray: Floats) -> tuple[Growth, ...]:
    rows = model.rows
    ray = ray[: len(model.lower)]
    ray = ray / np.abs(ray).max()
    # A variable that no objective counts stays in the list only if the rows drag it along.
    counted = np.any(model.costs, axis=0)
    with suppress(NumericalFailure):
        program = Program(
            cost=np.sign(ray) * ~counted,
            lower=np.where(counted, ray, np.minimum(ray, 0.0)),
            upper=np.where(counted, ray, np.maximum(ray, 0.0)),
            matrix=rows.matrix,
            row_lower=np.where(np.isfinite(rows.lower), 0.0, -np.inf),
            row_upper=np.where(np.isfinite(rows.upper), 0.0, np.inf),
            bounded=True,
        )
        least = solve_program(program, effort, ray).x
        ray = np.where(np.abs(least) > CARRIED_NOISE * np.abs(ray), least, 0.0)
    origin, names = model.origin, model.origin.given.variable_names.all
    if scenarios := origin.scenarios:  # a later variable moves as the mean of its copies
        ray = ray * np.append(scenarios.lines.probabilities, 1.0)[scenarios.of_columns]
    ray = origin.sums(origin.of_columns, ray)[origin.first_bound :]
    order = np.argsort(-np.abs(ray), kind="stable")[: np.count_nonzero(ray)]
    rates = ray / np.abs(ray).max()
    return tuple(Growth(names[j], float(rates[j])) for j in order.tolist())

"""The call that simulates a plan with later variables, which a server solves for in each draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._calls.requests import StreamCall
from flexlp._calls.simulate import Simulator
from flexlp._calls.so_far import SoFar
from flexlp._calls.start import given_values
from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.monte_carlo import limit_names
from flexlp._core.options import CallOptions
from flexlp._core.problem.data import Names
from flexlp._core.problem.soft_limits import has_fuzzy_figures
from flexlp._core.problem.validation import share
from flexlp._core.results.ledger import past_limits
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.reacted import Reacted
from flexlp._core.results.result import Progress
from flexlp._core.results.simulation import Simulation
from flexlp._core.wire.options import write_options, write_start
from flexlp._core.wire.problem import write_problem
from flexlp._core.wire.simulation import read_reacted
from flexlp.v1 import service_pb2 as pb

_LARGEST = 2**63 - 1
_NO_THETA = (
    "The plan does not state its theta, so the later variables use a tolerance only where they "
    "must. Give theta to allow them more."
)


class SimulateCall(StreamCall[Progress]):
    rpc = "simulate"
    simulation: Simulation

    def __init__(
        self, simulator: Simulator, plan: Any, theta: float | None, options: CallOptions
    ) -> None:
        self._simulator, self._data = simulator, simulator.data
        self._plan, self._values = plan, simulator.values(plan)
        if theta is None:
            theta = _theta_of(plan)
        self._notices = (_NO_THETA,) * (theta is None and self._data.is_soft)
        if max(simulator.draws, simulator.seed) > _LARGEST:
            raise InvalidInputError(f"draws, seed: must be at most {_LARGEST:,} for a server")
        self._request = request = pb.SimulateRequest(
            theta=share(theta or 0.0, "theta", "it"), draws=simulator.draws, seed=simulator.seed
        )
        write_options(options, request)
        write_start(self._values[0], request.plan)
        write_problem(self._data, request.strict_problem)
        self.received, self.ended, self.so_far = 0, False, SoFar(self._data, ())

    def read(self, response: bytes) -> list[Progress]:
        message = pb.SimulateResponse.FromString(response)
        if not message.HasField("simulation"):
            return [self.so_far.read(message.progress)]
        found, self.ended = read_reacted(message.simulation, self._data.objective_names.all), True
        self.simulation = self._simulator.described(
            self._simulation(found), self._plan, found.values, self._values[1]
        )
        return []

    def _simulation(self, found: Reacted) -> Simulation:
        data, names = self._data, limit_names(self._data)
        is_limit = np.append(np.ones(len(data.lower), bool), data.soft_bounds)
        is_past = past_limits(data)[is_limit]
        can_differ = np.append(has_fuzzy_figures(data), np.zeros(len(data.integer), bool))
        waits = self._simulator.waits
        can_differ[data.entry_rows[waits[data.columns]]] = True
        can_differ[len(data.lower) :] = waits
        can_differ = np.append(can_differ[is_limit], True)
        return Simulation(
            draws=found.draws,
            seed=self._simulator.seed,
            objectives=tuple(found.objectives),
            notices=(*self._notices, *found.notices),
            _rows=Names("row", len(names), names),
            _shares=found.shares,
            _misses=found.mean_misses,
            _is_sampled=np.full(found.shares.shape, can_differ),
            _size=found.sample_size,
            _is_of_lines=found.is_of_lines,
            _past=frozenset(names[i] for i in np.flatnonzero(is_past).tolist()),
        )


def _theta_of(plan: Any) -> float | None:
    """Of a result, a point, or a result that was saved as JSON."""
    stated = plan if isinstance(plan, WithPlan) else given_values(plan, "plan")
    theta = getattr(stated, "theta", None)
    return None if theta is None else min(max(float(theta), 0.0), 1.0)

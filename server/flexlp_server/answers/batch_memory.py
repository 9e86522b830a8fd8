"""What a worker keeps from one item of a batch to the next."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import ProblemData
from flexlp_server.search.continuous.warm import Warm

_MOST_NONZEROS = 200_000  # beyond which several loaded copies would outgrow the memory granted


class BatchMemory:
    def __init__(self, owner: str) -> None:
        self.owner = owner
        self._matrix: tuple[object, ...] | None = None
        self._warm: Warm | None = Warm()  # a batch is most often of one model

    def warm_for(self, data: ProblemData, options: bytes) -> Warm | None:
        """None for a new matrix, so that unrelated problems are solved as they are alone."""
        if len(data.columns) > _MOST_NONZEROS or data.later is not None:
            self._matrix, self._warm = (), None
            return None
        arrays = (data.row_starts, data.columns, data.coefficients)
        added = (data.capacities, data.has_soft_limits and data.soft_bounds.tobytes())
        priced = data.has_tolerance_costs and (data.limit_tolerance_costs > 0).tobytes()
        frozen = data.frozen is not None and data.is_frozen.tobytes()
        matrix = (
            options,
            len(data.integer),
            added,
            priced,
            frozen,
            *map(np.ndarray.tobytes, arrays),
        )
        alike = self._matrix is None or matrix == self._matrix
        self._matrix, self._warm = matrix, (self._warm or Warm()) if alike else None
        return self._warm and self._warm.if_promising()

    def learn(self, had_plan: bool) -> None:
        if self._warm:
            self._warm.learn(had_plan)

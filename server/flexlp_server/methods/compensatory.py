"""Torabi and Hassini: a blend of the worst membership and the weighted mean of all."""

from dataclasses import dataclass

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.search.merit import OnBound
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Score, least_cost


@dataclass(frozen=True, kw_only=True)
class Compensatory(Score):
    gamma: float

    def of(self, memberships: Floats, weights: Floats) -> float:
        mean = 1 - _shares(weights) @ (1 - memberships)
        return float(self.gamma * memberships.min(initial=1.0) + (1 - self.gamma) * mean)

    def best(self, plans: Region, weights: Floats, on_bound: OnBound) -> Region:
        # t is the worst shortfall: s <= t for each.
        costs = np.append((1 - self.gamma) * _shares(weights), self.gamma)
        return least_cost(
            plans, costs, -np.ones(len(weights)), 0.0, lambda lost: on_bound(1 - lost)
        )


def _shares(weights: Floats) -> Floats:
    return weights / (float(weights.sum()) or 1.0)

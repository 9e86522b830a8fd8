"""Lin: the largest of the least membership / weight, so that memberships follow the weights."""

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.search.merit import OnBound
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Score, least_cost


class WeightedMaxMin(Score):
    def of(self, memberships: Floats, weights: Floats) -> float | None:
        counted = weights > 0
        return float((memberships[counted] / weights[counted]).min()) if counted.any() else None

    def best(self, plans: Region, weights: Floats, on_bound: OnBound) -> Region:
        # t is the score times the largest weight: weight * score <= 1 - s for each.
        largest, costs = weights.max(initial=0.0) or 1.0, np.append(np.zeros(len(weights)), -1.0)
        return least_cost(plans, costs, weights / largest, 1.0, lambda t: on_bound(-t / largest))

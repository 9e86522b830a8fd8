"""Torabi and Hassini: a blend of the worst membership and the weighted mean of all."""

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Scoring
from flexlp_server.search.study import Study


def compensatory(study: Study, gamma: float) -> Region:
    # t is the worst shortfall: s <= t for each.
    scoring = Scoring(study)
    costs = (1 - gamma) * _shares(scoring.weights)
    return scoring.best(costs, gamma, factors=-np.ones(len(costs)), limit=0.0, most=1.0)


def score(memberships: Floats, weights: Floats, gamma: float) -> float:
    mean = 1 - _shares(weights) @ (1 - memberships)
    return float(gamma * memberships.min(initial=1.0) + (1 - gamma) * mean)


def _shares(weights: Floats) -> Floats:
    return weights / (float(weights.sum()) or 1.0)

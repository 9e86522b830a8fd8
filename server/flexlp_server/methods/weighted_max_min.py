"""Lin: the largest of the least membership / weight, so that memberships follow the weights."""

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Scoring
from flexlp_server.search.study import Study


def weighted_max_min(study: Study) -> Region:
    # t is the score times the largest weight: weight * score <= 1 - s for each.
    scoring = Scoring(study)
    factors = scoring.weights / (scoring.weights.max(initial=0.0) or 1.0)
    return scoring.best(np.zeros(len(factors)), -1.0, factors, limit=1.0, most=1.0)


def score(memberships: Floats, weights: Floats) -> float | None:
    counted = weights > 0
    return float((memberships[counted] / weights[counted]).min()) if counted.any() else None

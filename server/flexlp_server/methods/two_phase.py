"""Guu and Wu (1999): the greatest satisfaction, then the largest sum of memberships."""

from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study


def two_phase(study: Study) -> Region:
    return max_min(study).plans.most_satisfying()

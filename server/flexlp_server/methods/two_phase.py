"""Guu and Wu (1999): the greatest satisfaction, then the largest sum of memberships."""

from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


def two_phase(search: Search) -> Region:
    return search.max_min().plans.most_satisfying()

"""Zimmermann (1976): any plan of the greatest satisfaction."""

from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


def zimmermann(search: Search) -> Region:
    found = search.max_min()
    # A shortcut's plan has the best z, which would hide how little the classic method promises.
    return found.plans if found.plans is found.leading else found.plans.any_plan()

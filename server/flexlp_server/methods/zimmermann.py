"""Zimmermann (1976): any plan of the greatest satisfaction."""

from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study


def zimmermann(study: Study) -> Region:
    found = max_min(study)
    if found.plans is found.leading or study.model.integer is not None:
        return found.plans
    # The walk's plan has the best z, which would hide how little the classic method promises.
    return found.plans.any_plan()

"""Tiwari, Dharmar and Rao: the largest weighted sum of memberships."""

from flexlp_server.lp.program import Infeasible
from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study


def additive(study: Study) -> Region:
    plans = study.plans_within_goals()
    if plans.known is None and study.model.integer is None:
        # These plans can be a set too thin for a solver to find without being shown one.
        plans.known = max_min(study).leading.plan
    try:
        return plans.most_satisfying(plans.rows.weights)
    except Infeasible:
        raise study.blame() from None

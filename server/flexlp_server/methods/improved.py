"""The Improved Zimmermann Method (Safi, Maleki and Zaeimazad, 2007)."""

from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study


def improved(study: Study, efficient: bool = True) -> Region:
    # Steps 1 to 5: among the plans of greatest satisfaction, the best objectives in their order.
    plans = max_min(study).leading
    study.run.step = "objective"
    for k in range(len(study.model.objectives)):
        plans = study.keep(plans.best(k))
    # Step 6: among those, one in which no row could be better satisfied for free.
    study.run.step = "efficiency"
    return plans.most_satisfying() if efficient else plans

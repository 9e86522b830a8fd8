"""The Improved Zimmermann Method (Safi, Maleki and Zaeimazad, 2007)."""

from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


def improved(search: Search, efficient: bool = True) -> Region:
    # Steps 1 to 5: among the plans of greatest satisfaction, the best objectives in their order.
    plans = search.max_min().leading
    search.run.step = "objective"
    for k in search.model.order:
        plans = plans.best(k)
    # Step 6: among those, one in which no row could be better satisfied for free.
    search.run.step = "efficiency"
    return plans.efficient() if efficient else plans

"""Tiwari, Dharmar and Rao: the largest weighted sum of memberships, tier by tier."""

from flexlp._core.problem.data import Floats
from flexlp_server.search.merit import OnBound
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Score


class Additive(Score):
    name = "weighted sum of memberships"

    def of(self, memberships: Floats, weights: Floats) -> float:
        return float(weights @ memberships)

    def best(self, plans: Region, weights: Floats, on_bound: OnBound) -> Region:
        each = _weights_by_tier(plans)
        return plans.most_satisfying(each, lambda lost: on_bound(each[0].sum() - lost))

    def best_in_tier(self, plans: Region, number: int, on_bound: OnBound) -> Region:
        each = _weights_by_tier(plans)[: number + 1]
        full = each[-1].sum()
        return plans.most_satisfying(each, lambda lost: on_bound(full - lost), kept=number)


def _weights_by_tier(plans: Region) -> list[Floats]:
    rows = plans.rows
    return [rows.weights * rows.soft * tier for tier in plans.model.tiers or [rows.soft]]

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
        rows = plans.rows
        each = [rows.weights * rows.soft * tier for tier in plans.model.tiers or [rows.soft]]
        return plans.most_satisfying(each, lambda lost: on_bound(each[0].sum() - lost))

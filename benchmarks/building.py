"""Building a transport model of 120,000 variables, up to the arrays that are sent."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd
import pulp

import flexlp
from harness import race, show


def transport() -> None:
    plants, shops = [f"p{i}" for i in range(200)], [f"s{j}" for j in range(600)]
    routes = pd.MultiIndex.from_product([plants, shops], names=["plant", "shop"])
    cost = pd.Series(np.random.default_rng(0).uniform(1, 9, len(routes)), routes)
    supply, demand, costs = pd.Series(40.0, plants), pd.Series(10.0, shops), cost.to_dict()

    def with_pulp() -> int:
        model = pulp.LpProblem()
        variable = getattr(model, "add_variable", pulp.LpVariable)
        x = {(i, j): variable(f"ship_{i}_{j}", 0) for i, j in costs}
        model += pulp.lpSum(c * x[route] for route, c in costs.items())
        for i in plants:
            model += pulp.lpSum(x[i, j] for j in shops) <= 40, f"supply_{i}"
        for j in shops:
            model += pulp.lpSum(x[i, j] for i in plants) >= 10, f"demand_{j}"
        return 2 * len(x)

    def term_by_term() -> int:
        p = flexlp.Problem()
        x = {(i, j): p.variable(f"ship_{i}_{j}") for i, j in costs}
        p.minimize(flexlp.sum(c * x[route] for route, c in costs.items()))
        for i in plants:
            p.constrain(flexlp.sum(x[i, j] for j in shops) <= 40, name=f"supply_{i}")
        for j in shops:
            p.constrain(flexlp.sum(x[i, j] for i in plants) >= 10, name=f"demand_{j}")
        return p.num_nonzeros

    def indexed() -> int:
        p = flexlp.Problem()
        x = p.variables("ship", cost.index)
        p.minimize((cost * x).sum())
        p.constrain(x.groupby("plant").sum(), upper=supply, name="supply")
        p.constrain(x.groupby("shop").sum(), lower=demand, name="demand")
        return p.num_nonzeros

    warnings.simplefilter("ignore", DeprecationWarning)  # PuLP's, about its next version
    t, counts = race({"PuLP": with_pulp, "term by term": term_by_term, "indexed": indexed}, 5)
    assert set(counts.values()) == {240_000}
    show(["120,000 variables", "s", "times as fast"], [[k, s, t["PuLP"] / s] for k, s in t.items()])

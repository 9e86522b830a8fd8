"""A transport problem in pandas: demand exceeds supply, and both can give a little."""

import pandas as pd

import flexlp

cost = pd.DataFrame(
    [[2, 4, 7], [5, 3, 4]],
    index=pd.Index(["Leeds", "Derby"], name="plant"),
    columns=pd.Index(["York", "Hull", "Bath"], name="shop"),
).stack()
supply = pd.Series({"Leeds": 100, "Derby": 120})
demand = pd.Series({"York": 80, "Hull": 70, "Bath": 90})

p = flexlp.Problem()
ship = p.variables("ship", cost.index)
p.minimize((cost * ship).sum(), aspiration=650, tolerance=100, name="cost")
p.constrain(ship.groupby("plant").sum(), upper=supply, tolerance="10%", name="supply")
p.constrain(ship.groupby("shop").sum(), lower=demand, tolerance="10%", name="demand")

result = p.solve()
print(result)
print(result[ship].unstack().round(1))
print(result.constraint_table()[["activity", "slack", "membership"]].round(2))

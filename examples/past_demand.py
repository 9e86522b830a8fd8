"""From a table of past demand to a plan that holds 95% of the time, and what that costs.

The table is made up. "Of the time" means of draws from the triangles that are fitted to it, with
each shop drawn on its own. Shops whose busy weeks coincide, or a week beyond any in the table,
would give another share.
"""

from pathlib import Path

import pandas as pd

import flexlp

history = pd.read_csv(Path(__file__).with_name("made-up-demand.csv"), index_col="week")
# The least, the median and the most. The default would cut off 5% of the weeks at each end.
demand = flexlp.Fuzzy.from_samples(history, quantiles=(0, 0.5, 1), name="demand")
carriage = pd.Series({"Leeds": 0.2, "York": 0.4, "Hull": 0.5, "Derby": 0.7})

p = flexlp.Problem()
send = p.variables("send", history.columns)
bake, buy = p.variable("bake", upper=1400), p.variable("buy")
p.minimize(2 * bake + 5 * buy + (carriage * send).sum(), name="cost")
p.constrain(send.sum() <= bake + buy, name="supply")
p.constrain(send >= demand, name="shop")

plans = {
    "likeliest case": p.solve(measure="necessity", confidence=0),
    "95% reliable": p.solve(reliability=0.95),
    "worst case": p.solve(measure="necessity", confidence=1),
}
print(f"{'':15}{'cost':>6}  {'every shop is served':22}", *(f"{shop:>6}" for shop in history))
for name, plan in plans.items():
    drawn = p.simulate(plan, draws=100_000)
    share = f"{drawn.within_tolerance:6.1%} +/- {drawn.within_tolerance_error:.1%}"
    print(f"{name:15}{plan.objective:6.0f}  {share:22}", *(f"{n:6.1f}" for n in plan[send]))

p.simulate(plans["95% reliable"]).report("past-demand.html")

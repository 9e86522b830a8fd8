"""From three years of orders to a bakery's weekly batches, tried on a fourth year.

The orders are made up. A busy week is busy for every bread, so all three want the night shift
at once.
"""

from pathlib import Path

import pandas as pd

import flexlp

weeks = pd.read_csv(Path(__file__).with_name("made-up-orders.csv"), index_col="week")
past, held_out = weeks[:156], weeks[156:]
price = pd.Series({"white": 5.0, "rye": 6.0, "seeded": 8.0})


def bakery(orders, *, later):
    p = flexlp.Problem()
    batch = p.variables("batch", weeks.columns)
    rush, sold = (p.variables(name, weeks.columns, later=later) for name in ("rush", "sold"))
    p.maximize((price * sold).sum() - 1.5 * batch.sum() - 4 * rush.sum(), name="profit")
    p.constrain(sold <= orders, name="orders")
    p.constrain(sold <= batch + rush, name="baked")
    p.constrain(rush.sum() <= 60, name="night_shift")
    return p


p = bakery(flexlp.Fuzzy.from_scenarios(past, name="orders"), later=True)
plan = p.solve(explain=True)
plans = {"history": plan, "mean": bakery(past.mean(), later=False).solve()}

print(f"{'planned for':12}", *(f"{bread:>7}" for bread in weeks), " held out: profit  fill rate")
for name, each in plans.items():
    year = p.simulate(each, scenarios=held_out)
    filled = sum(year.variables[f"sold[{bread}]"] for bread in weeks) / held_out.mean().sum()
    batches = (f"{each[f'batch[{bread}]']:7.1f}" for bread in weeks)
    print(f"{name:12}", *batches, f"{year.objective.mean:17.1f} {filled:10.1%}")

lost = plan.objective - plan.explanation.mean_plan_objective
print(f"Over the three years, planning for the mean would have cost {lost:.1f} a week")
plan.report("from-history.html")

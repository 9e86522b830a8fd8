"""Plan six months with priced overtime. A month later a plant is down, so plan again."""

import flexlp

demand = {1: 215, 2: 230, 3: 150, 4: 200, 5: 260, 6: 250}
hours, margin = {"Leeds": 120, "York": 80}, {"Leeds": 30, "York": 28}

p = flexlp.Problem()
make = p.variables("make", [(plant, month) for plant in hours for month in demand])
sell, stock = p.variables("sell", list(demand), upper=demand), p.variables("stock", list(demand))
earned = flexlp.sum(margin[plant] * made for (plant, _), made in make.items())
p.maximize(earned - 2 * flexlp.sum(stock.values()), name="profit")
for m in demand:
    made = flexlp.sum(make[plant, m] for plant in hours)
    p.constrain(stock.get(m - 1, 0) + made == sell[m] + stock[m], name=f"balance[{m}]")
p.set_bounds(stock[6], upper=0)
limits = {(plant, month): made <= hours[plant] for (plant, month), made in make.items()}
p.constrain(limits, tolerance="15%", tolerance_cost=15, name="hours")

last = p.solve(exceptions=5)
stretched = [row.name for row in last.constraints if row.tolerance_used > 1e-6]
print(f"{len(stretched)} limits are stretched:", *stretched)
print(f"Profit is {last.objective:.0f}, after {last.tolerance_cost:.0f} for overtime")

p.freeze(last, "make[*,1]")
p.set_bounds("make[York,3]", upper=0)
new = p.solve(exceptions=5, near=last, within="1%")
afresh = sum(abs(v.change) for v in p.solve(exceptions=5).diff(last).variables)
print(f"The plan moves by {new.distance:.0f} units, and by {afresh:.0f} if planned afresh")

changes = new.diff(last)
print(changes)
changes.report("what-changed.html")

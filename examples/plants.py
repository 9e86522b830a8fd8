"""From an infeasible model, through a repair and prices, to a page for the person who decides."""

import flexlp

size = {"Leeds": 100, "York": 80, "Hull": 60}
rent = {"Leeds": 300, "York": 260, "Hull": 900}
cost = {"Leeds": 4, "York": 5, "Hull": 6}
orders = {"spring": 120, "summer": 170, "autumn": 150}

p = flexlp.Problem()
is_open = p.variables("open", size, binary=True)
make = p.variables("make", [(plant, season) for plant in size for season in orders])
margin = flexlp.sum((10 - cost[plant]) * x for (plant, _), x in make.items())
rents = flexlp.sum(rent[plant] * is_open[plant] for plant in size)
p.maximize(margin - rents, name="profit")
p.constrain({key: x <= size[key[0]] * is_open[key[0]] for key, x in make.items()}, name="cap")
made = {season: flexlp.sum(make[plant, season] for plant in size) for season in orders}
p.constrain({season: made[season] >= orders[season] for season in orders}, name="demand")
p.constrain(rents <= 500, name="budget")

print(p.solve().status)

repair = p.repair(rows="budget")
print(repair)
p = repair.problem

p.set_capacity_tolerance("10%", "cap[*]")
result = p.solve(explain=True)
print(result)
print(result["open"])
print(f"One more unit at Leeds earns {result.constraint('cap[Leeds,summer]').price:g}")
result.report("plants.html")

"""A Pyomo model, softened where it stands."""

import pyomo.environ as pyo

import flexlp

model = pyo.ConcreteModel()
model.make = pyo.Var(["tables", "chairs"], domain=pyo.NonNegativeReals)
tables, chairs = model.make["tables"], model.make["chairs"]
model.profit = pyo.Objective(expr=90 * tables + 40 * chairs, sense=pyo.maximize)
model.shifts = pyo.Constraint(expr=tables + 0.5 * chairs <= 15)
model.oak = pyo.Constraint(expr=2 * tables <= 8)

result = flexlp.Problem.from_model(model, tolerances={"shifts": 5, "oak": "50%"}).solve()
result.write_to(model)
print(result)
print(f"{tables.value:.0f} tables and {chairs.value:.0f} chairs")

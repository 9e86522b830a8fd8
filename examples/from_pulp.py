"""A PuLP model, softened where it stands."""

import pulp

import flexlp

model = pulp.LpProblem("workshop", pulp.LpMaximize)
variable = getattr(model, "add_variable", pulp.LpVariable)  # add_variable came in PuLP 3.3.1
tables, chairs = variable("tables", 0), variable("chairs", 0)
model += 90 * tables + 40 * chairs, "profit"
model += tables + 0.5 * chairs <= 15, "shifts"
model += 2 * tables <= 8, "oak"

result = flexlp.Problem.from_model(model, tolerances={"shifts": 5, "oak": "50%"}).solve()
result.write_to(model)
print(result)
print(f"{tables.value():.0f} tables and {chairs.value():.0f} chairs")

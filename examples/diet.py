"""A diet kept in Excel: data and tolerances come from a workbook, and the plan goes to one."""

from pathlib import Path

import pandas as pd

import flexlp

book = Path(__file__).with_name("diet.xlsx")
foods = pd.read_excel(book, "Foods", index_col="food")
needs = pd.read_excel(book, "Needs", index_col="nutrient")

p = flexlp.Problem()
servings = p.variables("servings", foods.index, upper=foods["most"])
p.minimize((foods["price"] * servings).sum(), name="price")
p.constrain(flexlp.dot(foods[needs.index].T, servings), lower=needs["least"], name="need")
p.read_tolerances(book)

result = p.solve()
print(result)
result.to_excel("diet-plan.xlsx")

"""A plan over twelve months, with stock carried forward, and a page for the person who decides."""

import numpy as np

import flexlp

demand = np.array([60, 70, 90, 110, 130, 150, 160, 140, 110, 90, 70, 60])

p = flexlp.Problem()
make, stock = p.variables("make", 12), p.variables("stock", 13)
p.set_bounds(stock[0], lower=20, upper=20)
p.minimize(10 * make.sum() + 2 * stock[1:].sum(), name="cost")
p.constrain(stock[:-1] + make - stock[1:] == demand, name="balance")
p.constrain(make <= 120, tolerance=25, name="capacity")
p.constrain(stock[1:] >= 20, tolerance="50%", name="reserve")

curve = p.curve()
print(curve.decision)
print(curve.decision[make].round())
curve.report("periods.html")

"""The MO-book's pop-up shop."""

import flexlp


def pop_up_shop(demand=(650, 400, 200), probabilities=(0.1, 0.6, 0.3), *, soft=False):
    """`soft` adds limits on the sales and the returns, which different scenarios stretch."""
    table = flexlp.Fuzzy.from_scenarios(
        {"all": list(demand)}, name="demand", probabilities=probabilities
    )
    p = flexlp.Problem()
    bought = p.variable("bought", integer=True)
    sold = p.variable("sold", later=True)
    returned = p.variable("returned", later=True)
    p.maximize(40 * sold + 2 * returned - 12 * bought, name="profit")
    p.constrain(sold <= table["all"], name="demand")
    p.constrain(sold + returned == bought, name="stock")
    if soft:
        p.constrain(sold <= 350, tolerance=40, name="till")
        p.constrain(returned <= 150, tolerance=40, name="van")
    return p

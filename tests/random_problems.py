"""Seeded small problems. Small numbers make ties, degeneracy and empty sets common."""

from fractions import Fraction

import numpy as np

import flexlp
from typed_numbers import Numbers, floats


def random_problem(random, objectives=1, integer=False):
    return flexlp.Problem.from_dict(floats(random_document(Numbers(random), objectives, integer)))


def random_document(n, objectives=1, integer=False):
    """In fractions. Some are built round a plan, which meets most rows exactly at one theta."""

    def terms(unit):
        return {x: n.between(-2, 4) * unit / sizes[x] for x in sizes if n.chance(0.8)}

    def bounds(size):
        if integer:
            return {"lower": n.whole(-1, 0), "upper": n.whole(1, 5), "integer": True}
        capped, both = {"upper": n.between(0, 9) * size}, {"lower": -3 * size, "upper": 6 * size}
        return n.pick({}, {}, capped, both, {"lower": None})

    def at_plan(terms):
        return sum(factor * plan[x] for x, factor in terms.items())

    def row():
        unit, b = n.magnitude(-1, 2), n.between(-1, 12)
        own, below, above = terms(unit), *(n.pick(0, 1, 1, 1, 1, 1) * n.between(0, 4) for _ in "12")
        if is_planted:
            b = Fraction(at_plan(own)) / unit
            low, high = b + theta * below - n.slack(), b - theta * above + n.slack()
            band, equal = (min(low, high), high), (b - theta * above,) * 2
        else:
            low, high, band, equal = b - 6, b, (b - 3, b), (b, b)
        entry = {"terms": own, "weight": n.whole(0, 3)}
        sides = n.pick(*[(None, high)] * 3, (low, None), equal, band)
        for side, bound, width in zip(("lower", "upper"), sides, (below, above), strict=True):
            if bound is not None:
                entry |= {side: bound * unit, f"{side}_tolerance": width * unit}
        return entry

    def objective():
        unit, sign = n.magnitude(-1, 2), n.pick(1, -1)
        own, constant, width = terms(unit), n.between(-3, 3) * unit, n.between(1, 20) * unit
        crisp, soft = n.between(-8, 12) * unit, n.between(-10, 20) * unit
        if is_planted and n.chance(0.5):
            crisp = at_plan(own) + constant
            soft = crisp + sign * theta * width
        goals = [{}, {}, {"tolerance": n.between(0, 6) * unit}, {"aspiration": crisp}]
        goal = n.pick(*goals, *[{"aspiration": soft, "tolerance": width}] * 2)
        sense = "max" if sign > 0 else "min"
        return {"sense": sense, "terms": own, "constant": constant, "weight": n.whole(1, 3), **goal}

    count = n.whole(1, 3 if integer else 5)
    sizes = {f"x{j}": 1 if integer else n.magnitude(-1, 1) for j in range(count)}
    variables = {x: bounds(size) for x, size in sizes.items()}
    is_planted, theta = n.chance(0.4), Fraction(n.pick(0, 0, 4, 5, 10), 10)
    plan = {
        x: min(value * sizes[x], variables[x].get("upper", np.inf))
        for x, value in zip(sizes, n.plan([integer] * count, high=4), strict=True)
    }
    rows = [row() for _ in range(n.whole(0, 6))]
    if rows and n.chance(0.2):
        rows.append(rows[0])
    if n.chance(0.1):
        rows.insert(0, {"terms": terms(1), "upper": None})
    goals = [objective() for _ in range(objectives)]
    return {"variables": variables, "objectives": goals, "constraints": rows}


def wide_problem(random, span=1e8, most=6):
    """Three digits each, spread evenly over the orders of magnitude of `span`."""

    def number(negative=0.0):
        size = float(f"{span ** random.uniform(-0.4, 0.6):.3g}")
        return -size if random.random() < negative else size

    def row():
        terms = {name: number(0.15) for name in names if random.random() < 0.65}
        bound, side = number(), ["lower", "upper"][random.integers(2)]
        tolerance = float(f"{bound * random.uniform(0.05, 1.5):.2g}") * (random.random() < 0.8)
        return {"terms": terms or {names[0]: 1}, side: bound, "tolerance": tolerance}

    names = [f"v{j}" for j in range(random.integers(2, most + 1))]
    objective = {"sense": ["min", "max"][random.integers(2)]}
    return flexlp.Problem.from_dict(
        {
            "variables": {name: {} for name in names},
            "objectives": [objective | {"terms": {name: number(0.15) for name in names}}],
            "constraints": [row() for _ in range(random.integers(2, most + 1))],
        }
    )


def random_problems(seed, count, **options):
    random = np.random.default_rng(seed)
    return [random_problem(random, **options) for _ in range(count)]

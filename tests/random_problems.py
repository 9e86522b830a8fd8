"""Seeded small problems. Small whole numbers make ties, degeneracy and empty sets common."""

import numpy as np

import flexlp


def random_problem(random, objectives=1, integer=False):
    def whole(low, high):
        return int(random.integers(low, high + 1))

    def terms():
        return {name: whole(-2, 4) for name in variables if random.random() < 0.8}

    def bounds():
        if integer:
            return {"lower": whole(-1, 0), "upper": whole(1, 5), "integer": True}
        return [{}, {}, {"upper": whole(0, 9)}, {"lower": -3, "upper": 6}, {"lower": None}][
            whole(0, 4)
        ]

    def row():
        b = whole(-1, 12)
        sides = [{"upper": b}] * 3 + [
            {"lower": b - 6},
            {"lower": b, "upper": b},
            {"lower": b - 3, "upper": b},
        ]
        entry = {"terms": terms(), **sides[whole(0, 5)], "weight": whole(0, 3)}
        return entry | {
            f"{side}_tolerance": whole(0, 4) for side in ("lower", "upper") if side in entry
        }

    def objective():
        goals = [{}, {}, {"tolerance": whole(0, 6)}, {"aspiration": whole(-8, 12)}]
        goals += [{"aspiration": whole(-10, 20), "tolerance": whole(1, 20)}] * 2
        sense = ["max", "min"][whole(0, 1)]
        return {
            "sense": sense,
            "terms": terms(),
            "constant": whole(-3, 3),
            "weight": whole(1, 3),
            **goals[whole(0, 5)],
        }

    variables = {f"x{j}": None for j in range(whole(1, 3 if integer else 5))}
    rows = [row() for _ in range(whole(0, 6))]
    if rows and random.random() < 0.2:
        rows.append(rows[0])
    if random.random() < 0.1:
        rows.insert(0, {"terms": terms(), "upper": None})
    return flexlp.Problem.from_dict(
        {
            "variables": {name: bounds() for name in variables},
            "objectives": [objective() for _ in range(objectives)],
            "constraints": rows,
        }
    )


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

"""Integer models that planners bring, as the arguments of `flexlp.Problem.from_arrays`.

HiGHS does not finish `roster`, `lots` or `projects` in half a minute. It takes under a second for
`ward` and `shifts`, if it is asked the right way.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from models import Arrays

INF = np.inf


class _Rows:
    def __init__(self) -> None:
        self.entries, self.sides = list[Any](), list[Any]()

    def add(
        self, columns: Any, values: Any, lower: Any = -INF, upper: Any = INF, soft: Any = 0.0
    ) -> None:
        columns = np.ravel(columns)
        self.entries.append(
            (np.full(len(columns), len(self.sides)), columns, np.broadcast_to(values, len(columns)))
        )
        self.sides.append((lower, upper, soft * (lower > -INF), soft * (upper < INF)))

    def model(self, cost: Any, upper: Any, integer: Any) -> Arrays:
        rows, columns, values = map(np.concatenate, zip(*self.entries, strict=True))
        sides = dict(
            zip(
                ("lower", "upper", "lower_tolerance", "upper_tolerance"),
                np.array(self.sides, float).T,
                strict=True,
            )
        )
        A = sp.csr_array(
            (values.astype(float), (rows, columns)), shape=(len(self.sides), len(cost))
        )
        return {
            "sense": "min",
            "c": np.asarray(cost, float),
            "A": A,
            **sides,
            "constant": 0.0,
            "variable_lower": np.zeros(len(cost)),
            "variable_upper": np.asarray(upper, float),
            "integer": integer,
        }


def roster(seed: int, nurses: int = 30, days: int = 28) -> Arrays:
    """Three shifts a day. Cover, workload and nights are soft; rest rules are not. All binary."""
    rng, r = np.random.default_rng(seed), _Rows()
    x = np.arange(nurses * days * 3).reshape(nurses, days, 3)
    weekend = x.size + np.arange(nurses * (days // 7)).reshape(nurses, -1)
    for d in range(days):
        for s, share in enumerate((0.24, 0.22, 0.13)):
            r.add(
                x[:, d, s],
                1,
                lower=round(share * nurses) + rng.integers(-1, 2),
                soft=rng.integers(1, 4),
            )
    for n in range(nurses):
        r.add(x[n], 1, lower=round(0.54 * days), upper=round(0.64 * days), soft=rng.integers(2, 5))
        r.add(x[n, :, 2], 1, upper=days // 6, soft=rng.integers(1, 4))
        r.add(weekend[n], 1, upper=days // 10, soft=1 + rng.integers(2))
        for d in range(days):
            r.add(x[n, d], 1, upper=1)
            if d + 1 < days:
                r.add([x[n, d, 2], x[n, d + 1, 0], x[n, d + 1, 1]], 1, upper=1)
                r.add([x[n, d, 1], x[n, d + 1, 0]], 1, upper=1)
            if d + 5 < days:
                r.add(x[n, d : d + 6], 1, upper=5)
            if 0 < d < days - 1:  # no single day on duty
                r.add(x[n, d - 1 : d + 2], np.repeat([1, -1, 1], 3), lower=0)
            if d % 7 >= 5:
                r.add([*x[n, d], weekend[n, d // 7]], [1, 1, 1, -1], upper=0)
    cost = np.r_[rng.integers(1, 10, x.size), np.full(weekend.size, 3)]
    return r.model(cost, np.ones(len(cost)), np.ones(len(cost), bool))


def lots(seed: int, items: int = 40, periods: int = 20) -> Arrays:
    """Lot sizing with set-up times. Capacity is 12% soft."""
    rng, r = np.random.default_rng(seed), _Rows()
    make, stock, setup = np.arange(3 * items * periods).reshape(3, items, periods)
    demand = (rng.uniform(20, 180, (items, periods)) * (rng.random((items, periods)) < 0.8)).round()
    demand[:, :2] *= rng.random((items, 2)) < 0.6
    time = rng.integers(10, 50, items)
    capacity = round((demand.sum() / periods + 0.45 * time.sum()) * 1.05)
    for t in range(periods):
        r.add(
            [make[:, t], setup[:, t]],
            np.r_[np.ones(items), time],
            upper=capacity,
            soft=0.12 * capacity,
        )
        for i in range(items):
            r.add(
                [make[i, t], stock[i, t], *stock[i, max(t - 1, 0) : t]],
                [1, -1, 1][: 2 + (t > 0)],
                demand[i, t],
                demand[i, t],
            )
            r.add([make[i, t], setup[i, t]], [1, -demand[i, t:].sum()], upper=0)
    cost = np.r_[
        np.zeros(make.size),
        rng.integers(1, 6, items).repeat(periods),
        rng.integers(200, 1000, items).repeat(periods),
    ]
    binary = np.arange(len(cost)) >= 2 * make.size
    return r.model(cost, np.where(binary, 1, INF), binary)


def projects(seed: int, count: int = 250, budgets: int = 30) -> Arrays:
    """Choosing projects under many budgets, each 10% soft."""
    rng, r = np.random.default_rng(seed), _Rows()
    use = rng.integers(1, 1000, (budgets, count))
    for row in use:
        r.add(np.arange(count), row, upper=row.sum() // 4, soft=row.sum() // 40)
    return r.model(
        -(use.mean(0) + 500 * rng.random(count)).round(), np.ones(count), np.ones(count, bool)
    )


def ward(seed: int, nurses: int = 14, days: int = 14) -> Arrays:
    """No objective, and four priorities: cover, workload, nights and weekends, and days off."""
    rng, r, priorities = np.random.default_rng(seed), _Rows(), []
    x = np.arange(nurses * days * 3).reshape(nurses, days, 3)

    def add(columns: Any, priority: int | None = None, **sides: Any) -> None:
        r.add(columns, 1, **sides)
        priorities.append(priority)

    for d in range(days):
        add(x[:, d, 0], 1, lower=round(nurses / 14 * (4 + (d % 7 < 3))), soft=2)
        add(x[:, d, 1], 1, lower=round(nurses / 14 * 4), soft=2)
        add(x[:, d, 2], lower=round(nurses / 14 * 2))
    for n in range(nurses):
        for d in range(days):
            add(x[n, d], upper=1)
            if d + 1 < days:
                add([x[n, d, 2], x[n, d + 1, 0], x[n, d + 1, 1]], upper=1)
            if d + 5 < days:
                add(x[n, d : d + 6], upper=5)
        add(x[n], 2, upper=9 * days // 14, soft=2)
        add(x[n, :, 2], 3, upper=days // 7, soft=2)
        add(x[n, np.arange(days) % 7 > 4], 3, upper=days // 7, soft=2)
        add(x[n, rng.choice(days, 3, replace=False)], 4, upper=0, soft=3)
    return r.model(np.zeros(x.size), np.ones(x.size), np.ones(x.size, bool)) | {
        "sense": None,
        "c": None,
        "priorities": priorities,
    }


def shifts(shape: Any) -> Arrays:
    """Five-hour shifts round the clock, with this shape on every hour and a floor on one."""
    # fmt: off
    cost = [111, 118, 97, 124, 128, 105, 90, 94, 113, 111, 127, 111,
            107, 123, 113, 94, 103, 128, 117, 118, 99, 93, 114, 123]
    need = [14, 12, 20, 13, 14, 18, 27, 22, 25, 24, 18, 23,
            12, 15, 21, 21, 18, 29, 13, 23, 28, 12, 16, 11]
    give = [1.4, 2, 4, 2.6, 2, 3.6, 5.4, 2.2, 2, 4.8, 1.8, 4.6,
            2, 3, 2, 2.1, 3.6, 5.8, 2, 2, 2, 2, 2, 1.1]
    # fmt: on
    r = _Rows()
    for hour in range(24):
        r.add((hour - np.arange(5)) % 24, 1, lower=need[hour], soft=give[hour])
    return r.model(cost, np.full(24, INF), np.ones(24, bool)) | {
        "shapes": [shape] * 24,
        "floors": 0.7 * (np.arange(24) == 2),
    }

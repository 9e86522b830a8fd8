"""What an explanation says is what editing the problem and solving again finds, features mixed."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from flexlp import Fuzzy, Problem
from support import near
from typed_numbers import Numbers

INF, STEP = np.inf, 1e-4
ENDS = {"lower": -INF, "upper": INF}
WORST = {"measure": "necessity", "confidence": 1}


@dataclass(frozen=True)
class Limit:
    """Written as a row, a soft bound of its one variable, a capacity, or a fuzzy row."""

    way: str
    terms: dict
    lower: float
    upper: float
    tolerance: float
    more: dict


def drawn(random, demand):
    n = Numbers(random, ("decimals", "thirds")[random.integers(2)])

    def between(low, high):
        return float(n.between(low, high))

    def row(way, lower, upper):
        terms, tolerance = {j: between(1, 4) for j in range(3)}, n.pick(0, 1, 1) * between(1, 4)
        more = n.pick({}, {}, {"priority": 1}, {"floor": 0.25}) if tolerance else {}
        budget = {"budget": 1.5} if way == "fuzzy" and lower < upper and n.chance(0.4) else {}
        return Limit(way, terms, lower, upper, tolerance, more | budget)

    limits = {
        f"x{j}": Limit("bound", {j: 1}, -INF, between(2, 6), between(1, 2), {}) for j in (0, 1)
    }
    limits["site"] = replace(row("capacity", -INF, between(14, 24)), tolerance=between(1, 4))
    limits["need"] = row(n.pick("row", "fuzzy"), between(*demand), INF)
    limits["range"] = row(n.pick("row", "fuzzy"), between(2, 9), between(14, 24))
    if n.chance(0.4):
        limits["mix"] = replace(row("fuzzy", *[between(12, 18)] * 2), tolerance=between(4, 6))
    return limits, [between(1, 5) for _ in range(3)]


def built(limits, gains, start=0):
    p = Problem()
    bounds = {name: each for name, each in limits.items() if each.way == "bound"}
    x = [
        p.variable(name, lower=start, upper=own.upper, upper_tolerance=own.tolerance)
        if (own := bounds.get(name))
        else p.variable(name, lower=start)
        for name in ("x0", "x1", "x2")
    ]
    if gains:
        p.maximize(
            np.dot(gains, x), aspiration=70, tolerance=70, priority=1 if gains[0] > 3 else None
        )
    for name, each in limits.items():
        spread = "10%" if each.way == "fuzzy" else 0
        used = sum((Fuzzy.about(a, spread) if spread else a) * x[j] for j, a in each.terms.items())
        if each.way == "capacity":
            p.constrain(used <= each.upper * p.variable(f"{name} open", binary=True), name=name)
            p.set_capacity_tolerance(each.tolerance, name)
        elif each.way != "bound":
            sides = {"lower": each.lower, "upper": each.upper}
            p.constrain(used, **sides, tolerance=each.tolerance, name=name, **each.more)
    return p


def as_rows(limits):
    return {
        name: replace(each, way="row", more={}) if each.way in ("bound", "capacity") else each
        for name, each in limits.items()
    }


def moved(limits, name, side, by):
    each = limits[name]
    sides = ("lower", "upper") if each.lower == each.upper else (side,)
    return limits | {name: replace(each, **{s: getattr(each, s) + by for s in sides})}


def level(result):
    """That the rates are of."""
    return next((tier for tier in result.tiers if tier < 1 - 1e-9), result.satisfaction)


def test_a_limit_explains_alike_however_it_is_written(client, seed):
    random, compared = np.random.default_rng(seed), 0
    for _ in range(12):
        limits, gains = drawn(random, (2, 12))
        own, rows = (
            client.solve(built(x, gains), explain=True, **WORST) for x in (limits, as_rows(limits))
        )
        assert (own.status, own.satisfaction) == (rows.status, near(rows.satisfaction))
        if own.has_plan:
            ours, theirs = (
                {(b.name, b.side): [b.gain, b.loss] for b in r.explanation.bottlenecks}
                for r in (own, rows)
            )
            assert ours.keys() == theirs.keys()
            assert [ours[key] for key in ours] == near([theirs[key] for key in ours], 1e-5)
            compared += len(ours)
    assert compared > 10


def test_rates_and_prices_are_what_an_edit_brings(client, seed):
    random, compared = np.random.default_rng([seed, 1]), 0
    for _ in range(8):
        limits, gains = drawn(random, (2, 12))
        result = client.solve(built(limits, gains), explain=True, **WORST)
        for b in result.explanation.bottlenecks if result.has_plan else ():
            edited = moved(limits, b.name, b.side, STEP if b.side == "upper" else -STEP)
            again = client.solve(built(edited, gains), **WORST)
            assert (level(again) - level(result)) / STEP == pytest.approx(b.gain, 1e-3, 1e-5)
            compared += 1
        if not result.has_plan or result.tiers:
            continue
        prices = {row.name: row.price * row.price_direction for row in result.constraints}
        for name, each in limits.items():
            price = prices.get(name, result.variable_prices.get(name))
            side = "upper" if price > 0 or each.lower == -INF else "lower"
            edits = (built(moved(limits, name, side, by), gains) for by in (STEP, -STEP))
            sweeps = (client.sweep(p, thetas=[result.theta], **WORST).collect() for p in edits)
            up, down = (sweep.points[0].objective or -INF for sweep in sweeps)
            least, most = (up - result.objective) / STEP, (result.objective - down) / STEP
            assert least - 1e-3 <= price <= most + 1e-3, name
    assert compared > 10


def test_the_factor_is_the_least_that_gives_a_plan_and_no_limit_is_needless(client, seed):
    random, factors = np.random.default_rng([seed, 2]), 0

    def has_plan(limits, start=0):
        return client.solve(built(limits, None, start), **WORST).has_plan

    def widened(factor):
        return {k: replace(each, tolerance=each.tolerance * factor) for k, each in limits.items()}

    def only(sides):
        kept = {
            name: replace(each, **{s: end for s, end in ENDS.items() if (name, s) not in sides})
            for name, each in as_rows(limits).items()
        }
        return {name: each for name, each in kept.items() if each.lower > -INF or each.upper < INF}

    for _ in range(12):
        limits = drawn(random, (25, 60))[0]
        result = client.solve(built(limits, None), explain=True, **WORST)
        if result.cause != "rows_conflict":
            continue
        found = result.explanation.conflict
        if factor := found.tolerance_factor:
            assert has_plan(widened(factor * (1 + 1e-6))) and not has_plan(widened(factor * 0.999))
            factors += 1
        limits = {k: replace(v, more={"budget": v.more.get("budget")}) for k, v in limits.items()}
        limits |= {f"x{j} start": Limit("row", {j: 1}, 0, INF, 0, {}) for j in range(3)}
        sides = {(x.name + " start" * (x.side == "lower"), x.side) for x in found.bounds}
        sides = {s for s in sides if s[0] in limits} | {(x.name, x.side) for x in found.rows}
        assert found.minimal and not has_plan(only(sides), start=None)
        # A figure keeps the reading that its variable's sign gave it.
        needed = [side for side in sides if not side[0].endswith("start")]
        is_crisp = not any(limits[name].way == "fuzzy" for name, _ in sides)
        for side in sides if is_crisp else needed * (len(sides) - len(needed) == 3):
            assert has_plan(only(sides - {side}), start=None), side
    assert factors > 2

"""Costs, exceptions, levels, frozen variables, nearest plans and ranges, against a plain model."""

import json

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy
from overtime_model import Case, M, N
from support import command, near


def test_costs_and_exceptions_match_every_choice_of_overtime(client, seed):
    for k in range(12):
        case, exceptions = Case(seed, k), (None, None, 0, 1)[k % 4]
        p, options = case.problem(), case.reading | {"exceptions": exceptions}
        method = ("improved", "two-phase", "leximin")[k % 3]
        r = client.solve(p, method, explain=k % 2, **options)
        assert (r.status, r.theta) == ("optimal", near(case.max_min(exceptions), 1e-5)), k
        assert r.objective == near(case.value(r.values))
        assert exceptions is None or (case.shares(r.values) > 1e-7).sum() <= exceptions
        level = client.solve(p, theta=0.3, explain=True, **options)
        assert [level.objective, case.value(level.values)] == near([case.z(0.3, exceptions)] * 2)
        (point,) = client.sweep(p, thetas=[0.3], **options).collect().points
        assert point.objective == near(level.objective)


def test_the_nearest_plan_is_that_of_one_program(client, seed):
    for k in range(12):
        case, exceptions = Case(seed, k, 1), 1 if k % 4 == 3 else None
        method = "two-phase" if k % 3 == 2 else "improved"
        p, options = case.problem(), case.reading | {"exceptions": exceptions, "reproducible": True}
        earlier = np.append(case.known[:-1] + 0.5, np.nan)
        best, percent = client.solve(p, method, **options), 5 * (k % 2)
        r = client.solve(p, method, near=earlier, within=f"{percent}%", **options)
        shares, least = (
            case.shares(best.values),
            best.objective - abs(best.objective) * percent / 100,
        )
        levels = best.theta if method == "improved" else shares
        expected = case.distance(earlier, least, levels, shares.sum(), exceptions)
        assert (r.status, r.distance) == ("optimal", near(expected, 1e-5)), k
        assert r.distance == near(np.nansum(abs(r.values - earlier)))
        assert r.objective == near(case.value(r.values)) and r.objective >= least - 1e-6
        assert r.satisfaction >= best.satisfaction - 1e-6


def ends_of(interval, now):
    """Each end with the way out of the interval. An open end is tried far out."""
    assert interval[0] - 1e-7 <= now <= interval[1] + 1e-7
    return [
        (np.clip(end, now - 50, now + 50), way * (abs(end - now) < 50))
        for end, way in zip(interval, (-1, 1), strict=True)
    ]


def test_ranges_hold_at_their_ends_and_without_ties_no_further(client, seed):
    for k in range(6):
        case = Case(seed, k, 2, plain=k < 3)
        r = client.solve(case.problem(), ranges=True, theta=0.4 if k % 2 else None, **case.reading)
        theta, x = 0.4 if k % 2 else r.theta, r.values
        is_exact = k in (0, 2)  # at a given theta, a bend at the tolerance's start ends them too
        for i, row in enumerate(r.constraints[:M]):
            sides = [side for side in (case.lower, case.upper) if np.isfinite(side[i])]
            if len({side[i] for side in sides}) > 1:
                continue
            now = sides[0][i]
            for end, way in ends_of(row.price_range, now):
                for step in {0, 0.05 * way * is_exact}:
                    for side in sides:
                        side[i] = end + step
                    promised = r.objective + row.price * row.price_direction * (end + step - now)
                    assert (case.z(theta, whole_at=x) == near(promised, 1e-7)) == (not step), (k, i)
            for side in sides:
                side[i] = now
        for j in range(N):
            now = case.c[j]
            for end, way in ends_of(r.cost_ranges[f"x[{j}]"], now):
                for step in {0, 0.05 * way * is_exact}:
                    case.c[j] = end + step
                    is_best = case.z(theta, whole_at=x) == near(case.value(x), 1e-7)
                    assert is_best == (not step), (k, j)
            case.c[j] = now


def test_a_batch_of_one_matrix_with_other_costs_and_frozen_values(client):
    case, problems = Case(0, plain=True), []
    for k in range(8):
        problems.append(p := case.problem())
        p.set_tolerance_cost(0.3 * (k // 2), "c1")
        p.freeze({"x[0]": 0.1 * k} if k > 4 else None)
    for options in ({}, {"theta": 0.5}, {"near": case.known, "within": 1}):
        together = [item.result for item in client.solve_many(problems, streams=1, **options)]
        for r, p in zip(together, problems, strict=True):
            alone = client.solve(p, **options)
            assert [r.objective, r.distance] == near([alone.objective, alone.distance])


def two_plants(**soft):
    """They must make 26, and another row holds the satisfaction at a half."""
    p = flexlp.Problem()
    x, y, w = p.variable("x"), p.variable("y"), p.variable("w", lower=15)
    p.constrain({"x": x <= 10, "y": y <= 10}, name="hours", tolerance=10, **soft)
    p.constrain(w <= 10, tolerance=10, name="store")
    p.constrain(x + y == 26)
    p.maximize(2 * x + 2 * y)
    return p


@pytest.mark.parametrize(
    ("shape", "earlier", "expected"),
    [
        (None, 20, 15),
        ([(0.4, 0.9)], 20, 14),
        ([(0.4, 0.9)], 6, 12),
        ([(0.2, 0.7)], 13.1, 100 / 7),
        ([(0.2, 0.7)], 12.9, 82 / 7),
    ],
)
def test_rows_trade_memberships_by_their_shapes_and_no_slack_shows(
    client, shape, earlier, expected
):
    r = client.solve(two_plants(shape=shape), near={"x": earlier})
    assert (r.status, r["x"], r.objective) == ("optimal", near(expected, 1e-14), near(52, 1e-15))


def test_sides_that_cross_count_once(client):
    p = two_plants()
    p.constrain(p.variable("v"), lower=10, upper=8, tolerance=4)
    assert client.solve(p, theta=0.5)["v"] == pytest.approx(9, abs=1 + 1e-9)
    r = client.solve(p, near={"v": 0, "x": 20})
    assert (r.status, r["v"], r["x"]) == ("optimal", near(9), near(15))


def test_a_capacity_pays_and_counts_and_priorities_hold(client):
    p = flexlp.Problem()
    make, is_open = p.variables("make", 2), p.variables("open", 2, binary=True)
    p.constrain(make <= 100 * is_open, name="size")
    p.set_capacity_tolerance("20%")
    p.set_tolerance_cost(4)
    p.maximize(10 * make[0] + 9 * make[1] - 50 * is_open.sum())
    for relaxed in (False, True):
        r = client.solve(p, theta=1, exceptions=1, relax_integers=relaxed)
        assert [*r[make], r.objective, r.tolerance_cost] == near([120, 100, 1920, 80])
    p.set_priority(1, "size[0]")
    r = client.solve(p, near={"make[0]": 120, "make[1]": 120})
    assert [*r[make], *r.tiers] == near([100, 100 + 20 * 11 / 16, 1, 5 / 16])


def test_relaxing_integers_leaves_exceptions_whole(client):
    r = client.solve(two_plants(), exceptions=2, relax_integers=True)
    assert sorted(r.values[:2]) == near([10, 16])


def test_every_call_tells_of_its_exceptions(client):
    p = two_plants()
    p.constrain(Fuzzy(0.9, 1, 1.1) * p["x"] <= 30)
    for exceptions, words in ((2, "The exceptions are"), (1, "2 are needed")):
        results = [
            client.solve(p, exceptions=exceptions),
            client.solve(p, exceptions=exceptions, reliability=0.9),
            *client.sweep_confidence(p, levels=[0.2, 0.8], exceptions=exceptions),
        ]
        assert [words in " ".join(r.notices) for r in results] == [True] * 4
        assert {r.cause for r in results} == {None if exceptions == 2 else "too_few_exceptions"}


def test_freezing_takes_a_familys_series_and_can_be_undone(client):
    p = flexlp.Problem()
    make = p.variables("make", pd.MultiIndex.from_product([["a", "b"], [1, 2]]), upper=3)
    p.maximize(make.sum())
    free = p.copy()
    p.freeze(client.solve(p)[make] - 1, "make[*,1]")
    p.variable("later")
    assert client.solve(p).values.tolist() == [2, 3, 2, 3, 0]
    p.freeze(None)
    free.variable("later")
    assert p == free


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda p: p.freeze({"x": 1}, "y"), "freeze: the plan has no value for .?y"),
        (lambda p: p.freeze({"x": 1}, "q*"), "no variable matches"),
        (lambda p: p.freeze({"n": 0.5}), "variable 'n': is an integer"),
        (lambda p: p.set_tolerance_cost(-1, "store"), "row 'store': tolerance_cost"),
        (lambda p: p.set_tolerance_cost(1, "x"), "variable 'x': has a tolerance_cost but no"),
        (lambda p: p.variable("v", tolerance_cost=1), "variable 'v': has a tolerance_cost but no"),
        (lambda p: p.solve(within=1), "within: is an allowance for near"),
        (lambda p: p.solve(near={"q": 1}), "near: the plan has no value"),
        (lambda p: p.solve(near={"x": 1}, within="a"), "within: must be a number"),
    ],
)
def test_bad_input_names_the_place_and_changes_nothing(slip, message):
    (p := two_plants()).variable("n", integer=True)
    before = p.copy()
    with pytest.raises(flexlp.Error, match=message):
        slip(p)
    assert p == before


def test_the_commands_flags(server, tmp_path):
    def run(*words):
        done = command(*words, "--json", cwd=tmp_path, env={"FLEXLP_SERVER": server.address})
        assert done.returncode == 0, done.stderr
        return (
            [json.loads(t) for t in done.stdout.splitlines()]
            if words[0] == "front"
            else json.loads(done.stdout)
        )

    (p := two_plants()).save(tmp_path / "p.json")
    (tmp_path / "last.json").write_text('{"x": 20, "w": 19}')
    flags = ["--freeze", "w=last.json", "--tolerance-cost", "hours=2", "--exceptions", 1]
    r = run("solve", "p.json", *flags, "--near", "last.json", "--within", "1%")
    assert [*r["variables"].values(), r["objectives"][0]["value"]] == near([16, 10, 19, 40])
    r = run("solve", "p.json", "--theta", 0.5, "--ranges")
    assert len(r["cost_ranges"]["x"]) == len(r["constraints"][0]["price_range"]) == 2
    p.minimize(p["x"], name="other")
    p.save(tmp_path / "p.json")
    assert run("front", "p.json", "--theta", 0.5)[0]["objectives"] == near([52, 11])

"""The front of two objectives, against LPs with a limit on the second, and against every plan."""

import asyncio
import json
from functools import partial

import grpc
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import flexlp
from any_speed import given_time
from enumeration import Enumeration
from flexlp._calls.requests import FrontCall
from flexlp.v1 import service_pb2, service_pb2_grpc
from random_problems import random_problems
from support import arrays_of, case, check_plan, command, near
from typed_numbers import KINDS, Numbers, floats

ZIMMERMANN = [(14, 7), (13, 14), (8, 19), (-3, 21)]


def pairs(points):
    return [list(point.objectives) for point in points]


def minimised(a, points):
    signs = [-1 if o["sense"] == "max" else 1 for o in a["objectives"]]
    constants = [o.get("constant", 0) for o in a["objectives"]]
    return signs * (np.reshape(pairs(points), (-1, 2)) - constants)


def least(a, theta, k, other_at_most=np.inf):
    costs = np.array([o["c"] * (-1 if o["sense"] == "max" else 1) for o in a["objectives"]])
    rows = LinearConstraint(
        np.vstack([a["A"], costs[1 - k]]),
        np.append(a["lower"] - theta * a["lower_tolerance"], -np.inf),
        np.append(a["upper"] + theta * a["upper_tolerance"], other_at_most),
    )
    bounds = Bounds(a["variable_lower"], a["variable_upper"])
    solve = partial(milp, costs[k], constraints=rows, bounds=bounds)
    found = solve(options={"presolve": False})
    return solve() if found.status == 4 else found  # HiGHS may reach no verdict without presolve


def packing(seed, count=30, rows=8, scales=(1, 1), **kind):
    """The seed says of which kind its numbers are. One choice of items fills each row exactly."""
    n, p = Numbers(np.random.default_rng(seed), KINDS[seed % len(KINDS)]), flexlp.Problem()
    x, chosen = p.variables("x", count, upper=1, **kind), np.arange(count) % 3 == 0
    for scale, name in zip(scales, ("first", "second"), strict=True):
        p.maximize((scale * floats(n.array(-200, 999, count))) @ x, name=name)
    for unit in n.magnitudes(rows, -2, 1):
        weights = n.array(1, 999, count) * unit
        p.constrain(floats(weights) @ x <= float(weights @ chosen), tolerance=float(100 * unit))
    return p


def test_zimmermanns_example(client, engine):
    front = client.front(case("zimmermann-1978"), engine=engine)
    assert front.status == "optimal"
    assert pairs(front.points) == near(ZIMMERMANN)
    assert [list(p.values) for p in front.points] == near([(0, 7), (3, 8), (6, 7), (9, 3)])


def test_a_continuous_front_is_exact(client, seed):
    statuses = set()
    for k, problem in enumerate([*random_problems(seed, 60, objectives=2), packing(seed + 1)]):
        a, theta = arrays_of(problem), (0, 0.4, 1)[k % 3]
        front, ends = client.front(problem, theta), [least(a, theta, k) for k in (0, 1)]
        statuses.add(front.status)
        if not all(end.success for end in ends):
            assert front.status == {2: "infeasible", 3: "unbounded"}[max(e.status for e in ends)]
            assert not front.points
            continue
        zs = minimised(a, front.points)
        assert [zs[0, 0], zs[-1, 1]] == near([end.fun for end in ends])
        steps = np.diff(zs, axis=0)
        assert (steps[:, 0] > 1e-7).all() and (steps[:, 1] < -1e-7).all()
        assert (np.diff(steps[:, 1] / steps[:, 0]) > 1e-7).all()
        for first, second in [*zs, *(zs[:-1] + steps / 2)]:
            assert least(a, theta, 0, second + 1e-9).fun == near(first)
        assert least(a, theta, 1, zs[0, 0] + 1e-9).fun == near(zs[0, 1])
        for point in front.points:
            check_plan(a, point, theta)
            stated = [o["c"] @ point.values + o.get("constant", 0) for o in a["objectives"]]
            assert list(point.objectives) == near(stated)
    assert statuses == {"optimal", "infeasible", "unbounded"}


def test_an_integer_front_is_the_best_under_even_limits(client, seed):
    small = packing(seed + 1, 9, 2, integer=True)
    for k, problem in enumerate([*random_problems(seed, 24, objectives=2, integer=True), small]):
        every, theta = Enumeration(problem), (0.5, 0, 1)[k % 3]
        front, allowed = client.front(problem, theta, steps=4), every.needed <= theta + 1e-12
        if not allowed.any():
            needed = every.needed.min()
            assert front.status == "infeasible"
            assert front.theta_min == (near(needed) if needed <= 1 else None)
            continue
        zs, constants = (
            every.zs[allowed],
            [o.get("constant", 0) for o in every.arrays["objectives"]],
        )
        limits = np.linspace(every.best(theta, 0)[1], every.best(theta, 1)[1], 5)
        wanted = sorted({min(map(tuple, zs[zs[:, 1] <= limit + 1e-9])) for limit in limits})
        found = minimised(every.arrays, front.points) + every.signs * constants
        assert front.status == "optimal" and found.tolist() == near(wanted)


@pytest.mark.parametrize("scales", [(1e9, 1e-9), (1e-30, 1)])
@pytest.mark.parametrize("kind", [{}, {"integer": True}])
def test_the_objectives_units_do_not_matter(client, scales, kind):
    usual, scaled = (client.front(packing(1, 12, 2, s, **kind), steps=3) for s in ((1, 1), scales))
    assert len(usual.points) > 2
    assert (np.array(pairs(scaled.points)) / scales).tolist() == near(pairs(usual.points))


@pytest.mark.parametrize("kind", [{}, {"integer": True}])
def test_a_broken_stream_goes_on_after_any_point(client, server, kind):
    problem = packing(2, 10, 2, **kind)
    whole = pairs(client.front(problem, steps=3).points)
    request = service_pb2.FrontRequest.FromString(FrontCall(problem, 0, 3, False, {}).request())
    with grpc.insecure_channel(server.address) as channel:
        for count, (_, request.after) in enumerate(whole, 1):
            messages = service_pb2_grpc.FuzzyLpServiceStub(channel).Front(request)
            assert pairs(p for m in messages for p in m.points) == near(whole[count:])


def test_at_a_time_limit_the_best_plans_are_marked(client):
    problem = packing(0, 300, 25, integer=True)
    front = given_time(lambda s: client.front(problem, time_limit=s), lambda f: len(f.points) > 1)
    assert front.status == "time_limit" and "best found" in front.notices[0]
    assert {point.status for point in front.points} == {"time_limit"}
    assert (np.diff(pairs(front.points), axis=0) * [-1, 1] > 0).all()
    for point in front.points:
        check_plan(arrays_of(problem), point, 0)


def hours(integer=False, least=0, **preference):
    p = flexlp.Problem()
    a, b = p.variable("a", integer=integer), p.variable("b", integer=integer)
    p.maximize(a, name="A")
    p.maximize(b, name="B")
    p.constrain(a + b <= 100, tolerance=20, name="hours", **preference)
    p.constrain(a + b >= least, name="order")
    return p


@pytest.mark.parametrize("integer", [False, True])
def test_rows_follow_their_shapes_and_floors(client, integer):
    def front(theta, **given):
        return client.front(hours(integer, **given), theta, steps=1)

    assert pairs(front(0.1, shape=[(0.5, 0.9)]).points) == near([(110, 0), (0, 110)])
    assert pairs(front(1, floor=0.75).points) == near([(105, 0), (0, 105)])
    short = front(0, least=110, shape=[(0.5, 0.9)], floor=0.5)
    assert (short.status, short.cause, short.theta_min) == ("infeasible", None, near(0.1))
    assert "The least theta that allows one is 0.1" in short.notices[0]
    assert front(short.theta_min, least=110, shape=[(0.5, 0.9)]).status == "optimal"
    assert front(1, least=110, floor=0.75).cause == "floors_conflict"
    assert front(1, least=130, floor=0.75).cause == "rows_conflict"
    ranked = front(0, priority=1)
    assert len(ranked.points) == 2 and "play no part" in ranked.notices[-1]


def test_fuzzy_numbers_and_soft_bounds(client):
    p = flexlp.Problem()
    a, b = p.variable("a", upper=4, tolerance=2), p.variable("b")
    p.maximize(flexlp.Fuzzy(1, 2, 7) * a)
    p.maximize(b)
    p.constrain(flexlp.Fuzzy(0.5, 1, 2) * a + b <= 12)
    front = client.front(p, 0.5, measure="necessity", confidence=1)
    assert pairs(front.points) == near([(15, 2), (0, 12)])
    assert front.points[0].variable_memberships == {"a": near(0.5)}
    assert len(front.points[0].constraints) == 1


def test_bad_input_is_refused_by_name(client):
    two = case("zimmermann-1978")
    for problem, given, message in (
        (case("safi-5.1"), {}, "objectives: a front does not go with more or fewer than two"),
        (two, {"theta": 2}, "theta: "),
        (two, {"theta": "half"}, "theta: "),
        (two, {"steps": 0}, "steps: "),
        (two, {"confidence": "max-min"}, "confidence: max-min"),
        (two, {"satisfaction_gap": 0.1}, "satisfaction_gap: "),
    ):
        with pytest.raises(flexlp.InvalidInputError, match=message):
            client.front(problem, **given)


def test_streams_blocking_and_async(client, server):
    async def awaited():
        async with flexlp.AsyncClient(server.address) as other:
            stream = other.stream_front(problem, plans=False)
            return [point async for point in stream], stream.status, await other.front(problem)

    problem = case("zimmermann-1978")
    stream = client.stream_front(problem)
    with pytest.raises(flexlp.Error, match="has not ended"):
        _ = stream.status
    points, status, front = asyncio.run(awaited())
    assert pairs(stream) == pairs(points) == pairs(front.points) == near(ZIMMERMANN)
    assert status == stream.status == "optimal" and not points[0].has_plan


def test_the_command_and_its_files(server, tmp_path):
    hours().save(file := tmp_path / "hours.json")
    files = [x for kind in ("csv", "xlsx") for x in (f"--{kind}", tmp_path / f"front.{kind}")]
    done = command("front", file, "--theta", 0.5, "--json", "--server", server.address, *files)
    *points, end = map(json.loads, done.stdout.splitlines())
    assert [p["objectives"] for p in points] == near([(110, 0), (0, 110)])
    assert (done.returncode, end["end"]["status"], end["end"]["names"]) == (
        0,
        "optimal",
        ["A", "B"],
    )
    header, first, _ = (tmp_path / "front.csv").read_text().splitlines()
    assert header.startswith('"status","objective:A","objective:B","gap","variable:a"')
    assert first.startswith('"optimal",110.0,0.0,"",110.0')
    book = pytest.importorskip("openpyxl").load_workbook(tmp_path / "front.xlsx")
    assert list(book["Values"].values) == [
        ("name", "point 0", "point 1"),
        ("a", 110, 0),
        ("b", 0, 110),
    ]


@pytest.mark.parametrize(("steps", "count", "says_so"), [(10, 11, True), (30, 31, False)])
def test_an_integer_front_that_may_skip_points_says_so(client, steps, count, says_so):
    p = flexlp.Problem()
    a, b = p.variable("a", integer=True), p.variable("b", integer=True)
    p.maximize(a)
    p.maximize(0.7 * b)
    p.constrain(a + b <= 30)
    front = client.front(p, steps=steps)
    assert (len(front.points), "other points between" in str(front.notices)) == (count, says_so)

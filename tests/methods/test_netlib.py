"""Real models: a quick part of ../shared/netlib-expected.json, or with --all every entry."""

import functools
import json

import numpy as np
import pytest

import flexlp
from models import SHARED, netlib
from support import check_plan, graded, near, needs_shared

pytestmark = needs_shared
EXPECTED_FILE = SHARED / "netlib-expected.json"
ENTRIES = json.loads(EXPECTED_FILE.read_text()) if EXPECTED_FILE.exists() else []
# Each of these once tripped a solver or a check.
HARD = ("share1b", "scrs8", "maros", "pang", "klein1", "bgetam", "fffff800", "forplan")


def pytest_generate_tests(metafunc):
    if "entry" not in metafunc.fixturenames:
        return
    everything = metafunc.config.getoption("--all")
    chosen = [
        entry
        for i, entry in enumerate(ENTRIES)
        if everything or i % 9 == 0 or any(f"/{name}." in entry["file"] for name in HARD)
    ]
    metafunc.parametrize("entry", chosen, ids=[f"{e['file'][:-7]}-{e['recipe']}" for e in chosen])


@functools.lru_cache(64)
def read(file, recipe):
    arrays = netlib(file, recipe)
    return arrays, flexlp.Problem.from_arrays(**arrays)


def prepare(entry):
    # z can be nearly vertical at a θ_min above 0.
    return *read(entry["file"], entry["recipe"]), 1e-4 if entry.get("theta_min") else 1e-6


def test_methods(client, engine, entry):
    arrays, problem, tolerance = prepare(entry)
    results = {
        "steps 1 to 5": client.solve(problem, efficient=False, engine=engine),
        **{m: client.solve(problem, m, engine=engine) for m in ("improved", "two-phase")},
    }
    assert {result.status for result in results.values()} == {entry["status"]}
    if entry["status"] != "optimal":
        return
    for result in results.values():
        check_plan(arrays, result)
        assert not result.sensitive
        assert result.satisfaction == near(entry["satisfaction"], tolerance)
        assert result.objective == near(entry["objectives"][0], tolerance)
        assert result.objective == near(arrays["c"] @ result.values + arrays["constant"])
        assert result.theta_min == near(entry["theta_min"], tolerance)
    sums = {name: graded(arrays, result)[0].sum() for name, result in results.items()}
    assert sums["improved"] >= sums["steps 1 to 5"] - 1e-6
    assert sums["two-phase"] == near(sums["improved"])  # the automatic goal fixes z at λ*


def test_leximin_and_additive(client, engine, entry):
    arrays, problem, tolerance = prepare(entry)
    fair, summed = (client.solve(problem, m, engine=engine) for m in ("leximin", "additive"))
    assert fair.status == summed.status == entry["status"]
    if entry["status"] == "optimal":
        check_plan(arrays, fair)
        check_plan(arrays, summed)
        assert fair.satisfaction == near(entry["satisfaction"], tolerance)
        assert graded(arrays, summed)[0].sum() >= graded(arrays, fair)[0].sum() - 1e-6


def test_sweep_and_curve(client, engine, entry):
    arrays, problem, tolerance = prepare(entry)
    sweep = client.sweep(problem, steps=20, engine=engine).collect()
    curve = client.curve(problem, engine=engine)
    assert sweep.decision.status == curve.decision.status == curve.status == entry["status"]
    if entry["status"] != "optimal":
        assert {point.status for point in sweep.points} == {"infeasible"}
        return
    for theta, z in entry["curve"].items():
        for point in (sweep.points[round(20 * float(theta))], curve.at(float(theta))):
            assert point.status == ("infeasible" if z is None else "optimal")
            assert point.objective == near(z, tolerance)
    for point in sweep.points:
        assert point.objective == near(curve.at(point.theta).objective, tolerance)
        if point.has_plan:
            check_plan(arrays, point, point.theta)
    for decision in (sweep.decision, curve.decision, curve.decide()):
        check_plan(arrays, decision)
        assert decision.satisfaction == near(entry["satisfaction"], tolerance)
        assert decision.objective == near(entry["objectives"][0], tolerance)


@pytest.fixture(scope="module")
def many_pieces(client):
    _, problem = read("netlib/25fv47.mps.gz", "inequalities")
    return problem, client.curve(problem, plans=False)


@pytest.mark.parametrize("max_error", [0.01, 1, 30])
def test_error_bound_holds_with_fewer_points(client, many_pieces, max_error):
    problem, exact = many_pieces
    rough = client.curve(problem, max_error=max_error)
    assert len(rough.points) < len(exact.points) / 2
    assert max(abs(rough.at(p.theta).objective - p.objective) for p in exact.points) <= max_error
    assert rough.decision.objective == near(exact.decision.objective, 1e-9)
    assert (np.diff([p.slope for p in exact.points[:-1]]) > 0).all()

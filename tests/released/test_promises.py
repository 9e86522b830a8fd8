"""What has been released keeps working. Facts and files are added here, and never changed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import flexlp
from flexlp import Fuzzy
from flexlp.v1 import service_pb2
from interface import FUZZY, facts
from loads import send
from models import planning, scenarios_of
from service_support import request_for
from support import CASES, Server, case, near

HERE = Path(__file__).parent


def test_no_name_argument_flag_key_or_column_has_gone(server, monkeypatch):
    monkeypatch.setenv("FLEXLP_SERVER", server.address)
    promised = set((HERE / "interface.txt").read_text().splitlines())
    assert len(promised) > 2400 and not promised - facts()


def every_key():
    p = flexlp.Problem()
    x = p.variable("no", lower=None, upper=8.5)
    y, z = p.variable("Größe [1]", lower=-2, upper=9, integer=True), p.variable("1e3")
    p.maximize(3 * x + 2 * y + 7, aspiration=40, tolerance=12, weight=2, name="profit")
    p.minimize(z - 0.1 * x)
    p.constrain(x + y <= 10, tolerance="20%", weight=3, name="labour")
    p.constrain(x - y, lower=-1, upper=4, lower_tolerance=0.5, upper_tolerance=1, name="range")
    p.constrain(z - y == 1, tolerance=0.25)
    p.constrain(x + 1e-7 * z >= 0, name="crisp")
    p.constrain(x + z, upper=float("inf"), name="free")
    return p


def every_key_of_version_2():
    p = flexlp.Problem()
    x, y = p.variable("no", lower=-3, upper=8.5), p.variable("Größe [1]", upper=9, integer=True)
    profit = Fuzzy(2, 3, 5) * x + Fuzzy(1, 2, 2.5, 4) * y + Fuzzy(6, 7, 9)
    p.maximize(profit, ranking="fractile", aspiration=40, tolerance=12, name="profit")
    p.minimize(Fuzzy(-1, 0, 1) * x + y, ranking=(0.125, 0.375, 0.25, 0.25), weight=2)
    p.maximize(Fuzzy(0.5, 1, 2) * y, tolerance="25%", name="output")
    labour = Fuzzy(0.5, 1, 1.5) * x + y
    p.constrain(labour <= Fuzzy(8, 10, 12), tolerance="20%", confidence=0.9, name="labour")
    p.constrain(x - y, lower=Fuzzy(-3, -2, -1, 0), upper=Fuzzy(3, 4, 6), lower_tolerance=0.5)
    p.constrain(x + Fuzzy(-3, -2, -1) * y == Fuzzy(0, 1, 2), confidence=0, name="balance")
    p.constrain(x + y >= 0, name="crisp")
    return p


def every_key_of_version_3():
    p, rate = flexlp.Problem(), Fuzzy(4, 5, 6.5, name="rate")
    x = p.variable("no", lower=-3, upper=8.5, lower_tolerance=0.5, upper_tolerance="20%")
    y, site = p.variable("Größe [1]", upper=9), p.variable("open", binary=True)
    profit = rate * x + Fuzzy(1, 2, 4) * (x + 2 * y) + Fuzzy(1, 3, name="2024")
    p.maximize(profit, aspiration=40, tolerance=12, priority=2, floor=0.25, shape=[(0.5, 0.8)])
    p.constrain(y <= 8 * site, name="capacity")
    p.set_capacity_tolerance("25%")
    p.set_floor(0.5, "capacity")
    p.constrain(rate * (x - y + 1) >= 2, tolerance=1.5, priority=1, budget=1.5, name="income")
    demand = Fuzzy(6, 7, 8, 10, name="demand")
    p.constrain(x + y <= demand, tolerance=2, shape=[(0.25, 0.9), (0.75, 0.2)], name="market")
    p.constrain(x + Fuzzy(0, 0.5, 2), lower=-4, upper=9, name="range")
    return p


def every_key_of_version_4():
    p = flexlp.Problem()
    x, y = p.variable("x", upper=8, tolerance=2), p.variable("y", integer=True)
    p.maximize(3 * x + y)
    p.constrain(x + y <= 10, tolerance=4, tolerance_cost=1.5, name="hours")
    p.set_tolerance_cost(0.5, "x")
    p.freeze({"y": 0})
    return p


VERSIONS = {
    "version-1": every_key,
    "version-2": every_key_of_version_2,
    "version-3": every_key_of_version_3,
    "version-4": every_key_of_version_4,
}


@pytest.mark.parametrize("name", ["saved.json", "saved.yaml", "saved.json.gz", "typed.yaml"])
@pytest.mark.parametrize("version", VERSIONS)
def test_released_files_open_whole(version, name):
    assert flexlp.load(HERE / version / name) == VERSIONS[version]()


@pytest.mark.parametrize("version", VERSIONS)
def test_a_problem_is_saved_in_the_oldest_version_that_holds_it(version):
    assert VERSIONS[version]().to_dict() == json.loads((HERE / version / "saved.json").read_text())


def test_a_bracket_that_was_saved_as_many_figures_stays_many(client):
    # 5e3bf9e saved this from Fuzzy(4, 5, 8) * x.sum() <= 60, with twenty variables up to 1.
    p = flexlp.load(HERE / "version-2" / "multiplied-out.json")
    worst = client.solve(p, measure="necessity", confidence=1, budget=1)
    assert worst.objective == near(20 * 60 / 103) and p.to_dict()["version"] == 2


EVERY_CALL = """
import json, sys, flexlp
assert "release" in flexlp.__file__
p = flexlp.load(sys.argv[2])
with flexlp.Client(sys.argv[1]) as client:
    results = [client.solve(p, m, explain=True, objective_range=True) for m in flexlp.Method]
    results += [client.sweep(p).collect().decision, client.curve(p).decision]
    good, bad = client.solve_many([p, flexlp.Problem()])
satisfactions = {m: r.satisfaction for m, r in zip(flexlp.Method, results)}
others = [r.satisfaction for r in (*results[-2:], good.result)]
print(json.dumps([satisfactions, others, type(bad.error).__name__]))
"""
FUZZY_CALLS = """
import json, sys, flexlp
assert "release" in flexlp.__file__
p, how = flexlp.load(sys.argv[2]), {"measure": "credibility"}
with flexlp.Client(sys.argv[1]) as client:
    results = [client.solve(p, confidence=0.6, gap=1e-9, on_progress=id, explain=True, **how)]
    results += client.sweep_confidence(p, levels=[0.6, 0.9], **how).collect().results
    results += [item.result for item in client.solve_many([p], confidence=0.9, **how)]
    results += [client.solve(p, measure="necessity", confidence="max-min")]
print(json.dumps([r.objective for r in results]))
"""
VERSION_3_CALLS = """
import json, sys, flexlp
p, how = flexlp.load(sys.argv[2]), {"measure": "necessity", "confidence": 0.8}
with flexlp.Client(sys.argv[1]) as client:
    result = client.solve(p, explain=True, budget=1, **how)
    reliable = client.solve(p, reliability=0.9)
    repair = client.repair(p, **how)
statuses = [result.status, reliable.status, repair.status]
print(json.dumps([statuses, result.satisfaction, p.simulate(reliable).within_tolerance]))
"""
FUZZY_OBJECTIVES = [1292.17592596] * 2 + [1044.28030306] * 2 + [1185.04624757]


def printed_by(program, release, server, file):
    command = [sys.executable, "-c", program, server.address, file]
    return json.loads(subprocess.check_output(command, env=os.environ | release, timeout=120))


def test_a_released_sdk_works_against_this_server(release, server):
    file = CASES / "safi-5.1-automatic-goal.json"
    by_method, others, error = printed_by(EVERY_CALL, release, server, file)
    # Methods that add memberships up need not reach λ*.
    best = [value for m, value in by_method.items() if m not in ("additive", "compensatory")]
    assert len(best) >= 4 and best == near([0.5] * len(best))
    assert others == near([0.5] * 3) and error == "InvalidInputError"


@pytest.mark.parametrize("release", ["530ea50", "5e3bf9e"], indirect=True)
def test_a_released_sdk_solves_fuzzy_numbers_on_this_server(release, server):
    objectives = printed_by(FUZZY_CALLS, release, server, FUZZY / "with-tolerances.json")
    assert objectives == near(FUZZY_OBJECTIVES)


@pytest.mark.parametrize("release", ["530ea50", "5e3bf9e"], indirect=True)
def test_a_released_server_solves_this_sdks_fuzzy_numbers(release):
    p = flexlp.load(FUZZY / "with-tolerances.json")
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        result = client.solve(p, measure="credibility", confidence=0.6)
        assert result.objective == near(FUZZY_OBJECTIVES[0])


@pytest.mark.parametrize("release", ["5e3bf9e"], indirect=True)
def test_version_3_is_solved_alike_whichever_end_is_the_released_one(release, server):
    file = HERE / "version-3" / "saved.json"
    with Server(env=release) as old:
        answers = [
            printed_by(VERSION_3_CALLS, *ends, file) for ends in ((release, server), ({}, old))
        ]
    assert answers[0][1] == near(answers[1][1])
    assert all(statuses == ["optimal"] * 3 and held > 0.89 for statuses, _, held in answers)


@pytest.mark.parametrize("release", ["9584f7b"], indirect=True)
def test_a_released_server_answers_what_it_knows_and_nothing_else(release):
    crisp, fuzzy, tanaka = (case("safi-5.1-automatic-goal") for _ in range(3))
    fuzzy.spread_coefficients("10%")
    tanaka.set_goal(tolerance="100%")
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        assert "max_memory_bytes" not in old.started
        assert client.solve(crisp).satisfaction == near(client.curve(crisp).decision.satisfaction)
        for call in (
            lambda: client.solve(fuzzy),
            lambda: client.solve(tanaka),
            lambda: client.solve(crisp, "compensatory"),
            lambda: client.solve(crisp, confidence="max-min"),
            lambda: client.solve(crisp, gap=0.1, on_progress=print),
            lambda: next(client.sweep(fuzzy)),
            lambda: client.curve(crisp, measure="necessity"),
            lambda: next(client.sweep_confidence(crisp)),
        ):
            with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                call()
        good, bad = client.solve_many([crisp, fuzzy])
        assert good.result.has_plan and isinstance(bad.error, flexlp.ServerTooOldError)
        assert client.solve(crisp, on_progress=print).objective == good.result.objective
        scenarios = [flexlp.Problem.from_arrays(**a) for a in scenarios_of(planning(20, 12), 5)]
        together = [item.result.objective for item in client.solve_many(scenarios, streams=1)]
        assert together == near([client.solve(each).objective for each in scenarios])


def test_this_server_refuses_what_a_later_sdk_may_send(server):
    request = service_pb2.SolveRequest(strict_problem=request_for(case("safi-5.1")).problem)
    assert send(server.address, "Solve", request.SerializeToString(), 10) == "OK"
    request.options.MergeFromString(b"\xf8\x07\x01")  # field 127
    assert send(server.address, "Solve", request.SerializeToString(), 10) == "too-old"

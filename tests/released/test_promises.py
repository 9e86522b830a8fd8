"""What has been released keeps working. Facts and files are added here, and never changed."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import flexlp
from flexlp.v1 import service_pb2
from interface import facts
from loads import send
from models import planning, scenarios_of
from service_support import request_for
from support import CASES, Server, case, near

HERE = Path(__file__).parent


def test_no_name_argument_flag_key_or_column_has_gone():
    promised = set((HERE / "interface.txt").read_text().splitlines())
    assert len(promised) > 500 and not promised - facts()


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


@pytest.mark.parametrize("name", ["saved.json", "saved.yaml", "saved.json.gz", "typed.yaml"])
def test_version_1_files_open_whole(name):
    assert flexlp.load(HERE / "version-1" / name) == every_key()


def test_a_problem_that_needs_nothing_newer_is_saved_as_version_1():
    assert every_key().to_dict() == json.loads((HERE / "version-1/saved.json").read_text())


EVERY_CALL = """
import json, sys, flexlp
assert "release" in flexlp.__file__
p = flexlp.load(sys.argv[2])
with flexlp.Client(sys.argv[1]) as client:
    results = [client.solve(p, m, explain=True, objective_range=True) for m in flexlp.Method]
    results += [client.sweep(p).collect().decision, client.curve(p).decision]
    good, bad = client.solve_many([p, flexlp.Problem()])
print(json.dumps([[r.satisfaction for r in (*results, good.result)], type(bad.error).__name__]))
"""


def test_a_released_sdk_works_against_this_server(release, server):
    file = CASES / "safi-5.1-automatic-goal.json"
    command = [sys.executable, "-c", EVERY_CALL, server.address, file]
    printed = subprocess.check_output(command, env=os.environ | release, timeout=120)
    satisfactions, error = json.loads(printed)
    del satisfactions[4]  # additive need not reach λ*
    assert satisfactions == near([0.5] * 7) and error == "InvalidInputError"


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

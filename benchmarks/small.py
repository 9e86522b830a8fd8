"""Small problems, where the service's own overhead is the cost."""

from __future__ import annotations

import json
import socket
import subprocess
import sys
import warnings
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import grpc
import numpy as np

import flexlp
import peers
from flexlp.v1 import service_pb2, service_pb2_grpc
from harness import Rivals, differs, race, server, show
from models import Arrays

SAFI = Path(__file__).resolve().parent.parent / "tests/cases/safi-6.4.json"
_EMPTY_SERVER = """
import sys, grpc
from concurrent.futures import ThreadPoolExecutor
server = grpc.server(ThreadPoolExecutor(8))
handlers = {"Call": grpc.unary_unary_rpc_method_handler(lambda request, context: b"")}
server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("Empty", handlers)])
print(server.add_insecure_port("127.0.0.1:0"), flush=True)
server.start()
sys.stdin.read()
"""


def latency() -> None:
    problem, command = flexlp.load(SAFI), [sys.executable, "-c", _EMPTY_SERVER]
    with (
        subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as empty,
        server() as running,
        flexlp.Client(running.address) as client,
    ):
        assert empty.stdout
        with grpc.insecure_channel(f"127.0.0.1:{int(empty.stdout.readline())}") as channel:
            nothing: Any = channel.unary_unary("/Empty/Call")
            rivals: Rivals = {
                "an empty gRPC call": partial(nothing, b""),
                "safi-6.4": partial(client.solve, problem),
                "safi-6.4, steps 1 to 5": partial(client.solve, problem, efficient=False),
            }
            t, answers = race(rivals, 2000)
    assert not differs(answers["safi-6.4"].objective, 114.642854)
    show(
        ["call", "ms", "times the empty call"],
        [[name, 1000 * s, s / t["an empty gRPC call"]] for name, s in t.items()],
    )


def over_http() -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    problem, content = flexlp.load(SAFI), SAFI.read_bytes()
    body, request = b'{"problem": %s}' % content, service_pb2.RunRequest(command="solve")
    request.options.add(name="problem", value=SAFI.name, content=content)
    with (
        server("--http-listen", address) as running,
        flexlp.Client(running.address) as client,
        grpc.insecure_channel(running.address) as channel,
        closing(HTTPConnection(address)) as connection,
    ):
        stub: Any = service_pb2_grpc.FuzzyLpServiceStub
        run = stub(channel).Run

        def post() -> Any:
            connection.request("POST", "/v1/solve", body, {"Content-Type": "application/json"})
            return json.load(connection.getresponse())

        rivals: Rivals = {
            "Run over gRPC": lambda: json.loads("".join(m.json for m in run(request))),
            "the SDK's solve, explained": partial(client.solve, problem, explain=True),
            "HTTP": post,
        }
        t, answers = race(rivals, 300)
    assert answers["HTTP"]["satisfaction"] == answers["Run over gRPC"]["satisfaction"]
    show(
        ["safi-6.4", "ms", "HTTP takes, times"],
        [[n, 1000 * s, t["HTTP"] / s] for n, s in t.items()],
    )


def _scenarios(count: int) -> list[Arrays]:
    """safi-6.4 with prices and capacities varied by up to a fifth, and the automatic goal."""
    random = np.random.default_rng(0)
    return [
        {
            "sense": "max",
            "c": np.array([4, 5, 9, 11]) * random.uniform(0.8, 1.2, 4),
            "constant": 0.0,
            "A": np.array([[1, 1, 1, 1], [7, 5, 3, 2], [3, 4.4, 10, 15]]),
            "lower": np.full(3, -np.inf),
            "upper": np.array([15, 80, 100]) * random.uniform(0.8, 1.2, 3),
            "lower_tolerance": np.zeros(3),
            "upper_tolerance": np.array([5.0, 40, 30]),
            "variable_lower": np.zeros(4),
            "variable_upper": np.full(4, np.inf),
        }
        for _ in range(count)
    ]


def batch() -> None:
    scenarios = _scenarios(2000)
    problems = [flexlp.Problem.from_arrays(**a) for a in scenarios]
    warnings.simplefilter("ignore", DeprecationWarning)  # PuLP's, about its next version
    with server() as running, flexlp.Client(running.address) as client:

        def ours(efficient: bool) -> list[peers.Answer]:
            results = (item.result for item in client.solve_many(problems, efficient=efficient))
            return [(r.satisfaction, r.objective) if r else (None, None) for r in results]

        t, answers = race(
            {
                "solve_many, steps 1 to 5": partial(ours, False),
                "solve_many, with step 6": partial(ours, True),
                "scipy.optimize.linprog": lambda: [
                    peers.textbook(a, peers.on_scipy) for a in scenarios
                ],
                "PuLP with HiGHS in process": lambda: [
                    peers.textbook(a, peers.on_pulp) for a in scenarios
                ],
            },
            3,
        )
    # PuLP's default starts a process for each LP, and is slow enough to run once.
    with_cbc = partial(peers.on_pulp, default_solver=True)
    once = race(
        {"PuLP with its default, CBC": lambda: [peers.textbook(a, with_cbc) for a in scenarios]}, 1
    )
    t, answers = t | once[0], answers | once[1]
    first, rows = next(iter(t)), []
    for name, seconds in t.items():
        unlike = sum(
            any(map(differs, a, b)) for a, b in zip(answers[name], answers[first], strict=True)
        )
        rows.append([name, seconds, seconds / t[first], unlike])
    show(["2,000 scenarios", "s", "times flexlp's time", "answers that differ"], rows)


def cold_start() -> None:
    command = [Path(sys.executable).with_name("flexlp"), "solve", SAFI]
    run = partial(subprocess.run, check=True, capture_output=True)
    imports = [sys.executable, "-c", "import grpc, numpy, ortools.linear_solver.pywraplp"]
    t, _ = race(
        {
            "flexlp solve": partial(run, command),
            "importing grpc, numpy and ortools": partial(run, imports),
        },
        9,
    )
    show(["from a cold start", "s"], [[name, seconds] for name, seconds in t.items()])

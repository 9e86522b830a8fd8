"""Servers that die, stop or cannot start, and the private server's life."""

import asyncio
import itertools
import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path

import grpc
import numpy as np
import psutil
import pytest

import flexlp
from service_support import ended, health, metric, occupied, scenario, watched_server, wide_problem
from support import CASES, Server, case, command, near, wait_for


def serving(servers):
    (server,) = [s for s in servers if metric(s, "flexlp_open_streams")]
    return server


def test_a_sweep_resumes_on_another_replica():
    with (
        watched_server() as a,
        watched_server() as b,
        flexlp.Client(f"{a.address},{b.address}") as client,
    ):
        sweep = client.sweep(wide_problem(), steps=1000)
        points = [(p.theta, p.objective) for p in itertools.islice(sweep, 10)]
        serving([a, b]).process.kill()
        points += [(p.theta, p.objective) for p in sweep]
    assert points == [(step / 1000, near(20_001 + step / 1000, 1e-12)) for step in range(1001)]
    assert sweep.decision.satisfaction == near(0.5)


def test_a_curve_resumes_on_another_replica():
    count = 4000  # a knapsack whose items enter one by one: 400 pieces, with large plans
    problem = flexlp.Problem.from_arrays(
        sense="max",
        c=np.arange(count, 0, -1),
        A=np.ones((1, count)),
        upper=0,
        upper_tolerance=400,
        variable_upper=1,
    )

    async def main(servers):
        async with flexlp.AsyncClient([server.address for server in servers]) as client:
            stream = client.stream_curve(problem)
            thetas = [(await anext(stream)).theta for _ in range(5)]
            serving(servers).process.kill()
            return thetas + [point.theta async for point in stream]

    with watched_server() as a, watched_server() as b:
        assert asyncio.run(main([a, b])) == near([step / 400 for step in range(401)], 1e-9)


def test_a_stream_with_no_replica_left_never_looks_complete():
    with Server() as server, flexlp.Client(server.address, retries=1) as client:
        sweep = client.sweep(wide_problem(), steps=5000)
        next(sweep)
        server.process.kill()
        for _ in range(2):
            with pytest.raises(flexlp.UnavailableError):
                sum(1 for _ in sweep)


def test_sigterm_turns_health_drains_and_exits_0():
    with Server() as server, flexlp.Client(server.address, retries=0) as client:
        sweep, idle_batch = (
            client.sweep(wide_problem(), steps=1000),
            client.solve_many(map(scenario, range(500))),
        )
        next(sweep), next(idle_batch)
        server.process.terminate()
        wait_for(lambda: health(server.address) == "NOT_SERVING")
        with pytest.raises(flexlp.UnavailableError, match="shutting down"):
            wait_for(lambda: not client.solve(case("safi-5.1")))
        assert sum(1 for _ in sweep) == 1000 and sweep.decision.status == "optimal"
        assert server.process.wait(20) == 0
        idle_batch.close()
    assert server.log[-1].items() >= {"event": "stopped", "unfinished": 0}.items()


def test_a_drain_has_a_limit():
    with watched_server("--drain-seconds", 0.2) as server, occupied(server) as (future,):
        server.process.terminate()
        assert server.process.wait(20) == 0
        assert future.code() in (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)
    (cut,) = [line for line in server.log if line["event"] == "call cut off"]
    assert (cut["rpc"], cut["level"]) == ("Solve", "warning") and cut["request_id"]


def test_ctrl_c_drains_where_the_command_waits_for_its_server_as_on_windows():
    script = (
        "import os, sys, types, flexlp._cli.main as cli\n"
        "cli.os = types.SimpleNamespace(**vars(os) | {'name': 'nt'})\n"
        "sys.exit(cli.main('serve --listen 127.0.0.1:0 --drain-delay-seconds 0.4'.split()))"
    )
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **options) as process:
        assert "listening" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert "stopped" in process.stderr.readlines()[-1] and process.wait(20) == 0


def test_grpc_prints_nothing_where_children_are_forked_as_on_macos(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import subprocess; subprocess._USE_VFORK = False")
    script = (
        "import flexlp, loads, flexlp._calls.transport.private_server as private\n"
        "private._AVOIDS_FORK = True\n"
        "with flexlp.Client() as client, client.sweep(loads.unbounded_wide(), 3000) as points:\n"
        "    next(points), client.solve(loads.unbounded_wide()), flexlp.Client().close()\n"
    )
    env = {key: value for key, value in os.environ.items() if key != "GRPC_VERBOSITY"}
    env["PYTHONPATH"] = os.pathsep.join([str(tmp_path), *sys.path])
    done = subprocess.run([sys.executable, "-c", script], env=env, capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


def test_calls_outlive_the_age_of_their_connection():
    with (
        Server("--max-connection-seconds", 1) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        sweep = client.sweep(wide_problem(), steps=1000)
        next(sweep)
        time.sleep(2)
        assert sum(1 for _ in sweep) == 1000


@pytest.mark.parametrize("flag", ["--listen", "--metrics-listen", "--health-listen"])
@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_port_in_use_is_a_clear_error(server, flag, host):
    address = server.address.replace("127.0.0.1", host)
    done = command("serve", "--listen", "127.0.0.1:0", flag, address)
    assert (done.returncode, done.stderr) == (
        1,
        f"flexlp: cannot listen on {address}: Address already in use\n",
    )


def test_a_socket_in_use_is_not_taken_over(tmp_path_factory):
    address = f"unix:{tmp_path_factory.mktemp('s')}/s"
    with Server("--listen", address):
        assert "already in use" in command("serve", "--listen", address).stderr
        assert health(address) == "SERVING"


PARENT = f"""
import sys, flexlp
client = flexlp.Client()
client.solve(flexlp.load({str(CASES / "safi-5.1.json")!r}))
print(client._private.address, flush=True)
if sys.stdin.readline() == "close\\n":
    client.close()
    print("closed", flush=True)
    sys.stdin.readline()
"""


@pytest.mark.parametrize("ending", ["close", "exit", "kill"])
def test_the_private_server_leaves_nothing_behind(ending):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", PARENT], **pipes) as parent:
        folder = Path(parent.stdout.readline().strip().removeprefix("unix:")).parent
        (child,) = psutil.Process(parent.pid).children()
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700 and (folder / "socket").is_socket()
        connections = getattr(child, "net_connections", None) or child.connections  # psutil 5
        assert not connections("inet")
        if ending == "kill":
            parent.kill()
        else:
            parent.stdin.write(f"{ending}\n")
        wait_for(lambda: ended(child) and not folder.exists())


def test_a_private_server_that_dies_is_replaced():
    with flexlp.Client() as client:
        client.solve(case("safi-5.1"))
        os.kill(client._private._process.pid, signal.SIGKILL)
        assert client.solve(case("safi-5.1")).objective == near(22 / 3)


def test_a_private_server_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setenv("FLEXLP_WORKERS", "many")
    with flexlp.Client() as client, pytest.raises(flexlp.UnavailableError, match="FLEXLP_WORKERS"):
        client.solve(case("safi-5.1"))


def test_a_confidence_sweep_resumes_on_another_replica():
    problem = wide_problem()
    problem.spread_bounds(below=1)
    with (
        watched_server() as a,
        watched_server() as b,
        flexlp.Client([a.address, b.address]) as client,
    ):
        stream = client.sweep_confidence(problem, steps=60, measure="necessity")
        results = [next(stream)]
        serving([a, b]).process.kill()
        results += stream
    assert [r.objective for r in results] == near([20_001.5 - k / 60 for k in range(61)], 1e-9)

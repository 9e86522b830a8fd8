"""The server where its machine, its installation or its callers misbehave."""

import json
import resource
import shutil
import struct
import subprocess
import sys
import time

import psutil
import pytest

import flexlp
import loads
from flexlp._core import interpreter
from flexlp._core.wire.fields import delimited
from service_support import health, occupied, patched_workers, scenario, watched_server
from support import ROOT, Server, case, command, wait_for

DEAF = "from flexlp_server.lp.run import Run\nRun.cancel = lambda run: None\n"
FAILING_ONCE = """
import sys
if "flexlp_server" in sys.orig_argv:
    from flexlp_server.service.admission.pool import Pool
    def tidy(pool, now, usual=Pool.tidy):
        Pool.tidy = usual
        raise RuntimeError
    Pool.tidy = tidy
"""


def test_the_watch_outlives_any_exception_and_a_want_of_file_descriptors(tmp_path):
    env = patched_workers(tmp_path, DEAF)
    with (tmp_path / "sitecustomize.py").open("a") as patch:
        patch.write(FAILING_ONCE)
    with watched_server(env=env) as server, occupied(server) as (future,):
        process = psutil.Process(server.process.pid)
        stubborn = process.children()[0]
        process.rlimit(resource.RLIMIT_NOFILE, (3, process.rlimit(resource.RLIMIT_NOFILE)[1]))
        time.sleep(0.2)
        future.cancel()
        wait_for(lambda: not stubborn.is_running())
    assert [line["error"] for line in server.log if line["event"] == "watch failed"] == [
        "RuntimeError"
    ]


@pytest.mark.parametrize("loaded", ["by a new worker", "on first use"])
def test_an_upgrade_in_place_is_never_mixed_in(tmp_path, loaded):
    for package in ("client/flexlp", "server/flexlp_server"):
        shutil.copytree(ROOT / package, tmp_path / package.split("/")[1])
    with (
        Server(env={"PYTHONPATH": str(tmp_path)}) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        assert client.solve(scenario(0)).has_plan
        with (tmp_path / "flexlp_server/search/integer/search.py").open("a") as source:
            source.write("# another version\n")
        if loaded == "by a new worker":
            psutil.Process(server.process.pid).children()[0].kill()
        with pytest.raises(flexlp.UnavailableError, match=r"upgraded.*restart"):
            client.solve(scenario(0) if loaded == "by a new worker" else case("integer-trucks"))
        wait_for(lambda: health(server.address) == "NOT_SERVING")
    assert [line for line in server.log if line["event"] == "installation changed"]


@pytest.mark.parametrize(
    ("flags", "patch", "said"),
    [
        (["--workers", "many"], "pass", "--workers: must be"),
        (["--wrkers", "2"], "pass", "unrecognized arguments"),
        (["--token-file", "missing"], "pass", "cannot read"),
        ([], "print('half a line', end='', file=sys.stderr); sys.modules['numpy'] = None", "numpy"),
    ],
)
def test_a_failed_start_is_logged_as_json(tmp_path, flags, patch, said):
    env = patched_workers(tmp_path, patch)
    done = command("serve", "--listen", "127.0.0.1:0", "--log-format=json", *flags, env=env)
    lines = list(map(json.loads, done.stderr.splitlines()))
    assert done.returncode in (1, 2) and said in str(lines)


def test_so_is_whatever_grpc_and_the_workers_write(tmp_path):
    env = patched_workers(
        tmp_path, "sys.stderr.buffer.write(b'a worker \\xff\\n'); sys.stderr.flush()"
    )
    with Server("--log-format", "json", env=env | {"GRPC_VERBOSITY": "debug"}) as server:
        server.process.terminate()
        server.process.wait(20)
    texts = [json.loads(line).get("text", "") for line in server.text]
    assert any(text.startswith("a worker") for text in texts) and any(".cc:" in t for t in texts)


def written_otherwise(style, rows):
    """`loads.empty_rows`, as protobuf also allows."""
    starts = {
        "unpacked": (b"\x0d" + bytes(4)) * (rows + 1),
        "split": delimited(1, b"") * 50 + delimited(1, bytes(4 * (rows + 1))),
    }
    cost = delimited(2, b"\x08\x01" + delimited(2, struct.pack("<d", 1)))
    return delimited(1, delimited(1, b"\x08\x01") + cost + delimited(3, starts[style]))


@pytest.mark.parametrize("style", ["unpacked", "split"])
def test_unpacked_and_split_arrays_meet_the_same_limits(style):
    with Server("--max-memory-bytes", 800_000_000, "--max-rows", 500_000) as server:
        for rows, outcome in ((20_000, "OK"), (320_000, "too-large"), (500_001, "too-large")):
            for request in (loads.empty_rows(rows), written_otherwise(style, rows)):
                assert loads.send(server.address, "Solve", request, 30) == outcome
        wait_for(lambda: len(server.calls()) == 6)
    assert [line["rows"] for line in server.calls()[:2]] == [20_000] * 2
    assert not any(line["solves"] for line in server.calls()[2:])


def test_on_windows_the_real_python_is_started_and_not_its_launcher(monkeypatch):
    monkeypatch.setattr(sys, "_base_executable", "C:/Python/python.exe")
    assert interpreter.interpreter() == (sys.executable, {})
    monkeypatch.setattr(sys, "platform", "win32")
    launcher = {"__PYVENV_LAUNCHER__": sys.executable}
    assert interpreter.interpreter() == ("C:/Python/python.exe", launcher)


def script(code, server):
    env = {"FLEXLP_SERVER": server.address, "PYTHONPATH": str(ROOT / "benchmarks")}
    return subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, timeout=30)


LEFT_OPEN = """
import faults, flexlp
small = flexlp.Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=3, upper_tolerance=1)
client = flexlp.Client()
items = client.solve_many([small, faults.endless()] + [small] * 99)
sweep = client.sweep(small, 9999)
print(next(items).result.status, next(sweep).status)
"""


def test_a_script_that_leaves_its_calls_open_ends(server):
    done = script(LEFT_OPEN, server)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"optimal optimal\n", b"")


UNDER_GEVENT = """
from gevent import monkey, sleep, spawn
monkey.patch_all()
import faults, flexlp
small = flexlp.Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=3, upper_tolerance=1)
with flexlp.Client() as client:
    long, ticks = spawn(client.solve, faults.endless(), time_limit=1), 0
    short = spawn(lambda: (client.sweep(small).collect().points, [*client.solve_many([small] * 9)]))
    while not long.ready():
        ticks += sleep(0.01) or 1
    print(*map(len, short.get()))
    print(client.solve(small).status, long.get().status, ticks > 5)
"""


def test_the_sdk_works_under_gevent(server):
    assert script(UNDER_GEVENT, server).stdout == b"11 9\noptimal time_limit True\n"

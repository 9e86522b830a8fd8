"""The log of a crash, captured requests, and their replay."""

import json
import os
import pty
import signal
import subprocess

import psutil
import pytest

import flexlp
from flexlp_server.service.telemetry import captures
from service_support import metric, patched_workers, scenario, watched_server
from support import BIN, Server, wait_for

# Only a patch can make the server fail. The problem's one bound says how.
FAULTS = """
import ctypes, resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from flexlp_server.service.worker import jobs
jobs.SolveJob.solve_stacked = lambda *_: None
solved = jobs.SolveJob._solved
def faulty(job):
    result, bound = solved(job), job._data.upper[0]
    if bound == 987651 and not job.crashes:
        job.run.step = "score"
        ctypes.string_at(0)
    job.run.unproved += int(bound == 987652)
    return {}["confidential"] if bound == 987653 else result
def remember(job, encoded, order, *more, usual=jobs.Job.__init__):
    job.crashes = order["crashes"]
    usual(job, encoded, order, *more)
jobs.SolveJob._solved, jobs.Job.__init__ = faulty, remember
"""
CAUSES = {"crash": 987651, "failed-proof": 987652, "internal-error": 987653}


def bounded_by(bound):
    problem = flexlp.Problem()
    x = problem.variable("confidential")
    problem.maximize(x)
    problem.constrain(x <= bound, tolerance=1, name="classified")
    return problem


def replay(file, **env):
    command = [BIN / "flexlp", "replay", file]
    return subprocess.run(command, env=os.environ | env, capture_output=True, text=True)


@pytest.fixture(scope="module")
def faulted(tmp_path_factory):
    """A server that has met each fault in a call and in a batch."""
    folder = tmp_path_factory.mktemp("faults")
    env, problems = patched_workers(folder, FAULTS), [*map(bounded_by, (1, *CAUSES.values()))]
    with (
        watched_server("--capture-dir", folder / "kept", "--workers", 1, env=env) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        for problem in problems[:3]:
            assert client.solve(problem, engine="glop").status == "optimal"
        with pytest.raises(flexlp.ServerError):
            client.solve(problems[3])
        assert [bool(item.error) for item in client.solve_many(problems, streams=1)] == [0, 0, 0, 1]
        wait_for(lambda: server.calls(rpc="SolveMany"))
        yield server, folder / "kept"


def test_a_crash_is_logged_and_counted(faulted):
    server, _ = faulted
    lost = [line for line in server.log if line["event"] == "worker lost"]
    assert [lost[0][key] for key in ("signal", "engine", "step")] == ["SIGSEGV", "glop", "score"]
    assert [frame.split()[1] for frame in lost[0]["stacks"][0][-2:]] == ["faulty", "string_at"]
    assert metric(server, "flexlp_worker_faults_total", kind="lost") == len(lost)
    for secret in ("confidential", "classified"):
        assert secret not in "".join(server.text)


def test_only_the_requests_at_fault_are_kept_and_in_private(faulted):
    server, folder = faulted
    files = sorted(folder.iterdir())
    assert [str(file) for file in files] == [x["file"] for x in server.log if "file" in x]
    assert [captures.read_capture(file)[0]["cause"] for file in files] == [*CAUSES] * 2
    assert {path.stat().st_mode & 0o077 for path in (folder, *files)} == {0}


@pytest.mark.parametrize(
    ("place", "said"), [(0, "with signal 11"), (4, '"fault": "failed-proof"'), (5, "KeyError")]
)
def test_a_replay_meets_the_same_fault(faulted, tmp_path, place, said):
    guard = "import sys\nif 'flexlp_server.service.worker.replay' in sys.orig_argv:"
    env = patched_workers(tmp_path, "pass")
    (tmp_path / "sitecustomize.py").write_text(f"{guard} exec({FAULTS!r})")
    done = replay(sorted(faulted[1].iterdir())[place], **env)
    assert done.returncode == 1 and said in done.stdout + done.stderr


def test_a_replay_once_the_fault_is_mended(faulted):
    done = replay(max(faulted[1].iterdir()))
    assert (done.returncode, json.loads(done.stdout)["outcome"]) == (0, "optimal")


def test_a_damaged_capture_is_refused(faulted, tmp_path):
    for content in (min(faulted[1].iterdir()).read_bytes()[:-1], b"", b"[]\n", b"\xff"):
        (tmp_path / "file").write_bytes(content)
        with pytest.raises(flexlp.InvalidInputError, match="not a whole file"):
            captures.read_capture(tmp_path / "file")
    with pytest.raises(flexlp.InvalidInputError, match="--capture-dir: cannot write"):
        captures.Captures(str(tmp_path / "file"))


def test_the_oldest_captures_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(captures, "MOST_FILES", 3)
    monkeypatch.setattr(captures, "MOST_BYTES", 1000)
    (other := tmp_path / "notes.txt").touch()
    keep = captures.Captures(str(tmp_path)).keep
    small = [keep("crash", {"id": "a"}, b"x") for _ in range(5)]
    assert set(tmp_path.iterdir()) == {other, *small[2:]}
    large = keep("crash", {"id": "a"}, b"x" * 900)
    with pytest.raises(OSError, match="over 1,000 bytes"):
        keep("crash", {"id": "a"}, b"x" * 1000)
    assert set(tmp_path.iterdir()) == {other, large}


def test_a_worker_outlives_ctrl_c_without_a_signal_mask(tmp_path):
    """As on Windows."""
    unmask = "import signal; signal.pthread_sigmask(signal.SIG_SETMASK, ())"
    with Server(env=patched_workers(tmp_path, unmask)) as server:
        (worker,) = psutil.Process(server.process.pid).children()
        worker.send_signal(signal.SIGINT)
        with flexlp.Client(server.address) as client:
            client.solve(scenario(0))
        assert worker.status() != psutil.STATUS_ZOMBIE


def test_a_terminal_gets_a_log_without_colorama(tmp_path):
    """As on Windows."""
    env = os.environ | patched_workers(tmp_path, "pass")
    (tmp_path / "sitecustomize.py").write_text(
        "import importlib, sys\n"
        "if 'flexlp_server' in sys.orig_argv:\n"
        "    import structlog.dev\n"
        "    sys.modules['colorama'], real, sys.platform = None, sys.platform, 'win32'\n"
        "    importlib.reload(structlog.dev)\n"
        "    sys.platform = real\n"
    )
    screen, terminal = pty.openpty()
    command = [BIN / "flexlp", "serve", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=terminal, env=env) as process:
        os.close(terminal)
        shown = os.read(screen, 65536)
        process.kill()
    os.close(screen)
    assert b"listening" in shown and b"\x1b" not in shown

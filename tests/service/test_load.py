"""The queue, the limits and the settings."""

import os
import threading

import numpy as np
import pytest
import scipy.sparse

import flexlp
from flexlp_server.service.machine import usable_cores
from service_support import health, metric, occupied, watched_server, wide_problem
from support import Server, case, command, near, wait_for


def test_full_load():
    with (
        watched_server("--workers", 2, "--queue", 1, "--max-rows", 40_000) as server,
        occupied(server, 3) as futures,
    ):
        assert [metric(server, f"flexlp_{name}") for name in ("workers_busy", "queue_length")] == [
            2,
            1,
        ]
        assert health(server.address) == "SERVING"
        with (
            flexlp.Client(server.address, retries=0) as hasty,
            pytest.raises(flexlp.BusyError) as caught,
        ):
            hasty.solve(case("safi-5.1"))
        assert not isinstance(caught.value, flexlp.TooLargeError)
        assert wait_for(lambda: server.calls(request_id=caught.value.request_id, reason="busy"))

        def make_room():
            wait_for(lambda: len(server.calls(reason="busy")) >= 3)
            for future in futures:
                future.cancel()

        threading.Thread(target=make_room).start()
        with flexlp.Client(server.address) as patient:  # 480 kB: above what gRPC itself retries
            assert patient.solve(wide_problem()).objective == near(20_001.5)


@pytest.fixture(scope="module")
def limited():
    flags = ["--max-variables", 3, "--max-rows", 4, "--max-nonzeros", 7, "--max-objectives", 1]
    env = {
        "FLEXLP_MAX_SWEEP_POINTS": "5",
        "FLEXLP_MAX_SOLVE_SECONDS": "9",
        "FLEXLP_MAX_ROWS": "1",
        "FLEXLP_MAX_MESSAGE_BYTES": "5000",
    }
    with Server(*flags, env=env) as server, flexlp.Client(server.address) as client:
        yield client


def dense(rows, columns):
    return flexlp.Problem.from_arrays(
        sense="max", c=np.ones(columns), A=np.ones((rows, columns)), upper=1
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.solve(dense(1, 4)), r"4 variables.*limit is 3 \(--max-variables\)"),
        (lambda c: c.solve(dense(5, 1)), "5 rows.*limit is 4"),
        (lambda c: c.curve(dense(4, 2)), "8 nonzeros.*limit is 7"),
        (lambda c: c.solve(case("zimmermann-1978")), "limit is"),
        (lambda c: list(c.sweep(dense(1, 1), steps=5)), "6 sweep points.*limit is 5"),
        (lambda c: list(c.sweep(dense(1, 1), steps=2**31 - 1)), "sweep points"),
        (lambda c: c.solve(dense(1, 1), time_limit=10), "max-solve-seconds"),
        (lambda c: c.solve(dense(30, 30)), "larger than max"),
        (lambda c: c.curve(dense(30, 30)), "larger than max"),
    ],
)
def test_limits(limited, call, message):
    with pytest.raises(flexlp.TooLargeError, match=message):
        call(limited)
    assert limited.solve(dense(2, 3), time_limit=9).objective == near(1)


def test_an_oversized_scenario_loses_nothing_else(limited):
    problems = [dense(2, 3)] * 100
    problems[70], problems[80] = dense(25, 25), dense(5, 1)
    items = list(limited.solve_many(problems))
    assert [item.index for item in items] == list(range(100))
    assert [item.index for item in items if isinstance(item.error, flexlp.TooLargeError)] == [
        70,
        80,
    ]
    assert sum(item.result is not None for item in items) == 98


def test_the_sdks_own_limit(server):
    with (
        flexlp.Client(server.address, max_message_bytes=1000) as client,
        pytest.raises(flexlp.TooLargeError, match="max_message_bytes"),
    ):
        client.solve(dense(30, 30))


def test_the_defaults_admit_a_million_variables_and_five_million_nonzeros(client):
    n = 1_000_000
    matrix = scipy.sparse.csr_array(
        (np.ones(5 * n), np.tile(np.arange(n), 5), np.arange(0, 5 * n + 1, 1000))
    )
    problem = flexlp.Problem.from_arrays(
        sense="min", c=np.ones(n), A=matrix, upper=1e4, upper_tolerance=1, variable_lower=1
    )
    result = client.solve(problem)
    assert (result.status, result.objective, len(result.values)) == ("optimal", n, n)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({"cpu.max": "150000 100000"}, 1),
        ({"cpu.max": "20000 100000"}, 1),
        ({"cpu.max": "max 100000"}, 64),
        ({"pods/cpu.max": "400000 100000", "pods/mine/cpu.max": "800000 100000"}, 4),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_container_limits_are_respected(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    written = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {**written, "proc/self/cgroup": "0::/pods/mine\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores


@pytest.mark.parametrize(
    ("flags", "env", "message"),
    [
        (["--workers", "0"], {}, "--workers: must be a whole number from 1"),
        ([], {"FLEXLP_MAX_SOLVE_SECONDS": "nan"}, "FLEXLP_MAX_SOLVE_SECONDS: must be a number"),
        (["--listen", "50051"], {}, "expected HOST:PORT"),
        (["--tls-cert", "a.crt"], {}, "needs both"),
        (["--tls-cert", __file__, "--tls-key", __file__], {}, "not a PEM certificate"),
        (["--token-file", "/nonexistent"], {}, "cannot read /nonexistent"),
        ([], {"FLEXLP_TOKEN": ""}, "token: must be printable ASCII, and not empty"),
        (
            ["--listen", "0.0.0.0:0"],
            {},
            "needs TLS (--tls-cert, --tls-key) and caller authentication",
        ),
        (["--listen", "[::]:0"], {"FLEXLP_TOKEN": "t"}, "--allow-insecure"),
    ],
)
def test_settings_are_checked_at_start(flags, env, message):
    done = command("serve", *flags, env=env)
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1

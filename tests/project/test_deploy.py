"""The shipped deployment files, as far as they can be run without a container engine."""

import itertools
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest
import yaml

import flexlp
from flexlp_server.service.settings import VARIABLES, read_settings
from service_support import (
    health,
    make_certificates,
    metric,
    scenario,
    slow_problem,
    watched_server,
    wide_problem,
)
from support import BIN, ROOT, near, wait_for

DEPLOY = ROOT / "deploy"


def tool(name):
    return (
        shutil.which(name, path=BIN)
        or shutil.which(name)
        or pytest.skip(f"{name} is not installed")
    )


def succeeds(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def envoy(folder, replicas):
    """Real Envoy on the shipped config. Only addresses and the certificate's paths are replaced."""
    text = (
        (DEPLOY / "envoy.yaml").read_text().replace("/etc/flexlp/tls/tls", str(folder / "server"))
    )
    config = yaml.safe_load(text)
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        port, admin = a.getsockname()[1], b.getsockname()[1]

    def at(number):
        return {"socket_address": {"address": "127.0.0.1", "port_value": int(number)}}

    resources = config["static_resources"]
    resources["listeners"][0]["address"], config["admin"]["address"] = at(port), at(admin)
    resources["clusters"][0]["load_assignment"]["endpoints"][0]["lb_endpoints"] = [
        {"endpoint": {"address": at(replica.address.split(":")[1])}} for replica in replicas
    ]
    (folder / "envoy.yaml").write_text(yaml.safe_dump(config))
    arguments = [
        tool("envoy"),
        "-c",
        folder / "envoy.yaml",
        "--disable-hot-restart",
        "--concurrency",
        "1",
        *("--drain-strategy", "immediate", "--drain-time-s", "1"),
        "-l",
        "error",
    ]
    with subprocess.Popen(arguments) as process:

        def ready():
            assert process.poll() is None
            try:
                return health(
                    f"localhost:{port}",
                    grpc.ssl_channel_credentials((folder / "ca.crt").read_bytes()),
                )
            except grpc.RpcError:
                return False

        try:
            wait_for(ready, 60)
            yield f"localhost:{port}", admin, process
        finally:
            process.kill()


def test_every_answer_comes_once_when_a_replica_behind_envoy_is_killed(tmp_path):
    keys, env = make_certificates(tmp_path), {"FLEXLP_TOKEN": "t"}
    with (
        watched_server(env=env) as a,
        watched_server(env=env) as b,
        envoy(keys, [a, b]) as (address, *_),
        flexlp.Client(address, ca_file=keys / "ca.crt", token="t") as client,
    ):
        sweep = client.sweep(wide_problem(), steps=2000)
        points = [(p.theta, p.objective) for p in itertools.islice(sweep, 10)]
        victim, survivor = (a, b) if metric(a, "flexlp_open_streams") else (b, a)
        batch = client.solve_many(map(scenario, range(1500)), streams=16)
        items = list(itertools.islice(batch, 300))
        assert (
            metric(victim, "flexlp_open_streams") > 1
            and metric(survivor, "flexlp_open_streams") > 0
        )
        victim.process.kill()
        items += batch
        points += [(p.theta, p.objective) for p in sweep]
        assert 0 < wait_for(lambda: survivor.calls(rpc="Sweep", status="OK"))[0]["points"] < 2001
    assert points == [(step / 2000, near(20_001 + step / 2000, 1e-12)) for step in range(2001)]
    assert sweep.decision.objective == near(20_001.5)
    assert [(item.index, item.result.objective) for item in items] == [
        (n, near((22 + n) / 3)) for n in range(1500)
    ]


def test_envoy_drains_its_calls_before_it_stops(tmp_path):
    keys = make_certificates(tmp_path)
    with (
        watched_server() as replica,
        envoy(keys, [replica]) as (address, admin, process),
        flexlp.Client(address, ca_file=keys / "ca.crt", retries=0) as client,
        ThreadPoolExecutor() as pool,
    ):
        answer = pool.submit(client.solve, slow_problem(), time_limit=4)
        wait_for(lambda: metric(replica, "flexlp_workers_busy"))
        succeeds("bash", DEPLOY / "drain.sh", str(admin), "0")
        process.terminate()
        assert answer.result().status == "time_limit"


def test_the_dockerfile():
    succeeds(tool("hadolint"), DEPLOY / "Dockerfile")
    assert "\nUSER 10001" in (DEPLOY / "Dockerfile").read_text()


def test_the_kubernetes_manifests():
    listed = yaml.safe_load((DEPLOY / "kustomization.yaml").read_text())["resources"]
    report = succeeds(tool("kubernetes-validate"), "--strict", *(DEPLOY / name for name in listed))
    assert report.count("passed for resource") == 8


def test_the_server_accepts_the_shipped_environments():
    compose = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]["flexlp-replicas"]
    pod = next(yaml.safe_load_all((DEPLOY / "kubernetes/replicas.yaml").read_text()))["spec"][
        "template"
    ]["spec"]
    for environment, grace in (
        (compose["environment"], int(compose["stop_grace_period"].rstrip("s"))),
        (
            {v["name"]: v["value"] for v in pod["containers"][0]["env"]},
            pod["terminationGracePeriodSeconds"],
        ),
    ):
        assert set(environment) <= set(VARIABLES)
        settings = read_settings([], {"FLEXLP_LISTEN": "0.0.0.0:50051", **environment})
        assert settings.token_file and settings.drain_delay_seconds + settings.drain_seconds < grace


def test_a_node_client_needs_only_the_proto(server, tmp_path):
    node, npm, folder = tool("node"), tool("npm"), tmp_path / "examples/node"
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    shutil.copytree(ROOT / "examples/node", folder, ignore=shutil.ignore_patterns("node_modules"))
    flags = ("--no-audit", "--no-fund", "--ignore-scripts", "--prefer-offline")
    succeeds(npm, "install", *flags, cwd=folder)
    assert succeeds(node, "client.js", server.address, cwd=folder).splitlines() == [
        "solve: satisfaction 0.50, z 1450",
        "theta 0: 1240",
        "theta 0.5: 1450",
        "theta 1: 1660",
        "decision: satisfaction 0.50, z 1450",
    ]

"""The shipped deployment files, as far as they can be run without a container engine."""

import itertools
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import yaml

import flexlp
from flexlp_server.service.settings import VARIABLES, read_settings
from service_support import (
    make_certificates,
    metric,
    scenario,
    slow_problem,
    watched_server,
    wide_problem,
)
from shipped_envoy import DEPLOY, envoy
from support import ROOT, near, tool, wait_for


def succeeds(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_answer_comes_once_when_a_replica_behind_envoy_is_killed(tmp_path):
    keys, env = make_certificates(tmp_path), {"FLEXLP_TOKEN": "t"}
    with (
        watched_server(env=env) as a,
        watched_server(env=env) as b,
        envoy(keys, [a, b]) as proxy,
        flexlp.Client(proxy.address, ca_file=keys / "ca.crt", token="t") as client,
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
        envoy(keys, [replica]) as proxy,
        flexlp.Client(proxy.address, ca_file=keys / "ca.crt", retries=0) as client,
        ThreadPoolExecutor() as pool,
    ):
        answer = pool.submit(client.solve, slow_problem(), time_limit=4)
        wait_for(lambda: metric(replica, "flexlp_workers_busy"))
        succeeds("bash", DEPLOY / "drain.sh", str(proxy.admin), "0")
        proxy.process.terminate()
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
    for name in ("bakery.lp", "bakery-tolerances.csv"):
        shutil.copy(ROOT / "examples" / name, folder.parent)
    assert succeeds(node, "by-name.js", server.address, cwd=folder).startswith("optimal {")
    assert succeeds(node, "client.js", server.address, cwd=folder).splitlines() == [
        "solve: satisfaction 0.50, z 1450",
        "theta 0: 1240",
        "theta 0.5: 1450",
        "theta 1: 1660",
        "decision: satisfaction 0.50, z 1450",
    ]

"""A call reaches a free worker, through a list of addresses and through the shipped Envoy."""

import asyncio
import json
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import grpc
import pytest

import flexlp
from flexlp.v1 import service_pb2_grpc
from flexlp_server.service.admission.passing import Stay
from service_support import (
    make_certificates,
    metric,
    occupied,
    request_for,
    scenario,
    watched_server,
    wide_problem,
)
from shipped_envoy import answers, envoy, mount
from support import near, wait_for

WIDE = wide_problem(3000)  # too large for the extra worker


@pytest.fixture(scope="module")
def replicas():
    with watched_server("--workers", 1) as a, watched_server("--workers", 1) as b:
        yield a, b


@pytest.fixture(scope="module")
def proxy(replicas, tmp_path_factory):
    keys = make_certificates(tmp_path_factory.mktemp("keys"))
    with envoy(keys, replicas) as running:
        running.keys = keys
        yield running


@pytest.fixture(params=["list", "envoy"])
def route(request, replicas):
    if request.param == "list":
        return {"address": [replica.address for replica in replicas], "retries": 0}
    proxy = request.getfixturevalue("proxy")
    return {"address": proxy.address, "ca_file": proxy.keys / "ca.crt", "retries": 0}


@contextmanager
def full(replica):
    wait_for(lambda: not metric(replica, "flexlp_workers_busy"))
    with occupied(replica):
        yield


def test_calls_find_the_free_worker_now_or_later(replicas, route):
    async def solve():
        async with flexlp.AsyncClient(**route) as client:
            alone = [await client.solve(WIDE, timeout=20) for _ in range(2)]
            return alone + [i.result async for i in client.solve_many([WIDE] * 2, timeout=20)]

    def waits():
        return [x for x in replicas[0].calls(request_id="late") if x["queue_seconds"] >= 0.1]

    with full(replicas[0]), flexlp.Client(**route) as client, ThreadPoolExecutor() as pool:
        results = asyncio.run(solve())
        for _ in range(2):
            results.append(client.solve(WIDE, timeout=20))
            results.append(client.sweep(WIDE, 1, timeout=20).collect().decision)
        results += [item.result for item in client.solve_many([WIDE] * 2, timeout=20)]
        before = len(waits())
        with full(replicas[1]):
            late = pool.submit(client.solve, WIDE, timeout=30, metadata={"x-request-id": "late"})
            wait_for(lambda: len(waits()) > before)
            assert client.solve(scenario(0), timeout=20).has_plan  # on the extra worker
        results.append(late.result())
    assert [result.objective for result in results] == near([3001.5] * 11)
    assert {x["level"] for x in replicas[0].calls(reason="passed-on")} == {"info"}


def test_only_a_caller_that_asks_is_passed_on(replicas):
    with full(replicas[0]), grpc.insecure_channel(replicas[0].address) as channel:
        solve, request = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve, request_for(WIDE)
        refusal = solve.future(request, 20, [("flexlp-pass-on", "0")]).exception()
        trailers = {("flexlp-reason", "busy"), ("flexlp-pass-on", "1")}
        assert trailers <= {tuple(pair) for pair in refusal.trailing_metadata()}
        for header in [("x-envoy-attempt-count", "1"), ("flexlp-pass-on", "soon")]:
            assert solve.future(request, 0.2, [header]).code().name == "DEADLINE_EXCEEDED"


def test_what_a_proxy_cannot_send_again_stays():
    def stay(attempt, size, is_first=True):
        headers = {"flexlp-proxy-resends": "1000", "x-envoy-attempt-count": str(attempt)}
        return Stay.asked_by(headers, size, is_first)

    assert stay(1, 999).seconds == 0 < stay(10, 999).seconds
    assert stay(1, 1000) is stay(600, 1) is stay(1, 1, is_first=False) is None


def test_envoy_has_a_log_and_metrics_and_no_complaint(proxy):
    with flexlp.Client(proxy.address, ca_file=proxy.keys / "ca.crt") as client:
        client.solve(scenario(0), metadata={"x-request-id": "logged"})
    wait_for(lambda: '"logged"' in proxy.log.read_text())
    lines = proxy.log.read_text().splitlines()
    assert [line for line in lines if not line.startswith("{")] == []
    assert [json.loads(line)["status"] for line in lines if '"logged"' in line] == ["OK"]
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    with fetch(f"http://127.0.0.1:{proxy.metrics}/metrics") as page:
        assert b"envoy_cluster_upstream_rq_retry" in page.read()
    with pytest.raises(urllib.error.HTTPError, match="404") as refusal:
        fetch(f"http://127.0.0.1:{proxy.metrics}/config_dump")
    refusal.value.close()


def test_envoy_serves_a_renewed_certificate(proxy, tmp_path):
    with ExitStack() as stack:
        stack.callback(wait_for, lambda: answers(proxy.address, proxy.keys))
        stack.callback(mount, proxy.secret, proxy.keys)
        mount(proxy.secret, make_certificates(tmp_path))
        wait_for(lambda: answers(proxy.address, tmp_path))

"""Spans, as a real OTLP receiver on loopback gets them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import pairwise

import grpc
import pytest
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2 as otlp

import flexlp
from flexlp_server.service.telemetry.logs import Telemetry
from service_support import scenario
from support import Server, wait_for

TRACE, PARENT = "4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"


@pytest.fixture(params=["http/protobuf", "grpc"])
def collector(request):
    """The variables that name it, and the messages that it has had."""
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(200)
            self.end_headers()

    if request.param == "grpc":
        export = grpc.unary_unary_rpc_method_handler(lambda body, _: received.append(body) or b"")
        service = otlp.DESCRIPTOR.services_by_name["TraceService"].full_name
        handler = grpc.method_handlers_generic_handler(service, {"Export": export})
        receiver = grpc.server(ThreadPoolExecutor(1), [handler])
        port = receiver.add_insecure_port("127.0.0.1:0")
        receiver.start()
        request.addfinalizer(lambda: receiver.stop(0))
    else:
        receiver = HTTPServer(("127.0.0.1", 0), Receiver)
        port = receiver.server_port
        threading.Thread(target=receiver.serve_forever, args=(0.01,), daemon=True).start()
        request.addfinalizer(receiver.server_close)
        request.addfinalizer(receiver.shutdown)
    env = {
        "OTEL_EXPORTER_OTLP_ENDPOINT": f"http://127.0.0.1:{port}",
        "OTEL_EXPORTER_OTLP_PROTOCOL": request.param,
        "OTEL_BSP_SCHEDULE_DELAY": "20",
        "no_proxy": "127.0.0.1",
    }
    return env, received


def test_a_call_has_its_queueing_and_steps_in_the_callers_trace(collector):
    env, received = collector

    def resources():
        return otlp.ExportTraceServiceRequest.FromString(b"".join(received)).resource_spans

    def spans():
        return [span for r in resources() for scope in r.scope_spans for span in scope.spans]

    def calls():
        return {s.name.partition("/")[2]: s for s in spans() if s.kind == s.SPAN_KIND_SERVER}

    headers = {"traceparent": f"00-{TRACE}-{PARENT}-01"}
    with Server(env=env) as server, flexlp.Client(server.address) as client:
        client.solve(scenario(0), metadata=headers)
        list(client.solve_many([scenario(1)], metadata=headers))
        list(client.sweep(scenario(0), 2))
        wait_for(lambda: len(calls()) == len(server.calls()) == 3)
    for call in (calls()["Solve"], calls()["SolveMany"]):
        assert (call.trace_id.hex(), call.parent_span_id.hex()) == (TRACE, PARENT)
        parts = [span for span in spans() if span.parent_span_id == call.span_id]
        assert [span.name for span in parts][:2] == ["queue", "first plan"]
        assert "satisfaction" in [span.name for span in parts]
        assert all(a.start_time_unix_nano <= b.start_time_unix_nano for a, b in pairwise(parts))
    assert server.calls(rpc="Sweep")[0]["trace_id"] == calls()["Sweep"].trace_id.hex() != TRACE
    names = {a.key: a.value.string_value for a in resources()[0].resource.attributes}
    assert names["service.name"] == "flexlp" and "phases" not in "".join(server.text)


def test_tracing_is_off_unless_asked_for():
    telemetry, named = Telemetry("json", "error"), {"OTEL_EXPORTER_OTLP_ENDPOINT": "127.0.0.1:9"}
    for env in (
        {},
        named | {"OTEL_SDK_DISABLED": "true"},
        named | {"OTEL_TRACES_EXPORTER": "none"},
    ):
        telemetry.start_tracing(env)
        assert telemetry.traces is None

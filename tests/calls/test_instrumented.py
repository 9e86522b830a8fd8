"""Both clients under OpenTelemetry's instrumentation of gRPC."""

import asyncio
from contextvars import ContextVar

import grpc
import pytest

import flexlp
from service_support import scenario, wide_problem
from support import wait_for


def blocking(address, is_cancelled):
    with flexlp.Client(address) as client:
        with client.sweep(wide_problem(), steps=3000) as points:
            next(points)
        wait_for(is_cancelled)
        return [client.curve(scenario(0)).decision, next(client.solve_many([scenario(0)])).result]


def asynchronous(address, is_cancelled):
    async def main():
        async with flexlp.AsyncClient(address) as client:
            async with client.sweep(wide_problem(), steps=3000) as points:
                await anext(points)
            await asyncio.to_thread(wait_for, is_cancelled)
            items = [item.result async for item in client.solve_many([scenario(0)])]
            return [(await client.curve(scenario(0))).decision, *items]

    return asyncio.run(main())


@pytest.mark.parametrize(
    ("kind", "calls", "trace"),
    [
        ("GrpcInstrumentorClient", blocking, 0xB10C),
        ("GrpcAioInstrumentorClient", asynchronous, 0xA510),
    ],
)
def test_streams_work_and_stay_in_the_callers_trace(server, kind, calls, trace):
    def traced(**matching):
        return {line["rpc"] for line in server.calls(trace_id=f"{trace:032x}", **matching)}

    instrumentor = getattr(pytest.importorskip("opentelemetry.instrumentation.grpc"), kind)()
    from opentelemetry.trace import NonRecordingSpan, SpanContext, use_span

    instrumentor.instrument()
    try:
        with use_span(NonRecordingSpan(SpanContext(trace, 1, is_remote=False))):
            results = calls(server.address, lambda: traced(status="CANCELLED"))
    finally:
        instrumentor.uninstrument()
    assert [result.status for result in results] == ["optimal"] * 2
    wait_for(lambda: traced() == {"Sweep", "Curve", "SolveMany"})


def test_an_interceptor_may_hide_a_stream_and_sees_the_callers_context(server, monkeypatch):
    name, plain = ContextVar("name"), grpc.insecure_channel

    class Naming(grpc.UnaryStreamClientInterceptor, grpc.StreamStreamClientInterceptor):
        def intercept_stream_stream(self, call, details, request):
            return call(details._replace(metadata=[("x-request-id", name.get())]), request)

        def intercept_unary_stream(self, call, details, request):
            yield from self.intercept_stream_stream(call, details, request)

    name.set("intercepted")
    monkeypatch.setattr(
        grpc, "insecure_channel", lambda *given: grpc.intercept_channel(plain(*given), Naming())
    )
    blocking(server.address, lambda: server.calls(request_id="intercepted", status="CANCELLED"))
    assert wait_for(lambda: server.calls(request_id="intercepted", rpc="SolveMany"))

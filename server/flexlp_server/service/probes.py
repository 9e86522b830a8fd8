"""gRPC's health and reflection, each on threads of its own so that load cannot stall them."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2

from flexlp._core.errors import AuthenticationError
from flexlp._core.wire.protocol import SERVICE
from flexlp_server.service.access import Tokens

# The two versions have the same messages; some tools ask for only one of them.
_REFLECTION = ("grpc.reflection.v1.ServerReflection", reflection.SERVICE_NAME)


class Health:
    def __init__(self) -> None:
        pool = ThreadPoolExecutor(4, "flexlp-health")
        self._servicer = servicer = health.HealthServicer(experimental_thread_pool=pool)
        self.is_serving, inherited = True, servicer.Check

        def check(request: Any, context: Any) -> Any:
            return inherited(request, context)

        check.experimental_thread_pool = pool  # type: ignore[attr-defined]
        servicer.Check = check
        servicer.set(SERVICE, health_pb2.HealthCheckResponse.SERVING)

    def add_to(self, server: grpc.Server) -> None:
        health_pb2_grpc.add_HealthServicer_to_server(self._servicer, server)

    def stop_serving(self) -> None:
        self.is_serving = False
        self._servicer.enter_graceful_shutdown()


def add_reflection(server: grpc.Server, tokens: Tokens) -> None:
    servicer = reflection.ReflectionServicer(
        [SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME]
    )

    def info(requests: Iterator[Any], context: Any) -> Any:
        try:
            tokens.check(dict(context.invocation_metadata()).get("authorization", ""))
        except AuthenticationError as error:
            context.abort(grpc.StatusCode.UNAUTHENTICATED, str(error))
        return servicer.ServerReflectionInfo(requests, context)

    info.experimental_thread_pool = ThreadPoolExecutor(8, "flexlp-reflection")  # type: ignore[attr-defined]
    handler: Any = grpc.stream_stream_rpc_method_handler(
        info,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    server.add_generic_rpc_handlers(
        [
            grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": handler})
            for name in _REFLECTION
        ]
    )

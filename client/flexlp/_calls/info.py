"""Asking a server what it is."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass, field
from typing import Any

import grpc

from flexlp._calls.transport.asynchronous import AsyncConnection
from flexlp._calls.transport.blocking import BlockingConnection
from flexlp._calls.transport.replicas import Stub
from flexlp._core.options import CallOptions
from flexlp._core.wire.protocol import SERVICE
from flexlp.v1 import service_pb2 as pb


@dataclass(frozen=True)
class ServerInfo:
    """What a server is and what it allows."""

    version: str
    engines: dict[str, str]
    """Each one's version."""
    limits: dict[str, float]
    """By the name of the server's flag, as in "max_variables"."""
    features: tuple[str, ...] = field(repr=False)
    """The proto's RPCs, fields and enum values, as in "Front" and "SolverOptions.budget"."""


def _read(encoded: bytes) -> ServerInfo:
    message = pb.InfoResponse.FromString(encoded)
    limits = {name: int(n) if n.is_integer() else n for name, n in sorted(message.limits.items())}
    engines = dict(sorted(message.engines.items()))
    return ServerInfo(message.version, engines, limits, tuple(message.features))


def _send(stub: Stub, timeout: float | None, headers: Any) -> Any:
    return stub.channel.unary_unary(f"/{SERVICE}/Info")(b"", timeout=timeout, metadata=headers)


def ask(connection: BlockingConnection, options: CallOptions) -> ServerInfo:
    (attempts, metadata), stub = connection._terms(options), None
    while True:
        stub = connection._stub(stub)
        headers = connection._headers(metadata, attempts, streams=False)
        try:
            return _read(_send(stub, attempts.remaining(), headers))
        except grpc.RpcError as failure:
            connection._back_off(failure, stub, attempts)


async def ask_async(connection: AsyncConnection, options: CallOptions) -> ServerInfo:
    (attempts, metadata), stub = connection._terms(options), None
    while True:
        stub = await connection._stub(stub)
        headers = connection._headers(metadata, attempts, streams=False)
        try:
            return _read(await _send(stub, attempts.remaining(), headers))
        except (grpc.RpcError, asyncio.CancelledError) as failure:
            await connection._back_off(failure, stub, attempts)

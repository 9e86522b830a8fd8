"""An HTTP request in the shape of a gRPC call, so that the same handlers and gate take it."""

from __future__ import annotations

import asyncio
import math
import threading
from collections.abc import Callable, Coroutine, Iterable
from concurrent import futures
from typing import Any, NoReturn, TypeVar

import grpc
from aiohttp import web

from flexlp._core.errors import CancelledError
from flexlp._core.wire.protocol import PROGRESS_KEY, REQUEST_ID_KEY
from flexlp_server.service.calls.call import request_id

T = TypeVar("T")


class Aborted(Exception):
    def __init__(self, code: grpc.StatusCode, message: str) -> None:
        super().__init__(message)
        self.code = code


class Context:
    """Made on the event loop, and used from the call's thread."""

    def __init__(self, request: web.Request, announced_bytes: int = 0) -> None:
        self.announced_bytes, self._request = announced_bytes, request
        self._headers = {name.lower(): value for name, value in request.headers.items()}
        self._headers.pop(PROGRESS_KEY, None)
        self.id = self._headers[REQUEST_ID_KEY] = request_id(self._headers)
        self.trailers: dict[str, Any] = {}
        self._certificate = request.get_extra_info("peercert") or {}
        self._loop, self._lock = asyncio.get_running_loop(), threading.Lock()
        self._is_active = True
        self._at_end: list[Callable[[], object]] = []
        self._pending: futures.Future[Any] | None = None

    def wait_for(self, step: Coroutine[Any, Any, T]) -> T:
        """Read or write on the event loop, unless the call ends first."""
        with self._lock:
            if not self._is_active:
                step.close()
                raise CancelledError("the call was cancelled")
            pending = asyncio.run_coroutine_threadsafe(step, self._loop)
            self._pending = pending
        try:
            return pending.result()
        except (futures.CancelledError, ConnectionError):
            raise CancelledError("the call was cancelled") from None
        finally:
            self._pending = None

    def end(self) -> None:
        with self._lock:
            self._is_active, callbacks, self._at_end = False, self._at_end, []
            if pending := self._pending:
                pending.cancel()
        for callback in callbacks:
            callback()

    def cancel(self) -> None:
        if transport := self._request.transport:
            self._loop.call_soon_threadsafe(transport.abort)

    def add_callback(self, callback: Callable[[], object]) -> bool:
        with self._lock:
            self._at_end.append(callback)
            return self._is_active

    def is_active(self) -> bool:
        return self._is_active

    def time_remaining(self) -> float:
        return math.inf

    def invocation_metadata(self) -> Iterable[tuple[str, str]]:
        return self._headers.items()

    def auth_context(self) -> dict[str, list[bytes]]:
        subject = (pair for part in self._certificate.get("subject", ()) for pair in part)
        others = self._certificate.get("subjectAltName", ())
        return {
            "x509_common_name": [name.encode() for key, name in subject if key == "commonName"],
            "x509_subject_alternative_name": [str(name).encode() for _, name in others],
        }

    def set_trailing_metadata(self, trailers: Iterable[tuple[str, Any]]) -> None:
        self.trailers = dict(trailers)

    def abort(self, code: grpc.StatusCode, message: str) -> NoReturn:
        raise Aborted(code, message)

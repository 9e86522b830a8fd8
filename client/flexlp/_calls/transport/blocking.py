"""Running calls on blocking channels, with retries. `asynchronous` mirrors this module."""

from __future__ import annotations

import queue
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from contextlib import suppress
from contextvars import copy_context
from functools import cache, partial
from importlib import import_module
from typing import Any

import grpc

from flexlp._calls.batch import GROUPS_PER_STREAM, Group, Sharing
from flexlp._calls.requests import Item, SolveCall, StreamCall
from flexlp._calls.so_far import SoFar
from flexlp._calls.transport.connection import Connection
from flexlp._calls.transport.exiting import ended_at_exit
from flexlp._calls.transport.replicas import Stub
from flexlp._calls.transport.retry import Attempts
from flexlp._calls.transport.security import Metadata
from flexlp._core.errors import CancelledError, Error, TooLargeError, UnavailableError
from flexlp._core.results.result import BatchItem, Result


@cache
def _yield_to_gevent() -> None:
    """gRPC's threads are then greenlets, and one that waits in C would stop all the others."""
    import_module("grpc.experimental.gevent").init_gevent()


def _cancel(responses: Any) -> None:
    """An interceptor may hide the call in a generator. gRPC cancels it once that lets it go."""
    if hasattr(responses, "cancel"):
        responses.cancel()
    else:
        with suppress(ValueError):  # another thread is reading it
            responses.close()


class BlockingConnection(Connection):
    _grpc = grpc

    def _stub(self, failed: Stub | None) -> Stub:
        if "gevent.monkey" in sys.modules and sys.modules["gevent.monkey"].is_module_patched(
            "threading"
        ):
            _yield_to_gevent()
        if private := self._must_wait_for():
            private.wait_until_ready()
        return self._next_stub(failed)

    def _closer(self) -> Callable[[Any], object]:
        return lambda channel: threading.Thread(target=channel.close, daemon=True).start()

    def _back_off(
        self, failure: Exception, stub: Stub, attempts: Attempts, so_far: SoFar | None = None
    ) -> None:
        error = self._error(failure, stub)
        if self._can_mend(failure, error, attempts, so_far):
            return
        if self._needs_diagnosis(error, attempts):
            error = self._diagnosed(error, stub, attempts)
        time.sleep(attempts.delay_after(error))

    def _solve(self, call: SolveCall, attempts: Attempts, metadata: Metadata) -> Result:
        request, stub = self._check_size(call.request), None
        while True:
            stub = self._stub(stub)
            try:
                return call.read(
                    stub.solve(
                        request,
                        attempts.remaining(),
                        self._headers(metadata, attempts, streams=False),
                    )
                )
            except grpc.RpcError as failure:
                self._back_off(failure, stub, attempts)

    def _stream(
        self, call: StreamCall[Item], attempts: Attempts, metadata: Metadata
    ) -> Generator[Item, None, None]:
        stub = None
        with call.so_far.kept_on_failure():
            while not call.ended:
                request, stub = self._check_size(call.request()), self._stub(stub)
                headers = self._headers(metadata, attempts)
                responses = getattr(stub, call.rpc)(request, attempts.remaining(), headers)
                try:
                    with ended_at_exit(partial(_cancel, responses)):
                        for response in responses:
                            attempts.made_progress()
                            yield from call.read(response)
                    call.require_end()
                except (grpc.RpcError, UnavailableError) as failure:
                    if not call.ended:
                        self._back_off(failure, stub, attempts, call.so_far)


class _Lane:
    """One SolveMany stream with one group in flight. A broken stream is opened again."""

    def __init__(
        self, connection: BlockingConnection, attempts: Attempts, metadata: Metadata
    ) -> None:
        self._connection, self._attempts, self._metadata = connection, attempts, metadata
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._responses: Any = None
        self._stub: Stub | None = None
        self._lock, self._sharing = threading.Lock(), Sharing()
        self._closed = self._waiting = False

    def solve(self, group: Group) -> list[BatchItem]:
        try:
            self._exchange(group)
        except TooLargeError as error:
            if len(group.calls) > 1:
                return [item for single in group.split() for item in self.solve(single)]
            group.fail(error)
        except Error as error:
            group.fail(error)
        return group.items

    def _exchange(self, group: Group) -> None:
        attempts = self._attempts.fresh()
        while group.calls:
            with self._lock:
                if self._closed:
                    raise CancelledError("the batch is closed")
                if self._responses is None:
                    self._stub = self._connection._stub(self._stub)
                    self._requests, self._sharing = queue.SimpleQueue(), Sharing()
                    requests = iter(self._requests.get, None)
                    headers = self._connection._headers(self._metadata, attempts)
                    self._responses = self._stub.solve_many(requests, attempts.remaining(), headers)
                self._waiting = True
            assert self._stub
            try:
                self._requests.put(group.request(self._sharing))
                while not group.read(next(self._responses, None), self._sharing):
                    attempts.made_progress()
                self._waiting = False
            except (grpc.RpcError, UnavailableError) as failure:
                with self._lock:
                    self._requests.put(None)
                    self._responses, self._waiting = None, False
                if not self._closed:
                    self._connection._back_off(failure, self._stub, attempts)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._requests.put(None)
            if self._responses is None:
                return
            if self._waiting:
                self._responses.cancel()
            else:
                self._responses.code()  # an idle stream ends by itself, and is logged as OK


def run_batch(
    connection: BlockingConnection,
    groups: Iterator[Group],
    streams: int,
    attempts: Attempts,
    metadata: Metadata,
) -> Generator[BatchItem, None, None]:
    lanes = [_Lane(connection, attempts, metadata) for _ in range(streams)]
    waiting: queue.SimpleQueue[tuple[Group, Future[list[BatchItem]]] | None] = queue.SimpleQueue()
    pending: deque[tuple[Group, Future[list[BatchItem]]]] = deque()

    def serve(lane: _Lane) -> None:
        for group, future in iter(waiting.get, None):
            try:
                future.set_result(lane.solve(group))
            except Exception as failure:
                future.set_exception(failure)

    def close() -> None:
        for lane in lanes:
            lane.close()
            waiting.put(None)

    def next_items() -> list[BatchItem]:
        group, future = pending.popleft()
        with group.kept_on_failure():
            return future.result()

    with ended_at_exit(close):
        for count, group in enumerate(groups):
            if count < streams:  # daemons, or a script that leaves a batch would wait for its items
                in_callers_trace = partial(copy_context().run, serve, lanes[count])
                threading.Thread(target=in_callers_trace, name="flexlp-batch", daemon=True).start()
            pending.append((group, Future()))
            waiting.put(pending[-1])
            last = group.input_failure
            while pending and (
                last or len(pending) >= streams * GROUPS_PER_STREAM or pending[0][1].done()
            ):
                yield from next_items()
            if last:
                raise last
        while pending:
            yield from next_items()

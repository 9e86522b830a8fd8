"""Running calls on blocking channels, with retries. `asynchronous` mirrors this module."""

from __future__ import annotations

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import grpc

from flexlp._calls.batch import GROUPS_PER_STREAM, Group, Sharing
from flexlp._calls.connection import Connection
from flexlp._calls.replicas import Stub
from flexlp._calls.requests import Item, SolveCall, StreamCall
from flexlp._calls.retry import Attempts
from flexlp._calls.security import Metadata
from flexlp._core.errors import CancelledError, Error, TooLargeError, UnavailableError
from flexlp._core.results import BatchItem, Result


class BlockingConnection(Connection):
    _grpc = grpc

    def _stub(self, failed: Stub | None) -> Stub:
        if private := self._must_wait_for():
            private.wait_until_ready()
        return self._next_stub(failed)

    def _closer(self) -> Callable[[Any], object]:
        return lambda channel: threading.Thread(target=channel.close, daemon=True).start()

    def _back_off(self, failure: Exception, stub: Stub, attempts: Attempts) -> None:
        error = self._error(failure, stub)
        if self._needs_diagnosis(error, attempts):
            error = self._diagnosed(error, stub, attempts)
        time.sleep(attempts.delay_after(error))

    def _solve(self, call: SolveCall, attempts: Attempts, metadata: Metadata) -> Result:
        request, stub = self._check_size(call.request), None
        while True:
            stub = self._stub(stub)
            try:
                return call.read(stub.solve(request, attempts.remaining(), metadata))
            except grpc.RpcError as failure:
                self._back_off(failure, stub, attempts)

    def _stream(
        self, call: StreamCall[Item], attempts: Attempts, metadata: Metadata
    ) -> Generator[Item, None, None]:
        stub = None
        while not call.ended:
            request, stub = self._check_size(call.request()), self._stub(stub)
            responses = getattr(stub, call.rpc)(request, attempts.remaining(), metadata)
            try:
                for response in responses:
                    attempts.made_progress()
                    yield from call.read(response)
                call.require_end()
            except (grpc.RpcError, UnavailableError) as failure:
                if not call.ended:
                    self._back_off(failure, stub, attempts)
            finally:
                responses.cancel()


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
        if not group.calls:
            return group.refused
        try:
            return group.read(self._exchange(group), self._sharing)
        except TooLargeError as error:
            if len(group.calls) == 1:
                return group.failed(error)
            return [item for single in group.split() for item in self.solve(single)]
        except Error as error:
            return group.failed(error)

    def _exchange(self, group: Group) -> bytes:
        attempts = self._attempts.fresh()
        while True:
            with self._lock:
                if self._closed:
                    raise CancelledError("the batch is closed")
                if self._responses is None:
                    self._stub = self._connection._stub(self._stub)
                    self._requests, self._sharing = queue.SimpleQueue(), Sharing()
                    requests = iter(self._requests.get, None)
                    self._responses = self._stub.solve_many(
                        requests, attempts.remaining(), self._metadata
                    )
                self._waiting = True
            assert self._stub
            try:
                self._requests.put(group.request(self._sharing))
                if response := next(self._responses, None):
                    self._waiting = False
                    return bytes(response)
                raise UnavailableError("the batch's stream ended before its answer")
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
    idle = deque(lanes)

    def solve(group: Group) -> list[BatchItem]:
        lane = idle.popleft()
        try:
            return lane.solve(group)
        finally:
            idle.append(lane)

    pool = ThreadPoolExecutor(streams, "flexlp-batch")
    pending: deque[Future[list[BatchItem]]] = deque()
    try:
        for group in groups:
            pending.append(pool.submit(solve, group))
            last = group.input_failure
            while pending and (
                last or len(pending) >= streams * GROUPS_PER_STREAM or pending[0].done()
            ):
                yield from pending.popleft().result()
            if last:
                raise last
        while pending:
            yield from pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for lane in lanes:
            lane.close()

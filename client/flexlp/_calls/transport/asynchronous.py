"""Running calls on asyncio channels, with retries. It mirrors `blocking`."""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, Callable, Iterator
from contextlib import suppress
from typing import Any

import grpc
import grpc.aio

from flexlp._calls.batch import GROUPS_PER_STREAM, Group, Sharing
from flexlp._calls.requests import Item, SolveCall, StreamCall
from flexlp._calls.so_far import SoFar
from flexlp._calls.transport.connection import Connection
from flexlp._calls.transport.replicas import Stub
from flexlp._calls.transport.retry import Attempts
from flexlp._calls.transport.security import Metadata
from flexlp._core.errors import Error, TooLargeError, UnavailableError
from flexlp._core.results.result import BatchItem, Result

# grpc.aio raises CancelledError for a call that its channel ended, too.
_FAILURES = (grpc.RpcError, UnavailableError, asyncio.CancelledError)


class AsyncConnection(Connection):
    _grpc = grpc.aio
    _loop: asyncio.AbstractEventLoop | None = None

    async def _stub(self, failed: Stub | None) -> Stub:
        if private := self._must_wait_for():
            await asyncio.to_thread(private.wait_until_ready)
        self._enter_loop()
        return self._next_stub(failed)

    def _enter_loop(self) -> None:
        """A channel belongs to one event loop, so the next loop gets new ones."""
        loop = asyncio.get_running_loop()
        if loop is not self._loop:
            with self._lock:
                if self._loop and self._loop.is_running():
                    raise Error(
                        "this AsyncClient is in use on another event loop: make one for each loop"
                    )
                self._loop = loop
                self._drop_channels()

    def _closer(self) -> Callable[[Any], object]:
        loop = asyncio.get_running_loop()

        def close(channel: Any) -> None:
            if loop.is_running():  # else gRPC closes it as it is freed
                asyncio.run_coroutine_threadsafe(channel.close(), loop)

        return close

    async def _back_off(
        self, failure: BaseException, stub: Stub, attempts: Attempts, so_far: SoFar | None = None
    ) -> None:
        if not isinstance(failure, Exception):
            task = asyncio.current_task()
            if task is None or task.cancelling():
                raise failure
            failure = UnavailableError(f"the call to {stub.address} was cut off")
        error = self._error(failure, stub)
        if self._can_mend(failure, error, attempts, so_far):
            return
        if self._needs_diagnosis(error, attempts):
            error = await asyncio.to_thread(self._diagnosed, error, stub, attempts)
        await asyncio.sleep(attempts.delay_after(error))

    async def _solve(self, call: SolveCall, attempts: Attempts, metadata: Metadata) -> Result:
        request, stub = self._check_size(call.request), None
        while True:
            stub = await self._stub(stub)
            try:
                return call.read(
                    await stub.solve(
                        request,
                        timeout=attempts.remaining(),
                        metadata=self._headers(metadata, attempts, streams=False),
                    )
                )
            except _FAILURES as failure:
                await self._back_off(failure, stub, attempts)

    async def _stream(
        self, call: StreamCall[Item], attempts: Attempts, metadata: Metadata
    ) -> AsyncGenerator[Item, None]:
        stub = None
        with call.so_far.kept_on_failure():
            while not call.ended:
                request, stub = self._check_size(call.request()), await self._stub(stub)
                responses = getattr(stub, call.rpc)(
                    request,
                    timeout=attempts.remaining(),
                    metadata=self._headers(metadata, attempts),
                )
                try:
                    async for response in responses:
                        attempts.made_progress()
                        for point in call.read(response):
                            yield point
                    call.require_end()
                except _FAILURES as failure:
                    if not call.ended or not isinstance(failure, Exception):
                        await self._back_off(failure, stub, attempts, call.so_far)
                finally:
                    responses.cancel()


class _Lane:
    """One SolveMany stream with one group in flight. A broken stream is opened again."""

    def __init__(self, connection: AsyncConnection, attempts: Attempts, metadata: Metadata) -> None:
        self._connection, self._attempts, self._metadata = connection, attempts, metadata
        self._call: Any = None
        self._stub: Stub | None = None
        self._sharing = Sharing()

    async def solve(self, group: Group) -> list[BatchItem]:
        try:
            await self._exchange(group)
        except TooLargeError as error:
            if len(group.calls) > 1:
                return [item for single in group.split() for item in await self.solve(single)]
            group.fail(error)
        except Error as error:
            group.fail(error)
        return group.items

    async def _exchange(self, group: Group) -> None:
        attempts = self._attempts.fresh()
        while group.calls:
            if self._call is None:
                self._stub = await self._connection._stub(self._stub)
                self._sharing = Sharing()
                self._call = self._stub.solve_many(
                    timeout=attempts.remaining(),
                    metadata=self._connection._headers(self._metadata, attempts),
                )
            assert self._stub
            try:
                # Writing to a stream that has ended fails; the read then says why it ended.
                with suppress(asyncio.InvalidStateError):
                    await self._call.write(group.request(self._sharing))
                while not group.read(await self._call.read(), self._sharing):
                    attempts.made_progress()
            except _FAILURES as failure:
                self._call.cancel()
                self._call = None
                await self._connection._back_off(failure, self._stub, attempts)

    async def close(self) -> None:
        if self._call is not None and not self._call.done():
            with suppress(grpc.RpcError, grpc.aio.BaseError, asyncio.InvalidStateError):
                await self._call.done_writing()
                await self._call.code()


async def run_batch(
    connection: AsyncConnection,
    groups: Iterator[Group],
    streams: int,
    attempts: Attempts,
    metadata: Metadata,
) -> AsyncGenerator[BatchItem, None]:
    lanes = [_Lane(connection, attempts, metadata) for _ in range(streams)]
    idle, vacancies = deque(lanes), asyncio.Semaphore(streams)

    async def solve(group: Group) -> list[BatchItem]:
        async with vacancies:
            lane = idle.popleft()
            try:
                return await lane.solve(group)
            finally:
                idle.append(lane)

    async def next_items() -> list[BatchItem]:
        group, task = pending.popleft()
        with group.kept_on_failure():
            return await task

    pending: deque[tuple[Group, asyncio.Task[list[BatchItem]]]] = deque()
    try:
        for group in groups:
            pending.append((group, asyncio.create_task(solve(group))))
            await asyncio.sleep(0)  # lets it start before more input is read
            last = group.input_failure
            while pending and (
                last or len(pending) >= streams * GROUPS_PER_STREAM or pending[0][1].done()
            ):
                for item in await next_items():
                    yield item
            if last:
                raise last
        while pending:
            for item in await next_items():
                yield item
    finally:
        for _, task in pending:
            task.cancel()
        await asyncio.gather(*(task for _, task in pending), return_exceptions=True)
        await asyncio.gather(*(lane.close() for lane in lanes))

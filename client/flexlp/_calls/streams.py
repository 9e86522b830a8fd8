"""Points as they arrive."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Generator
from typing import Self

from flexlp._calls.requests import StreamCall
from flexlp._core.errors import CancelledError, Error
from flexlp._core.results import Point, Result
from flexlp._core.trade_off import TradeOff


class _Stream:
    def __init__(self, call: StreamCall) -> None:
        self._call = call
        self._failure: Error = CancelledError("the stream was closed before it ended")

    @property
    def decision(self) -> Result:
        """The fuzzy decision. Raises until the stream has ended."""
        return self._call.decision

    def _require_unread(self) -> None:
        if self._call.received:
            raise Error("collect() must come before any point is read: points are not kept")

    def _require_end(self) -> None:
        """Keeps a stream that broke off from passing for a complete one on a second reading."""
        if not self._call.ended:
            raise self._failure from None

    def __repr__(self) -> str:
        return f"{type(self).__name__}(received={self._call.received}, ended={self._call.ended})"


class Sweep(_Stream):
    """An iterator of points that keeps none of them. Closing it stops the server's work."""

    def __init__(self, _call: StreamCall, _points: Generator[Point, None, None]) -> None:
        super().__init__(_call)
        self._points = _points

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Point:
        try:
            return next(self._points)
        except Error as error:
            self._failure = error
            raise
        except StopIteration:
            self._require_end()
            raise

    def collect(self) -> TradeOff:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected(list(self))

    def close(self) -> None:
        self._points.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncSweep(_Stream):
    """`Sweep` for `async for`."""

    def __init__(self, _call: StreamCall, _points: AsyncGenerator[Point, None]) -> None:
        super().__init__(_call)
        self._points = _points

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Point:
        try:
            return await anext(self._points)
        except Error as error:
            self._failure = error
            raise
        except StopAsyncIteration:
            self._require_end()
            raise

    async def collect(self) -> TradeOff:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected([point async for point in self])

    async def close(self) -> None:
        await self._points.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

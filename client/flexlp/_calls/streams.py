"""Points and results as they arrive."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Generator
from typing import Generic, Self

from flexlp._calls.requests import FrontCall, Item, PointCall, StreamCall
from flexlp._core.enums import Status
from flexlp._core.errors import CancelledError, Error
from flexlp._core.results.front import Front
from flexlp._core.results.result import FrontPoint, Point, Result
from flexlp._core.results.trade_off import ConfidenceTradeOff, TradeOff


class _Stream(Generic[Item]):
    def __init__(self, call: StreamCall[Item]) -> None:
        self._call = call
        self._failure: Error = CancelledError("the stream was closed before it ended")

    @property
    def best(self) -> Result | None:
        """With integers: the best checked plan received so far for the decision, or for a level."""
        return self._call.so_far.best

    def _require_unread(self) -> None:
        if self._call.received:
            raise Error("collect() must come before any point is read: points are not kept")

    def _require_end(self) -> None:
        """Keeps a stream that broke off from passing for a complete one on a second reading."""
        if not self._call.ended:
            self._failure.best = self.best
            raise self._failure from None

    def __repr__(self) -> str:
        return f"{type(self).__name__}(received={self._call.received}, ended={self._call.ended})"


class _Blocking(_Stream[Item]):
    def __init__(self, _call: StreamCall[Item], _items: Generator[Item, None, None]) -> None:
        super().__init__(_call)
        self._items = _items

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Item:
        try:
            return next(self._items)
        except Error as error:
            self._failure = error
            raise
        except StopIteration:
            self._require_end()
            raise

    def close(self) -> None:
        self._items.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Awaited(_Stream[Item]):
    def __init__(self, _call: StreamCall[Item], _items: AsyncGenerator[Item, None]) -> None:
        super().__init__(_call)
        self._items = _items

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Item:
        try:
            return await anext(self._items)
        except Error as error:
            self._failure = error
            raise
        except StopAsyncIteration:
            self._require_end()
            raise

    async def close(self) -> None:
        await self._items.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()


class _WithDecision(_Stream[Point]):
    _call: PointCall

    @property
    def decision(self) -> Result:
        """The fuzzy decision. Raises until the stream has ended."""
        return self._call.decision


class Sweep(_Blocking[Point], _WithDecision):
    """An iterator of points that keeps none of them. Closing it stops the server's work."""

    _call: PointCall

    def collect(self) -> TradeOff:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected(list(self))


class AsyncSweep(_Awaited[Point], _WithDecision):
    """`Sweep` for `async for`."""

    _call: PointCall

    async def collect(self) -> TradeOff:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected([point async for point in self])


class _OfFront(_Stream[FrontPoint]):
    _call: FrontCall

    @property
    def status(self) -> Status:
        """As `Front.status`. Raises until the stream has ended."""
        return self._call.end.status

    @property
    def notices(self) -> tuple[str, ...]:
        """As `Front.notices`. Raises until the stream has ended."""
        return self._call.end.notices


class FrontStream(_Blocking[FrontPoint], _OfFront):
    """An iterator of a front's points that keeps none. Closing it stops the server's work."""

    _call: FrontCall

    def collect(self) -> Front:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected(list(self))


class AsyncFrontStream(_Awaited[FrontPoint], _OfFront):
    """`FrontStream` for `async for`."""

    _call: FrontCall

    async def collect(self) -> Front:
        """Read every point and keep it, for export or a plot."""
        self._require_unread()
        return self._call.collected([point async for point in self])


class ConfidenceSweep(_Blocking[Result]):
    """An iterator of results, one for each confidence. Closing it stops the server's work."""

    def collect(self) -> ConfidenceTradeOff:
        """Read every result and keep it, for export or a plot."""
        self._require_unread()
        return ConfidenceTradeOff(results=tuple(self))


class AsyncConfidenceSweep(_Awaited[Result]):
    """`ConfidenceSweep` for `async for`."""

    async def collect(self) -> ConfidenceTradeOff:
        """Read every result and keep it, for export or a plot."""
        self._require_unread()
        return ConfidenceTradeOff(results=tuple([result async for result in self]))

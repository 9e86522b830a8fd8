"""The asyncio client."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterable, Mapping
from typing import Self

from flexlp._problem import Problem
from flexlp._results import BatchItem, Result
from flexlp._streams import AsyncSweep
from flexlp._trade_off import Curve
from flexlp._transport.asynchronous import AsyncConnection, run_batch
from flexlp._transport.batch import groups
from flexlp._transport.calls import CurveCall, SolveCall, SweepCall, solve_template, solver_options
from flexlp._transport.connection import whole_number


class AsyncClient(AsyncConnection):
    """`Client` for asyncio. Await `solve` and `curve`; read the others with `async for`."""

    async def solve(
        self,
        problem: Problem,
        method: str = "improved",
        *,
        efficient: bool = True,
        objective_range: bool = False,
        explain: bool = False,
        engine: str = "auto",
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Result:
        """See `Client.solve`."""
        options = solver_options(engine, time_limit, relax_integers)
        template = solve_template(method, efficient, objective_range, explain, options)
        call = SolveCall.of(problem, template)
        return await self._solve(call, self._attempts(timeout), self._call_metadata(metadata))

    def sweep(
        self,
        problem: Problem,
        steps: int | None = None,
        *,
        thetas: Iterable[float] | None = None,
        plans: bool = True,
        engine: str = "auto",
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> AsyncSweep:
        """See `Client.sweep`."""
        options = solver_options(engine, time_limit, relax_integers)
        call = SweepCall(problem, steps, thetas, plans, options)
        return AsyncSweep(
            call, self._stream(call, self._attempts(timeout), self._call_metadata(metadata))
        )

    def stream_curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        engine: str = "auto",
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> AsyncSweep:
        """See `Client.stream_curve`."""
        options = solver_options(engine, time_limit, relax_integers)
        call = CurveCall(problem, max_error, plans, options)
        return AsyncSweep(
            call, self._stream(call, self._attempts(timeout), self._call_metadata(metadata))
        )

    async def curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        engine: str = "auto",
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Curve:
        """See `Client.curve`."""
        options = solver_options(engine, time_limit, relax_integers)
        call = CurveCall(problem, max_error, plans, options)
        points = self._stream(call, self._attempts(timeout), self._call_metadata(metadata))
        return call.collected([point async for point in points])

    def solve_many(
        self,
        problems: Iterable[Problem],
        method: str = "improved",
        *,
        streams: int = 4,
        efficient: bool = True,
        objective_range: bool = False,
        explain: bool = False,
        engine: str = "auto",
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> AsyncGenerator[BatchItem, None]:
        """See `Client.solve_many`."""
        options = solver_options(engine, time_limit, relax_integers)
        template = solve_template(method, efficient, objective_range, explain, options)
        return run_batch(
            self,
            groups(problems, template, self._check_size),
            whole_number(streams, "streams", 1),
            self._attempts(timeout),
            self._call_metadata(metadata),
        )

    async def close(self) -> None:
        """Cancel the calls in flight, and stop the private server if there is one."""
        for channel in self._shut():
            await channel.close()
        if self._private:
            self._private.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

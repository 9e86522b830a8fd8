"""The asyncio client."""

from __future__ import annotations

import asyncio
import os
from collections.abc import AsyncGenerator, Callable, Iterable, Mapping
from contextlib import aclosing, suppress
from inspect import isawaitable
from typing import Any, Self, Unpack

from flexlp._calls.batch import groups
from flexlp._calls.checkpoint import Checkpoint
from flexlp._calls.info import ServerInfo, ask_async
from flexlp._calls.reacting import SimulateCall
from flexlp._calls.requests import (
    ConfidenceCall,
    CurveCall,
    FrontCall,
    RepairCall,
    SolveCall,
    SweepCall,
    WatchCall,
    data_of,
    may_take_long,
    solve_template,
)
from flexlp._calls.simulate import Simulator
from flexlp._calls.streams import AsyncConfidenceSweep, AsyncFrontStream, AsyncSweep
from flexlp._calls.transport.asynchronous import AsyncConnection, run_batch
from flexlp._calls.what_if import AsyncWhatIfStream, Scenarios, Values
from flexlp._core.enums import MethodName
from flexlp._core.errors import ServerTooOldError
from flexlp._core.figures.monte_carlo import DRAWS, SEED
from flexlp._core.keywords import taking
from flexlp._core.options import CallOptions, LevelOptions, MethodOptions, SolveOptions
from flexlp._core.problem.validation import whole_number
from flexlp._core.results.front import Front
from flexlp._core.results.result import BatchItem, Progress, Result
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import Curve
from flexlp._modelling.problem import Problem
from flexlp._modelling.repair import Repair


class AsyncClient(AsyncConnection):
    """`Client` for asyncio. Await `solve`, `curve` and `front`; read streams with `async for`."""

    @taking(SolveOptions)
    async def solve(
        self,
        problem: Problem,
        method: MethodName = "improved",
        *,
        on_progress: Callable[[Progress], object] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Result:
        """See `Client.solve`. `on_progress` may be a coroutine function."""
        if checkpoint is not None:
            watch = WatchCall(problem, method, options)
            with Checkpoint(checkpoint, watch) as file:
                await self._watch(watch, options, on_progress, file)
            return file.result
        if on_progress is not None or may_take_long(problem, options):
            with suppress(ServerTooOldError):
                return await self._watch(WatchCall(problem, method, options), options, on_progress)
        call = SolveCall.of(problem, solve_template(method, options))
        return await self._solve(call, *self._terms(options))

    async def _watch(
        self,
        watch: WatchCall,
        options: SolveOptions,
        on_progress: Callable[[Progress], object] | None,
        file: Checkpoint | None = None,
    ) -> Result:
        stream = self._stream(watch, *self._terms(options))
        with watch.so_far.kept_on_failure():
            async with aclosing(stream):
                async for progress in stream:
                    if file and file.is_due:
                        await asyncio.to_thread(file.save)
                    if on_progress is not None and isawaitable(told := on_progress(progress)):
                        await told
        return watch.result

    @taking(LevelOptions)
    def sweep(
        self,
        problem: Problem,
        steps: int | None = None,
        *,
        thetas: Iterable[float] | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> AsyncSweep:
        """See `Client.sweep`."""
        call = SweepCall(problem, steps, thetas, plans, options)
        return AsyncSweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    def stream_curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> AsyncSweep:
        """See `Client.stream_curve`."""
        call = CurveCall(problem, max_error, plans, options)
        return AsyncSweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    async def curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Curve:
        """See `Client.curve`."""
        call = CurveCall(problem, max_error, plans, options)
        points = self._stream(call, *self._terms(options))
        return call.collected([point async for point in points])

    @taking(LevelOptions)
    def stream_front(
        self,
        problem: Problem,
        theta: float = 0.0,
        *,
        steps: int | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> AsyncFrontStream:
        """See `Client.stream_front`."""
        call = FrontCall(problem, theta, steps, plans, options)
        return AsyncFrontStream(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    async def front(
        self,
        problem: Problem,
        theta: float = 0.0,
        *,
        steps: int | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Front:
        """See `Client.front`."""
        return await self.stream_front(
            problem, theta, steps=steps, plans=plans, **options
        ).collect()

    @taking(MethodOptions)
    def sweep_confidence(
        self,
        problem: Problem,
        method: MethodName = "improved",
        *,
        steps: int | None = None,
        levels: Iterable[float] | None = None,
        **options: Unpack[MethodOptions],
    ) -> AsyncConfidenceSweep:
        """See `Client.sweep_confidence`."""
        call = ConfidenceCall(problem, method, steps, levels, options)
        return AsyncConfidenceSweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    async def repair(
        self,
        problem: Problem,
        rows: str | Iterable[str] | None = None,
        **options: Unpack[LevelOptions],
    ) -> Repair:
        """See `Client.repair`."""
        stream = self._stream(RepairCall(problem, rows, options), *self._terms(options))
        (found,) = [each async for each in stream]
        return found

    @taking(SolveOptions)
    def solve_many(
        self,
        problems: Iterable[Problem],
        method: MethodName = "improved",
        *,
        streams: int = 4,
        **options: Unpack[SolveOptions],
    ) -> AsyncGenerator[BatchItem, None]:
        """See `Client.solve_many`."""
        template, streams = solve_template(method, options), whole_number(streams, "streams", 1)
        return run_batch(
            self,
            groups(problems, template, self._require_room_for, streams),
            streams,
            *self._terms(options),
        )

    @taking(SolveOptions)
    def what_if(
        self,
        problem: Problem,
        method: MethodName = "improved",
        *,
        bounds: str | None = None,
        costs: str | None = None,
        figure: str | None = None,
        by: Values | None = None,
        to: Values | None = None,
        **options: Unpack[SolveOptions],
    ) -> AsyncWhatIfStream:
        """See `Client.what_if`."""
        scenarios = Scenarios(problem, locals())
        return AsyncWhatIfStream(
            scenarios, self.solve_many(scenarios, method, streams=1, **options)
        )

    async def simulate(
        self,
        problem: Problem,
        plan: object,
        *,
        draws: int = DRAWS,
        seed: int = SEED,
        scenarios: Any = None,
        theta: float | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        relax_integers: bool = False,
        time_limit: float | None = None,
        timeout: float | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> Simulation:
        """See `Client.simulate`. `on_progress` may be a coroutine function."""
        simulator = Simulator(data_of(problem), draws, seed, scenarios)
        if not simulator.needs_solves:
            return await asyncio.to_thread(simulator.of, plan)
        options: CallOptions = {"relax_integers": relax_integers, "time_limit": time_limit}
        options |= {"timeout": timeout, "metadata": metadata}
        call = SimulateCall(simulator, plan, theta, options)
        async with aclosing(self._stream(call, *self._terms(options))) as stream:
            async for progress in stream:
                if on_progress is not None and isawaitable(told := on_progress(progress)):
                    await told
        return call.simulation

    async def info(self, *, timeout: float | None = None) -> ServerInfo:
        """See `Client.info`."""
        return await ask_async(self, {"timeout": timeout})

    async def close(self) -> None:
        """Cancel the calls in flight, and stop the private server if there is one."""
        self._enter_loop()
        for channel in self._shut():
            await channel.close()
        if self._private:
            self._private.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

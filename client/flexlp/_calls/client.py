"""The blocking client."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, suppress
from typing import Any, Self, Unpack

from flexlp._calls.batch import groups
from flexlp._calls.checkpoint import Checkpoint
from flexlp._calls.info import ServerInfo, ask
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
from flexlp._calls.streams import ConfidenceSweep, FrontStream, Sweep
from flexlp._calls.transport.blocking import BlockingConnection, run_batch
from flexlp._calls.what_if import Scenarios, Values, WhatIfStream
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


class Client(BlockingConnection):
    """Calls a flexlp server. Safe to share between threads.

    Every call takes these:
    - `timeout`: seconds for the whole call, retries included; then DeadlineExceededError.
    - `time_limit`: seconds of solver work; then a result with the status `time_limit`.
    - `engine`: "auto", "glop" or "highs".
    - `gap`: the relative gap at which an integer solve may stop.
    - `satisfaction_gap`: the width of `satisfaction_range` at which an integer search may stop.
    - `start`: a result, a file, a model, a dict or an array. An allowed one is never made worse.
    - `exceptions`: how many limits may use their tolerance.
    - `relax_integers`: treat integer variables as continuous.
    - `metadata`: gRPC headers, such as `traceparent`.
    - `measure`, `confidence`: how fuzzy numbers are read.
    """

    @taking(SolveOptions)
    def solve(
        self,
        problem: Problem,
        method: MethodName = "improved",
        *,
        on_progress: Callable[[Progress], object] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Result:
        """One plan. `efficient` is the last step of "improved"; `explain` adds the causes.

        `theta` solves at that share of the tolerances. `ranges` adds those of prices and costs.
        `near` takes what `start` takes, and returns the nearest plan among those that are as
        good, or whose objectives are worse by at most `within`, such as 5 or "1%".

        `on_progress` is called a few times a second. If it raises, the solve is cancelled.
        An error or a KeyboardInterrupt that ends the call has the best plan so far as `best`.
        `checkpoint` is a file from which the same call carries on, if this one breaks off.
        """
        if checkpoint is not None:
            watch = WatchCall(problem, method, options)
            with Checkpoint(checkpoint, watch) as file:
                self._watch(watch, options, on_progress, file)
            return file.result
        if on_progress is not None or may_take_long(problem, options):
            with suppress(ServerTooOldError):  # the first release can still solve in silence
                return self._watch(WatchCall(problem, method, options), options, on_progress)
        call = SolveCall.of(problem, solve_template(method, options))
        return self._solve(call, *self._terms(options))

    def _watch(
        self,
        watch: WatchCall,
        options: SolveOptions,
        on_progress: Callable[[Progress], object] | None,
        file: Checkpoint | None = None,
    ) -> Result:
        stream = self._stream(watch, *self._terms(options))
        with watch.so_far.kept_on_failure(), closing(stream):
            for progress in stream:
                if file and file.is_due:
                    file.save()
                if on_progress is not None:
                    on_progress(progress)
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
    ) -> Sweep:
        """Stream z(θ) at `steps` + 1 even points (default 10 steps), or at `thetas`."""
        call = SweepCall(problem, steps, thetas, plans, options)
        return Sweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    def stream_curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Sweep:
        """Stream the points of `curve` as they are found."""
        call = CurveCall(problem, max_error, plans, options)
        return Sweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    def curve(
        self,
        problem: Problem,
        *,
        max_error: float | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Curve:
        """Every breakpoint of z(θ), or enough of them to stay within `max_error` of it."""
        call = CurveCall(problem, max_error, plans, options)
        points = self._stream(call, *self._terms(options))
        return call.collected(list(points))

    @taking(LevelOptions)
    def stream_front(
        self,
        problem: Problem,
        theta: float = 0.0,
        *,
        steps: int | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> FrontStream:
        """Stream the points of `front` as they are found."""
        call = FrontCall(problem, theta, steps, plans, options)
        return FrontStream(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    def front(
        self,
        problem: Problem,
        theta: float = 0.0,
        *,
        steps: int | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Front:
        """The plans that no other beats on both of two objectives, with the rows at `theta`.

        With integers: those at `steps` + 1 even limits on the second objective (default 10 steps).
        """
        return self.stream_front(problem, theta, steps=steps, plans=plans, **options).collect()

    @taking(MethodOptions)
    def sweep_confidence(
        self,
        problem: Problem,
        method: MethodName = "improved",
        *,
        steps: int | None = None,
        levels: Iterable[float] | None = None,
        **options: Unpack[MethodOptions],
    ) -> ConfidenceSweep:
        """Stream the method's result at `steps` + 1 even confidences (default 10), or `levels`."""
        call = ConfidenceCall(problem, method, steps, levels, options)
        return ConfidenceSweep(call, self._stream(call, *self._terms(options)))

    @taking(LevelOptions)
    def repair(
        self,
        problem: Problem,
        rows: str | Iterable[str] | None = None,
        **options: Unpack[LevelOptions],
    ) -> Repair:
        """The least change that leaves a plan: to any rows, or those of these names or patterns."""
        (found,) = self._stream(RepairCall(problem, rows, options), *self._terms(options))
        return found

    @taking(SolveOptions)
    def solve_many(
        self,
        problems: Iterable[Problem],
        method: MethodName = "improved",
        *,
        streams: int = 4,
        **options: Unpack[SolveOptions],
    ) -> Generator[BatchItem, None, None]:
        """Yield each problem's result or error, in order, solving up to `streams` at once.

        `problems` is read only as far as needed. `time_limit` is for each problem, and `timeout`
        for the whole batch.
        """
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
    ) -> WhatIfStream:
        """Stream the results as `bounds`, `costs` or a named `figure` move `by` or `to` values.

        `bounds` names rows, or else variables, and `costs` variables of the first objective.
        `by` takes amounts or percentages. `time_limit` is for each value.
        """
        scenarios = Scenarios(problem, locals())
        return WhatIfStream(scenarios, self.solve_many(scenarios, method, streams=1, **options))

    def simulate(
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
        """`Problem.simulate` for one plan. Later variables are solved for in each draw.

        They are at `theta`, by default the plan's own. At the `time_limit`, the simulation is of
        the draws so far. A problem without later variables is simulated here, with no call.
        """
        simulator = Simulator(data_of(problem), draws, seed, scenarios)
        if not simulator.needs_solves:
            return simulator.of(plan)
        options: CallOptions = {"relax_integers": relax_integers, "time_limit": time_limit}
        options |= {"timeout": timeout, "metadata": metadata}
        return self._react(simulator, plan, theta, options, on_progress)

    def _react(
        self,
        simulator: Simulator,
        plan: object,
        theta: float | None = None,
        options: CallOptions | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Simulation:
        call = SimulateCall(simulator, plan, theta, options := options or {})
        with closing(self._stream(call, *self._terms(options))) as told:
            for progress in told:
                if on_progress is not None:
                    on_progress(progress)
        return call.simulation

    def info(self, *, timeout: float | None = None) -> ServerInfo:
        """The server's version, engines, limits and features. It never waits for a worker."""
        return ask(self, {"timeout": timeout})

    def close(self) -> None:
        """Cancel the calls in flight, and stop the private server if there is one."""
        for channel in self._shut():
            channel.close()
        if self._private:
            self._private.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

"""The blocking client."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from typing import Self

from flexlp._problem import Problem
from flexlp._results import BatchItem, Result
from flexlp._streams import Sweep
from flexlp._trade_off import Curve
from flexlp._transport.batch import groups
from flexlp._transport.blocking import BlockingConnection, run_batch
from flexlp._transport.calls import CurveCall, SolveCall, SweepCall, solve_template, solver_options
from flexlp._transport.connection import whole_number


class Client(BlockingConnection):
    """Calls a flexlp server. Safe to share between threads.

    Every call takes these:
    - `timeout`: seconds for the whole call, retries included; then DeadlineExceededError.
    - `time_limit`: seconds of solver work; then a result with the status `time_limit`.
    - `engine`: "auto", "glop" or "highs".
    - `relax_integers`: treat integer variables as continuous.
    - `metadata`: gRPC headers, such as `traceparent`.
    """

    def solve(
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
        """One plan. `efficient` is the last step of "improved"; `explain` adds the causes."""
        options = solver_options(engine, time_limit, relax_integers)
        template = solve_template(method, efficient, objective_range, explain, options)
        call = SolveCall.of(problem, template)
        return self._solve(call, self._attempts(timeout), self._call_metadata(metadata))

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
    ) -> Sweep:
        """Stream z(θ) at `steps` + 1 even points (default 10 steps), or at `thetas`."""
        options = solver_options(engine, time_limit, relax_integers)
        call = SweepCall(problem, steps, thetas, plans, options)
        return Sweep(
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
    ) -> Sweep:
        """Stream the points of `curve` as they are found."""
        options = solver_options(engine, time_limit, relax_integers)
        call = CurveCall(problem, max_error, plans, options)
        return Sweep(
            call, self._stream(call, self._attempts(timeout), self._call_metadata(metadata))
        )

    def curve(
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
        """Every breakpoint of z(θ), or enough of them to stay within `max_error` of it."""
        options = solver_options(engine, time_limit, relax_integers)
        call = CurveCall(problem, max_error, plans, options)
        points = self._stream(call, self._attempts(timeout), self._call_metadata(metadata))
        return call.collected(list(points))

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
    ) -> Generator[BatchItem, None, None]:
        """Yield each problem's result or error, in order, solving up to `streams` at once.

        `problems` is read only as far as needed. `time_limit` is for each problem, and `timeout`
        for the whole batch.
        """
        options = solver_options(engine, time_limit, relax_integers)
        template = solve_template(method, efficient, objective_range, explain, options)
        return run_batch(
            self,
            groups(problems, template, self._check_size),
            whole_number(streams, "streams", 1),
            self._attempts(timeout),
            self._call_metadata(metadata),
        )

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

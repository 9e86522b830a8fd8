"""From a request's bytes to its responses."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np
from google.protobuf.message import DecodeError, Message

from flexlp._core.enums import Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.monte_carlo import DRAWS
from flexlp._core.lazy import lazy
from flexlp._core.problem.validation import number, row_indices, share, whole_number
from flexlp._core.results.result import Point, Progress, Result
from flexlp._core.version import __version__
from flexlp._core.wire.enums import SIDE, STATUS
from flexlp._core.wire.options import read_start, resuming
from flexlp._core.wire.packed import INDEX, Unpacker
from flexlp._core.wire.problem import read_problem
from flexlp._core.wire.results import optional, write_point, write_result
from flexlp._core.wire.simulation import write_reacted
from flexlp.v1 import result_pb2
from flexlp.v1 import service_pb2 as pb
from flexlp_server import answers
from flexlp_server.answers import DECISION, BatchMemory, Ending, Kept, Question, Run
from flexlp_server.service.admission.sizing import Sizes, not_a_message, require_within
from flexlp_server.service.frames import Note
from flexlp_server.service.worker.growth import grown
from flexlp_server.service.worker.progress import News
from flexlp_server.service.worker.requests import (
    choices_of,
    draws_of,
    options_of,
    problem_of,
    true_sizes,
)

_WORTH_STACKING = 3  # problems
Part = TypeVar("Part")


class Job:
    kind: Any
    """The request's message."""
    _solves_over_scenarios = True
    _warm: Any = None
    _position = b""
    _current: Question[Any] | None = None
    send: Callable[[Message], None]
    """Hands over a response at once, for work that cannot yield it."""

    def __init__(
        self, encoded: bytes | memoryview, order: Note, run: Run, admit: Callable[[Sizes], None]
    ) -> None:
        request = self._decoded(encoded)
        self.run = run
        self._limits = limits = order["limits"]
        self._request_id: str = order["id"]
        self._choices, self.points, self.done = DECISION, 0, False
        self.outcome: Status | None = None
        self._read(request)
        problem, options = problem_of(request), request.options
        admit(sizes := true_sizes(problem, options, self._choices.method, len(encoded)))
        run.time_limit = limits["solve_seconds"]
        if options.HasField("time_limit"):
            run.time_limit = seconds = number(options.time_limit, "options.time_limit")
            if seconds <= 0:
                raise InvalidInputError(f"options.time_limit: must be above 0, got {seconds:g}")
            require_within(limits, "solve_seconds", seconds)
        self.earlier_seconds = number(
            options.resume.seconds, "options.resume.seconds", negative=False
        )
        if order["overdue"]:
            self.earlier_seconds = max(self.earlier_seconds, run.time_limit)
        run.charge(0, self.earlier_seconds, run.last_engine)
        self._data = read_problem(problem)
        copies = 0
        if self._data.later is not None and self._solves_over_scenarios:
            extent = answers.extent_of(self._data, draws_of(options))
            admit(grown(sizes, extent, order))
            copies = extent.scenarios * extent.variables
        self._options = options_of(options, len(self._data.integer), order, copies)
        self._encoded_options: bytes = options.SerializeToString()

    def _decoded(self, encoded: bytes | memoryview) -> Any:
        try:
            return self.kind.FromString(encoded)
        except DecodeError:
            raise not_a_message(self.kind.DESCRIPTOR.full_name) from None

    @property
    def seconds_left(self) -> float:
        return self.run.time_limit - self.run.seconds

    def _read(self, request: Any) -> None:
        """Keep what the request asks beside its problem."""
        raise NotImplementedError

    def responses(self) -> Iterator[Message]:
        """`done` is set with the last of them."""
        raise NotImplementedError

    def resumption(self) -> bytes:
        """Put after the request, this asks for what is yet to come, in the time that is left."""
        spent = pb.Resume(seconds=self.run.seconds).SerializeToString()
        return self._position + resuming(self.kind, spent)

    def count_as_sent(self) -> None:
        """The last response. Until then, a successor must make it again."""
        self._position = self._rest()

    def progress(self) -> tuple[bytes, bytes | None]:
        """For another thread: a Progress, and any new plans as a suffix for the request."""
        now = (
            self._current.progress()
            if self._current
            else (Progress("first plan", self.run.seconds), Kept())
        )
        message = self._news.message(*now)
        if message.HasField("best"):
            message.best.request_id, message.best.server_version = self._request_id, __version__
        plans = (
            resuming(self.kind, message.resume.SerializeToString())
            if message.resume.plans
            else None
        )
        return message.SerializeToString(), plans

    @lazy
    def _news(self) -> News:
        return News()

    def _rest(self) -> bytes:
        return b""

    def tally(self) -> Note:
        outcome = self.outcome and self.outcome.value
        return {"method": self._choices.method.value, "outcome": outcome, "points": self.points}

    def _ask(self, question: Callable[..., Question[Part]], *more: Any) -> Iterator[Part]:
        asked = answers.Asked(self._data, self._options, self._choices, self.run, self._warm)
        self._current = current = question(asked, *more)
        return current.answer()

    def _end_with(self, result: Result, message: result_pb2.Result) -> None:
        self.outcome, self.done = result.status, True
        self._write(result, message)

    def _write(self, result: Result, message: result_pb2.Result) -> None:
        write_result(result, message)
        message.request_id, message.server_version = self._request_id, __version__

    def _holding(self, points: Sequence[Point], response: Any) -> Any:
        self.points += len(points)
        for point in points:
            write_point(point, response.points.add())
        return response

    def _steps(self, request: Any) -> int:
        steps: int = request.steps if request.HasField("steps") else 10
        if steps < 1:
            raise InvalidInputError(f"steps: must be at least 1, got {steps}")
        require_within(self._limits, "sweep_points", steps + 1)
        return steps

    def _grid(self, request: Any, field: str, what: str) -> Sequence[float]:
        """The thetas or confidences that are yet to be sent.

        A reproducible stream starts again instead, since each point bears on the next.
        """
        if given := getattr(request, field):
            if request.HasField("steps"):
                raise InvalidInputError(f"steps: give steps or {field}, not both")
            require_within(self._limits, "sweep_points", len(given))
            grid = [share(value, f"{field}[{i}]", what) for i, value in enumerate(given)]
        else:
            steps = self._steps(request)
            grid = [step / steps for step in range(steps + 1)]
        if not 0 <= request.skip <= len(grid):
            raise InvalidInputError(f"skip: must be from 0 to {len(grid)}, got {request.skip}")
        self._skip: int = request.skip
        self._repeated = request.skip * request.options.reproducible
        return grid[request.skip - self._repeated :]

    def _unsent(self, parts: Sequence[Part]) -> Sequence[Part]:
        dropped = min(self._repeated, len(parts))
        self._repeated -= dropped
        return parts[dropped:]


class SolveJob(Job):
    kind: Any = pb.SolveRequest
    _answer: Any = pb.SolveResponse
    _found: Result | None = None

    @staticmethod
    def solve_stacked(jobs: Sequence[SolveJob], run: Run) -> None:
        """Find at once the answers of those that allow it. The others are left as they were."""
        jobs = [job for job in jobs if answers.is_stackable(job._data, job._options, job._choices)]
        if len(jobs) < _WORTH_STACKING:
            return
        run.time_limit = min(run.time_limit, *(job.run.time_limit for job in jobs))
        run.resume()
        asked = [job._data for job in jobs], [job._choices.efficient for job in jobs]
        for job, result in zip(jobs, answers.solve_stacked(*asked, run), strict=True):
            if result:
                job._found = result
                job.run.charge(result.solves, result.seconds, result.engine)
        jobs[0].run.unproved += run.unproved

    def start_from(self, memory: BatchMemory) -> None:
        if not self._found:
            self._warm = memory.warm_for(self._data, self._encoded_options)

    def _read(self, request: pb.SolveRequest) -> None:
        self._choices = choices_of(request)

    def responses(self) -> Iterator[Message]:
        response = self._answer()
        self._end_with(self._found or self._solved(), response.result)
        yield response

    def _solved(self) -> Result:
        (result,) = self._ask(
            answers.ReliablePlan if self._options.reliability else answers.OnePlan
        )
        self.run.pause()  # so that the log and the result state the same time
        return replace(result, seconds=self.run.seconds)


class WatchJob(SolveJob):
    kind, _answer = pb.WatchRequest, pb.WatchResponse


class SweepJob(Job):
    kind = pb.SweepRequest

    def _read(self, request: pb.SweepRequest) -> None:
        self._thetas, self._plans = self._grid(request, "thetas", "theta"), not request.omit_plans

    def _rest(self) -> bytes:
        return pb.SweepRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        for found in self._ask(answers.Sweep, self._thetas, self._plans):
            if isinstance(found, Ending):
                self._end_with(found.decision, (last := pb.SweepResponse()).decision)
            elif points := self._unsent(found):
                yield self._holding(points, pb.SweepResponse())
        yield last


class CurveJob(Job):
    kind = pb.CurveRequest

    def _read(self, request: pb.CurveRequest) -> None:
        self._max_error = number(request.max_error, "max_error", negative=False)
        after, self._plans = optional(request, "after_theta"), not request.omit_plans
        self._after = None if after is None else share(after, "after_theta")

    def _rest(self) -> bytes:
        return pb.CurveRequest(after_theta=self._after).SerializeToString()

    def responses(self) -> Iterator[Message]:
        after = None if self._options.reproducible else self._after
        for found in self._ask(answers.Curve, self._max_error, self._plans, after):
            if isinstance(found, Ending):
                last = pb.CurveResponse(follows=self._after)
                last.end.status = STATUS.number[found.status]
                last.end.ends_without_floors.extend(found.ends_without_floors)
                self._end_with(found.decision, last.end.decision)
            elif points := [p for p in found if self._after is None or p.theta > self._after]:
                response = self._holding(points, pb.CurveResponse(follows=self._after))
                self._after = points[-1].theta
                yield response
        yield last


class FrontJob(Job):
    kind = pb.FrontRequest

    def _read(self, request: pb.FrontRequest) -> None:
        self._after = number(request.after, "after") if request.HasField("after") else None
        theta, plans = share(request.theta, "theta"), not request.omit_plans
        after = None if request.options.reproducible else self._after
        self._asked = answers.FrontAsked(theta, self._steps(request), plans, after)

    def _rest(self) -> bytes:
        return pb.FrontRequest(after=self._after).SerializeToString()

    def responses(self) -> Iterator[Message]:
        for found in self._ask(answers.Front, self._asked):
            if isinstance(found, Ending):
                self._end_with(found.decision, (last := pb.FrontResponse(follows=self._after)).end)
            elif points := list(filter(self._is_unsent, found)):
                response = self._holding(points, pb.FrontResponse(follows=self._after))
                self._after = response.points[-1].objectives[1]
                yield response
        yield last

    def _is_unsent(self, point: Any) -> bool:
        better = 1 if self._data.objectives[1].maximize else -1
        return self._after is None or bool(better * (point.objectives[1] - self._after) > 0)


class ConfidenceJob(Job):
    kind = pb.SweepConfidenceRequest

    def _read(self, request: pb.SweepConfidenceRequest) -> None:
        self._choices, self._levels = choices_of(request), self._grid(request, "levels", "a level")
        if len(self._levels) == self._repeated:
            raise InvalidInputError("skip: leaves no level")

    def _rest(self) -> bytes:
        return pb.SweepConfidenceRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        count = len(self._levels) - self._repeated
        for result in islice(
            self._ask(answers.ConfidenceSweep, self._levels), self._repeated, None
        ):
            self.points += 1
            response = pb.SweepConfidenceResponse(last=self.points == count)
            (self._end_with if response.last else self._write)(result, response.result)
            yield response


class RepairJob(Job):
    kind = pb.RepairRequest

    def _read(self, request: pb.RepairRequest) -> None:
        self._rows = Unpacker(request).array("rows", INDEX)

    def responses(self) -> Iterator[Message]:
        count = len(self._data.lower)
        rows = row_indices("rows", self._rows, count) if len(self._rows) else np.arange(count)
        ((self.outcome, changes, notices),) = self._ask(answers.Repair, rows)
        found = result_pb2.Repair(status=STATUS.number[self.outcome], notices=notices)
        for row, side, amount in changes:
            found.changes.add(row=row, side=SIDE.number[side], amount=amount)
        self.done = True
        yield pb.RepairResponse(repair=found)


class SimulateJob(Job):
    kind = pb.SimulateRequest
    _solves_over_scenarios = False
    _OPTIONS = ("engine", "time_limit", "relax_integers", "gap", "reproducible", "resume")

    def _read(self, request: pb.SimulateRequest) -> None:
        for field, _ in request.options.ListFields():
            if field.name not in self._OPTIONS:
                raise InvalidInputError(f"options.{field.name}: does not go with a simulation")
        draws = whole_number(request.draws, "draws", 1) if request.HasField("draws") else DRAWS
        plan = read_start(request.plan, "plan", problem_of(request).variables.count)
        theta = share(request.theta, "theta", "it")
        self._asked = answers.SimulationAsked(plan, theta, draws, request.seed)

    def responses(self) -> Iterator[Message]:
        (found,) = self._ask(answers.Simulate, self._asked)
        write_reacted(found, (response := pb.SimulateResponse()).simulation)
        self.outcome, self.done = Status.OPTIMAL, True
        yield response


JOBS: dict[str, type[Job]] = {
    "Solve": SolveJob,
    "Watch": WatchJob,
    "Sweep": SweepJob,
    "Curve": CurveJob,
    "Front": FrontJob,
    "SweepConfidence": ConfidenceJob,
    "Repair": RepairJob,
    "Simulate": SimulateJob,
}

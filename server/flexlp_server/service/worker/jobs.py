"""From a request's bytes to its responses."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from flexlp._core.enums import MAX_MIN, Status
from flexlp._core.errors import InvalidInputError, ServerTooOldError
from flexlp._core.results import Point, Progress, Result
from flexlp._core.validation import number, share
from flexlp._core.wire.enums import ENGINE, MEASURE, METHOD, STATUS
from flexlp._core.wire.options import read_starts
from flexlp._core.wire.problem import read_problem
from flexlp._core.wire.results import optional, write_point, write_result
from flexlp.v1 import problem_pb2, result_pb2
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers import (
    DECISION,
    Choices,
    Ending,
    Request,
    Run,
    Scenarios,
    Terms,
    confidence_sweep,
    is_stackable,
    solve_stacked,
)
from flexlp_server.service.admission.sizing import not_a_message, require_within
from flexlp_server.service.frames import Note

_WORTH_STACKING = 3  # problems


class Job:
    kind: Any
    """The request's message."""
    _warm: Any = None

    def __init__(self, encoded: bytes | memoryview, order: Note, run: Run) -> None:
        try:
            request = self.kind.FromString(encoded)
        except DecodeError:
            raise not_a_message(self.kind.DESCRIPTOR.full_name) from None
        self.run = run
        self._limits = limits = order["limits"]
        self._choices, self.points, self.done = DECISION, 0, False
        self.outcome: Status | None = None
        self._read(request)
        problem, options = _problem_of(request), request.options
        for what, amount in _sizes_of(problem).items():
            require_within(limits, what, amount)
        run.time_limit = limits["solve_seconds"]
        if options.HasField("time_limit"):
            run.time_limit = seconds = number(options.time_limit, "options.time_limit")
            if seconds <= 0:
                raise InvalidInputError(f"options.time_limit: must be above 0, got {seconds:g}")
            require_within(limits, "solve_seconds", seconds)
        self._data = read_problem(problem)
        self._terms = _terms_of(options, len(self._data.integer), order["crashes"])
        self._options: bytes = options.SerializeToString()

    def _read(self, request: Any) -> None:
        """Keep what the request asks beside its problem."""
        raise NotImplementedError

    def responses(self) -> Iterator[Message]:
        """`done` is set with the last of them."""
        raise NotImplementedError

    def resumption(self) -> bytes:
        """Put after the request, this asks for just the responses that are yet to come."""
        return b""

    def tally(self) -> Note:
        outcome = self.outcome and self.outcome.value
        return {"method": self._choices.method.value, "outcome": outcome, "points": self.points}

    def _request(self) -> Request:
        return Request(self._data, self._terms, self._choices, self.run, self._warm)

    def _end_with(self, result: Result, message: result_pb2.Result) -> None:
        self.outcome, self.done = result.status, True
        write_result(result, message)

    def _holding(self, points: Sequence[Point], response: Any) -> Any:
        self.points += len(points)
        for point in points:
            write_point(point, response.points.add())
        return response

    def _grid(self, request: Any, field: str, what: str) -> Sequence[float]:
        """The thetas or confidences that are yet to be sent."""
        if given := getattr(request, field):
            if request.HasField("steps"):
                raise InvalidInputError(f"steps: give steps or {field}, not both")
            require_within(self._limits, "sweep_points", len(given))
            grid = [share(value, f"{field}[{i}]", what) for i, value in enumerate(given)]
        else:
            steps = request.steps if request.HasField("steps") else 10
            if steps < 1:
                raise InvalidInputError(f"steps: must be at least 1, got {steps}")
            require_within(self._limits, "sweep_points", steps + 1)
            grid = [step / steps for step in range(steps + 1)]
        if not 0 <= request.skip <= len(grid):
            raise InvalidInputError(f"skip: must be from 0 to {len(grid)}, got {request.skip}")
        self._skip: int = request.skip
        return grid[request.skip :]


def _problem_of(request: Any) -> problem_pb2.Problem:
    problem: problem_pb2.Problem = request.problem
    if not request.HasField("strict_problem"):
        if not request.HasField("problem"):
            raise InvalidInputError("problem: is required")
        return problem
    if request.HasField("problem"):
        raise InvalidInputError("strict_problem: give it or problem, not both")
    strict: problem_pb2.Problem = request.strict_problem
    for part in (
        request,
        request.options,
        *request.options.starts,
        strict,
        strict.variables,
        strict.constraints,
        *strict.objectives,
        *_products_of(strict),
    ):
        for field in UnknownFieldSet(part):  # type: ignore[attr-defined]
            name = f"field {field.field_number} of {part.DESCRIPTOR.name}"
            raise ServerTooOldError(f"the server is too old for {name}: upgrade it")
    return strict


def _products_of(problem: problem_pb2.Problem) -> list[problem_pb2.FuzzyProducts]:
    return [problem.constraints.fuzzy_products, *(o.fuzzy_products for o in problem.objectives)]


def _sizes_of(problem: problem_pb2.Problem) -> dict[str, int]:
    rows = problem.constraints
    in_products = sum(len(products.columns) for products in _products_of(problem))
    return {
        "variables": problem.variables.count,
        "rows": max(len(rows.row_starts) - 1, 0),
        "nonzeros": max(len(rows.columns), len(rows.fuzzy_coefficients.columns)) + in_products,
        "objectives": len(problem.objectives),
    }


def _terms_of(options: pb.SolverOptions, variables: int, crashes: int) -> Terms:
    confidence = optional(options, "confidence")
    if confidence is not None:
        if options.confidence_max_min:
            raise InvalidInputError("options.confidence: give it or confidence_max_min, not both")
        confidence = share(confidence, "options.confidence", "it")
    return Terms(
        relax_integers=options.relax_integers,
        measure=MEASURE.member(options.measure) if options.measure else None,
        confidence=MAX_MIN if options.confidence_max_min else confidence,
        engine=ENGINE.member(options.engine),
        gap=share(options.gap, "options.gap", "it"),
        satisfaction_gap=number(
            options.satisfaction_gap, "options.satisfaction_gap", negative=False
        ),
        starts=read_starts(options, variables),
        crashes=crashes,
    )


def _choices_of(request: Any) -> Choices:
    gamma = optional(request, "gamma")
    return Choices(
        METHOD.member(request.method),
        request.efficient or not request.HasField("efficient"),
        request.objective_range,
        request.explain,
        Choices.gamma if gamma is None else share(gamma, "gamma", "it"),
    )


class SolveJob(Job):
    kind: Any = pb.SolveRequest
    _answer: Any = pb.SolveResponse
    _found: Result | None = None

    @staticmethod
    def solve_stacked(jobs: Sequence[SolveJob], run: Run) -> None:
        """Find at once the answers of those that allow it. The others are left as they were."""
        jobs = [job for job in jobs if is_stackable(job._data, job._terms, job._choices)]
        if len(jobs) < _WORTH_STACKING:
            return
        run.time_limit = min(run.time_limit, *(job.run.time_limit for job in jobs))
        run.resume()
        asked = [job._data for job in jobs], [job._choices.efficient for job in jobs]
        for job, result in zip(jobs, solve_stacked(*asked, run), strict=True):
            if result:
                job._found = result
                job.run.charge(result.solves, result.seconds, result.engine)
        jobs[0].run.unproved += run.unproved

    def start_from(self, scenarios: Scenarios) -> None:
        if not self._found:
            self._warm = scenarios.warm_for(self._data, self._options)

    def _read(self, request: pb.SolveRequest) -> None:
        self._choices = _choices_of(request)

    def responses(self) -> Iterator[Message]:
        response = self._answer()
        self._end_with(self._found or self._request().solve(), response.result)
        yield response


class WatchJob(SolveJob):
    kind, _answer = pb.WatchRequest, pb.WatchResponse
    _watched: Request | None = None
    _told: Result | None = None

    def _request(self) -> Request:
        self._watched = super()._request()
        return self._watched

    def progress(self) -> bytes:
        """For another thread. The plan is sent again only if it or its goal has changed."""
        now = (
            self._watched.progress() if self._watched else Progress("first plan", self.run.seconds)
        )
        progress, best, told = (
            pb.Progress(step=now.step, seconds=now.seconds, gap=now.gap),
            now.best,
            self._told,
        )
        if best:
            progress.satisfaction_range.extend(best.satisfaction_range or ())
            if not told or (best.objectives, best.satisfaction) != (
                told.objectives,
                told.satisfaction,
            ):
                self._told = best
                write_result(best, progress.best)
        return pb.WatchResponse(progress=progress).SerializeToString()


class SweepJob(Job):
    kind = pb.SweepRequest

    def _read(self, request: pb.SweepRequest) -> None:
        self._thetas, self._plans = self._grid(request, "thetas", "theta"), not request.omit_plans

    def resumption(self) -> bytes:
        return pb.SweepRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        for found in self._request().sweep(self._thetas, self._plans):
            if isinstance(found, Ending):
                self._end_with(found.decision, (last := pb.SweepResponse()).decision)
            else:
                yield self._holding(found, pb.SweepResponse())
        yield last


class CurveJob(Job):
    kind = pb.CurveRequest

    def _read(self, request: pb.CurveRequest) -> None:
        self._max_error = number(request.max_error, "max_error", negative=False)
        after, self._plans = optional(request, "after_theta"), not request.omit_plans
        self._after = None if after is None else share(after, "after_theta")

    def resumption(self) -> bytes:
        return pb.CurveRequest(after_theta=self._after).SerializeToString()

    def responses(self) -> Iterator[Message]:
        for found in self._request().curve(self._max_error, self._plans, self._after):
            if isinstance(found, Ending):
                last = pb.CurveResponse(end={"status": STATUS.number[found.status]})
                self._end_with(found.decision, last.end.decision)
            else:
                self._after = found[-1].theta
                yield self._holding(found, pb.CurveResponse())
        yield last


class ConfidenceJob(Job):
    kind = pb.SweepConfidenceRequest

    def _read(self, request: pb.SweepConfidenceRequest) -> None:
        self._choices, self._levels = _choices_of(request), self._grid(request, "levels", "a level")
        if not self._levels:
            raise InvalidInputError("skip: leaves no level")
        if request.options.HasField("confidence") or request.options.confidence_max_min:
            raise InvalidInputError("options.confidence: the levels take its place")

    def resumption(self) -> bytes:
        return pb.SweepConfidenceRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        asked = (self._data, self._terms, self._choices)
        for result in confidence_sweep(*asked, self._levels, self.run):
            self.points += 1
            response = pb.SweepConfidenceResponse(last=self.points == len(self._levels))
            (self._end_with if response.last else write_result)(result, response.result)
            yield response


JOBS: dict[str, type[Job]] = {
    "Solve": SolveJob,
    "Watch": WatchJob,
    "Sweep": SweepJob,
    "Curve": CurveJob,
    "SweepConfidence": ConfidenceJob,
}

"""From a request's bytes to its responses."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from flexlp._core.enums import MAX_MIN, Engine, Method, Status
from flexlp._core.errors import InvalidInputError, ServerTooOldError
from flexlp._core.results import Point, Result
from flexlp._core.validation import number, share
from flexlp._core.wire.enums import ENGINE, MEASURE, METHOD, STATUS
from flexlp._core.wire.problem import read_problem
from flexlp._core.wire.results import optional, write_point, write_result
from flexlp.v1 import problem_pb2, result_pb2
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers.confidence_sweep import confidence_sweep
from flexlp_server.answers.curve import begin_curve, curve
from flexlp_server.answers.integer_sweep import integer_sweep
from flexlp_server.answers.report import report_failure
from flexlp_server.answers.request import Request, Terms
from flexlp_server.answers.scenarios import Scenarios
from flexlp_server.answers.solve import Choices
from flexlp_server.answers.stacked import is_stackable, solve_stacked
from flexlp_server.answers.sweep import begin_sweep, decision, sweep
from flexlp_server.answers.watching import Watcher
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.lp.run import Run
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
        self.method, self.points, self.done = Method.IMPROVED, 0, False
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
        gap = share(options.gap, "options.gap", "it")
        self._effort = Effort(run, ENGINE.member(options.engine), crashes=order["crashes"], gap=gap)
        self._data, self._terms = read_problem(problem), _terms_of(options)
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
        return {"method": self.method.value, "outcome": outcome, "points": self.points}

    def _question(self) -> Request:
        return Request(self._data, self._terms, self._effort, self._warm)

    def _end_with(self, result: Result, message: result_pb2.Result) -> None:
        self.outcome, self.done = result.status, True
        write_result(result, message)

    def _holding(self, question: Request, points: Sequence[Point], response: Any) -> Any:
        self.points += len(points)
        for point in points:
            write_point(question.point(point), response.points.add())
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


def _terms_of(options: pb.SolverOptions) -> Terms:
    confidence = optional(options, "confidence")
    if confidence is not None:
        if options.confidence_max_min:
            raise InvalidInputError("options.confidence: give it or confidence_max_min, not both")
        confidence = share(confidence, "options.confidence", "it")
    measure = MEASURE.member(options.measure) if options.measure else None
    return Terms(
        options.relax_integers, measure, MAX_MIN if options.confidence_max_min else confidence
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
    _found: Result | None = None

    @staticmethod
    def solve_stacked(jobs: Sequence[SolveJob], run: Run) -> None:
        """Find at once the answers of those that allow it. The others are left as they were."""
        jobs = [
            job
            for job in jobs
            if job._effort.engine is not Engine.HIGHS
            and is_stackable(job._data, job._terms, job._choices)
        ]
        if len(jobs) < _WORTH_STACKING:
            return
        run.time_limit = min(run.time_limit, *(job.run.time_limit for job in jobs))
        run.resume()
        asked = [job._data for job in jobs], [job._choices.efficient for job in jobs]
        for job, result in zip(jobs, solve_stacked(*asked, Effort(run, Engine.GLOP)), strict=True):
            if result:
                job._found = result
                job.run.charge(result.solves, result.seconds, result.engine)
        jobs[0].run.unproved += run.unproved

    def start_from(self, scenarios: Scenarios) -> None:
        if not self._found:
            self._warm = scenarios.warm_for(self._data, self._options)

    def _read(self, request: pb.SolveRequest) -> None:
        self._choices = _choices_of(request)
        self.method = self._choices.method

    def responses(self) -> Iterator[Message]:
        response = pb.SolveResponse()
        self._end_with(self._found or self._question().solve(self._choices), response.result)
        yield response


class WatchJob(SolveJob):
    kind: Any = pb.WatchRequest
    _watched: tuple[Request, Watcher] | None = None

    def responses(self) -> Iterator[Message]:
        response = pb.WatchResponse()
        question, watcher = self._watched = self._question(), Watcher(self.method)
        self._end_with(question.solve(self._choices, start=watcher.begin), response.result)
        yield response

    def progress(self) -> bytes:
        """For another thread."""
        run = self.run
        progress = pb.Progress(step=run.step or "first plan", seconds=run.seconds)
        if math.isfinite(gap := run.gap):
            progress.gap = gap
        if self._watched and (best := self._watched[1].news()):
            best = self._watched[0].result(best)
            if best.has_plan:
                write_result(best, progress.best)
        return pb.WatchResponse(progress=progress).SerializeToString()


class SweepJob(Job):
    kind = pb.SweepRequest

    def _read(self, request: pb.SweepRequest) -> None:
        self._thetas, self._plans = self._grid(request, "thetas", "theta"), not request.omit_plans

    def resumption(self) -> bytes:
        return pb.SweepRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        question, last = self._question(), pb.SweepResponse()
        study = question.study(partial(begin_sweep, points=len(self._thetas)))
        runs = sweep if study.model.integer is None else integer_sweep
        for found in runs(study, self._thetas, self._plans):
            if isinstance(found, Result):
                self._end_with(question.result(found), last.decision)
            else:
                yield self._holding(question, found, pb.SweepResponse())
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
        question, last = self._question(), pb.CurveResponse()
        study = question.study(begin_curve)
        try:
            for point in curve(study, self._max_error, self._plans, self._after):
                response, self._after = (
                    self._holding(question, [point], pb.CurveResponse()),
                    point.theta,
                )
                if response.points[0].status != result_pb2.STATUS_OPTIMAL:
                    raise NumericalFailure
                yield response
        except (Infeasible, Unbounded, NumericalFailure) as reason:
            result = report_failure(study, Method.IMPROVED, reason)
            last.end.status = STATUS.number[result.status]
        else:
            result = decision(study)
            last.end.status = result_pb2.STATUS_OPTIMAL
        self._end_with(question.result(result), last.end.decision)
        yield last


class ConfidenceJob(Job):
    kind = pb.SweepConfidenceRequest

    def _read(self, request: pb.SweepConfidenceRequest) -> None:
        self._choices, self._levels = _choices_of(request), self._grid(request, "levels", "a level")
        self.method = self._choices.method
        if not self._levels:
            raise InvalidInputError("skip: leaves no level")
        if request.options.HasField("confidence") or request.options.confidence_max_min:
            raise InvalidInputError("options.confidence: the levels take its place")

    def resumption(self) -> bytes:
        return pb.SweepConfidenceRequest(skip=self._skip + self.points).SerializeToString()

    def responses(self) -> Iterator[Message]:
        question = (self._data, self._terms, self._choices)
        for result in confidence_sweep(*question, self._levels, self._effort):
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

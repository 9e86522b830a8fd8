"""From a request's bytes to its responses. Making a job checks everything."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from google.protobuf.message import DecodeError, Message

from flexlp._core.enums import Method, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.results import Point, Result
from flexlp._core.validation import number, share
from flexlp._core.wire.enums import ENGINE, METHOD, STATUS
from flexlp._core.wire.problem import read_problem
from flexlp._core.wire.results import optional, write_point, write_result
from flexlp.v1 import problem_pb2, result_pb2
from flexlp.v1 import service_pb2 as pb
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.methods.blocks.model import Model
from flexlp_server.methods.blocks.study import Study
from flexlp_server.methods.curve import begin_curve, curve
from flexlp_server.methods.integer_sweep import integer_sweep
from flexlp_server.methods.leximin import require_convex
from flexlp_server.methods.report import report_failure
from flexlp_server.methods.solve import Choices, begin, solve
from flexlp_server.methods.sweep import begin_sweep, decision, sweep
from flexlp_server.service.frames import Note
from flexlp_server.service.sizing import not_a_message, require_within


class Job:
    kind: Any
    """The request's message."""

    def __init__(self, encoded: bytes | memoryview, order: Note, run: Run) -> None:
        try:
            request = self.kind.FromString(encoded)
        except DecodeError:
            raise not_a_message(self.kind.DESCRIPTOR.full_name) from None
        self._limits = limits = order["limits"]
        self.method = Method.IMPROVED
        self.outcome: Status | None = None
        self.points = 0
        self._read(request)
        if not request.HasField("problem"):
            raise InvalidInputError("problem: is required")
        for what, amount in _sizes_of(request.problem).items():
            require_within(limits, what, amount)
        options, run.time_limit = request.options, limits["solve_seconds"]
        if options.HasField("time_limit"):
            run.time_limit = seconds = number(options.time_limit, "options.time_limit")
            if seconds <= 0:
                raise InvalidInputError(f"options.time_limit: must be above 0, got {seconds:g}")
            require_within(limits, "solve_seconds", seconds)
        effort = Effort(run, ENGINE.member(options.engine), crashes=order["crashes"])
        model = Model(read_problem(request.problem), options.relax_integers)
        self._study = self._begin(model, effort)

    def _read(self, request: Any) -> None:
        """Keep what the request asks beside its problem."""
        raise NotImplementedError

    def responses(self) -> Iterator[Message]:
        """The last of them sets the outcome."""
        raise NotImplementedError

    def resumption(self) -> bytes:
        """Put after the request, this asks for just the responses that are yet to come."""
        return b""

    def tally(self) -> Note:
        outcome = self.outcome and self.outcome.value
        return {"method": self.method.value, "outcome": outcome, "points": self.points}

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin(model, effort)

    def _write(self, result: Result, message: result_pb2.Result) -> None:
        self.outcome = result.status
        write_result(result, message)


def _sizes_of(problem: problem_pb2.Problem) -> dict[str, int]:
    return {
        "variables": problem.variables.count,
        "rows": max(len(problem.constraints.row_starts) - 1, 0),
        "nonzeros": len(problem.constraints.columns),
        "objectives": len(problem.objectives),
    }


class SolveJob(Job):
    kind = pb.SolveRequest

    def _read(self, request: pb.SolveRequest) -> None:
        self.method = METHOD.member(request.method)
        efficient = request.efficient or not request.HasField("efficient")
        self._choices = Choices(self.method, efficient, request.objective_range, request.explain)

    def _begin(self, model: Model, effort: Effort) -> Study:
        study = begin(model, effort)
        if self.method is Method.LEXIMIN:
            require_convex(study)
        return study

    def responses(self) -> Iterator[Message]:
        response = pb.SolveResponse()
        self._write(solve(self._study, self._choices), response.result)
        yield response


class StreamJob(Job):
    def _holding(self, points: Sequence[Point], response: Any) -> Any:
        self.points += len(points)
        for point in points:
            write_point(point, response.points.add())
        return response


class SweepJob(StreamJob):
    kind = pb.SweepRequest

    def _read(self, request: pb.SweepRequest) -> None:
        thetas = self._read_thetas(request)
        if not 0 <= request.skip <= len(thetas):
            raise InvalidInputError(f"skip: must be from 0 to {len(thetas)}, got {request.skip}")
        self._thetas, self._skip = thetas[request.skip :], request.skip
        self._plans = not request.omit_plans

    def resumption(self) -> bytes:
        return pb.SweepRequest(skip=self._skip + self.points).SerializeToString()

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin_sweep(model, effort, len(self._thetas))

    def _read_thetas(self, request: pb.SweepRequest) -> Sequence[float]:
        if request.thetas:
            if request.HasField("steps"):
                raise InvalidInputError("steps: give steps or thetas, not both")
            require_within(self._limits, "sweep_points", len(request.thetas))
            return [share(theta, f"thetas[{i}]") for i, theta in enumerate(request.thetas)]
        steps = request.steps if request.HasField("steps") else 10
        if steps < 1:
            raise InvalidInputError(f"steps: must be at least 1, got {steps}")
        require_within(self._limits, "sweep_points", steps + 1)
        return [step / steps for step in range(steps + 1)]

    def responses(self) -> Iterator[Message]:
        runs = sweep if self._study.model.integer is None else integer_sweep
        for points in runs(self._study, self._thetas, self._plans):
            yield self._holding(points, pb.SweepResponse())
        last = pb.SweepResponse()
        self._write(decision(self._study), last.decision)
        yield last


class CurveJob(StreamJob):
    kind = pb.CurveRequest

    def _read(self, request: pb.CurveRequest) -> None:
        self._max_error = number(request.max_error, "max_error", negative=False)
        after = optional(request, "after_theta")
        self._after = None if after is None else share(after, "after_theta")
        self._plans = not request.omit_plans

    def resumption(self) -> bytes:
        return pb.CurveRequest(after_theta=self._after).SerializeToString()

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin_curve(model, effort)

    def responses(self) -> Iterator[Message]:
        last, study = pb.CurveResponse(), self._study
        try:
            for point in curve(study, self._max_error, self._plans, self._after):
                self._after = point.theta
                yield self._holding([point], pb.CurveResponse())
        except (Infeasible, Unbounded, NumericalFailure) as reason:
            result = report_failure(study, Method.IMPROVED, reason)
            last.end.status = STATUS.number[result.status]
        else:
            result = decision(study)
            last.end.status = result_pb2.STATUS_OPTIMAL
        self._write(result, last.end.decision)
        yield last


JOBS: dict[str, type[Job]] = {"Solve": SolveJob, "Sweep": SweepJob, "Curve": CurveJob}

"""From a request to its work. Making a job checks everything, so a refusal never waits in line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message

from flexlp._core.enums import Method, Status
from flexlp._core.errors import InvalidInputError, TooLargeError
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
from flexlp_server.service.settings import Settings, flag

_Request = TypeVar("_Request", bound=Message)


def parse(kind: type[_Request], encoded: bytes) -> _Request:
    try:
        return kind.FromString(encoded)
    except DecodeError:
        raise InvalidInputError(f"the request is not a valid {kind.DESCRIPTOR.full_name}") from None


def sizes_of(problem: problem_pb2.Problem) -> dict[str, int]:
    return {
        "variables": problem.variables.count,
        "rows": max(len(problem.constraints.row_starts) - 1, 0),
        "nonzeros": len(problem.constraints.columns),
        "objectives": len(problem.objectives),
    }


def _within(settings: Settings, what: str, amount: float) -> None:
    limit = getattr(settings, f"max_{what}")
    if amount > limit:
        raise TooLargeError(
            f"the request asks for {amount:,} {what.replace('_', ' ')}, and the server's limit is "
            f"{limit:,} ({flag(f'max_{what}')})"
        )


class Job:
    def __init__(self, request: Any, settings: Settings) -> None:
        if not request.HasField("problem"):
            raise InvalidInputError("problem: is required")
        for what, amount in sizes_of(request.problem).items():
            _within(settings, what, amount)
        options, seconds = request.options, settings.max_solve_seconds
        if options.HasField("time_limit"):
            seconds = number(options.time_limit, "options.time_limit")
            if seconds <= 0:
                raise InvalidInputError(f"options.time_limit: must be above 0, got {seconds:g}")
            _within(settings, "solve_seconds", seconds)
        self.run = Run(seconds)
        effort = Effort(self.run, ENGINE.member(options.engine))
        model = Model(read_problem(request.problem), options.relax_integers)
        self._study = self._begin(model, effort)
        self.method = Method.IMPROVED
        self.outcome: Status | None = None
        self.points = 0

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin(model, effort)

    def _write(self, result: Result, message: result_pb2.Result) -> None:
        self.outcome = result.status
        write_result(result, message)


class SolveJob(Job):
    def __init__(self, request: pb.SolveRequest, settings: Settings) -> None:
        method = METHOD.member(request.method)
        super().__init__(request, settings)
        if method is Method.LEXIMIN:
            require_convex(self._study)
        self.method = method
        efficient = request.efficient or not request.HasField("efficient")
        self._choices = Choices(method, efficient, request.objective_range, request.explain)

    def answer(self, message: result_pb2.Result) -> None:
        self._write(solve(self._study, self._choices), message)


class StreamJob(Job):
    def __init__(self, request: Any, settings: Settings) -> None:
        super().__init__(request, settings)
        self._plans = not request.omit_plans

    def responses(self) -> Iterator[Message]:
        raise NotImplementedError

    def _holding(self, points: Sequence[Point], response: Any) -> Any:
        self.points += len(points)
        for point in points:
            write_point(point, response.points.add())
        return response


class SweepJob(StreamJob):
    def __init__(self, request: pb.SweepRequest, settings: Settings) -> None:
        thetas = self._read_thetas(request, settings)
        if not 0 <= request.skip <= len(thetas):
            raise InvalidInputError(f"skip: must be from 0 to {len(thetas)}, got {request.skip}")
        self._thetas = thetas[request.skip :]
        super().__init__(request, settings)

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin_sweep(model, effort, len(self._thetas))

    @staticmethod
    def _read_thetas(request: pb.SweepRequest, settings: Settings) -> Sequence[float]:
        if request.thetas:
            if request.HasField("steps"):
                raise InvalidInputError("steps: give steps or thetas, not both")
            _within(settings, "sweep_points", len(request.thetas))
            return [share(theta, f"thetas[{i}]") for i, theta in enumerate(request.thetas)]
        steps = request.steps if request.HasField("steps") else 10
        if steps < 1:
            raise InvalidInputError(f"steps: must be at least 1, got {steps}")
        _within(settings, "sweep_points", steps + 1)
        return [step / steps for step in range(steps + 1)]

    def responses(self) -> Iterator[Message]:
        runs = sweep if self._study.model.integer is None else integer_sweep
        for points in runs(self._study, self._thetas, self._plans):
            yield self._holding(points, pb.SweepResponse())
        last = pb.SweepResponse()
        self._write(decision(self._study), last.decision)
        yield last


class CurveJob(StreamJob):
    def __init__(self, request: pb.CurveRequest, settings: Settings) -> None:
        self._max_error = number(request.max_error, "max_error", negative=False)
        after = optional(request, "after_theta")
        self._after = None if after is None else share(after, "after_theta")
        super().__init__(request, settings)

    def _begin(self, model: Model, effort: Effort) -> Study:
        return begin_curve(model, effort)

    def responses(self) -> Iterator[Message]:
        last, study = pb.CurveResponse(), self._study
        try:
            for point in curve(study, self._max_error, self._plans, self._after):
                yield self._holding([point], pb.CurveResponse())
        except (Infeasible, Unbounded, NumericalFailure) as reason:
            result = report_failure(study, Method.IMPROVED, reason)
            last.end.status = STATUS.number[result.status]
        else:
            result = decision(study)
            last.end.status = result_pb2.STATUS_OPTIMAL
        self._write(result, last.end.decision)
        yield last

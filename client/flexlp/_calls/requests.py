"""Each call's request and the reading of its responses, free of any input or output."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flexlp._core.data import ProblemData
from flexlp._core.enums import Method, Status, choose
from flexlp._core.errors import Error, InvalidInputError, TooLargeError, UnavailableError, shown
from flexlp._core.options import CallOptions, SolveOptions
from flexlp._core.plan import Labels
from flexlp._core.results import Point, Result
from flexlp._core.trade_off import Curve, TradeOff
from flexlp._core.validation import real, whole_number
from flexlp._core.wire.enums import METHOD, STATUS
from flexlp._core.wire.options import write_options
from flexlp._core.wire.problem import write_problem
from flexlp._core.wire.results import read_point, read_result
from flexlp._modelling.problem import Problem
from flexlp.v1 import result_pb2
from flexlp.v1 import service_pb2 as pb


def solve_template(method: str, options: SolveOptions) -> pb.SolveRequest:
    """A request without its problem."""
    request = pb.SolveRequest(method=METHOD.number[choose(Method, method)])
    write_options(options, request)
    return request


def _data_of(problem: Problem) -> ProblemData:
    if not isinstance(problem, Problem):
        raise InvalidInputError(f"problem: must be a flexlp.Problem, got {shown(problem)}")
    return problem._data


@dataclass(frozen=True)
class SolveCall:
    request: bytes
    labels: Labels
    notices: tuple[str, ...]

    @staticmethod
    def of(problem: Problem, template: pb.SolveRequest) -> SolveCall:
        data, request = _data_of(problem), pb.SolveRequest()
        request.CopyFrom(template)
        write_problem(data, request.problem)
        return SolveCall(request.SerializeToString(), Labels.of(data), problem.notices)

    def result(self, message: result_pb2.Result) -> Result:
        return read_result(message, self.labels, self.notices)

    def read(self, response: bytes) -> Result:
        return self.result(pb.SolveResponse.FromString(response).result)


class StreamCall:
    """A stream of points. Its request always asks for just those not yet received."""

    rpc: str

    def __init__(self, problem: Problem, request: Any, options: CallOptions) -> None:
        write_options(options, request)
        self._data, self._notices = _data_of(problem), problem.notices
        self._labels, self._request = Labels.of(self._data), request
        write_problem(self._data, request.problem)
        self._decision: Result | None = None
        self.received = 0

    def request(self) -> bytes:
        return bytes(self._request.SerializeToString())

    def read(self, response: bytes) -> list[Point]:
        """The points in a response. The last response has none."""
        raise NotImplementedError

    def _points(self, message: Any) -> list[Point]:
        self.received += len(message.points)
        return [read_point(point, self._labels) for point in message.points]

    def collected(self, points: Iterable[Point]) -> TradeOff:
        return TradeOff(points=tuple(points), decision=self.decision, _data=self._data)

    @property
    def ended(self) -> bool:
        return self._decision is not None

    @property
    def decision(self) -> Result:
        if self._decision is None:
            raise Error("the decision comes after the last point, and the stream has not ended")
        return self._decision

    def require_end(self) -> None:
        if not self.ended:
            raise UnavailableError("the stream ended before its decision")


class SweepCall(StreamCall):
    rpc = "sweep"

    def __init__(
        self,
        problem: Problem,
        steps: int | None,
        thetas: Iterable[float] | None,
        plans: bool,
        options: CallOptions,
    ) -> None:
        request = pb.SweepRequest(omit_plans=not plans)
        if steps is not None:
            if whole_number(steps, "steps", 1) >= 2**31:
                raise TooLargeError(f"steps: {steps:,} is more than any server allows")
            request.steps = int(steps)
        if thetas is not None:
            listed = thetas if isinstance(thetas, Iterable) else ()
            request.thetas.extend(real(theta, f"thetas[{i}]") for i, theta in enumerate(listed))
            if not request.thetas:
                raise InvalidInputError("thetas: must list at least one theta")
        super().__init__(problem, request, options)

    def read(self, response: bytes) -> list[Point]:
        message = pb.SweepResponse.FromString(response)
        if message.HasField("decision"):
            self._decision = read_result(message.decision, self._labels, self._notices)
        self._request.skip += len(message.points)
        return self._points(message)


class CurveCall(StreamCall):
    rpc = "curve"

    def __init__(
        self, problem: Problem, max_error: float | None, plans: bool, options: CallOptions
    ) -> None:
        bound = 0.0 if max_error is None else real(max_error, "max_error")
        super().__init__(problem, pb.CurveRequest(max_error=bound, omit_plans=not plans), options)

    def read(self, response: bytes) -> list[Point]:
        message = pb.CurveResponse.FromString(response)
        if message.HasField("end"):
            self._status = STATUS.member(message.end.status)
            self._decision = read_result(message.end.decision, self._labels, self._notices)
        if message.points:
            self._request.after_theta = message.points[-1].theta
        return self._points(message)

    def collected(self, points: Iterable[Point]) -> Curve:
        points = tuple(points)
        whole = points if self._status is Status.OPTIMAL else ()
        return Curve(status=self._status, points=whole, decision=self.decision, _data=self._data)

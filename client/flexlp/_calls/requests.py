"""Each call's request and the reading of its responses, free of any input or output."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar, cast

from flexlp._calls.so_far import SoFar
from flexlp._calls.start import Near, Start
from flexlp._core.enums import Method, Status, choose
from flexlp._core.errors import Error, InvalidInputError, TooLargeError, UnavailableError, shown
from flexlp._core.options import CallOptions, LevelOptions, MethodOptions
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.validation import real, whole_number
from flexlp._core.refusals import has_integers
from flexlp._core.results.front import Front
from flexlp._core.results.result import FrontPoint, Point, Progress, Result
from flexlp._core.results.trade_off import Curve, TradeOff
from flexlp._core.wire.enums import METHOD, SIDE, STATUS
from flexlp._core.wire.options import write_options
from flexlp._core.wire.problem import write_all_but_matrix, write_problem
from flexlp._core.wire.results import optional, read_point, read_result
from flexlp._modelling.cautions import SEVERAL_OBJECTIVES
from flexlp._modelling.problem import Problem
from flexlp._modelling.repair import Repair, changes_of
from flexlp._modelling.selection import select_rows
from flexlp.v1 import result_pb2
from flexlp.v1 import service_pb2 as pb

Item = TypeVar("Item")
_QUICK_SIZE = 10_000  # nonzeros, variables and rows of an LP that takes about a second at most
_DEFAULT_STEPS = 10
_FIRST_METHODS = tuple(Method)[:5]


class Template(NamedTuple):
    """A request without its problem."""

    request: Any
    start: Start
    near: Near

    @staticmethod
    def of(request: Any, options: CallOptions) -> Template:
        if write_options(options, request):
            request.strict_problem.SetInParent()
        near = Near(options.get("near"), options.get("within"))
        return Template(request, Start(options.get("start")), near)

    def write_plans(self, problem: Problem, request: Any) -> tuple[str, ...]:
        """Those that the options give, matched to this problem. Returns the notices."""
        return self.start.write(problem, request) + self.near.write(problem, request)


def solve_template(method: str, options: MethodOptions, kind: Any = pb.SolveRequest) -> Template:
    request = kind(method=METHOD.number[chosen := choose(Method, method)])
    if chosen not in _FIRST_METHODS:
        request.strict_problem.SetInParent()
    return Template.of(request, options)


def _place(data: ProblemData, request: Any) -> Any:
    """Where an older server could misread the request, it must find no problem in it."""
    strict = request.HasField("strict_problem") or not data.is_first_version
    return request.strict_problem if strict else request.problem


def may_take_long(problem: Problem, options: CallOptions) -> bool:
    """Whether a solve is worth a stream, on which its best plan so far can come."""
    data = data_of(problem)
    is_whole = has_integers(data, options.get("relax_integers")) or bool(options.get("exceptions"))
    size = (
        len(data.columns) + len(data.fuzzy_products.columns) + len(data.integer) + len(data.lower)
    )
    is_doubled = data.has_tolerance_costs or options.get("near") is not None
    return is_whole or data.later is not None or size * (1 + is_doubled) > _QUICK_SIZE


def data_of(problem: Problem) -> ProblemData:
    if not isinstance(problem, Problem):
        raise InvalidInputError(f"problem: must be a flexlp.Problem, got {shown(problem)}")
    return problem._data


@dataclass(frozen=True)
class SolveCall:
    request: bytes
    data: ProblemData
    notices: tuple[str, ...]
    field: int
    """The request's field that holds the problem."""

    @staticmethod
    def of(problem: Problem, template: Template, *, matrix: bool = True) -> SolveCall:
        data, request = data_of(problem), pb.SolveRequest()
        request.CopyFrom(template.request)
        notices = problem.notices + template.write_plans(problem, request)
        (write_problem if matrix else write_all_but_matrix)(data, _place(data, request))
        field = request.DESCRIPTOR.fields_by_name[
            "strict_problem" if request.HasField("strict_problem") else "problem"
        ].number
        return SolveCall(request.SerializeToString(), data, notices, field)

    def result(self, message: result_pb2.Result) -> Result:
        return read_result(message, self.data, self.notices)

    def read(self, response: bytes) -> Result:
        return self.result(pb.SolveResponse.FromString(response).result)


class StreamCall(Generic[Item]):
    """A stream. Its request always asks for just what has not yet been received."""

    rpc: str

    def __init__(self, problem: Problem, template: Template) -> None:
        self._data, request = data_of(problem), template.request
        self._notices = problem.notices + template.write_plans(problem, request)
        self._request = request
        write_problem(self._data, _place(self._data, request))
        self.received, self.ended = 0, False
        self.so_far = SoFar(self._data, self._notices)

    def request(self) -> bytes:
        return bytes(self._request.SerializeToString()) + self.so_far.resuming(type(self._request))

    def read(self, response: bytes) -> list[Item]:
        raise NotImplementedError

    def _is_progress(self, message: Any) -> bool:
        """If so, it is noted."""
        if found := bool(message.HasField("progress")):
            self.so_far.read(message.progress)
        return found

    def _require_next(self, found: object, expected: object) -> None:
        """Before anything of a message is taken, so that a retry asks for the right one."""
        if found != expected:
            raise UnavailableError(f"the stream skipped or repeated an item after {self.received}")

    def _require_grid(self, found: Sequence[float | None], is_last: bool, field: str) -> None:
        given = getattr(self._request, field)
        steps = self._request.steps or _DEFAULT_STEPS
        places = range(self.received, len(given) or steps + 1)
        due = [given[i] if given else i / steps for i in places[: len(found) + is_last]]
        self._require_next(found, due)

    def _require_sequel(self, message: Any, field: str, places: list[float], sign: int) -> None:
        """Of points whose places move one way. An older server does not say what they follow."""
        last = optional(self._request, field)
        if message.HasField("follows"):
            self._require_next(message.follows, last)
        places = [sign * place for place in (last, *places) if place is not None]
        self._require_next(places, sorted(places))

    def require_end(self) -> None:
        if not self.ended:
            raise UnavailableError("the stream ended before its last message")


def _write_grid(
    request: Any, steps: int | None, values: Iterable[float] | None, field: str
) -> None:
    if steps is not None:
        if whole_number(steps, "steps", 1) >= 2**31:
            raise TooLargeError(f"steps: {steps:,} is more than any server allows")
        request.steps = int(steps)
    if values is not None:
        listed = enumerate(values if isinstance(values, Iterable) else ())
        getattr(request, field).extend(real(value, f"{field}[{i}]") for i, value in listed)
        if not getattr(request, field):
            raise InvalidInputError(f"{field}: must list at least one {field[:-1]}")


class WatchCall(StreamCall[Progress]):
    rpc = "watch"
    result: Result

    def __init__(self, problem: Problem, method: str, options: MethodOptions) -> None:
        super().__init__(problem, solve_template(method, options, pb.WatchRequest))

    def read(self, response: bytes) -> list[Progress]:
        message = pb.WatchResponse.FromString(response)
        if message.HasField("result"):
            self.result, self.ended = read_result(message.result, self._data, self._notices), True
            return []
        return [self.so_far.read(message.progress)]


class RepairCall(StreamCall[Repair]):
    rpc = "repair"

    def __init__(
        self, problem: Problem, rows: str | Iterable[str] | None, options: LevelOptions
    ) -> None:
        request, data = pb.RepairRequest(), data_of(problem)
        if options.get("start") is not None:
            raise InvalidInputError("start: a repair takes none")
        if rows is not None:
            for pattern in (
                [rows] if isinstance(rows, str) or not isinstance(rows, Iterable) else rows
            ):
                request.rows.extend(select_rows(data, pattern).tolist())
            if not request.rows:
                raise InvalidInputError("rows: must list at least one name or pattern")
        self._problem = problem.copy()
        super().__init__(problem, Template.of(request, options))

    def read(self, response: bytes) -> list[Repair]:
        message = pb.RepairResponse.FromString(response)
        if self._is_progress(message):
            return []
        found, self.ended = message.repair, True
        moves = ((c.row, SIDE.member(c.side), c.amount) for c in found.changes)
        return [
            Repair(
                status=STATUS.member(found.status),
                changes=changes_of(self._problem, moves),
                notices=(*self._notices, *found.notices),
                _original=self._problem,
            )
        ]


class ConfidenceCall(StreamCall[Result]):
    rpc = "sweep_confidence"

    def __init__(
        self,
        problem: Problem,
        method: str,
        steps: int | None,
        levels: Iterable[float] | None,
        options: MethodOptions,
    ) -> None:
        template = solve_template(method, options, pb.SweepConfidenceRequest)
        _write_grid(template.request, steps, levels, "levels")
        super().__init__(problem, template)

    def read(self, response: bytes) -> list[Result]:
        message = pb.SweepConfidenceResponse.FromString(response)
        if self._is_progress(message):
            return []
        self._require_grid([optional(message.result, "confidence")], message.last, "levels")
        self._request.skip = self.received = self.received + 1
        self.ended = message.last
        return [read_result(message.result, self._data, self._notices)]


class PointCall(StreamCall[Point]):
    """Points of z(θ), and then the decision."""

    def __init__(self, problem: Problem, request: Any, options: LevelOptions) -> None:
        super().__init__(problem, Template.of(request, options))

    def _points(self, message: Any) -> list[Point]:
        self.received += len(message.points)
        return [read_point(point, self._data) for point in message.points]

    def _end_with(self, decision: result_pb2.Result) -> None:
        self._decision, self.ended = read_result(decision, self._data, self._notices), True

    def collected(self, points: Iterable[Point]) -> TradeOff:
        return TradeOff(points=tuple(points), decision=self.decision, _data=self._data)

    @property
    def decision(self) -> Result:
        if not self.ended:
            raise Error("the decision comes after the last point, and the stream has not ended")
        return self._decision


class SweepCall(PointCall):
    rpc = "sweep"

    def __init__(
        self,
        problem: Problem,
        steps: int | None,
        thetas: Iterable[float] | None,
        plans: bool,
        options: LevelOptions,
    ) -> None:
        request = pb.SweepRequest(omit_plans=not plans)
        _write_grid(request, steps, thetas, "thetas")
        super().__init__(problem, request, options)

    def read(self, response: bytes) -> list[Point]:
        message = pb.SweepResponse.FromString(response)
        if self._is_progress(message):
            return []
        is_last = message.HasField("decision")
        self._require_grid([point.theta for point in message.points], is_last, "thetas")
        if is_last:
            self._end_with(message.decision)
        self._request.skip += len(message.points)
        return self._points(message)


class CurveCall(PointCall):
    rpc = "curve"

    def __init__(
        self, problem: Problem, max_error: float | None, plans: bool, options: LevelOptions
    ) -> None:
        bound = 0.0 if max_error is None else real(max_error, "max_error")
        super().__init__(problem, pb.CurveRequest(max_error=bound, omit_plans=not plans), options)

    def read(self, response: bytes) -> list[Point]:
        message = pb.CurveResponse.FromString(response)
        if self._is_progress(message):
            return []
        self._require_sequel(message, "after_theta", [p.theta for p in message.points], 1)
        if message.HasField("end"):
            self._status = STATUS.member(message.end.status)
            self._ends_without_floors = tuple(message.end.ends_without_floors)
            self._end_with(message.end.decision)
        if message.points:
            self._request.after_theta = message.points[-1].theta
        return self._points(message)

    def collected(self, points: Iterable[Point]) -> Curve:
        points = tuple(points)
        whole = points if self._status is Status.OPTIMAL else ()
        return Curve(
            status=self._status,
            points=whole,
            decision=self.decision,
            _data=self._data,
            _is_coarse=self._request.max_error > 0,
            _ends_without_floors=self._ends_without_floors,
        )


class FrontCall(StreamCall[FrontPoint]):
    rpc = "front"

    def __init__(
        self, problem: Problem, theta: float, steps: int | None, plans: bool, options: LevelOptions
    ) -> None:
        request = pb.FrontRequest(theta=real(theta, "theta"), omit_plans=not plans)
        _write_grid(request, steps, None, "")
        is_whole = has_integers(data_of(problem), options.get("relax_integers"))
        self._mixes = not (is_whole or options.get("exceptions"))
        super().__init__(problem, Template.of(request, options))
        self._notices = tuple(n for n in self._notices if n != SEVERAL_OBJECTIVES.format(2))

    def read(self, response: bytes) -> list[FrontPoint]:
        message = pb.FrontResponse.FromString(response)
        if self._is_progress(message):
            return []
        better = 1 if message.points and self._data.objectives[1].maximize else -1
        self._require_sequel(message, "after", [p.objectives[1] for p in message.points], better)
        if message.HasField("end"):
            self._end, self.ended = read_result(message.end, self._data, self._notices), True
        if message.points:
            self._request.after = message.points[-1].objectives[1]
        self.received += len(message.points)
        return [cast(FrontPoint, read_point(point, self._data)) for point in message.points]

    @property
    def end(self) -> Result:
        if not self.ended:
            raise Error("the status comes after the last point, and the stream has not ended")
        return self._end

    def collected(self, points: Iterable[FrontPoint]) -> Front:
        theta = self._request.theta
        return Front(points=tuple(points), theta=theta, _end=self.end, _mixes=self._mixes)

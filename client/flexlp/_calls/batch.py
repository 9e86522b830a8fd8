"""Grouping a batch's problems into messages, and reading the answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from copy import copy

import numpy as np

from flexlp._calls.requests import SolveCall, Template, data_of
from flexlp._calls.so_far import SoFar, keeping
from flexlp._calls.transport.retry import error_for
from flexlp._core.errors import Error, ServerError, UnavailableError
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import BatchItem
from flexlp._core.wire.fields import delimited
from flexlp._core.wire.problem import write_matrix
from flexlp._modelling.problem import Problem
from flexlp.v1 import problem_pb2
from flexlp.v1 import service_pb2 as pb

# Only problems so small that the round trip outweighs the solve share a message.
_GROUP_BYTES, _INTEGER_GROUP_BYTES, _GROUP_ITEMS = 2**16, 2**14, 32
_SCENARIO_GROUP_BYTES = 2**23  # a warm solve of a mid-size model is that quick too
_WORTH_SHARING = 500  # nonzeros

GROUPS_PER_STREAM = 4
"""How far ahead of the caller a batch works, so that one slow item does not idle the others."""


class Sharing:
    """What one stream's server is known to take and to hold."""

    def __init__(self) -> None:
        self.taken, self.held = False, b""


class Group:
    """Neighbouring items of a batch: those to send, and those that have their outcome."""

    def __init__(self, matrix: bytes = b"") -> None:
        self.matrix = matrix
        """The part of the problem that every one of the calls leaves out."""
        self.calls: dict[int, SolveCall] = {}
        self.answered: list[BatchItem] = []
        self._so_far: dict[int, SoFar] = {}
        self.size = 0
        self.input_failure: Exception | None = None
        """What the caller's iterator raised. It is raised again after the items before it."""

    def split(self) -> list[Group]:
        """One group per item, to find out which of them is too large."""
        singles = {
            index: Group(self.matrix) for index in [*self.calls, *(i.index for i in self.answered)]
        }
        for index, call in self.calls.items():
            singles[index].calls[index], singles[index]._so_far = call, self._so_far
        for item in self.answered:
            singles[item.index].answered.append(item)
        return [singles[index] for index in sorted(singles)]

    def request(self, sharing: Sharing) -> bytes:
        kind, head = pb.SolveManyRequest, b""
        parts = [call.request for call in self.calls.values()]
        if so_far := self._so_far.get(next(iter(self.calls))):
            parts[0] += so_far.resuming(pb.SolveRequest)
        if self.matrix and sharing.taken:
            head = kind(use_shared=True).SerializeToString()
            if sharing.held is not self.matrix:
                head += delimited(kind.SHARED_FIELD_NUMBER, self.matrix)
                sharing.held = self.matrix
        elif self.matrix:  # protobuf merges a field that comes twice
            fields = (call.field for call in self.calls.values())
            parts = [p + delimited(f, self.matrix) for p, f in zip(parts, fields, strict=True)]
        return b"".join([head, *(delimited(kind.ITEMS_FIELD_NUMBER, part) for part in parts)])

    def read(self, response: object, sharing: Sharing) -> bool:
        """Says whether that was the last response to the request."""
        if not isinstance(response, bytes):
            raise UnavailableError("the batch's stream ended before its answer")
        message = pb.SolveManyResponse.FromString(response)
        outcomes, sharing.taken = message.outcomes, message.takes_shared
        is_last = not message.HasField("progress")
        if len(outcomes) != len(self.calls) if is_last else len(outcomes) >= len(self.calls):
            raise ServerError(f"{len(outcomes)} answers came for {len(self.calls)} problems")
        for index, outcome in zip(list(self.calls), outcomes, strict=False):
            call = self.calls.pop(index)
            if outcome.HasField("result"):
                self.answered.append(BatchItem(index, result=call.result(outcome.result)))
            else:
                error = outcome.error
                self._fail(index, error_for(error.reason, error.message, error.details))
        if not is_last:
            index, call = next(iter(self.calls.items()))
            self._so_far.setdefault(index, SoFar(call.data, call.notices)).read(message.progress)
        return is_last

    def fail(self, error: Error) -> None:
        """All that are still to be answered."""
        for index in self.calls:
            self._fail(index, error)
        self.calls = {}

    @property
    def items(self) -> list[BatchItem]:
        return sorted(self.answered, key=lambda item: item.index)

    def kept_on_failure(self) -> AbstractContextManager[None]:
        """Ctrl-C gets the best plan of the item that the caller waits for."""
        return keeping(lambda: next((s.best for s in reversed(self._so_far.values())), None))

    def _fail(self, index: int, error: Error) -> None:
        if so_far := self._so_far.get(index):
            error = copy(error)
            error.best = so_far.best
        self.answered.append(BatchItem(index, error=error))


class _Matrices:
    """Encodes a matrix once for a run of scenarios."""

    def __init__(self) -> None:
        self._last: ProblemData | None = None
        self._encoded = b""

    def encoded(self, data: ProblemData) -> bytes:
        """Empty for a problem that is better sent whole."""
        if len(data.columns) < _WORTH_SHARING:
            return b""
        if not (self._last and _same_matrix(self._last, data)):
            write_matrix(data, message := problem_pb2.Problem())
            self._last, self._encoded = data, message.SerializeToString()
        return self._encoded


def _same_matrix(a: ProblemData, b: ProblemData) -> bool:
    arrays = (
        (a.row_starts, b.row_starts),
        (a.columns, b.columns),
        (a.coefficients, b.coefficients),
    )
    return (
        all(first is second or np.array_equal(first, second) for first, second in arrays)
        and a.variable_names.given == b.variable_names.given
        and a.row_names.given == b.row_names.given
    )


def groups(
    problems: Iterable[Problem],
    template: Template,
    check_size: Callable[[int], None],
    streams: int,
) -> Iterator[Group]:
    """Groups grow from one item, so that a short batch still spreads over the streams."""
    group, matrices, most_bytes = Group(), _Matrices(), _GROUP_BYTES
    try:
        for index, problem in enumerate(problems):
            try:
                matrix = matrices.encoded(data := data_of(problem))
                call = SolveCall.of(problem, template, matrix=not matrix)
                check_size(size := len(call.request) + len(matrix))  # as an older server needs it
            except Error as error:
                group.answered.append(BatchItem(index, error=error))
            else:
                most_bytes = _SCENARIO_GROUP_BYTES if matrix else _GROUP_BYTES
                if np.count_nonzero(data.integer) or template.request.options.exceptions:
                    most_bytes = _INTEGER_GROUP_BYTES
                if group.calls and (group.size + size > most_bytes or matrix is not group.matrix):
                    yield group
                    group = Group()
                group.calls[index], group.matrix = call, matrix
                group.size += size
            room = min(1 + index // (2 * streams), _GROUP_ITEMS)
            if streams == 1 and index and most_bytes == _SCENARIO_GROUP_BYTES:
                room = _GROUP_ITEMS  # there is nothing to spread over
            if len(group.calls) + len(group.answered) >= room or 2 * group.size > most_bytes:
                yield group
                group = Group()
    except Exception as failure:
        group.input_failure = failure
    yield group

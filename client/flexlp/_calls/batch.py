"""Grouping a batch's problems into messages, and reading the answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from flexlp._calls.requests import SolveCall
from flexlp._calls.retry import error_for
from flexlp._core.errors import Error, ServerError
from flexlp._core.results import BatchItem
from flexlp._core.wire.packed import delimited
from flexlp._modelling.problem import Problem
from flexlp.v1 import service_pb2 as pb

# Only problems so small that the round trip outweighs the solve share a message.
_GROUP_BYTES, _GROUP_ITEMS = 16 * 1024, 32

GROUPS_PER_STREAM = 4
"""How far ahead of the caller a batch works, so that one slow item does not idle the others."""


class Group:
    """Neighbouring items of a batch: those to send, and those that failed before sending."""

    def __init__(self) -> None:
        self.calls: dict[int, SolveCall] = {}
        self.refused: list[BatchItem] = []
        self.size = 0
        self.input_failure: Exception | None = None
        """What the caller's iterator raised. It is raised again after the items before it."""

    def split(self) -> list[Group]:
        """One group per item, to find out which of them is too large."""
        singles = {index: Group() for index in [*self.calls, *(i.index for i in self.refused)]}
        for index, call in self.calls.items():
            singles[index].calls[index] = call
        for item in self.refused:
            singles[item.index].refused.append(item)
        return [singles[index] for index in sorted(singles)]

    def request(self) -> bytes:
        items = pb.SolveManyRequest.ITEMS_FIELD_NUMBER
        return b"".join(delimited(items, call.request) for call in self.calls.values())

    def read(self, response: bytes) -> list[BatchItem]:
        outcomes = pb.SolveManyResponse.FromString(response).outcomes
        if len(outcomes) != len(self.calls):
            raise ServerError(f"{len(outcomes)} answers came for {len(self.calls)} problems")
        return self._with_refused(
            BatchItem(index, result=call.result(outcome.result))
            if outcome.HasField("result")
            else BatchItem(index, error=error_for(outcome.error.reason, outcome.error.message))
            for (index, call), outcome in zip(self.calls.items(), outcomes, strict=True)
        )

    def failed(self, error: Error) -> list[BatchItem]:
        return self._with_refused(BatchItem(index, error=error) for index in self.calls)

    def _with_refused(self, items: Iterable[BatchItem]) -> list[BatchItem]:
        return sorted([*items, *self.refused], key=lambda item: item.index)


def groups(
    problems: Iterable[Problem], template: pb.SolveRequest, check_size: Callable[[bytes], bytes]
) -> Iterator[Group]:
    """Groups grow from one item, so that a short batch still spreads over the streams."""
    group = Group()
    try:
        for index, problem in enumerate(problems):
            try:
                call = SolveCall.of(problem, template)
                check_size(call.request)
            except Error as error:
                group.refused.append(BatchItem(index, error=error))
            else:
                if group.calls and group.size + len(call.request) > _GROUP_BYTES:
                    yield group
                    group = Group()
                group.calls[index] = call
                group.size += len(call.request)
            room = min(1 + index // 8, _GROUP_ITEMS)
            if len(group.calls) + len(group.refused) >= room or group.size >= _GROUP_BYTES:
                yield group
                group = Group()
    except Exception as failure:
        group.input_failure = failure
    yield group

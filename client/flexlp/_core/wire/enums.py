"""The SDK's enums and the proto's, matched by name."""

from __future__ import annotations

from enum import StrEnum
from typing import Any, Generic, TypeVar

from flexlp._core.enums import Cause, Engine, Measure, Method, Side, Status
from flexlp._core.errors import InvalidInputError
from flexlp.v1 import result_pb2 as pb

_Member = TypeVar("_Member", bound=StrEnum)


class Codes(Generic[_Member]):
    def __init__(self, kind: type[_Member], wire: Any, unspecified: _Member | None = None) -> None:
        prefix = kind.__name__.upper() + "_"
        numbers = dict(wire.items())
        self._kind = kind.__name__.lower()
        self.number: dict[_Member, Any] = {m: numbers.get(prefix + m.name, 0) for m in kind}
        self._members = {number: member for member, number in self.number.items()}
        if unspecified is not None:
            self._members[0] = unspecified

    def member(self, number: int) -> _Member:
        try:
            return self._members[number]
        except KeyError:
            raise InvalidInputError(f"{self._kind}: unknown {self._kind} {number}") from None


METHOD = Codes(Method, pb.Method, Method.IMPROVED)
ENGINE = Codes(Engine, pb.Engine)
STATUS = Codes(Status, pb.Status)
CAUSE = Codes(Cause, pb.Cause)
SIDE = Codes(Side, pb.Side)
MEASURE = Codes(Measure, pb.Measure, Measure.EXPECTED_INTERVAL)
CODES: dict[type, Codes[Any]] = {Method: METHOD, Engine: ENGINE, Measure: MEASURE}
"""Of the enums that are options."""

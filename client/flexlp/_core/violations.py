"""The faults of a bad input, for a program to read."""

from __future__ import annotations

import re
from typing import NamedTuple

MOST_VIOLATIONS = 20
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_FIELD = r"(?:variables|constraints|objectives|options)(?:(?:\[\d+\])?\.\w+)+|[A-Za-z_]\w*"
_PLACED = (
    rf"(?s)(?:(?P<kind>[a-z]+) (?P<owner>{_QUOTED}): )?"
    rf"(?:(?P<field>{_FIELD})(?:\[(?P<index>\d+)\])?"
    rf"(?: \((?:[a-z]+ (?P<name>{_QUOTED}))?.*?\))?: )?(?P<cause>.*)"
)


class Violation(NamedTuple):
    field: str
    """The request's field or the call's argument. Empty if the fault is in no single one."""
    index: int | None  # type: ignore[assignment]
    """The position in that field."""
    name: str | None
    """Of the row, variable or objective."""
    description: str

    @property
    def path(self) -> str:
        return self.field if self.index is None else f"{self.field}[{self.index}]"


def violation_in(message: str) -> Violation:
    """Messages name their place first: `field[index] (row 'name'): ` or `row 'name': field: `."""
    from ast import literal_eval

    parts = re.fullmatch(_PLACED, message)
    assert parts  # each part is optional
    try:
        name = literal_eval(parts["name"] or parts["owner"] or "None")
    except (SyntaxError, ValueError):
        name = None
    index = int(parts["index"]) if parts["index"] else None
    return Violation(parts["field"] or parts["kind"] or "", index, name, parts["cause"])

"""A change to the parts that a name or a pattern means, checked but not yet made."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from flexlp._core.problem.data import Ints, Names
from flexlp._modelling.tolerances import named

BLANKET, PATTERN, NAME = range(3)


class Edit(NamedTuple):
    particularity: int
    chosen: Ints
    given: dict[str, Any]
    """Tolerances by side. Or, for the kinds "of rows" and "of goals", a preference's fields."""
    place: str
    kind: Literal["row", "bound", "capacity", "of rows", "of goals"] = "row"


def particularity_of(names: Names, pattern: str | None) -> int:
    return BLANKET if pattern is None else PATTERN if named(names, pattern) is None else NAME

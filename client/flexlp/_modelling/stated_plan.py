"""A plan as a file, a dict or another library's model states it, before it meets a problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from flexlp._core.problem.data import Names

Aliases = tuple[str | int, ...]
"""The names that a variable may have in a problem, likeliest first. A number is a position."""


class StatedPlan(dict[Aliases, float]):
    unlisted = math.nan
    """The value of the other variables: 0 where a format leaves zeros out."""
    theta: float | None = None
    """Of a saved result."""
    is_a_models = False
    """A model may have variables that its problem rightly lacks."""

    def __bool__(self) -> bool:
        return len(self) > 0 or self.unlisted == 0


def variables_in(document: Mapping[Any, Any]) -> Mapping[Any, Any]:
    """Of a result's dictionary, of a sweep's last line, or of names and numbers alone."""
    for key in ("decision", "best"):
        if isinstance(document.get(key), Mapping):
            document = document[key]
    if isinstance(variables := document.get("variables"), Mapping):
        return variables
    return {} if isinstance(document.get("status"), str) and "variables" in document else document


def position_of(aliases: Aliases, names: Names) -> int | None:
    for alias in aliases:
        position = names.positions.get(alias) if isinstance(alias, str) else alias
        if position is not None and 0 <= position < names.count:
            return position
    return None

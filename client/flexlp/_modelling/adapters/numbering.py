"""Names for libraries that allow empty or repeated ones. Such a name gets a number: `flow#3`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from flexlp._core.errors import UnknownNameError, shown
from flexlp._modelling.adapters import ValueOf


def unique(names: Sequence[str], numbers: Sequence[int]) -> list[str]:
    counts, pairs = Counter(names), zip(names or [""] * len(numbers), numbers, strict=True)
    return [name if name and counts[name] == 1 else f"{name}#{number}" for name, number in pairs]


def value_by_name_or_number(name: str, number: int | None, value_of: ValueOf) -> float:
    # The plain name goes first: a plan has it only if it was unique.
    for spelling in (name, f"{name}#{number}"):
        with suppress(KeyError):
            return value_of(spelling)
    raise UnknownNameError(f"no variable is named {shown(name)}")

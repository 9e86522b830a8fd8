"""Names for libraries that allow empty or repeated ones. Such a name gets a number: `flow#3`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from flexlp._modelling.adapters import ValueOf


def unique(names: Sequence[str], numbers: Sequence[int]) -> list[str]:
    counts, pairs = Counter(names), zip(names or [""] * len(numbers), numbers, strict=True)
    return [name if name and counts[name] == 1 else f"{name}#{number}" for name, number in pairs]


def value_by_name_or_number(name: str, number: int | None, value_of: ValueOf) -> float:
    # The plain name goes first: a plan has it only if it was unique.
    numbered = f"{name}#{number}"
    return value_of(numbered if name not in value_of and numbered in value_of else name)

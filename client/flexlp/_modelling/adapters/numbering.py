"""Names for libraries that allow empty or repeated ones. Such a name gets a number: `flow#3`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from flexlp._modelling.adapters import ValueOf
from flexlp._modelling.stated_plan import Aliases


def unique(names: Sequence[str], numbers: Sequence[int]) -> list[str]:
    counts, pairs = Counter(names), zip(names or [""] * len(numbers), numbers, strict=True)
    return [name if name and counts[name] == 1 else f"{name}#{number}" for name, number in pairs]


def name_or_number(name: str, number: int) -> Aliases:
    """The plain name goes first: a plan has it only if it was unique."""
    return (name, f"{name}#{number}") if name else (f"#{number}",)


def value_by(aliases: Aliases, value_of: ValueOf) -> float:
    names = list(map(str, aliases))
    return value_of(next((name for name in names if name in value_of), names[0]))

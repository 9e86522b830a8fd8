"""Finding a family's members among a problem's variables or rows."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

from flexlp._core.problem.data import Names
from flexlp._core.problem.family_keys import Key, keys_of
from flexlp._core.problem.family_names import families_in, family_starting


class Members(NamedTuple):
    positions: list[int]
    keys: list[Key]


class Families:
    def __init__(self, names: tuple[str, ...]) -> None:
        self._names, self._indexes = names, families_in(names)
        self._members: dict[str, Members] = {}
        self.sizes = {family: len(indexes) for family, indexes in self._indexes.items()}

    def members(self, family: str) -> Members | None:
        if family not in self._members:
            indexes = self._indexes.get(family) or family_starting(family, self._names)
            if not indexes:
                return None
            keys = keys_of([self._names[p] for p in indexes], list(indexes.values()))
            self._members[family] = Members(list(indexes), keys)
        return self._members[family]


_KNOWN: WeakKeyDictionary[Names, Families] = WeakKeyDictionary()


def families_of(names: Names) -> Families:
    """The points of a sweep share their names, which are then read only once."""
    if names not in _KNOWN:
        _KNOWN[names] = Families(names.all)
    return _KNOWN[names]

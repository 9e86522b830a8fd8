"""Which figure or row each column of scenarios is for."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from unicodedata import normalize

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._files.sheets.cells import title_key

_EXACT, _LABEL, _LOOSE = range(3)
_MEMBER = re.compile(r"[^[]+\[(.+)\]")
_UNIT = re.compile(r"\s+[(\[][^()[\]]*[)\]]\Z")
_MISSPELT = 0.85  # of the letters in common


def _key(text: str) -> str:
    return title_key(normalize("NFC", text))


class Targets:
    """A title is a name, or the label of a figure such as `demand[Leeds]`, or a name respelt."""

    def __init__(self, figures: Collection[str], rows: Collection[str] = ()) -> None:
        self.names, self._kind = dict.fromkeys((*figures, *rows)), "figure" + " or row" * bool(rows)
        self._by_label: dict[str, list[str]] = defaultdict(list)
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for name in self.names:
            self._by_key[_key(name)].append(name)
        for member in filter(None, map(_MEMBER.fullmatch, figures)):
            self._by_label[member[1]].append(member[0])
            self._by_key[_key(member[1])].append(member[0])

    @property
    def none_found(self) -> str:
        known = f"has {listed(list(self.names))}" if self.names else "has none"
        return f"no column's title is the name of a {self._kind}; the problem {known}"

    def find(self, title: str) -> tuple[int, list[str]] | None:
        """How close the match is, and the names that it could mean."""
        if title in self.names:
            return _EXACT, [title]
        if title in self._by_label:
            return _LABEL, self._by_label[title]
        for key in map(_key, (title, _UNIT.sub("", title))):
            if key and key in self._by_key:
                return _LOOSE, self._by_key[key]
        return None

    def columns(self, titles: Sequence[str], place: str) -> tuple[dict[int, str], list[str]]:
        """The name for each position that is read, and notices of what was guessed or left out."""
        found = {at: match for at, title in enumerate(titles) if (match := self.find(title))}
        names, closeness = dict[int, str](), dict[str, int]()
        for at, (how, (name, *others)) in sorted(found.items(), key=lambda pair: pair[1][0]):
            if others:
                raise InvalidInputError(
                    f"{place}: the column {shown(titles[at])} could be for each of "
                    f"{listed([name, *others])}; give it the whole name"
                )
            if closeness.get(name) == how:
                raise InvalidInputError(f"{place}: two columns are for {shown(name)}")
            if name not in closeness:
                names[at], closeness[name] = name, how
        if not names:
            raise InvalidInputError(f"{place}: {self.none_found}")
        left = [title for at, title in enumerate(titles) if title and at not in names]
        unmet = [name for name in self.names if name not in closeness]
        for title in left:
            for near in get_close_matches(title, unmet, 1, _MISSPELT):
                raise InvalidInputError(
                    f"{place}: unknown column {shown(title)}; did you mean {shown(near)}?"
                )
        notices = []
        if guessed := [at for at in names if found[at][0] == _LOOSE]:
            more = f", and so on for {len(guessed) - 1} more" * (len(guessed) > 1)
            title, name = shown(titles[guessed[0]]), shown(names[guessed[0]])
            notices.append(f"The scenarios' column {title} was read as {name}{more}.")
        if left:
            notices.append(
                f"Columns of the scenarios that name no {self._kind} were left out: {listed(left)}."
            )
        return dict(sorted(names.items())), notices

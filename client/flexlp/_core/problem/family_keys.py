"""The keys of a family's members, read back from their names."""

from __future__ import annotations

import re
from collections.abc import Sequence

Key = tuple[int | str, ...]

_MOST_PARTS = 32  # the dimensions that any numpy allows
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,99}")
_PADDED = re.compile(r"0[0-9]+")
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""", re.DOTALL)
_ESCAPED = re.compile(r"""\\([\\'"nrt])""")
_CONTROLS = {"n": "\n", "r": "\r", "t": "\t"}
# A comma stays in its label within quotes or brackets, and before a space, as in "Leeds, UK".
_PART = re.compile(rf"(_?(?:{_QUOTED.pattern})|(?:\([^()]*\)|\[[^\[\]]*\]|, |[^,])*+),", re.DOTALL)
_MAY_HIDE_COMMA = re.compile(r"""['"(\[]|, """)


def keys_of(names: Sequence[str], indexes: Sequence[str]) -> list[Key]:
    """Distinct keys of one length: the indexes' parts, or else the indexes, or else the names."""
    parts = list(map(_parts, names, indexes))
    whole = [[index] for index in indexes]
    for labels in (parts, whole):
        if len(set(map(len, labels))) == 1 and len(labels[0]) <= _MOST_PARTS:
            keys: list[Key] = list(zip(*map(_typed, zip(*labels, strict=True)), strict=True))
            if len(set(keys)) == len(keys):
                return keys
    return [(text,) for text in (indexes if len(set(indexes)) == len(indexes) else names)]


def _parts(name: str, index: str) -> list[str]:
    if name.endswith(f"_({index})") and "," in index:
        return _parts_of_pulp_tuple(index)
    if "," not in index:
        joined = "[" not in name and " " not in name  # as PuLP and LP files join them
        words = index.split("_")
        return words if joined and all(words) else [index]
    if not _MAY_HIDE_COMMA.search(index):
        return index.split(",")
    spaced = index.split(", ")
    if all(_WHOLE.fullmatch(part) or _QUOTED.fullmatch(part) for part in spaced):
        return spaced  # as Python prints a tuple
    return _PART.findall(index + ",")


def _parts_of_pulp_tuple(index: str) -> list[str]:
    """PuLP writes an underscore for the space after a comma, and for a minus sign."""
    first, *others = _PART.findall(index.removesuffix(",") + ",")
    parts = [first, *(part.removeprefix("_") for part in others)]
    return [re.sub(r"^_(?=[0-9])", "-", part) for part in parts]


def _typed(column: Sequence[str]) -> list[int | str]:
    texts = set(column)
    are_codes = any(map(_PADDED.fullmatch, texts))  # beside 007, 120 is no number either
    labels = {
        text: int(text) if not are_codes and _WHOLE.fullmatch(text) else _unquoted(text)
        for text in texts
    }
    return [labels[text] for text in column]


def _unquoted(text: str) -> str:
    if not _QUOTED.fullmatch(text):
        return text
    return _ESCAPED.sub(lambda found: _CONTROLS.get(found[1], found[1]), text[1:-1])

"""The family that a name belongs to, as modelling tools write them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import takewhile

_COPY = r"(?:#\d+)?"  # what a repeated name gets on import
# make[oak,3] is ours and Pyomo's. Its LP files have make(oak_3), and PuLP has make_('oak',_3).
_SQUARE = re.compile(rf"([^\[]+)\[(.*)\]{_COPY}", re.DOTALL)
_ROUND = re.compile(rf"([^\[(]+?)[_ ]?\((.*)\)_?{_COPY}", re.DOTALL)
_LP_ROW = re.compile(r"c_[elu]_(\w+\(.*)_")  # Pyomo's LP files wrap a row's name
# Pyomo's blocks have site[2].make[oak], or site(2)_make(oak). People write make[oak][3].
_SQUARE_CHAIN = re.compile(r"[^\[\]]+(?:\[[^\[\]]*\](?:\.\w+)*)+")
_ROUND_CHAIN = re.compile(r"\w+(?:\(\w*\)_\w+)+(?:\(\w*\))?")
_SQUARE_LINK, _ROUND_LINK = re.compile(r"\[([^\[\]]*)\]"), re.compile(r"\((\w*)\)")

_WORTH_FOLDING = 4

Indexes = dict[int, str]
"""The text of each member's index, by the member's position."""


def split_name(name: str) -> tuple[str, str | None]:
    """The family and the text of the index. A name with no index is a family of its own."""
    if "[" not in name and "(" not in name:
        return name, None
    bare = row[1] if (row := _LP_ROW.fullmatch(name)) else name
    if ("]." in bare or "][" in bare) and _SQUARE_CHAIN.fullmatch(bare):
        return _SQUARE_LINK.sub("", bare), ",".join(_SQUARE_LINK.findall(bare))
    if ")_" in bare and _ROUND_CHAIN.fullmatch(bare):
        return _ROUND_LINK.sub("", bare), "_".join(_ROUND_LINK.findall(bare))
    found = _SQUARE.fullmatch(bare) or _ROUND.fullmatch(bare)
    return (found[1], found[2]) if found else (name, None)


def families_in(names: Sequence[str]) -> dict[str, Indexes]:
    """Every family, in the model's order.

    One name cannot show that PuLP's make_oak has an index, but two that start alike do.
    """
    families: dict[str, Indexes] = defaultdict(dict)
    by_first_word: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(names):
        family, index = split_name(name)
        if index is not None:
            families[family][position] = index
        elif "_" in name and not name.startswith("_"):
            by_first_word[name.partition("_")[0]].append(position)
    for positions in by_first_word.values():
        family = _shared_words([names[p] for p in positions])
        if len(positions) > 1 and family not in families:
            families[family] = {p: names[p][len(family) + 1 :] for p in positions}
    return dict(sorted(families.items(), key=lambda item: next(iter(item[1]))))


def family_of_each(names: Sequence[str]) -> list[str]:
    """To fold them by. A few that only start alike, as labour_oven and labour_till, stay apart."""
    found = list(names)
    for family, members in families_in(names).items():
        if len(members) >= _WORTH_FOLDING or split_name(names[min(members)])[1] is not None:
            for position in members:
                found[position] = family
    return found


def _shared_words(names: list[str]) -> str:
    """Those that all the names start with, short of any name's last."""
    places = zip(*(name.split("_")[:-1] for name in names), strict=False)
    return "_".join(words[0] for words in takewhile(lambda words: len(set(words)) == 1, places))


def family_starting(start: str, names: Sequence[str]) -> Indexes:
    """A family that only its name gives away: one with brackets in it, or PuLP's make_extra."""
    rests = {p: name[len(start) :] for p, name in enumerate(names) if name.startswith(start)}
    if not start or not rests:
        return {}
    if "[" in start:
        return {p: rest[1:-1] for p, rest in rests.items() if rest[:1] + rest[-1:] == "[]"}
    joined = {
        p: rest[1:]
        for p, rest in rests.items()
        if rest.startswith("_") and split_name(names[p])[1] is None
    }
    return joined if len(joined) > 1 else {}

"""Words such as `dev+` and `dev-`: names in goal programming, and a variable and a sign elsewhere.

They are judged by their stem, `dev`, and by what follows each of its uses.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NoReturn

from flexlp._core.errors import listed, shown
from flexlp._files.draft import fail
from flexlp._files.lp.sections import SUMS, Writer
from flexlp._files.lp.tokens import Reading, Tokens, as_arithmetic

_ONE_TERM = re.compile("n?v[+-]")


class _Use(Enum):
    BEFORE_TERM = auto()
    """Only arithmetic can stand here."""
    BEFORE_SIGN = auto()
    LAST = auto()
    """A name, or a sum whose last term is missing."""
    LISTED = auto()
    """Under Bounds or in a list, where only a name can."""


@dataclass
class _Stem:
    uses: list[tuple[_Use, str, int]] = field(default_factory=list)
    """With the word and its line."""
    stands_alone: bool = False

    def has(self, *wanted: _Use) -> bool:
        return any(use in wanted for use, _, _ in self.uses)

    @property
    def is_proved_name(self) -> bool:
        if self.stands_alone or self.has(_Use.BEFORE_TERM):
            return self.has(_Use.LISTED)
        signs = Counter(word[-1] for _, word, _ in self.uses)
        pair_recurs = min(signs["+"], signs["-"]) > 1
        return pair_recurs or self.has(_Use.LISTED) or (self.has(_Use.LAST) and len(self.uses) > 1)


def settle_signs(sections: list[Tokens], writer: Writer, notices: list[str]) -> list[Tokens]:
    if not any("s" in tokens.kinds for tokens in sections):
        return sections
    stems, readings, names = _stems(sections), dict[str, Reading](), dict[str, None]()
    file_has_such_names = any(stem.is_proved_name for stem in stems)
    for stem in stems:
        is_name = _is_name(stem, writer, file_has_such_names)
        for _, word, line in stem.uses:
            if word not in readings:
                readings[word] = _as_name(word, line, writer) if is_name else as_arithmetic(word)
            if is_name:
                names[readings[word][1][-1]] = None
    if names:
        notices.append(f"Read as names, each with the sign at its end: {listed(list(names))}.")
    return [tokens.settled("s", readings) for tokens in sections]


def _stems(sections: list[Tokens]) -> list[_Stem]:
    stems: dict[str, _Stem] = {}
    elsewhere: set[str] = set()
    for tokens in sections:
        elsewhere.update(tokens.texts[i] for i in tokens.places("v").tolist())
        for word in {tokens.texts[i] for i in tokens.places("d").tolist()}:
            elsewhere.update(as_arithmetic(word)[1])
        for i in tokens.places("s").tolist():
            word = tokens.texts[i]
            kinds, texts = as_arithmetic(word)
            last = kinds.rindex("v")
            elsewhere.update(texts[:last])
            use = _use(tokens.section, tokens.kinds[i + 1 : i + 2])
            stems.setdefault(texts[last], _Stem()).uses.append((use, word, int(tokens.lines[i])))
    for text, stem in stems.items():
        stem.stands_alone = text in elsewhere
    return list(stems.values())


def _use(section: str, following: str) -> _Use:
    if section not in SUMS:
        return _Use.LISTED
    if following in ("", "c", "L"):
        return _Use.LAST
    return _Use.BEFORE_SIGN if following in "+-" else _Use.BEFORE_TERM


def _is_name(stem: _Stem, writer: Writer, file_has_such_names: bool) -> bool:
    cannot_be_arithmetic = stem.has(_Use.LAST, _Use.LISTED)
    if stem.has(_Use.BEFORE_TERM):
        if cannot_be_arithmetic:
            _refuse(stem)
        return False
    if writer is Writer.KEEPS_NAMES or stem.is_proved_name:
        return True
    if file_has_such_names and not stem.stands_alone:
        return True
    both_signs = len({word[-1] for _, word, _ in stem.uses}) > 1
    if cannot_be_arithmetic or file_has_such_names or both_signs or not stem.stands_alone:
        _refuse(stem)
    return False


def _refuse(stem: _Stem) -> NoReturn:
    if stem.has(_Use.BEFORE_TERM):
        _, word, line = next(use for use in stem.uses if use[0] in (_Use.LAST, _Use.LISTED))
        _, other, at = next(use for use in stem.uses if use[0] is _Use.BEFORE_TERM)
        fail(
            line,
            f"{shown(word)} has no term after its sign, but {shown(other)} on line {at} has one. "
            "Put in the missing term; or, if these are names, a space and a sign after each",
        )
    _, word, line = max(stem.uses, key=lambda use: use[0] is _Use.LAST)
    _require_one_term(word, line)
    fail(
        line,
        f"{shown(word)} could be one variable's name, or a variable and a sign. For a name, list "
        "it under Bounds, or rename it; for arithmetic, put a space before the sign, and a term "
        "after it",
    )


def _as_name(word: str, line: int, writer: Writer) -> Reading:
    if writer is Writer.KEEPS_NAMES:
        return "v", (word,)
    _require_one_term(word, line)
    kinds, texts = as_arithmetic(word)
    return kinds[:-1], (*texts[:-2], texts[-2] + texts[-1])


def _require_one_term(word: str, line: int) -> None:
    if not _ONE_TERM.fullmatch(as_arithmetic(word)[0]):
        fail(
            line,
            f"{shown(word)} ends in a sign. A name such as dev+ needs a space on each side, and "
            "only letters, digits and _ before its sign; in arithmetic, a term must follow",
        )

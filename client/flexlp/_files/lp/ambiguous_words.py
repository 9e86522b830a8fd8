"""Words such as `line-1` and `10mm`, which are arithmetic by the format and names to some tools.

The file's own evidence decides, strongest first. Where there is none, the file is refused.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from typing import NoReturn

from flexlp._core.errors import listed, shown
from flexlp._files.draft import fail
from flexlp._files.lp.sections import SUMS, Writer
from flexlp._files.lp.tokens import Reading, Tokens, as_arithmetic

_SUM = re.compile("[^Lc]++")
# x/2, the rest of 1/2x, and the signs of a word processor.
_LIKE_ARITHMETIC = re.compile(r"^[/–·]|[\u2212×÷]|/[0-9.]+$")


def settle(sections: list[Tokens], writer: Writer, notices: list[str]) -> list[Tokens]:
    if not any("d" in tokens.kinds for tokens in sections):
        return sections
    evidence = _Evidence(sections, writer)
    names = [word for word in evidence.lines if evidence.is_name(word)]
    if names:
        notices.append(
            f"Read as names and not as arithmetic, since {evidence.reason}: {listed(names)}."
        )
    readings = evidence.arithmetic | {name: ("v", (name,)) for name in names}
    for word, line in evidence.lines.items():
        _refuse_stray_marks(word, readings[word], line)
    if evidence.reason and (others := [w for w in evidence.lines if len(readings[w][0]) > 1]):
        notices.append(
            f"Read as arithmetic, since their variables also stand alone: {listed(others)}."
        )
    return [tokens.settled("d", readings) for tokens in sections]


def _refuse_stray_marks(word: str, reading: Reading, line: int) -> None:
    if (stray := re.search("[xq]", reading[0])) and (mark := reading[1][stray.start()]) != ",":
        fail(
            line,
            f"{shown(word)} is neither a name nor a term, because of its {shown(mark)}. "
            "Write a term as 3 x, and a name with letters, digits and _",
        )


def refuse_brackets(sections: list[Tokens]) -> None:
    """By the format, 2 (x + y) has the variables `(x` and `y)`, which nobody means."""
    for tokens in sections:
        words = set(tokens.texts) if tokens.section in SUMS else ()
        halves = {word for word in words if _left_open(word) and not word.endswith(":")}
        if {_left_open(word) > 0 for word in halves} == {True, False}:
            first = next(i for i, word in enumerate(tokens.texts) if word in halves)
            fail(
                tokens.lines[first],
                f"{shown(tokens.texts[first])} has half a pair of brackets. An LP file has none "
                "around its terms, so multiply them out; and a name cannot have a space in it",
            )


def mention_lookalikes(variables: Iterable[str], notices: list[str]) -> None:
    if names := list(filter(_LIKE_ARITHMETIC.search, variables)):
        notices.append(
            "Read as variables' names, since an LP file's only arithmetic is + and - between "
            f"terms such as 0.5 x: {listed(names)}."
        )


def _left_open(text: str) -> int:
    return text.count("(") - text.count(")")


class _Evidence:
    def __init__(self, sections: list[Tokens], writer: Writer) -> None:
        self._writer = writer
        self.lines: dict[str, int] = {}
        """Where each doubtful word first stands."""
        self._uses = Counter[str]()
        self._proved: set[str] = set()
        self._alone: set[str] = set()
        for tokens in sections:
            self._look_at(tokens)
        self.arithmetic: dict[str, Reading] = {word: as_arithmetic(word) for word in self.lines}
        self._parts = {
            word: {text for kind, text in zip(*reading, strict=True) if kind == "v"}
            for word, reading in self.arithmetic.items()
        }
        self._typed = self._looks_typed()
        self._repeating = {w for t in sections if t.section in SUMS for w in self._repeats(t)}
        self.reason = self._why_names()
        """Why the file's doubtful words are taken for names, if they are."""

    def _look_at(self, tokens: Tokens) -> None:
        self._alone.update(tokens.texts[i] for i in tokens.places("v").tolist())
        for i in tokens.places("d").tolist():
            word, line = tokens.texts[i], int(tokens.lines[i])
            self.lines.setdefault(word, line)
            self._uses[word] += 1
            counted = i and tokens.kinds[i - 1] == "n" and tokens.lines[i - 1] == line
            # As arithmetic it could not stand in a list or a bound, nor a number after a number.
            if tokens.section not in SUMS or (counted and word[0] in "0123456789."):
                self._proved.add(word)

    def _is_terms(self, word: str) -> bool:
        """Whether it is a sum of variables with no constant, as a person would type one."""
        return bool(re.fullmatch(r"n?v([+-]n?v)*", self.arithmetic[word][0]))

    def _stands_alone(self, word: str) -> bool:
        return bool(self._parts[word]) and self._parts[word] <= self._alone

    def _looks_typed(self) -> bool:
        """Whether a variable of some word turns up in another form."""
        forms = Counter(p for w in self.lines if self._is_terms(w) for p in self._parts[w])
        return any(count > 1 for count in forms.values()) or any(
            parts & self._alone for parts in self._parts.values()
        )

    def _repeats(self, tokens: Tokens) -> set[str]:
        """The words that, as arithmetic, would put one variable into one sum twice."""
        found: set[str] = set()
        for match in _SUM.finditer(tokens.kinds):
            first: dict[str, str] = {}
            for i in range(*match.span()) if match[0].count("d") > 1 else ():
                word = tokens.texts[i]
                if tokens.kinds[i] == "d" and tokens.kinds[max(i - 2, 0) : i] not in ("cn", "c"):
                    for part in self._parts[word] - self._alone:
                        if first.setdefault(part, word) != word:
                            found |= {word, first[part]}
        return found

    def _why_names(self) -> str:
        recurring = any(count > 1 for count in self._uses.values())
        if self._writer is Writer.KEEPS_NAMES:
            return "the tool that wrote this file leaves names as they are"
        if proved := [word for word in self.lines if word in self._proved]:
            return f"{shown(proved[0])} stands where only a name can"
        if self._repeating and all(self._uses[word] > 1 for word in self._repeating):
            return "they recur whole, and their parts never stand alone"
        if self._writer is Writer.LIKE_PULP and not self._typed:
            return "the file has PuLP's layout, and PuLP leaves such names as they are"
        if self._repeating or (self._writer is Writer.LIKE_PULP and recurring):
            for word in self.lines:
                if not self._stands_alone(word) and (
                    word in self._repeating or self._uses[word] > 1
                ):
                    self._refuse(word)
        return ""

    def is_name(self, word: str) -> bool:
        kinds = self.arithmetic[word][0]
        if "x" in kinds or "q" in kinds:  # no arithmetic either, and so an error unless vouched for
            return self._writer is Writer.KEEPS_NAMES
        plausible = self._stands_alone(word) and self._is_terms(word)
        if word in self._proved:
            if plausible and self._uses[word] == 1 and self._writer is Writer.UNKNOWN:
                self._refuse(word)
            return True
        if self.reason:
            if plausible and self._uses[word] > 1:
                self._refuse(word)
            return not plausible
        once_a_term = kinds == "nv" and self._uses[word] == 1
        # d+_1, d(+) and a recurring d+1 are more like names than like sums.
        odd = any(p[0] == "_" or _left_open(p) for p in self._parts[word] - self._alone)
        a_sum = "+" in kinds and (self._is_terms(word) or self._uses[word] == 1)
        if odd and kinds[0] == "v" and word[0] != "(":
            self._refuse(word)
        if not (self._typed or once_a_term or a_sum or not self._parts[word]):
            self._refuse(word)
        return False

    def _refuse(self, word: str) -> NoReturn:
        spaced = " ".join(self.arithmetic[word][1])
        fail(
            self.lines[word],
            f"{shown(word)} could be one variable's name, or {shown(spaced)}. For arithmetic, put "
            "in the spaces; for a name, list it under Bounds, or export the model as MPS",
        )

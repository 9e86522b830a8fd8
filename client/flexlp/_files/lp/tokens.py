"""An LP section as tokens. Each kind is one letter, so that statements can be matched as text.

    L label   n number   i inf (a number or a name)   + and - signs   c comparison   v variable
    d a word that is arithmetic or a name, as `doubts` decides   q quadratic   > implication
    s a word that ends in a sign, which `signed_names` decides   x anything else

A file repeats its words, so each is looked at once and the rest is done in bulk.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np

from flexlp._core.problem.data import Ints
from flexlp._files.lp.sections import Section

_PLAIN = r"[^\s+\-*^<>=:\[\]]*+"
_NAME = rf"[^\s0-9.+\-*^<>=:\[\],]{_PLAIN}(?:\[[^\s\[\]]*+\]{_PLAIN})*+"
_NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?+"
_INFINITY = r"(?i:inf(?:inity)?)"
_COMPARISON = r"[<>]=?|=[<>=]?"
_WHOLE = re.compile(
    rf"(?P<n>{_NUMBER})|(?P<i>{_INFINITY})|(?P<v>{_NAME})|(?P<L>{_NAME}:)|(?P<c>{_COMPARISON})"
)
_IMPLIES = "->(?!=)"
_PIECE = re.compile(
    rf"(?P<mark>{_IMPLIES}|{_COMPARISON}|:)|(?:\[[^\s\[\]]*+\]|(?!{_IMPLIES})[^<>=:])++"
)
_POWER = re.compile(r"\^(?:[0-9]|$)")
_TOKEN = re.compile(rf"(?P<n>{_NUMBER})|(?P<q>[\[\]^])|(?P<s>[+-])|(?P<v>{_NAME})|(?P<x>.)")

Reading = tuple[str, tuple[str, ...]]
"""The kinds of a word's tokens, and their texts."""


def as_arithmetic(word: str) -> Reading:
    """The format's own reading of a word that has no comparison or colon."""
    matches = list(_TOKEN.finditer(word))
    kinds = (m[0] if m.lastgroup == "s" else _kind(m[0], str(m.lastgroup)) for m in matches)
    return "".join(kinds), tuple(m[0] for m in matches)


def _kind(text: str, kind: str) -> str:
    return "i" if kind == "v" and text.lower() in ("inf", "infinity") else kind


def _reading_of(word: str) -> Reading:
    """Of a word that is more than one token, or may be."""
    pieces = list(_PIECE.finditer(word))
    kinds, texts = [], list[str]()
    for piece in pieces:
        text = piece[0]
        if text == ":":
            continue
        if word.startswith(":", piece.end()) and not piece["mark"]:
            part: Reading = "L", (text + ":",)
        elif piece["mark"]:
            part = ">" if text == "->" else "c", (text,)
        else:
            part = _term(text)
        kinds.append(part[0])
        texts += part[1]
    stray = word.count(":") > sum(text.count(":") for text in texts)
    return ("x", (word,)) if stray else ("".join(kinds), tuple(texts))


def _term(text: str) -> Reading:
    bare = text.lstrip("+-")
    signs, (kinds, texts) = text[: len(text) - len(bare)], as_arithmetic(bare)
    if len(kinds) > 1 and kinds[0] != "q" and not _POWER.search(bare):
        if kinds[-1] not in "+-":
            kinds, texts = "d", (bare,)
        elif "v" in kinds:
            kinds, texts = "s", (bare,)
    return signs + kinds, (*signs, *texts)


class Tokens:
    def __init__(self, kind: str, kinds: str, texts: list[str], lines: Ints) -> None:
        self.section, self.kinds, self.texts, self.lines = kind, kinds, texts, lines

    @staticmethod
    def of(section: Section) -> Tokens:
        text = section.text
        if " :" in text or "\t:" in text:
            text = re.sub(r"(?<=\S)[ \t]++:", ":", text)
        text = text.replace(" +", " + ").replace(" -", " - ").replace(" - >", " ->")
        words, by_line = text.split(), text.split("\n")
        lines = np.arange(section.line, section.line + len(by_line))
        lines = lines.repeat(_sizes(map(str.split, by_line)))
        kind_of, parts = {"+": "+", "-": "-"}, {}
        for word in set(words) - kind_of.keys():
            if whole := _WHOLE.fullmatch(word):
                kind_of[word] = str(whole.lastgroup)
            else:
                kind_of[word], parts[word] = _reading_of(word)
        kinds = list(map(kind_of.__getitem__, words))
        if parts:
            words = list(chain.from_iterable(parts.get(word) or (word,) for word in words))
            lines = lines.repeat(_sizes(kinds))
        return Tokens(section.kind, "".join(kinds), words, lines)

    def places(self, kind: str) -> Ints:
        return np.flatnonzero(np.frombuffer(self.kinds.encode(), np.uint8) == ord(kind))

    def settled(self, doubtful: str, doubts: Mapping[str, Reading]) -> Tokens:
        """With each token of the kind `doubtful` read as `doubts` says."""
        if doubtful not in self.kinds:
            return self
        readings = [
            doubts[text] if kind == doubtful else (kind, (text,))
            for kind, text in zip(self.kinds, self.texts, strict=True)
        ]
        kinds = [kind for kind, _ in readings]
        texts = [text for _, parts in readings for text in parts]
        return Tokens(self.section, "".join(kinds), texts, self.lines.repeat(_sizes(kinds)))

    def quoted(self, start: int) -> str:
        """The rest of a token's line, cut short."""
        places = range(start, min(start + 12, len(self.texts)))
        on_line = (i for i in places if self.lines[i] == self.lines[start])
        return " ".join(self.texts[i] for i in on_line)


def _sizes(items: Iterable[str] | Iterable[list[str]]) -> Ints:
    return np.fromiter(map(len, items), np.int64)

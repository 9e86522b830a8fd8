"""Cutting an LP file into sections. A variable may be named like a heading: `gen`, `bin`, `end`."""

from __future__ import annotations

import re
from enum import Enum, auto
from typing import NamedTuple

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._files.draft import fail

_COMMENT = re.compile(r"\\\*(?:[^*\\]|\*(?!\\))*+\*\\|\\.*")
_KEYWORD = re.compile(
    r"""\n(?P<indent>[^\S\n]*+)(?=[bceglmpsui])(?:
      (?P<max>max(?:imi[sz]e|imum)?) | (?P<min>min(?:imi[sz]e|imum)?)
    | (?P<rows>subject\s+to|such\s+that|s\.t\.|st\.?) | (?P<bounds>bounds?)
    | (?P<other>general[ ]+constraints?|gencons|lazy[ ]+constraints|user[ ]+cuts|pwlobj)
    | (?P<general>generals?|gen|integers?) | (?P<binary>binary|binaries|bin)
    | (?P<semi>semi-continuous|semis?) | (?P<sos>sos) | (?P<end>end)
    )(?:[^\S\n]*+:?[^\S\n]*+(?=\n) | [^\S\n]++(?=[^\s:<>=]))""",
    re.IGNORECASE | re.VERBOSE,
)
SUMS = ("min", "max", "rows")
_LISTS = ("general", "binary", "semi")
_LP_SOLVE = re.compile(r"\A\s*+(/\*|//)|;[^\S\n]*+(//.*)?$", re.MULTILINE)


class Writer(Enum):
    """What a file's header says about the names in it."""

    UNKNOWN = auto()
    KEEPS_NAMES = auto()
    """Gurobi, SCIP and HiGHS write any name as it is, with a space on each side."""
    LIKE_PULP = auto()
    """PuLP keeps a leading digit. A person could have typed its header."""


_HEADERS = {
    Writer.KEEPS_NAMES: r"(?m)^\\ *(LP format - for model|SCIP STAT|File written by HiGHS)",
    Writer.LIKE_PULP: r"\A\\\* \S* \*\\\nM(in|ax)imize\n\S+:",
}


def writer_of(text: str) -> Writer:
    head = text[:2000]
    return next((w for w, header in _HEADERS.items() if re.search(header, head)), Writer.UNKNOWN)


class Section(NamedTuple):
    kind: str
    line: int
    text: str


class _Candidate(NamedTuple):
    """A line that starts with a keyword."""

    kind: str
    word: str
    indent: int
    rest: str
    line: int
    start: int
    end: int


def sections_of(text: str, writer: Writer, notices: list[str]) -> list[Section]:
    text = "\n" + _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text) + "\n"
    if writer is not Writer.KEEPS_NAMES and (mark := _LP_SOLVE.search(text)):
        fail(
            text.count("\n", 0, mark.end()),
            "this looks like lp_solve's LP dialect, whose statements end with ';'. flexlp reads "
            "CPLEX LP: convert it with lp_solve -parse -wfmps model.mps",
        )
    cutter = _Cutter(text, writer)
    headings = cutter.headings()
    if cutter.names:
        notices.append(
            f"Read as a variable's name, though it is also a heading: {listed(list(cutter.names))}."
        )
    ends = [heading.start for heading in headings] + [len(text)]
    _require_empty(Section("", 0, text[: ends[0]]), "before Minimize or Maximize")
    sections = [
        Section(h.kind, h.line, text[h.end : end])
        for h, end in zip(headings, ends[1:], strict=True)
    ]
    if not sections or sections[-1].kind != "end":
        raise InvalidInputError("there is no End line: the file is cut short, or not in LP format")
    _require_empty(sections.pop(), "after End")
    return sections


def _require_empty(section: Section, where: str) -> None:
    if word := re.search(r"\S+", section.text):
        fail(section.line + section.text.count("\n", 0, word.start()), f"{shown(word[0])} {where}")


class _Cutter:
    def __init__(self, text: str, writer: Writer) -> None:
        self._text, self._writer = text, writer
        self._found: list[_Candidate] = []
        self._is_variable: dict[str, bool] = {}
        self._first_list: _Candidate | None = None
        self._lists_are_indented = False
        self.names: dict[str, None] = {}

    def _candidates(self) -> list[_Candidate]:
        text, line, position, found = self._text, 0, 0, []
        for match in _KEYWORD.finditer(text):
            line, position = line + text.count("\n", position, match.start() + 1), match.start() + 1
            kind, end = str(match.lastgroup), match.end()
            rest = text[end : text.index("\n", end)]
            rest += ":" * (":" in match[0])
            after = line + match[0].count("\n") - 1
            found.append(
                _Candidate(kind, match[kind], len(match["indent"]), rest, after, position, end)
            )
        return found

    def headings(self) -> list[_Candidate]:
        candidates = self._candidates()
        if not candidates or candidates[0].kind not in ("min", "max"):
            return []
        # Of several lines that could open the rows, the one that looks most like a heading does.
        rows = min(
            (c for c in candidates if c.kind == "rows"),
            key=lambda c: (len(c.word) <= 3, c.rest[:1] in ("+", "-", ":"), c.indent),
            default=None,
        )
        self._found = found = candidates[:1]
        for c in candidates[1:]:
            if found[-1].kind == "end":
                break
            if c is rows or (c.kind not in ("min", "max", "rows") and self._opens(c, rows)):
                found.append(c)
                if c.kind in _LISTS and self._first_list is None:
                    self._first_list = c
                    deeper = re.compile(rf"\n[^\S\n]{{{c.indent + 1},}}+\S")
                    self._lists_are_indented = bool(deeper.search(self._text, c.end))
        return found

    def _opens(self, c: _Candidate, rows: _Candidate | None) -> bool:
        current = self._found[-1]
        if c.kind == "end" and not self._text[c.end : c.end + 200].strip():
            return True
        if ":" in c.rest or (c.rest and (c.rest[0] in "+-" or c.indent > current.indent)):
            return False
        if current.kind in _LISTS:
            return self._opens_after_list(c, current)
        before = self._text[max(current.end, c.start - 200) : c.start].rstrip()
        if rows and c.start < rows.start and (c.indent > current.indent or not before):
            return False  # the objective's last term
        # A bound may end in a name such as dev+.
        if before.endswith(tuple("<=>:" if current.kind == "bounds" else "+-<=>:")):
            return False
        return not (c.rest.strip().lower() == "free" and self._names_variable(c.word, c))

    def _opens_after_list(self, c: _Candidate, current: _Candidate) -> bool:
        assert self._first_list
        deeper = c.indent > current.indent
        if not self._names_variable(c.word, self._first_list):
            return not (deeper and self._writer is Writer.KEEPS_NAMES)
        if c.kind != "end" and (self._lists_are_indented or self._writer is Writer.KEEPS_NAMES):
            if not deeper:
                return True
        elif c.kind != "end" and _style(c.word) == _style(current.word):
            fail(
                c.line,
                f"{shown(c.word)} could be the variable of that name, or the heading of a new "
                "section; indent the names under each heading",
            )
        self.names[c.word] = None
        return False

    def _names_variable(self, word: str, before: _Candidate) -> bool:
        if word not in self._is_variable:
            use = re.compile(rf"(?<![^\s\d+<=>:-]){re.escape(word)}(?![^\s+<=>-])")
            ends = [heading.start for heading in self._found[1:]] + [before.start]
            bodies = (
                self._text[h.end : min(e, before.start)]
                for h, e in zip(self._found, ends, strict=True)
            )
            self._is_variable[word] = any(word in body and use.search(body) for body in bodies)
        return self._is_variable[word]


def _style(word: str) -> tuple[bool, bool]:
    return word.islower(), word.isupper()

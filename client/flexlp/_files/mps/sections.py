"""Cutting an MPS file into sections, and a section into fields."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from flexlp._core.errors import InvalidInputError, shown, suggestion
from flexlp._files.draft import fail, refuse_features

_DATA = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_SECTIONS = {"NAME", "OBJSENSE", "OBJNAME", *_DATA, "ENDATA"}
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "HESSIAN"), "a quadratic objective"),
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "conic constraints",
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise-linear objective",
    **dict.fromkeys(
        ("LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS"), "lazy constraints or cuts"
    ),
}
KEYWORDS = {*_SECTIONS, *_UNSUPPORTED}
_UNSUPPORTED_LINES = (
    ("COLUMNS", r"'(?i:SOSORG)'", "SOS constraints"),
    ("BOUNDS", r"\n\s*+[Ss][Cc]\s", "semi-continuous variables"),
    ("BOUNDS", r"\n\s*+[Ss][Ii]\s", "semi-continuous integer variables"),
)
# A word alone on its line, or a keyword at the margin.
_HEADING = re.compile(
    rf"\n(?!\*)(?:[^\S\n]*+\S++[^\S\n]*+(?=\n)"
    rf"|(?i:{'|'.join([*_SECTIONS, *_UNSUPPORTED])}|OBJSENCE)[^\S\n].*)"
)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))


class Section(NamedTuple):
    line: int = 0
    text: str = ""
    """From just after the keyword."""

    def lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(self.text.split("\n"), self.line):
            if line and line[0] != "*" and not line.isspace():
                yield number, line


def sections_of(text: str, notices: list[str]) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    unsupported: dict[str, int] = {}
    faults: list[tuple[int, str]] = []
    for word, section in _parts(f"\n{text}\n"):
        first = next(section.lines(), None) if word in ("", "ENDATA") else None
        if word in _UNSUPPORTED:
            unsupported.setdefault(_UNSUPPORTED[word], section.line)
        elif "ENDATA" in sections:
            if word in _DATA:  # another model, or a part of this one
                faults.append((section.line, f"a {word} section after ENDATA"))
        elif word in sections:
            faults.append((section.line, f"a second {word} section"))
        elif word in _SECTIONS:
            sections[word] = section
        elif word or first:
            line, words = first or (section.line, word)
            hint = "" if faults else suggestion(words.split()[0].upper(), _SECTIONS)
            faults.append(
                (line, f"{shown(words.strip())} where an MPS section or entry was expected{hint}")
            )
    for name, pattern, feature in _UNSUPPORTED_LINES:
        section = sections.get(name, Section())
        if found := re.search(pattern, section.text):
            line = section.line + section.text.count("\n", 0, found.end() - 1)
            unsupported.setdefault(feature, line)
    refuse_features(dict(sorted(unsupported.items(), key=lambda item: item[1])))
    if faults:
        fail(*faults[0])
    for name in ("ROWS", "COLUMNS", "ENDATA"):
        if name not in sections:
            raise InvalidInputError(f"there is no {name} line: the file is cut short, or not MPS")
    end = sections["ENDATA"].line
    trailing = text.rsplit("\n", text.count("\n") + 1 - end)[1:]
    if after := next(Section(end + 1, "\n".join(trailing)).lines(), None):
        notices.append(f"The text after ENDATA, from line {after[0]}, was left out.")
    return sections


def _parts(text: str) -> Iterator[tuple[str, Section]]:
    """Each heading, known or not, and what stands under it."""
    current, start, first, line, counted, has_columns = "", 0, 0, 0, 0, False
    for match in _HEADING.finditer(text):
        written, *rest = match[0].split()
        word = written.upper().replace("OBJSENCE", "OBJSENSE")
        if word not in _SECTIONS and word not in _UNSUPPORTED:
            if written[0] == "$" or current not in ("", "NAME", *_DATA):
                continue
        # Free MPS need not indent its data, and a column may be called RHS or SOS.
        elif rest and has_columns and current != "ENDATA":
            is_entry = current == "COLUMNS" and len(rest) > 1 and word != "CSECTION"
            if word in _SECTIONS or is_entry:
                continue
        line, counted = line + text.count("\n", counted, match.start() + 1), match.start() + 1
        yield current, Section(first, text[start : match.start()])
        current, first, has_columns = word, line, has_columns or word == "COLUMNS"
        start = text.index(written, match.start()) + len(written)
    yield current, Section(first, text[start:])


def fits_fixed(line: str) -> bool:
    line = line.partition(" $")[0]
    gaps = line[:1] + line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]
    return not gaps.strip()


def fixed_fields(line: str) -> list[str]:
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def has_blank_name(line: str) -> bool:
    """In the fixed format, such a line goes on with the name of the line above."""
    return line[:14].isspace() and line[14:15].strip() != ""

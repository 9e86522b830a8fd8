"""Checking an MPS file, fixed or free, and rewriting it plainly for `highs_reader`."""

from __future__ import annotations

import re
from collections.abc import Callable

from flexlp._core.errors import InvalidInputError, shown, suggestion
from flexlp._files.highs_reader import PlainModel, fail, refuse_features

_SECTIONS = {
    "NAME",
    "OBJSENSE",
    "OBJSENCE",
    "OBJNAME",
    "ROWS",
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "ENDATA",
}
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
_SEMI = {"SC": "semi-continuous variables", "SI": "semi-continuous integer variables"}
_BOUNDS_WITH_VALUE, _BOUNDS_WITHOUT = {"UP", "LO", "FX", "LI", "UI"}, {"FR", "MI", "PL", "BV"}
_NUMBER = re.compile(
    r"[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)([ed][+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE
)
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))

Line = tuple[int, str]


def plain_mps(text: str) -> PlainModel:
    sections = _sections(text)
    try:
        model = _Rewriter(str.split).rewrite(sections)
    except InvalidInputError:
        # Only the fixed format allows spaces in names.
        if not all(_fits_fixed(line) for name in ("ROWS", "COLUMNS") for _, line in sections[name]):
            raise
        model = _Rewriter(_fixed_fields).rewrite(sections)
    # PuLP states the sense in a comment alone.
    model.maximize = bool(
        re.search(r"^\*\s*SENSE\s*:\s*MAX", text[:2000], re.IGNORECASE | re.MULTILINE)
    )
    for number, line in sections.get("OBJSENSE", []):
        word = line.strip().upper()
        if not re.fullmatch("(MAX|MIN)(IMI[SZ]E)?", word):
            fail(number, f"the sense must be MAX or MIN, got {shown(line.strip())}")
        model.maximize = word.startswith("MAX")
    return model


def _sections(text: str) -> dict[str, list[Line]]:
    sections: dict[str, list[Line]] = {}
    unsupported: dict[str, int] = {}
    faults: list[tuple[int, str]] = []
    current = ""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or line[0] == "*":
            continue
        word = words[0].upper().replace("OBJSENCE", "OBJSENSE")
        # Free MPS need not indent its data, and a column may be called RHS.
        alone = len(words) == 1 or (
            not line[0].isspace() and (word in _UNSUPPORTED or "COLUMNS" not in sections)
        )
        if (
            alone
            and word in _UNSUPPORTED
            and not (current == "COLUMNS" and len(words) > 2 and word != "CSECTION")
        ):
            unsupported.setdefault(_UNSUPPORTED[word], number)
            current = "ignored"
        elif alone and word in _SECTIONS:
            if word in sections:
                faults.append((number, f"a second {word} section"))
            current = word
            sections[word] = [(number, line.split(None, 1)[1])] if len(words) > 1 else []
        elif current == "BOUNDS" and word in _SEMI:
            unsupported.setdefault(_SEMI[word], number)
        elif current == "COLUMNS" and "'SOSORG'" in line.upper():
            unsupported.setdefault("SOS constraints", number)
        elif current in ("", "ENDATA") or (
            len(words) == 1 and current in ("NAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
        ):
            where = (
                "after ENDATA"
                if current == "ENDATA"
                else "where an MPS section or entry was expected"
            )
            hint = "" if faults else suggestion(word, _SECTIONS)
            faults.append((number, f"{shown(line.strip())} {where}{hint}"))
            current = "ignored"
        elif current != "ignored":
            sections[current].append((number, line))
    refuse_features(unsupported)
    if faults:
        fail(*faults[0])
    for name in ("ROWS", "COLUMNS", "ENDATA"):
        if name not in sections:
            raise InvalidInputError(
                f"there is no {name} line: the file is cut short, or is not MPS"
            )
    return sections


def _fits_fixed(line: str) -> bool:
    return not (
        line[:1] + line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]
    ).strip()


def _fixed_fields(line: str) -> list[str]:
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


class _Rewriter:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self._split, self._model = split, PlainModel(".mps")
        self._aliases: dict[str, str | None] = {}  # None for a free row
        self._sets: dict[str, list[str]] = {}
        self._unbounded_integers: dict[str, None] = {}

    def rewrite(self, sections: dict[str, list[Line]]) -> PlainModel:
        model = self._model
        model.lines += ["NAME model", "ROWS", " N cost"]
        self._rows(sections["ROWS"], sections.get("OBJNAME", []))
        self._columns(sections["COLUMNS"])
        for name in ("RHS", "RANGES"):
            self._vector(name, sections.get(name, []))
        self._bounds(sections.get("BOUNDS", []))
        model.lines.append("ENDATA")
        if free := [name for name, alias in self._aliases.items() if alias is None]:
            model.notices.append(
                f"{len(free)} N row(s) besides the objective limit nothing "
                f"and were left out, such as {shown(free[0])}."
            )
        if integers := list(self._unbounded_integers):
            model.notices.append(
                f"{len(integers)} integer variable(s) without bounds, "
                f"such as {shown(integers[0])}, "
                "are binary by the MPS convention. A bound of type PL or UP lifts that."
            )
        for section, names in self._sets.items():
            if len(names) > 1:
                model.notices.append(
                    f"{section} has several sets; only the first, {shown(names[0])}, was read."
                )
        return model

    def _rows(self, lines: list[Line], named: list[Line]) -> None:
        model, wanted = self._model, named[0][1].strip() if named else None
        for number, line in lines:
            fields = self._split(line)
            if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
                fail(number, f"expected N, L, G or E and a row's name, got {shown(line.strip())}")
            kind, name = fields[0].upper(), fields[1]
            if name in self._aliases:
                fail(number, f"duplicate row {shown(name)}")
            if kind != "N":
                self._aliases[name] = f"r{len(model.rows)}"
                model.lines.append(f" {kind} {self._aliases[name]}")
                model.rows.append(name)
            elif not model.objective and wanted in (None, name):
                model.objective, self._aliases[name] = name, "cost"
            else:
                self._aliases[name] = None
        if wanted and not model.objective:
            fail(named[0][0], f"OBJNAME names no N row: {shown(wanted)}")

    def _columns(self, lines: list[Line]) -> None:
        model, integer = self._model, False
        columns: dict[str, tuple[list[str], set[str]]] = {}
        for number, line in lines:
            if "'MARKER'" in line.upper():
                marker = line.split()[-1].upper()
                if marker not in ("'INTORG'", "'INTEND'"):
                    fail(number, f"unknown marker {shown(marker)}")
                integer = marker == "'INTORG'"
                continue
            name, *pairs = self._split(line) or [""]
            if name not in columns:
                model.variables[name], columns[name] = len(columns), ([], set())
                if integer:
                    self._unbounded_integers[name] = None
            entries, seen = columns[name]
            entries += self._entries(number, pairs, seen)
        model.lines.append("COLUMNS")
        for j, (name, (entries, _)) in enumerate(columns.items()):
            written = [f" v{j} {entry}" for entry in entries or ["cost 0"]]
            if name in self._unbounded_integers:
                written = [" m 'MARKER' 'INTORG'", *written, " m 'MARKER' 'INTEND'"]
            model.lines += written

    def _vector(self, section: str, lines: list[Line]) -> None:
        self._model.lines.append(section)
        seen: set[str] = set()
        for number, line in lines:
            fields = self._split(line)
            if self._in_first_set(section, fields.pop(0) if len(fields) % 2 else ""):
                self._model.lines += [
                    f" set {entry}" for entry in self._entries(number, fields, seen)
                ]

    def _bounds(self, lines: list[Line]) -> None:
        model = self._model
        model.lines.append("BOUNDS")
        for number, line in lines:
            kind, *fields = self._split(line) or [""]
            kind, value = kind.upper(), ""
            if kind not in _BOUNDS_WITH_VALUE | _BOUNDS_WITHOUT:
                fail(number, f"unknown bound type {shown(kind)}")
            if kind in _BOUNDS_WITH_VALUE and len(fields) > 1:
                value = _number(number, fields.pop())
            elif len(fields) == 3 or (
                len(fields) == 2
                and fields[1] not in model.variables
                and _NUMBER.fullmatch(fields[1])
            ):
                fields.pop()  # some writers give a value that means nothing
            if len(fields) not in (1, 2) or (kind in _BOUNDS_WITH_VALUE and not value):
                fail(
                    number,
                    f"expected a bound's type, set, column and value, got {shown(line.strip())}",
                )
            name = fields[-1]
            if name not in model.variables:
                fail(number, f"no column is named {shown(name)}{suggestion(name, model.variables)}")
            if self._in_first_set("BOUNDS", fields[0] if len(fields) == 2 else ""):
                self._unbounded_integers.pop(name, None)
                model.lines.append(f" {kind} set v{model.variables[name]} {value}")

    def _in_first_set(self, section: str, name: str) -> bool:
        names = self._sets.setdefault(section, [])
        if name and name not in names[:2]:
            names.append(name)
        return not name or name == names[0]

    def _entries(self, number: int, pairs: list[str], seen: set[str]) -> list[str]:
        if not pairs or len(pairs) % 2:
            fail(number, "expected pairs of a row's name and a value")
        entries = []
        for row, value in zip(pairs[::2], pairs[1::2], strict=True):
            if row not in self._aliases:
                fail(number, f"no row is named {shown(row)}{suggestion(row, self._aliases)}")
            if row in seen:
                fail(number, f"duplicate entry for row {shown(row)}")
            seen.add(row)
            if alias := self._aliases[row]:
                entries.append(f"{alias} {_number(number, value)}")
        return entries


def _number(line: int, text: str) -> str:
    if not _NUMBER.fullmatch(text):
        fail(
            line,
            f"{shown(text)} is not a number"
            + ("; MPS needs a decimal point" if "," in text else ""),
        )
    return text.lower().replace("d", "e")

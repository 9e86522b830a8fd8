"""An MPS file's sections, straight into arrays."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator
from contextlib import suppress

import numpy as np

from flexlp._core.errors import InvalidInputError, shown, suggestion
from flexlp._core.problem.data import INFINITE, Floats, Ints, ProblemData
from flexlp._files.draft import NO_SENSE_NOTICE, OBJECTIVE, SEVERAL_OBJECTIVES, Draft, fail
from flexlp._files.mps.sections import (
    Section,
    fits_fixed,
    fixed_fields,
    has_blank_name,
    sections_of,
)

_NUMBER = re.compile(
    r"[+-]?(([0-9]++\.?[0-9]*+|\.[0-9]++)([ed][+-]?[0-9]++)?|inf|infinity)",
    re.IGNORECASE | re.ASCII,
)
_GLPK = re.compile(r"^\* Problem:.*\n\* Class:.*\n\* Rows:", re.MULTILINE)
_LISTS_IDLE_COLUMNS = re.compile(r"^\*.*(MPModelProtoExporter|lp_solve)", re.MULTILINE)
_PULP_MAXIMIZES = re.compile(r"^\*\s*SENSE\s*:\s*MAX", re.IGNORECASE | re.MULTILINE)
# Only their exponents tell the two versions' files apart: e0 and e-1, against e+00 and e-01.
_PULP_4_NUMBER = re.compile(r"\.[0-9]{12}e(?:[0-9]+|-[0-9])\b")
_PULP_3_NUMBER = re.compile(r"\.[0-9]{12}e(?:\+[0-9]|-0)[0-9]")
# What each type of bound sets below and above. True stands for the line's value.
_BOUNDS: dict[str, tuple[float | None, float | None]] = {
    **dict.fromkeys(("LO", "LI"), (True, None)),
    **dict.fromkeys(("UP", "UI"), (None, True)),
    "FX": (True, True),
    "FR": (-np.inf, np.inf),
    "MI": (-np.inf, None),
    "PL": (None, np.inf),
    "BV": (None, None),
}
_VALUED = ("LO", "LI", "UP", "UI", "FX")


def read_mps(text: str) -> tuple[ProblemData, list[str]]:
    trailing: list[str] = []
    sections, header = sections_of(text, trailing), text[:2000]
    with np.errstate(all="ignore"):  # validation names what comes of infinite values
        try:
            data, notices = _Reader(sections, header, str.split).read()
        except InvalidInputError:
            # Only the fixed format allows spaces in names.
            lines = (line for name in ("ROWS", "COLUMNS") for _, line in sections[name].lines())
            if not all(map(fits_fixed, lines)):
                raise
            data, notices = _Reader(sections, header, fixed_fields).read()
    return data, notices + trailing


class _Pairs:
    """Pairs of a row's name and a value, kept as text until they can be converted in bulk."""

    def __init__(self) -> None:
        self.fields: list[str] = []
        self.lines: list[int] = []
        self.owners: list[int] = []
        self.sizes: list[int] = []

    def add(self, line: int, owner: int, fields: list[str]) -> None:
        if not fields or len(fields) % 2:
            fail(line, "expected pairs of a row's name and a value")
        self.fields += fields
        self.lines.append(line)
        self.owners.append(owner)
        self.sizes.append(len(fields) // 2)

    def entries(self, rows: dict[str, int]) -> tuple[Ints, Ints, Floats]:
        """Without those of the N rows that are left out."""
        names, sizes = self.fields[::2], np.array(self.sizes, int)
        lines, owners = (
            np.array(self.lines, int).repeat(sizes),
            np.array(self.owners, int).repeat(sizes),
        )
        try:
            at = np.fromiter(map(rows.__getitem__, names), np.int64, len(names))
        except KeyError as unknown:
            (name,) = unknown.args
            fail(lines[names.index(name)], f"no row is named {shown(name)}{suggestion(name, rows)}")
        keys = (owners.astype(np.int64) << 32) + at
        order = keys.argsort(kind="stable")
        if (repeated := order[1:][np.diff(keys[order]) == 0]).size:
            fail(lines[repeated.min()], f"duplicate entry for row {shown(names[repeated.min()])}")
        values, kept = _numbers(self.fields[1::2], lines), at >= OBJECTIVE
        return at[kept], owners[kept], values[kept]


def _numbers(texts: list[str], lines: Ints) -> Floats:
    if re.fullmatch(r"[0-9.eE+-]*+", "".join(texts)):  # float() takes more than MPS does
        with suppress(ValueError):
            return np.fromiter(map(float, texts), float, len(texts))
    return np.array(list(map(_number, lines.tolist(), texts)))


def _number(line: int, text: str) -> float:
    if not _NUMBER.fullmatch(text):
        hint = "; MPS needs a decimal point" if "," in text else ""
        fail(line, f"{shown(text)} is not a number{hint}")
    return float(text.lower().replace("d", "e"))


class _Reader:
    def __init__(
        self, sections: dict[str, Section], header: str, split: Callable[[str], list[str]]
    ) -> None:
        self._sections, self._header, self._split = sections, header, split
        self._draft = Draft()
        self._rows: dict[str, int] = {}
        """Each row's position. The N rows that are left out lie below OBJECTIVE."""

    def read(self) -> tuple[ProblemData, list[str]]:
        names, kinds = self._read_rows()
        entries, marked = self._read_columns()
        sides = self._read_sides(kinds)
        self._read_bounds(marked)
        self._read_sense()
        if self._costs_are_negated():
            rows, _, values = entries
            values[rows == OBJECTIVE] *= -1
            self._draft.constant *= -1
            self._draft.notices.append(
                "PuLP 4, which wrote this file, negates the costs of a maximisation, so their "
                "signs were turned back; other tools would minimise them as they stand."
            )
        return self._draft.problem(names, sides, entries), self._draft.notices

    def _section(self, name: str) -> Section:
        return self._sections.get(name, Section())

    def _records(
        self, section: str, named: int, known: Container[str]
    ) -> Iterator[tuple[int, str, list[str]]]:
        """After the first `named` fields, a $ that starts no `known` name starts a comment."""
        split = self._split
        for number, line in self._section(section).lines():
            fields = split(line)
            if "$" in line:
                start = 0 if line.lstrip()[0] == "$" and has_blank_name(line) else named
                marks = (
                    i
                    for i, field in enumerate(fields)
                    if field[0] == "$" and (i >= start or field == "$") and field not in known
                )
                if not (fields := fields[: next(marks, None)]):
                    continue
            yield number, line, fields

    def _read_sense(self) -> None:
        draft, stated = self._draft, list(self._section("OBJSENSE").lines())
        draft.maximize = bool(_PULP_MAXIMIZES.search(self._header))
        for number, line in stated:
            if not re.fullmatch("(MAX|MIN)(IMI[SZ]E)?", word := line.strip().upper()):
                fail(number, f"the sense must be MAX or MIN, got {shown(line.strip())}")
            draft.maximize = word.startswith("MAX")
        if not stated and _GLPK.search(self._header):
            draft.notices.append(NO_SENSE_NOTICE)

    def _costs_are_negated(self) -> bool:
        """PuLP 3 and 4 write the same *SENSE:Maximize, but 4 writes the costs to be minimised."""
        if not self._draft.maximize or any(self._section("OBJSENSE").lines()):
            return False
        texts = [self._section(name).text for name in ("COLUMNS", "RHS", "BOUNDS")]
        if not any(map(_PULP_4_NUMBER.search, texts)):
            return False
        if any(map(_PULP_3_NUMBER.search, texts)):
            raise InvalidInputError(
                "the file has numbers in the styles of both PuLP 3 and PuLP 4, and only PuLP 4 "
                "negates the costs under *SENSE:Maximize. Put a line OBJSENSE MAX or OBJSENSE MIN "
                "before ROWS, for the costs as they stand"
            )
        return True

    def _read_rows(self) -> tuple[list[str], str]:
        draft, names, kinds, free = self._draft, list[str](), [], []
        named_at, wanted = next(self._section("OBJNAME").lines(), (0, ""))
        for number, line, fields in self._records("ROWS", 2, ()):
            if len(fields) == 6 and fields[0] == "N" and all(map(_NUMBER.fullmatch, fields[2:])):
                fail(number, SEVERAL_OBJECTIVES)
            if len(fields) != 2 or (kind := fields[0].upper()) not in ("N", "L", "G", "E"):
                fail(number, f"expected N, L, G or E and a row's name, got {shown(line.strip())}")
            if (name := fields[1]) in self._rows:
                fail(number, f"duplicate row {shown(name)}")
            if kind != "N":
                self._rows[name] = len(names)
                names.append(name)
                kinds.append(kind)
            elif not draft.objective and wanted.strip() in ("", name):
                draft.objective, self._rows[name] = name, OBJECTIVE
            else:
                free.append(name)
                self._rows[name] = OBJECTIVE - len(free)
        if wanted and not draft.objective:
            fail(named_at, f"OBJNAME names no N row: {shown(wanted.strip())}")
        if free:
            draft.notices.append(
                f"{len(free)} N row(s) besides the objective limit nothing "
                f"and were left out, such as {shown(free[0])}."
            )
        return names, "".join(kinds)

    def _read_columns(self) -> tuple[tuple[Ints, Ints, Floats], list[int]]:
        """The entries, and the columns that markers make integers."""
        pairs, marked, integer, column = _Pairs(), [], False, -1
        variables = self._draft.variables
        for number, line, fields in self._records("COLUMNS", 1, self._rows):
            if "'" in line and "'MARKER'" in line.upper():
                marker = line.upper().partition("'MARKER'")[2].split()[:1]
                if marker not in (["'INTORG'"], ["'INTEND'"]):
                    fail(number, f"unknown marker {shown(''.join(marker))}")
                integer = marker == ["'INTORG'"]
                continue
            if fields and (len(fields) % 2 or column < 0 or not has_blank_name(line)):
                count = len(variables)
                column = variables.setdefault(fields.pop(0), count)
                if integer and column == count:
                    marked.append(column)
            pairs.add(number, column, fields)
        return pairs.entries(self._rows), marked

    def _read_vector(self, section: str) -> tuple[Ints, Floats]:
        pairs, sets = _Pairs(), _Sets(section)
        for number, _, fields in self._records(section, 1, self._rows):
            if sets.is_first(fields.pop(0) if len(fields) % 2 else ""):
                pairs.add(number, 0, fields)
        self._draft.notices += sets.notices()
        rows, _, values = pairs.entries(self._rows)
        return rows, values

    def _read_sides(self, kinds: str) -> tuple[Floats, Floats]:
        draft, sides = self._draft, np.zeros(len(kinds) + 1)
        rows, values = self._read_vector("RHS")
        sides[rows] = values
        draft.constant = -float(sides[OBJECTIVE])
        if draft.constant and _GLPK.search(self._header):
            draft.constant *= -1
            draft.notices.append(
                f"The objective's constant is {draft.constant:g}, as GLPK, which wrote this file, "
                "means it. Other tools read the opposite sign."
            )
        kind = np.frombuffer(f"{kinds}N".encode(), "S1")
        lower, upper = np.where(kind == b"L", -np.inf, sides), np.where(kind == b"G", np.inf, sides)
        rows, values = self._read_vector("RANGES")
        down = (kind[rows] == b"L") | ((kind[rows] == b"E") & (values < 0))
        lower[rows[down]] = (sides[rows] - np.abs(values))[down]
        upper[rows[~down]] = (sides[rows] + np.abs(values))[~down]
        if OBJECTIVE in rows:
            draft.notices.append("A range on the objective limits nothing, and was left out.")
        return lower[:-1], upper[:-1]

    def _read_bounds(self, marked: list[int]) -> None:
        draft, sets, bounded = self._draft, _Sets("BOUNDS"), set()
        idle: dict[str, int] = {}
        twice: dict[int, None] = {}
        for number, line, fields in self._records("BOUNDS", 3, draft.variables):
            kind, group, name, value = self._bound(number, line, fields)
            if not sets.is_first(group):
                continue
            if name not in draft.variables:
                idle[name] = number
            bounded.add(j := draft.column(name))
            if kind in ("LI", "UI", "BV"):
                (draft.binaries if kind == "BV" else draft.integers).append(j)
            for side, given in zip((draft.lower, draft.upper), _BOUNDS[kind], strict=True):
                if given is None:
                    continue
                new = value if given is True else given
                if (old := side.setdefault(j, new)) != new:
                    if max(abs(old), abs(new)) < INFINITE:
                        cause = f"some tools keep the first, {old:g}, and some the last, {new:g}"
                        fail(number, f"{shown(name)} has this bound twice: {cause}")
                    side[j], twice[j] = min(old, new, key=abs), None
        draft.integers += marked
        draft.notices += sets.notices()
        if twice:
            draft.notices.append(
                f"A bound given both as a number and as none was kept: {draft.listed(list(twice))}."
            )
        if unbounded := [j for j in marked if j not in bounded]:
            draft.binaries += unbounded
            draft.notices.append(
                f"Integer variables without bounds are binary by the MPS convention: "
                f"{draft.listed(unbounded)}. A bound of type PL or UP lifts that."
            )
        if idle:
            self._admit_idle(idle, bounded)

    def _bound(self, number: int, line: str, fields: list[str]) -> tuple[str, str, str, float]:
        """The type, the set, the column and the value."""
        kind, value = fields.pop(0).upper() if fields else "", None
        if kind not in _BOUNDS:
            fail(number, f"unknown bound type {shown(kind)}")
        if kind in _VALUED and len(fields) > 1:
            value = _number(number, fields.pop())
        elif len(fields) in (2, 3) and _NUMBER.fullmatch(fields[-1]):
            # Some writers give a value that means nothing.
            variables = self._draft.variables
            if len(fields) == 3 or (fields[0] in variables and fields[1] not in variables):
                fields.pop()
        if len(fields) not in (1, 2) or (kind in _VALUED and value is None):
            expected = "expected a bound's type, set, column and value"
            fail(number, f"{expected}, got {shown(line.strip())}")
        return kind, fields[0] if len(fields) == 2 else "", fields[-1], value or 0.0

    def _admit_idle(self, idle: dict[str, int], bounded: set[int]) -> None:
        """A name that is only under BOUNDS is an unused variable, or else a slip for another."""
        draft = self._draft
        if not _LISTS_IDLE_COLUMNS.search(self._header):
            slips = {s: name for name in idle for s in _one_slip_from(name)}
            for meant in (name for name, j in draft.variables.items() if j not in bounded):
                if name := next(filter(None, map(slips.get, _one_slip_from(meant))), None):
                    fail(
                        idle[name],
                        f"no column is named {shown(name)}; did you mean {shown(meant)}? "
                        "If it is a variable in no row, give it a cost of 0 under COLUMNS",
                    )
        draft.notices.append(
            "Named only under BOUNDS, and so taken for variables that are in no row: "
            f"{draft.listed([draft.variables[name] for name in idle])}."
        )


def _one_slip_from(name: str) -> list[str]:
    """Two names share one of these if they differ by one letter added, changed or moved."""
    name = name.casefold()[:64]
    return [name, *(name[:i] + name[i + 1 :] for i in range(len(name)))]


class _Sets:
    """A section may hold several named sets. A line without a name belongs to the one above."""

    def __init__(self, section: str) -> None:
        self._section, self._first, self._current, self._several = section, "", "", False

    def is_first(self, name: str) -> bool:
        self._current = name or self._current
        self._first = self._first or name
        self._several |= self._current != self._first
        return self._current == self._first

    def notices(self) -> list[str]:
        notice = (
            f"{self._section} has several sets; only the first, {shown(self._first)}, was read."
        )
        return [notice] * self._several

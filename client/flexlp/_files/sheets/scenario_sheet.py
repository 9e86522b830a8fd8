"""A sheet of scenarios: a line for each, and a column for each figure or row's bound."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import INFINITE
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._files.sheets.cells import (
    CODE_PAGES,
    DELIMITERS,
    LINES_ABOVE_HEADER,
    Cell,
    Number,
    Records,
    faults_in,
    records_of_text,
    require_titles,
    split_title,
)
from flexlp._files.sheets.scenario_titles import Targets
from flexlp._files.sheets.separators import Numbers
from flexlp._files.sheets.workbook import sheets_of
from flexlp._files.text import MAX_YAML_BYTES, NotUtf8Error, PathLike, read_bytes, text_of

_PROBABILITY = ("probability", "probabilities", "prob")
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|average|mean)\W*")
_SIGN = re.compile(r"\A'?[-\u2212]")


class _Sheet(NamedTuple):
    records: Records
    """From the header on."""
    delimiter: str
    title: str
    rank: tuple[int, int]
    """How many of the header's titles the problem knows, and how many there are."""


def read_scenarios(
    path: PathLike, targets: Targets, encoding: str | None
) -> tuple[Table, list[str]]:
    """With notices. The table's names are among the targets."""
    sheet, notices = _sheet_in(read_bytes(path, MAX_YAML_BYTES), targets, encoding)
    (header_line, titles), *below = sheet.records
    unit = f"sheet {shown(sheet.title)}, line" if sheet.title else "line"
    of_chances = [at for at, text in enumerate(titles) if split_title(text)[0] in _PROBABILITY]
    of_chances = [at for at in of_chances if titles[at] not in targets.names]
    if of_chances[1:]:
        raise InvalidInputError(f"{unit} {header_line}: several columns hold probabilities")
    others = ["" if at in of_chances else text for at, text in enumerate(titles)]
    names, guesses = targets.columns(others, f"{unit} {header_line}")
    read, lines = [*names, *of_chances], dict[str, list[str]]()
    for line, cells in below:
        label = cells[0] if min(read) else ""
        if _SUMMARY.fullmatch(label):
            notices.append(f"Line {line}, {shown(label)}, is no scenario, and was left out.")
        elif cells != titles and not re.match(r"#\s", cells[0]):
            if sheet.delimiter:
                require_titles(f"{unit} {line}", cells, titles, sheet.delimiter)
            cells = cells + [""] * (len(titles) - len(cells))
            lines[f"{unit} {line}"] = [cells[at] for at in read]
    if not lines:
        raise InvalidInputError(f"{unit} {header_line}: no line follows the header")
    every = [cell for cells in lines.values() for cell in cells]
    numbers = Numbers(map(_unsigned, every), sheet.delimiter)
    places = [f"column {shown(titles[at])}" for at in read]
    in_percent = [bool(re.search(r"%\W*\Z", titles[at])) for at in read]
    values = np.array(
        [
            [
                _value(cell, numbers, f"{line}, {place}", is_percent)
                for cell, place, is_percent in zip(cells, places, in_percent, strict=True)
            ]
            for line, cells in lines.items()
        ]
    )
    chances = values[:, -1] if of_chances else None
    for k in np.flatnonzero(values[:, -1] < 0)[: len(of_chances)].tolist():
        place = f"{list(lines)[k]}, {places[-1]}"
        raise InvalidInputError(f"{place}: must not be negative, got {values[k, -1]:g}")
    if doubted := [cell for cell in every if isinstance(cell, Cell) and cell.caution]:
        notices.append(f"The workbook's cell {doubted[0].address} {doubted[0].caution}.")
    table = Table.of({name: values[:, k] for k, name in enumerate(names.values())}, chances)
    return table.checked(places[-1]), [*notices, *guesses]


def _unsigned(cell: str) -> str:
    return cell if isinstance(cell, Number) else _SIGN.sub("", cell)


def _value(cell: str, numbers: Numbers, place: str, in_percent: bool) -> float:
    if faults := faults_in([cell]):
        raise InvalidInputError(f"{place}: {faults[0]}")
    if not cell:
        raise InvalidInputError(f"{place}: is empty; fill it in, or leave out the whole line")
    unsigned = _unsigned(cell)
    text = "-" * (unsigned != cell) + numbers.plain(unsigned, place)
    if not (DECIMAL.fullmatch(digits := text.removesuffix("%")) and abs(float(digits)) < INFINITE):
        raise InvalidInputError(f"{place}: {shown(cell)} is not a number")
    return float(digits) / (100 if in_percent or digits != text else 1)


def _sheet_in(content: bytes, targets: Targets, encoding: str | None) -> tuple[_Sheet, list[str]]:
    """The problem's own names tell which sheet, delimiter, code page and header line it is."""
    if content.startswith(b"PK\x03\x04"):
        each = [_headed(own, "", title, targets) for title, own in sheets_of(content).items()]
    else:
        each = []
        for text in _texts(content, encoding):
            for delimiter in DELIMITERS:
                with suppress(InvalidInputError):
                    records = list(records_of_text(text, delimiter))
                    each.append(_headed(records, delimiter, "", targets))
    found = [sheet for sheet in each if sheet]
    if not found:
        raise InvalidInputError(targets.none_found)
    best = max(found, key=lambda sheet: sheet.rank)
    if len(rivals := [s.title for s in found if s.title and s.rank[0] == best.rank[0]]) > 1:
        raise InvalidInputError(
            f"several sheets have scenarios: {listed(rivals)}; hide all but one"
        )
    others = [sheet.title for sheet in found if sheet.title != best.title]
    only = f"Only the sheet {shown(best.title)} was read, and not {listed(others)}."
    return best, [only] * bool(others)


def _texts(content: bytes, encoding: str | None) -> Iterator[str]:
    try:
        yield text_of(content, encoding)
    except NotUtf8Error:
        for code_page in CODE_PAGES:
            with suppress(InvalidInputError):
                yield text_of(content, code_page)


def _headed(records: Records, delimiter: str, title: str, targets: Targets) -> _Sheet | None:
    best, known = None, list[int]()
    for k, (_, cells) in enumerate(records[:LINES_ABOVE_HEADER]):
        if known and all(re.match(r"\W*\d", "".join(cells[at : at + 1])) for at in known):
            break
        own = [at for at, cell in enumerate(cells) if targets.find(cell)]
        rank = len(own), sum(map(bool, cells))
        if own and (best is None or rank >= best.rank):
            best, known = _Sheet(records[k:], delimiter, title, rank), own
    return best

"""A tolerance sheet: a table with a `name` column, and `tolerance` or one column for each side."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import Any

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown
from flexlp._files.cells import (
    DELIMITERS,
    Cell,
    Records,
    records_of_pandas,
    records_of_text,
    title_key,
)
from flexlp._files.merged_cells import spans, unmerged
from flexlp._files.sheet_numbers import Numbers
from flexlp._files.text import (
    MAX_YAML_BYTES,
    NotUtf8Error,
    decode,
    naming,
    read_bytes,
    text_of,
)
from flexlp._files.workbook import sheets_of
from flexlp._modelling.builder import Builder
from flexlp._modelling.labels import is_labelled
from flexlp._modelling.soften import Edit, Softening, bound_change_of, capacity_change_of, change_of
from flexlp._modelling.tolerances import rows_unless_variables

_AMOUNTS = (
    "tolerance",
    "lower_tolerance",
    "upper_tolerance",
    "bound_tolerance",
    "capacity_tolerance",
)
_LINES_ABOVE_HEADER = 50
_NO_HEADER = (
    "no header line has the columns name and tolerance (or lower_tolerance, upper_tolerance)"
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "cp437",
    "mac_roman",
    "cp932",
    "gbk",
    "cp949",
)


def read_sheet(builder: Builder, source: Any, encoding: str | None) -> list[Edit]:
    """From a file or a pandas object. Raises unless the whole sheet can be applied."""
    if not (changes := _changes(builder, source, encoding)):
        builder.notices += ("A table of tolerances has no amount in it, so it changed nothing.",)
    return changes


def _changes(builder: Builder, source: Any, encoding: str | None) -> list[Edit]:
    if is_labelled(source):
        return _read_records(builder, records_of_pandas(source), "", "entry")[0]
    if not isinstance(source, (str, os.PathLike)):
        kinds = "a dict, a Series, a DataFrame or a file's path"
        raise InvalidInputError(f"tolerances: must be {kinds}, got {shown(source)}")
    with naming(source):
        content = read_bytes(source, MAX_YAML_BYTES)
        if content.startswith(b"PK\x03\x04"):
            return _read_workbook(builder, sheets_of(content))
        try:
            return _read(builder, text_of(content, encoding))[0]
        except NotUtf8Error as undeclared:
            return _read_legacy(builder, undeclared)


def _read_workbook(builder: Builder, sheets: dict[str, Records]) -> list[Edit]:
    found = [title for title, records in sheets.items() if _header_in(records)]
    if len(found) > 1:
        raise InvalidInputError(
            f"several sheets have tolerances: {listed(found)}; hide all but one"
        )
    if not found:
        above = (cells for records in sheets.values() for _, cells in records[:1])
        fault = next((f"; {fault}" for cells in above for fault in _faults(cells)), "")
        raise InvalidInputError(f"{_NO_HEADER} on a visible sheet{fault}")
    cautions: list[str] = []
    unit = f"sheet {shown(found[0])}, line"
    changes, _ = _read_records(builder, sheets[found[0]], "", unit, cautions)
    builder.notices += tuple(cautions)
    return changes


def _faults(cells: Iterable[str]) -> list[str]:
    return [f"cell {c.address} {c.fault}" for c in cells if isinstance(c, Cell) and c.fault]


def _cautions(titles: list[str], amounts: Iterable[str]) -> Iterator[str]:
    if faults := _faults(titles):
        yield f"A column of the workbook was left out, since its title in {faults[0]}."
    if doubted := [cell for cell in amounts if isinstance(cell, Cell) and cell.caution]:
        others = f" So were {len(doubted) - 1} more." * (len(doubted) > 1)
        yield f"The workbook's cell {doubted[0].address} {doubted[0].caution}.{others}"


def _read_legacy(builder: Builder, undeclared: NotUtf8Error) -> list[Edit]:
    """The problem's own row names tell which code page it is, or that it does not matter."""
    readings, faults = [], []
    for code_page in _CODE_PAGES:
        try:
            text = decode(undeclared.content, code_page)
        except InvalidInputError:
            continue
        try:
            readings.append(_read(builder, text))
        except InvalidInputError as fault:
            faults.append(fault)
    if readings and all(effect.same_as(readings[0][1]) for _, effect in readings):
        return readings[0][0]
    if not readings and len({str(fault) for fault in faults}) == 1:
        raise faults[0]
    raise undeclared


def _header_in(records: Iterable[tuple[int, list[str]]]) -> tuple[int, list[str]] | None:
    """The line and the titles."""
    for line, cells in islice(records, _LINES_ABOVE_HEADER):
        keys = [title_key(cell) for cell in cells]
        if "name" in keys and any(get_close_matches(key, _AMOUNTS, 1, 0.85) for key in keys):
            return line, cells
    return None


def _columns(line: int, titles: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, title in enumerate(titles):
        if position and spans(title, titles[position - 1]):
            continue
        key = title_key(title)
        if key in columns:
            raise InvalidInputError(f"line {line}: duplicate column {shown(title)}")
        if key == "name" or key in _AMOUNTS:
            columns[key] = position
        elif near := get_close_matches(key, _AMOUNTS, 1, 0.85):
            raise InvalidInputError(
                f"line {line}: unknown column {shown(title)}; did you mean {near[0]!r}?"
            )
    return columns


def _read(builder: Builder, text: str) -> tuple[list[Edit], Softening]:
    for delimiter in DELIMITERS:
        with suppress(InvalidInputError):
            if _header_in(records_of_text(text, delimiter)):
                break
    else:
        raise InvalidInputError(_NO_HEADER)
    return _read_records(builder, list(records_of_text(text, delimiter)), delimiter, "line")


def _read_records(
    builder: Builder,
    records: Records,
    delimiter: str,
    unit: str,
    cautions: list[str] | None = None,
) -> tuple[list[Edit], Softening]:
    """`delimiter` is empty where the cells did not come from text. A workbook has `cautions`."""
    if not (header := _header_in(records)):
        raise InvalidInputError(_NO_HEADER)
    header_line, titles = header
    columns = _columns(header_line, titles)
    name_at = columns.pop("name")
    records = [
        (line, cells + [""] * (len(titles) - len(cells)))
        for line, cells in records
        if line > header_line and cells != titles
    ]
    if cautions is not None:
        records = unmerged(records, titles, name_at, columns.values(), unit)
    amounts = [cells[at] for _, cells in records for at in columns.values()]
    if cautions is not None:
        cautions += _cautions(titles, amounts)
    numbers = Numbers(amounts, delimiter)
    changes, first_lines = [], dict[str, int]()
    for line, cells in records:
        name, place = cells[name_at], f"{unit} {line}"
        filled = {key: at for key, at in columns.items() if cells[at]}
        if not filled and (not name or name.startswith("#")):
            continue
        if faults := _faults(cells[at] for at in (name_at, *filled.values())):
            raise InvalidInputError(f"{place}: {faults[0]}")
        if delimiter:
            _require_titles(place, cells, titles, delimiter)
        if not name:
            raise InvalidInputError(f"{place}: a tolerance has no name")
        if first_lines.setdefault(name, line) != line:
            raise InvalidInputError(
                f"{place}: duplicate name {shown(name)}, also on line {first_lines[name]}"
            )
        rows = _pattern(builder.data(), name, place)
        place += f" (row {shown(name)})"
        given = {key: numbers.plain(cells[at], place) for key, at in filled.items()}
        # A title such as "tolerance (%)" makes its whole column percentages.
        given |= {
            key: given[key].rstrip("%") + "%" for key, at in filled.items() if "%" in titles[at]
        }
        if bound := given.pop("bound_tolerance", None):
            changes.append(bound_change_of(builder, rows, {"tolerance": bound}, place))
        if capacity := given.pop("capacity_tolerance", None):
            changes.append(capacity_change_of(builder, rows, capacity, place))
        if given:
            changes.append(change_of(builder, rows, dict(given), place))
    return changes, Softening(builder, changes)


def _require_titles(place: str, cells: list[str], titles: list[str], delimiter: str) -> None:
    """An unquoted decimal comma pushes digits into a column that has no title."""
    width = max(i for i, title in enumerate(titles) if title) + 1
    if any(cells[width:]):
        hint = "; a decimal comma needs quotes, or semicolons between columns" * (delimiter == ",")
        raise InvalidInputError(f"{place}: more cells than the header has columns{hint}")


def _pattern(data: ProblemData, name: str, place: str) -> str:
    if name.startswith("'") and name not in data.row_names.positions:
        name = name[1:]  # the mark that keeps a cell text
    try:
        rows_unless_variables(data, name)
    except UnknownNameError as error:
        raise UnknownNameError(f"{place}: {error}") from None
    return name

"""A tolerance sheet: a table of names with their tolerances, priorities, floors or shapes."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice
from typing import Any

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown
from flexlp._core.preferences import Preference
from flexlp._core.tolerance import DECIMAL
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
from flexlp._modelling.edits import Edit
from flexlp._modelling.labels import is_labelled
from flexlp._modelling.preferring import row_preference_change_of
from flexlp._modelling.soften import Softening, bound_change_of, capacity_change_of, change_of
from flexlp._modelling.tolerances import rows_unless_variables

_AMOUNTS = (
    "tolerance",
    "lower_tolerance",
    "upper_tolerance",
    "bound_tolerance",
    "capacity_tolerance",
)
_COLUMNS = (*_AMOUNTS, *Preference._fields)
_LINES_ABOVE_HEADER = 50
_NO_HEADER = (
    "no header line has the columns name and tolerance "
    "(or lower_tolerance, upper_tolerance, priority, floor, shape)"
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
    cautions: list[str] = []
    main = [title for title in found if _header_in(sheets[title], _AMOUNTS)]
    if len(found) > 1 and len(main) == 1:  # such a workbook was read before priorities were
        others, found = listed([title for title in found if title not in main]), main
        cautions.append(f"Only the sheet {shown(main[0])} was read, and not {others}.")
    if len(found) > 1:
        raise InvalidInputError(
            f"several sheets have tolerances: {listed(found)}; hide all but one"
        )
    if not found:
        above = (cells for records in sheets.values() for _, cells in records[:1])
        fault = next((f"; {fault}" for cells in above for fault in _faults(cells)), "")
        raise InvalidInputError(f"{_NO_HEADER} on a visible sheet{fault}")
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


def _header_in(
    records: Iterable[tuple[int, list[str]]], known: tuple[str, ...] = _COLUMNS
) -> tuple[int, list[str]] | None:
    """The line and the titles."""
    for line, cells in islice(records, _LINES_ABOVE_HEADER):
        keys = [title_key(cell) for cell in cells]
        if "name" in keys and any(_like(key, known) for key in keys):
            return line, cells
    return None


def _like(key: str, known: tuple[str, ...]) -> list[str]:
    return get_close_matches(re.sub("ies$", "y", key), known, 1, 0.85)


def _columns(line: int, titles: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, title in enumerate(titles):
        if position and spans(title, titles[position - 1]):
            continue
        key = title_key(title)
        if key in columns:
            raise InvalidInputError(f"line {line}: duplicate column {shown(title)}")
        if key == "name" or key in _COLUMNS:
            columns[key] = position
        elif near := _like(key, _COLUMNS):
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
    numeric = [at for key, at in columns.items() if key != "shape"]
    amounts = [cells[at] for _, cells in records for at in numeric]
    if cautions is not None:
        cautions += _cautions(titles, amounts)
    numbers = Numbers(amounts, delimiter)
    changes, first_lines = list[Edit](), dict[str, int]()
    for line, cells in records:
        name, place = cells[name_at], f"{unit} {line}"
        filled = {key: at for key, at in columns.items() if cells[at]}
        if not filled and (not name or name.startswith("#")):
            continue
        if faults := _faults(cells[at] for at in (name_at, *filled.values())):
            raise InvalidInputError(f"{place}: {faults[0]}")
        if delimiter:
            _require_whole_shape(place, cells, filled.get("shape"))
            _require_titles(place, cells, titles, delimiter)
        if not name:
            raise InvalidInputError(f"{place}: a tolerance has no name")
        if first_lines.setdefault(name, line) != line:
            raise InvalidInputError(
                f"{place}: duplicate name {shown(name)}, also on line {first_lines[name]}"
            )
        rows = _pattern(builder.data(), name, place, filled)
        place += f" (row {shown(name)})"
        given = {}
        for key, at in filled.items():
            given[key] = cells[at] if key == "shape" else numbers.plain(cells[at], place)
            # A title such as "tolerance (%)" makes its whole column percentages.
            if "%" in titles[at] and key != "shape":
                given[key] = given[key].rstrip("%") + "%"
        changes += _line_changes(builder, rows, given, place)
    return changes, Softening(builder, changes)


def _line_changes(builder: Builder, rows: str, given: dict[str, str], place: str) -> Iterator[Edit]:
    if preferred := {k: _preferred(k, given.pop(k)) for k in Preference._fields if k in given}:
        yield row_preference_change_of(builder.data(), rows, preferred, place)
    if bound := given.pop("bound_tolerance", None):
        yield bound_change_of(builder, rows, {"tolerance": bound}, place)
    if capacity := given.pop("capacity_tolerance", None):
        yield capacity_change_of(builder, rows, capacity, place)
    if given:
        yield change_of(builder, rows, dict(given), place)


def _preferred(key: str, cell: str) -> object:
    """As it would be given in Python. Text that is no number stays, for the message."""
    digits = cell.removesuffix("%") if key == "floor" else cell
    if digits.casefold() == "none":
        return None
    if key != "shape" and DECIMAL.fullmatch(digits):
        return float(digits) / (1 if digits == cell else 100)
    return str(cell).removeprefix("'")


def _require_whole_shape(place: str, cells: list[str], at: int | None) -> None:
    """An unquoted delimiter pushes its later points into the next column, which may be ignored."""
    if at is not None and re.fullmatch(r"[\d.,% ]+:[\d.,% ]+", "".join(cells[at + 1 : at + 2])):
        raise InvalidInputError(
            f"{place}: the shape runs on into the next column; "
            "put it in quotes, or put only spaces between its points"
        )


def _require_titles(place: str, cells: list[str], titles: list[str], delimiter: str) -> None:
    """An unquoted decimal comma pushes digits into a column that has no title."""
    width = max(i for i, title in enumerate(titles) if title) + 1
    if any(cells[width:]):
        hint = "; a decimal comma needs quotes, or semicolons between columns" * (delimiter == ",")
        raise InvalidInputError(f"{place}: more cells than the header has columns{hint}")


def _pattern(data: ProblemData, name: str, place: str, keys: Collection[str]) -> str:
    if name.startswith("'") and name not in data.row_names.positions:
        name = name[1:]  # the mark that keeps a cell text
    has_amount = any(key in _AMOUNTS for key in keys)
    try:
        rows_unless_variables(data, name)
    except UnknownNameError as error:
        is_goal = name in data.objective_names.positions
        if has_amount or not (keys or is_goal):  # else it may match goals, and is checked later
            hint = "; a sheet gives a goal only a priority, a floor or a shape" * is_goal
            raise UnknownNameError(f"{place}: {error}{hint}") from None
    return name

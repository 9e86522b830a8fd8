"""A tolerance sheet: CSV with a `name` column, and `tolerance` or one column for each side."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from itertools import islice

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, UnknownNameError, shown
from flexlp._files.sheet_numbers import Numbers
from flexlp._files.text import MAX_YAML_BYTES, NotUtf8Error, PathLike, decode, naming, read_text
from flexlp._modelling.builder import Builder
from flexlp._modelling.soften import Change, Softening, change_of
from flexlp._modelling.tolerances import select_rows

_AMOUNTS = ("tolerance", "lower_tolerance", "upper_tolerance")
_LINES_ABOVE_HEADER = 50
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


def read_sheet(builder: Builder, path: PathLike, encoding: str | None) -> list[Change]:
    """Raises unless the whole sheet can be applied."""
    with naming(path):
        try:
            return _read(builder, read_text(path, encoding, MAX_YAML_BYTES))[0]
        except NotUtf8Error as undeclared:
            return _read_legacy(builder, undeclared)


def _read_legacy(builder: Builder, undeclared: NotUtf8Error) -> list[Change]:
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


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InvalidInputError(f"line {reader.line_num}: {error}") from None


def _key(title: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", title.casefold()))


def _find_header(text: str) -> tuple[str, int, list[str]]:
    """The delimiter, the line and the titles."""
    for delimiter in ",;\t|":
        with suppress(InvalidInputError):
            for line, cells in islice(_records(text, delimiter), _LINES_ABOVE_HEADER):
                keys = [_key(cell) for cell in cells]
                if "name" in keys and any(
                    get_close_matches(key, _AMOUNTS, 1, 0.85) for key in keys
                ):
                    return delimiter, line, cells
    raise InvalidInputError(
        "no header line has the columns name and tolerance (or lower_tolerance, upper_tolerance)"
    )


def _columns(line: int, titles: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for position, title in enumerate(titles):
        key = _key(title)
        if key in columns:
            raise InvalidInputError(f"line {line}: duplicate column {shown(title)}")
        if key == "name" or key in _AMOUNTS:
            columns[key] = position
        elif near := get_close_matches(key, _AMOUNTS, 1, 0.85):
            raise InvalidInputError(
                f"line {line}: unknown column {shown(title)}; did you mean {near[0]!r}?"
            )
    return columns


def _read(builder: Builder, text: str) -> tuple[list[Change], Softening]:
    delimiter, header_line, titles = _find_header(text)
    columns = _columns(header_line, titles)
    name_at = columns.pop("name")
    records = [
        (line, cells + [""] * (len(titles) - len(cells)))
        for line, cells in _records(text, delimiter)
        if line > header_line and cells != titles
    ]
    numbers = Numbers((cells[at] for _, cells in records for at in columns.values()), delimiter)
    changes, first_lines = [], dict[str, int]()
    for line, cells in records:
        name, place = cells[name_at], f"line {line}"
        filled = {key: at for key, at in columns.items() if cells[at]}
        if not filled and (not name or name.startswith("#")):
            continue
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
        select_rows(data, name)
    except UnknownNameError as error:
        raise UnknownNameError(f"{place}: {error}") from None
    return name

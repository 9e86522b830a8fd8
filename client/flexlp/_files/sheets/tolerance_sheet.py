"""A tolerance sheet: a table of names with their tolerances and their rows' attributes."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.row_attributes import BY_NAME, SHAPE, TOLERANCE_COST, RowAttribute
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._files.sheets.cells import (
    CODE_PAGES,
    DELIMITERS,
    LINES_ABOVE_HEADER,
    Cell,
    Records,
    faults_in,
    records_of_pandas,
    records_of_text,
    require_titles,
)
from flexlp._files.sheets.merged_cells import unmerged
from flexlp._files.sheets.separators import Numbers
from flexlp._files.sheets.titles import AMOUNTS, Title, columns_of, header_in, no_header
from flexlp._files.sheets.workbook import sheets_of
from flexlp._files.text import (
    MAX_YAML_BYTES,
    NotUtf8Error,
    decode,
    naming,
    read_bytes,
    text_of,
)
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing.set_attributes import bound_cost_change_of, row_attribute_change_of
from flexlp._modelling.editing.set_tolerances import bound_change_of, capacity_change_of, change_of
from flexlp._modelling.editing.softening import Edit, Softening
from flexlp._modelling.families.matching import is_labelled
from flexlp._modelling.selection import rows_unless_variables


class _Reading(NamedTuple):
    changes: list[Edit]
    effect: ProblemData
    notices: list[str]


def read_sheet(builder: Builder, source: Any, encoding: str | None) -> list[Edit]:
    """From a file or a pandas object. Raises unless the whole sheet can be applied."""
    changes, _, notices = _reading(builder, source, encoding)
    if not changes:
        notices.append("A table of tolerances has no amount in it, so it changed nothing.")
    builder.notices += tuple(notices)
    return changes


def _reading(builder: Builder, source: Any, encoding: str | None) -> _Reading:
    if is_labelled(source):
        return _read_records(builder, records_of_pandas(source), "", "entry")
    if not isinstance(source, (str, os.PathLike)):
        kinds = "a dict, a Series, a DataFrame or a file's path"
        raise InvalidInputError(f"tolerances: must be {kinds}, got {shown(source)}")
    with naming(source):
        content = read_bytes(source, MAX_YAML_BYTES)
        if content.startswith(b"PK\x03\x04"):
            return _read_workbook(builder, sheets_of(content))
        try:
            return _read(builder, text_of(content, encoding))
        except NotUtf8Error as undeclared:
            return _read_legacy(builder, undeclared)


def _read_workbook(builder: Builder, sheets: dict[str, Records]) -> _Reading:
    ranks = {title: h.rank for title, records in sheets.items() if (h := header_in(records))}
    found = [title for title, rank in ranks.items() if rank == max(ranks.values())]
    if len(found) > 1:
        raise InvalidInputError(
            f"several sheets have tolerances: {listed(found)}; hide all but one"
        )
    if not found:
        above = (cells for records in sheets.values() for _, cells in records[:1])
        fault = next((f"; {fault}" for cells in above for fault in faults_in(cells)), "")
        lines = (line for records in sheets.values() for line in records[:LINES_ABOVE_HEADER])
        raise no_header(lines, f" on a visible sheet{fault}")
    unit = f"sheet {shown(found[0])}, line"
    reading = _read_records(builder, sheets[found[0]], "", unit, in_workbook=True)
    if others := [title for title in ranks if title not in found]:
        only = f"Only the sheet {shown(found[0])} was read, and not {listed(others)}."
        reading.notices.insert(0, only)
    return reading


def _cautions(titles: list[str], amounts: Iterable[str]) -> Iterator[str]:
    if faults := faults_in(titles):
        yield f"A column of the workbook was left out, since its title in {faults[0]}."
    if doubted := [cell for cell in amounts if isinstance(cell, Cell) and cell.caution]:
        others = f" So were {len(doubted) - 1} more." * (len(doubted) > 1)
        yield f"The workbook's cell {doubted[0].address} {doubted[0].caution}.{others}"


def _read_legacy(builder: Builder, undeclared: NotUtf8Error) -> _Reading:
    """The problem's own row names tell which code page it is, or that it does not matter."""
    readings, faults = [], []
    for code_page in CODE_PAGES:
        try:
            text = decode(undeclared.content, code_page)
        except InvalidInputError:
            continue
        try:
            readings.append(_read(builder, text))
        except InvalidInputError as fault:
            faults.append(fault)
    if readings and all(each.effect.same_as(readings[0].effect) for each in readings):
        return readings[0]
    if not readings and len({str(fault) for fault in faults}) == 1:
        raise faults[0]
    raise undeclared


def _read(builder: Builder, text: str) -> _Reading:
    seen: Records = []
    for delimiter in DELIMITERS:
        with suppress(InvalidInputError):
            if header_in(records_of_text(text, delimiter)):
                break
            seen += islice(records_of_text(text, delimiter), LINES_ABOVE_HEADER)
    else:
        raise no_header(seen)
    return _read_records(builder, list(records_of_text(text, delimiter)), delimiter, "line")


def _read_records(
    builder: Builder,
    records: Records,
    delimiter: str,
    unit: str,
    in_workbook: bool = False,
) -> _Reading:
    """`delimiter` is empty where the cells did not come from text."""
    if not (header := header_in(records)):
        raise no_header(records[:1])
    header_line, titles = header
    records = [
        (line, cells + [""] * (len(titles) - len(cells)))
        for line, cells in records
        if line > header_line and cells != titles
    ]
    columns, notices = columns_of(header, records)
    name_at = columns.pop("name")
    in_percent = {key for key, at in columns.items() if Title.of(titles[at]).is_percent}
    if in_workbook:
        records = unmerged(records, titles, name_at, columns.values(), unit)
    numeric = [at for key, at in columns.items() if key != "shape"]
    amounts = [cells[at] for _, cells in records for at in numeric]
    if in_workbook:
        notices += _cautions(titles, amounts)
    numbers = Numbers(amounts, delimiter)
    changes, first_lines = list[Edit](), dict[str, int]()
    for line, cells in records:
        name, place = cells[name_at], f"{unit} {line}"
        filled = {key: at for key, at in columns.items() if cells[at]}
        if not filled and (not name or name.startswith("#")):
            continue
        if faults := faults_in(cells[at] for at in (name_at, *filled.values())):
            raise InvalidInputError(f"{place}: {faults[0]}")
        if delimiter:
            _require_whole_shape(place, cells, filled.get("shape"))
            require_titles(place, cells, titles, delimiter)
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
            if key in in_percent:
                given[key] = given[key].rstrip("%") + "%"
        changes += _line_changes(builder, rows, given, place)
    return _Reading(changes, Softening(builder, changes).outcome(), notices)


def _line_changes(builder: Builder, rows: str, given: dict[str, str], place: str) -> Iterator[Edit]:
    is_of_bound = [key for key in given if key in AMOUNTS] == ["bound_tolerance"]
    if is_of_bound and (cost := given.pop(TOLERANCE_COST.name, None)):  # a row may share its name
        yield bound_cost_change_of(builder.data(), rows, _value(TOLERANCE_COST, cost), place)
    for attribute in [BY_NAME[key] for key in given if key in BY_NAME]:
        value = _value(attribute, given.pop(attribute.name))
        yield row_attribute_change_of(builder.data(), rows, attribute, value, place)
    if bound := given.pop("bound_tolerance", None):
        yield bound_change_of(builder, rows, {"tolerance": bound}, place)
    if capacity := given.pop("capacity_tolerance", None):
        yield capacity_change_of(builder, rows, capacity, place)
    if given:
        yield change_of(builder, rows, given, place)


def _value(attribute: RowAttribute, cell: str) -> object:
    """As it would be given in Python. Text that is no number stays, for the message."""
    digits = cell.removesuffix("%") if attribute.is_share else cell
    if digits.casefold() == "none":
        return None
    if attribute is not SHAPE and DECIMAL.fullmatch(digits):
        return float(digits) / (1 if digits == cell else 100)
    return str(cell).removeprefix("'")


def _require_whole_shape(place: str, cells: list[str], at: int | None) -> None:
    """An unquoted delimiter pushes its later points into the next column, which may be ignored."""
    if at is not None and re.fullmatch(r"[\d.,% ]+:[\d.,% ]+", "".join(cells[at + 1 : at + 2])):
        raise InvalidInputError(
            f"{place}: the shape runs on into the next column; "
            "put it in quotes, or put only spaces between its points"
        )


def _pattern(data: ProblemData, name: str, place: str, keys: Collection[str]) -> str:
    if name.startswith("'") and name not in data.row_names.positions:
        name = name[1:]  # the mark that keeps a cell text
    has_amount = any(key in AMOUNTS for key in keys)
    try:
        rows_unless_variables(data, name)
    except UnknownNameError as error:
        is_goal = name in data.objective_names.positions
        if has_amount or not (keys or is_goal):  # else it may match goals, and is checked later
            hint = "; a sheet gives a goal only a priority, a floor or a shape" * is_goal
            raise UnknownNameError(f"{place}: {error}{hint}") from None
    return name

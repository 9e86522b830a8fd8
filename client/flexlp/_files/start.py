"""A plan to start from: a saved result, or a sheet with the columns `name` and `value`."""

from __future__ import annotations

from contextlib import suppress
from itertools import islice
from typing import Any

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.validation import number
from flexlp._files.cells import DELIMITERS, Cell, Records, records_of_text, title_key
from flexlp._files.json_format import parse_json
from flexlp._files.sheet_numbers import Numbers
from flexlp._files.text import MAX_BYTES, PathLike, naming, read_bytes, text_of
from flexlp._files.workbook import sheets_of

_LINES_ABOVE_HEADER = 50
_NO_HEADER = "expected a saved result, or a sheet with the columns name and value"


def read_start(path: PathLike, encoding: str | None = None) -> dict[str, float]:
    with naming(path):
        content = read_bytes(path, MAX_BYTES)
        if content.startswith(b"PK\x03\x04"):
            return _from_workbook(sheets_of(content))
        text = text_of(content, encoding)
        if text.lstrip().startswith("{"):
            return values_in(parse_json(text))
        for delimiter in DELIMITERS:
            records: Records = []
            with suppress(InvalidInputError):
                records = list(records_of_text(text, delimiter))
            if _header_in(records) is not None:
                return _from_records(records, delimiter, "line")
        raise InvalidInputError(_NO_HEADER)


def values_in(document: dict[str, Any]) -> dict[str, float]:
    """Of a result's dictionary, of a sweep's decision, or of names and numbers alone."""
    for key in ("decision", "variables"):
        if isinstance(document.get(key), dict):
            document = document[key]
    return {
        name: number(v, f"variable {shown(name)}") for name, v in document.items() if v is not None
    }


def _from_workbook(sheets: dict[str, Records]) -> dict[str, float]:
    found = [title for title, records in sheets.items() if _header_in(records) is not None]
    if "Variables" in found:  # a saved result has the same columns for its objectives
        found = ["Variables"]
    if len(found) != 1:
        several = f"several sheets have values: {listed(found)}; hide all but one"
        raise InvalidInputError(several if found else _NO_HEADER)
    return _from_records(sheets[found[0]], "", f"sheet {shown(found[0])}, line")


def _header_in(records: Records) -> int | None:
    lines = enumerate(islice(records, _LINES_ABOVE_HEADER))
    return next((k for k, (_, c) in lines if {"name", "value"} <= set(map(title_key, c))), None)


def _from_records(records: Records, delimiter: str, unit: str) -> dict[str, float]:
    first = _header_in(records) or 0
    titles, values = list(map(title_key, records[first][1])), dict[str, float]()
    lines = {line: dict(zip(titles, cells, strict=False)) for line, cells in records[first + 1 :]}
    lines = {n: c for n, c in lines.items() if c.get("kind", "variable") == "variable"}
    numbers = Numbers((cells.get("value", "") for cells in lines.values()), delimiter)
    for line, cells in records[first + 1 :]:
        if delimiter and any(cells[len(titles) :]):
            raise InvalidInputError(f"{unit} {line}: more cells than the header has columns")
    for line, by_title in lines.items():
        name, value, place = by_title.get("name", ""), by_title.get("value", ""), f"{unit} {line}"
        for cell in (name, value):
            if isinstance(cell, Cell) and cell.fault:
                raise InvalidInputError(f"{place}: cell {cell.address} {cell.fault}")
        name = name.removeprefix("'") if delimiter else str(name)  # the mark that keeps it text
        if not value:
            continue
        if not name or name in values:
            fault = f"duplicate name {shown(name)}" if name else "a value has no name"
            raise InvalidInputError(f"{place}: {fault}")
        amount: Any = numbers.plain(value, place)
        with suppress(ValueError):
            amount = float(amount)
        values[name] = number(amount, f"{place} (variable {shown(name)})")
    return values

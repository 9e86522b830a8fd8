"""The cells of an .xlsx file or a pandas object, as the records of a sheet."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from numbers import Real
from typing import Any

from flexlp._core.errors import InvalidInputError, TooLargeError, optional_import
from flexlp._files.text import MAX_YAML_BYTES, MIB
from flexlp._modelling.labels import label_text

Records = list[tuple[int, list[str]]]
_MOST_CELLS = 5_000_000  # empty ones too, which take no room in the file
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')


class Number(str):
    """A cell that held a number, so that its separators are not in doubt."""


def _text(value: Any, shown_as: str = "") -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value).strip()
    if "%" not in shown_as:
        return Number(f"{float(value)!r}".removesuffix(".0"))
    factor = (
        100 if "%" in _LITERALS.sub("", shown_as) else 1
    )  # as in 0"%", which only adds the sign
    return Number(f"{Decimal(repr(value)) * factor}%")


def records_of_pandas(table: Any) -> Records:
    """A Series holds tolerances by name. So does a frame's index, unless it has a column `name`."""
    frame = table.to_frame("tolerance") if table.ndim == 1 else table
    titles = list(map(str, frame.columns))
    lines = [
        list(map(_text, row)) for row in frame.astype(object).where(frame.notna(), None).values
    ]
    if "name" not in (title.strip().casefold() for title in titles):
        titles = ["name", *titles]
        lines = [[label_text(label), *line] for label, line in zip(frame.index, lines, strict=True)]
    return list(enumerate([titles, *lines]))


def sheets_of(content: bytes) -> dict[str, Records]:
    """Each visible sheet's rows that are not empty, by their numbers."""
    openpyxl = optional_import("openpyxl", "openpyxl", "reading a workbook", "excel")
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MAX_YAML_BYTES
        ):
            raise TooLargeError(f"the workbook unpacks to over {MAX_YAML_BYTES // MIB} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return {
                sheet.title: list(_records(sheet, twin))
                for sheet, twin in zip(values.worksheets, formulas.worksheets, strict=True)
                if sheet.sheet_state == "visible"
            }
    except TooLargeError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = f"{type(error).__name__}: {error}"[:200]
        raise InvalidInputError(
            f"this is not an .xlsx workbook, or it is damaged ({cause})"
        ) from None


def _records(sheet: Any, formulas: Any) -> Iterator[tuple[int, list[str]]]:
    for each in (sheet, formulas):
        each.reset_dimensions()  # many writers state them wrongly
    count = 0
    for number, (row, written) in enumerate(zip(sheet.rows, formulas.rows, strict=True), 1):
        if (count := count + len(row) + 1) > _MOST_CELLS:
            raise TooLargeError(f"the sheet has over {_MOST_CELLS:,} cells")
        cells = [
            "a formula that no spreadsheet has computed"
            if cell.value is None and source.value and cell.data_type == "n"
            else _text(cell.value, cell.number_format or "")
            for cell, source in zip(row, written, strict=True)
        ]
        if any(cells):
            yield number, cells

"""An answer as a workbook, with one sheet for each table and each family."""

from __future__ import annotations

import io
import math
import re
import zipfile
from pathlib import Path
from typing import Any

from flexlp._core.errors import InvalidInputError, optional_import
from flexlp._files.text import PathLike, write_bytes
from flexlp._views.family_sheets import family_sheets
from flexlp._views.tables import Answer, Table, tables_of
from flexlp._views.text.tables import printable, width_of

_MOST_LINES, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767  # Excel's own
_MOST_DIGITS = 15  # that Excel keeps of a number
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_EXCEL_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def excel_library(path: PathLike) -> Any:
    """Raises now if the workbook could not be saved later."""
    if Path(path).suffix.lower() != ".xlsx":
        raise InvalidInputError(f"{path}: a workbook is saved as .xlsx")
    return optional_import("openpyxl", "openpyxl", "a workbook", "excel")


def write_workbook(path: PathLike, answer: Answer) -> None:
    tables = tables_of(answer)
    write_sheets(path, tables | family_sheets(answer, tables))


def write_sheets(path: PathLike, tables: dict[str, Table]) -> None:
    openpyxl = excel_library(path)
    for title, table in tables.items():
        longest = max(
            len(c)
            for line in (table.header, *table.lines)
            for c in ("", *line[:2])
            if isinstance(c, str)
        )
        if (
            len(table.lines) >= _MOST_LINES
            or len(table.header) > _MOST_COLUMNS
            or longest > _MOST_CHARACTERS
        ):
            raise InvalidInputError(
                f"{path}: the sheet {title} is more than Excel holds ({_MOST_LINES:,} lines, "
                f"{_MOST_COLUMNS:,} columns, {_MOST_CHARACTERS:,} characters in a cell); write CSV"
            )
    book, bold = openpyxl.Workbook(write_only=True), openpyxl.styles.Font(bold=True)

    def cell(sheet: Any, value: Any, heading: bool = False) -> Any:
        is_long_label = isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS
        if not isinstance(value, str) and not is_long_label:
            return value if value is not None and math.isfinite(value) else None
        text = _NOT_IN_XML.sub(lambda control: printable(control[0]), str(value))
        made = openpyxl.cell.WriteOnlyCell(sheet, _EXCEL_ESCAPE.sub("_x005F_", text))
        made.data_type = "s"  # not a formula or an error, whatever it starts with
        if text.startswith(tuple("=+-@")):
            made.quotePrefix = True  # nor once somebody edits the cell
        if heading:
            made.font = bold
        return made

    for title, table in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for j, column in enumerate(zip(table.header, *table.lines[:1000], strict=True), 1):
            widest = max(width_of(c) for c in column if isinstance(c, str))
            letter = openpyxl.utils.get_column_letter(j)
            sheet.column_dimensions[letter].width = min(max(widest + 2, 13), 60)
        _keep_in_memory(sheet)
        sheet.append([cell(sheet, name, True) for name in table.header])
        for line in table.lines:
            sheet.append([cell(sheet, value) for value in line])
    content = io.BytesIO()
    openpyxl.writer.excel.ExcelWriter(book, _Archive(content, "w", zipfile.ZIP_DEFLATED)).save()
    write_bytes(path, content.getvalue())


def _keep_in_memory(sheet: Any) -> None:
    """openpyxl would write each sheet to a temporary file, and a server may write none."""
    from openpyxl.worksheet._writer import WorksheetWriter

    sheet._writer = writer = WorksheetWriter(sheet, io.BytesIO())
    writer.cleanup = writer.out.close
    writer.write_top()


class _Archive(zipfile.ZipFile):
    def write(self, filename: Any, arcname: Any = None, *_: Any, **__: Any) -> None:
        self.writestr(arcname, filename.getvalue())

"""The cells of an .xlsx file as a spreadsheet shows them, as the records of a sheet."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from flexlp._core.errors import InvalidInputError, TooLargeError, optional_import, shown
from flexlp._files.sheets.cells import Cell, Number, Records, cell_of
from flexlp._files.sheets.number_formats import Shown, shown_as
from flexlp._files.sheets.workbook_parts import Parts

_MOST_CELLS = 5_000_000  # empty ones too, which take no room in the file
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_PERCENT_FACTORS = {Shown.FRACTION_AS_PERCENT: 100, Shown.PERCENT: 1}
_UNCOMPUTED = (
    "has a formula that no spreadsheet has computed; "
    "recalculate and save the workbook in one, or write the value itself"
)


def sheets_of(content: bytes) -> dict[str, Records]:
    """The visible sheets, by their titles."""
    openpyxl = optional_import("openpyxl", "openpyxl", "reading a workbook", "excel")
    try:
        parts = Parts(content)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(
                parts.packed(), read_only=True, data_only=True, keep_links=False
            )
            return {
                _unescaped(sheet.title): _Sheet(sheet, parts).records()
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            }
    except (InvalidInputError, TooLargeError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = f"{type(error).__name__}: {error}"[:200]
        raise InvalidInputError(
            f"this is not an .xlsx workbook, or it is damaged ({cause})"
        ) from None


def _unescaped(text: str) -> str:
    units = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    whole = units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return whole.replace("\r\n", "\n")


def _as_shown(value: Any, number_format: str) -> Cell:
    cell = cell_of(_unescaped(value) if isinstance(value, str) else value)
    if not isinstance(cell, Number):
        return cell
    meaning = shown_as(value, number_format)
    if meaning in _PERCENT_FACTORS:
        return Number(f"{Decimal(cell) * _PERCENT_FACTORS[meaning]}%")
    if meaning is Shown.UNCLEAR and value:
        cell.fault = (
            f"has the number format {shown(number_format)}, which leaves it unclear whether "
            f"{cell} is an amount or a percentage; format it as a number or as a percentage"
        )
    elif meaning is Shown.SCALED_DOWN and value:
        cell.caution = f"was read as {cell}, though its number format shows a smaller number"
    return cell


class _Sheet:
    """Places are a line and a column, both counted from 0."""

    def __init__(self, sheet: Any, parts: Parts) -> None:
        self._visited = 0
        self._saved: dict[tuple[int, int], Any] = {}
        self._height = self._width = 0
        sheet.reset_dimensions()  # many writers state them wrongly
        for i, row in enumerate(sheet.rows):
            self._visit(len(row) + 1)
            self._height, self._width = i + 1, max(self._width, len(row))
            self._saved |= {
                (i, j): cell
                for j, cell in enumerate(row)
                if cell.value is not None or cell.data_type != "n"
            }
        self._cells: dict[tuple[int, int], Cell] = {}
        for place, saved in self._saved.items():
            self._put(place, _as_shown(saved.value, saved.number_format or ""))
        layout = parts.layout(sheet._worksheet_path)
        for area, number_format in layout.conditional_formats:
            self._doubt_format(area, number_format)
        for area in layout.formulas:
            self._doubt_formula(area, parts.awaits_calculation)
        for area in layout.merged:
            places = list(self._places(area))
            if places:
                self._cells |= dict.fromkeys(places, self._cells.get(places[0], Cell()))

    def records(self) -> Records:
        lines: dict[int, list[str]] = {}
        for (i, j), cell in sorted(self._cells.items()):
            if cell:
                line = lines.setdefault(i + 1, [])
                line += [""] * (j - len(line)) + [cell]
        return list(lines.items())

    def _visit(self, count: int) -> None:
        self._visited += count
        if self._visited > _MOST_CELLS:
            raise TooLargeError(f"the sheet has over {_MOST_CELLS:,} cells")

    def _places(self, area: str) -> Iterator[tuple[int, int]]:
        """Those of a range that lie in the used part of the sheet."""
        from openpyxl.utils import range_boundaries

        left, top, right, bottom = range_boundaries(area)
        lines = range(self._height)[(top or 1) - 1 : bottom]
        columns = range(self._width)[(left or 1) - 1 : right]
        self._visit(max(len(lines) * len(columns) - 1, 0))
        return ((i, j) for i in (lines if columns else ()) for j in columns)

    def _put(self, place: tuple[int, int], cell: Cell) -> None:
        from openpyxl.utils import get_column_letter

        cell.address, cell.column = f"{get_column_letter(place[1] + 1)}{place[0] + 1}", place[1]
        self._cells[place] = cell

    def _doubt_format(self, area: str, number_format: str) -> None:
        for place in self._places(area):
            cell = self._cells.get(place)
            value = self._saved[place].value if isinstance(cell, Number) else None
            if cell and value and _as_shown(value, number_format) != cell:
                cell.fault = (
                    f"has a conditional number format, {shown(number_format)}, so it may be an "
                    "amount or a percentage; give the cell itself the format, without the rule"
                )

    def _doubt_formula(self, area: str, awaits_calculation: bool) -> None:
        for place in self._places(area):
            saved = self._saved.get(place)
            if saved is None or (awaits_calculation and not saved.value):
                cell = Cell("a formula")
                cell.fault = _UNCOMPUTED
                self._put(place, cell)

"""Numbers as spreadsheets write them, where a comma or a point may be either kind of separator."""

from __future__ import annotations

import re
from collections.abc import Iterable

from flexlp._core.errors import InvalidInputError, shown
from flexlp._files.sheets.cells import Number

_SPACING = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))|\s+(?=%)")
_EITHER = re.compile(r"\+?[1-9]\d{0,2}([.,])\d{3}%?")


def _tidy(cell: str) -> str:
    return _SPACING.sub("", cell.replace("\u2212", "-").removeprefix("'"))


def _decimal_mark(text: str) -> str | None:
    """The mark that this number alone shows to be the decimal one."""
    marks = re.findall("[.,]", text)
    if not marks or _EITHER.fullmatch(text):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return str(marks[-1])


class Numbers:
    """Reads each number in the light of the sheet's others, and of its delimiter."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._shown = {
            mark
            for cell in cells
            if not isinstance(cell, Number) and (mark := _decimal_mark(_tidy(cell)))
        }
        self._usual = {";": ",", "": None}.get(delimiter, ".")

    def plain(self, cell: str, place: str) -> str:
        """With a decimal point and no grouping, or as it was if it is no number."""
        if isinstance(cell, Number):
            return cell
        text = _tidy(cell)
        mark = _decimal_mark(text)
        if either := _EITHER.fullmatch(text):
            if len(self._shown) == 1:
                (mark,) = self._shown
            elif not self._shown and either[1] == self._usual:
                mark = self._usual
            else:
                whole, fraction = text.replace(either[1], ""), text.rstrip("%") + "0"
                raise InvalidInputError(
                    f"{place}: {shown(cell)} is ambiguous: is {shown(either[1])} a decimal or a "
                    f"thousands separator? Write {whole} or {fraction}"
                )
        if mark is None:
            return text
        group = "." if mark == "," else ","
        if group in text and not re.match(rf"\+?\d{{1,3}}(\{group}\d{{3}})+(\{mark}|%|$)", text):
            return cell
        return text.replace(group, "").replace(mark, ".")

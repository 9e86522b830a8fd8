"""A table's cells as text, with what a workbook knows about them besides."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any

from flexlp._core.errors import InvalidInputError
from flexlp._modelling.families.matching import label_text

DELIMITERS = ",;\t|"
LINES_ABOVE_HEADER = 50
CODE_PAGES = (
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
_REMARK = re.compile(r"[(\[{\uff08,;:/\n*]|\s[-\u2013\u2014]\s|[\s_](?=in[\s_])", re.IGNORECASE)
Records = list[tuple[int, list[str]]]
"""The lines that are not empty, with their numbers."""


class Cell(str):
    """One of a workbook's. A merged cell is the same object in each place that it covers."""

    address = ""
    column = 0
    fault = ""
    """Why it cannot be read. That matters only if it is a name or an amount."""
    caution = ""


class Number(Cell):
    """A cell that held a number, so that its separators are not in doubt."""


def faults_in(cells: Iterable[str]) -> list[str]:
    return [f"cell {c.address} {c.fault}" for c in cells if isinstance(c, Cell) and c.fault]


def cell_of(value: Any) -> Cell:
    if value is None or value != value:
        return Cell()
    if isinstance(value, bool) or not isinstance(value, Real):
        return Cell(str(value).strip())
    return Number(f"{float(value)!r}".removesuffix(".0"))


def records_of_pandas(table: Any) -> Records:
    """A Series holds tolerances by name. So does a frame's index, unless it has a column `name`."""
    frame = table.to_frame("tolerance") if table.ndim == 1 else table
    titles = list(map(str, frame.columns))
    lines: list[list[str]] = [
        list(map(cell_of, row)) for row in frame.astype(object).where(frame.notna(), None).values
    ]
    only_counts = frame.index.dtype.kind in "iu"  # else the index beats a column `name (German)`
    keys = (split_title(title)[0] if only_counts else title_key(title) for title in titles)
    if "name" not in keys:
        titles = ["name", *titles]
        lines = [[label_text(label), *line] for label, line in zip(frame.index, lines, strict=True)]
    return list(enumerate([titles, *lines]))


def records_of_text(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InvalidInputError(f"line {reader.line_num}: {error}") from None


def require_titles(place: str, cells: list[str], titles: list[str], delimiter: str) -> None:
    """An unquoted decimal comma pushes digits into a column that has no title."""
    width = max(i for i, title in enumerate(titles) if title) + 1
    if any(cells[width:]):
        hint = "; a decimal comma needs quotes, or semicolons between columns" * (delimiter == ",")
        raise InvalidInputError(f"{place}: more cells than the header has columns{hint}")


def title_key(title: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", title.casefold()))


def split_title(title: str) -> tuple[str, str]:
    """The key of a title such as `Tolerance (tonnes)`, and its unit or remark."""
    start, *rest = _REMARK.split(title, maxsplit=1)
    return title_key(start), " ".join("".join(rest).replace("_", " ").rstrip(")]}\uff09").split())

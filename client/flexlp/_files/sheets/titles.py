"""Which of a tolerance sheet's columns is which. A title may carry a unit or a remark."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.row_attributes import BY_NAME, ROW_ATTRIBUTES
from flexlp._files.sheets.cells import LINES_ABOVE_HEADER, Records, split_title, title_key
from flexlp._files.sheets.merged_cells import spans

AMOUNTS = (
    "tolerance",
    "lower_tolerance",
    "upper_tolerance",
    "bound_tolerance",
    "capacity_tolerance",
)
_ATTRIBUTES = [attribute.name for attribute in ROW_ATTRIBUTES if attribute.in_sheets]
_COLUMNS = (*AMOUNTS, *_ATTRIBUTES)
_OF_RESULTS = "tolerance_used"
_ONE_MORE_WORD = re.compile(rf"({'|'.join(AMOUNTS)})_([^_]+)")
_PERCENT = r"(?:%|\uff05|\bper ?cent(?:age)?s?\b|\bpct\b)"
_ONLY_PERCENT = re.compile(rf"(?i)\W*(?:(?:in|as|as a) )?{_PERCENT}(?: of\b.*|\W*)")
_LIKELY = re.compile(rf"toleran|priorit|(?<![^_])(tol|({'|'.join(_ATTRIBUTES)})s?)(?![^_])")


class Title(NamedTuple):
    key: str
    """The column that it names, or empty."""
    remark: str = ""
    is_exact: bool = False
    """Whether it has no word but the column's own."""

    @staticmethod
    def of(text: str) -> Title:
        whole, (key, remark) = title_key(text), split_title(text)
        if whole in ("name", *_COLUMNS):
            return Title(whole, "%" if "%" in text else remark * (key == whole), True)
        if key not in (_OF_RESULTS, *_COLUMNS) and (longer := _ONE_MORE_WORD.fullmatch(key)):
            key, remark = longer[1], f"{longer[2]} {remark or '%' * ('%' in text)}".strip()
        side, _, rest = re.sub(r"\A(\w+)[\s,;]+", r"\1 ", remark).partition(" ")
        if key == "tolerance" and (sided := f"{side.casefold()}_{key}") in AMOUNTS:
            key, remark = sided, rest
        return Title(key, remark) if key in ("name", *_COLUMNS) else Title("")

    @property
    def is_percent(self) -> bool:
        return self.key != "shape" and bool(_ONLY_PERCENT.fullmatch(self.remark))

    @property
    def is_about_another_thing(self) -> bool:
        """As `budget (EUR)` is, and `budget (%)`, but not `confidence (%)`."""
        if not ((own := BY_NAME.get(self.key)) and own.is_common_word):
            return False
        return bool(self.remark) and not (own.is_share and self.is_percent)


class Header(NamedTuple):
    line: int
    titles: list[str]

    @property
    def rank(self) -> tuple[bool, bool]:
        """How surely its sheet is the one with the tolerances."""
        amounts = [t for t in map(Title.of, self.titles) if t.key in AMOUNTS]
        misspelt = any(_like(text) in AMOUNTS for text in self.titles if not Title.of(text).key)
        return bool(amounts) or misspelt, any(title.is_exact for title in amounts)


def header_in(records: Iterable[tuple[int, list[str]]]) -> Header | None:
    for line, cells in islice(records, LINES_ABOVE_HEADER):
        keys = [Title.of(cell).key for cell in cells]
        if "name" in keys and (set(keys) & set(_COLUMNS) or any(map(_like, cells))):
            return Header(line, cells)
    return None


def no_header(records: Iterable[tuple[int, list[str]]], where: str = "") -> InvalidInputError:
    headers = (cells for _, cells in records if "name" in map(title_key, cells))
    likely = [text for cells in headers for text in cells if _LIKELY.search(title_key(text))]
    return InvalidInputError(
        "no header line has the columns name and tolerance "
        f"(or lower_tolerance, upper_tolerance, {', '.join(_ATTRIBUTES)}){where}"
        + (f"; give the column {shown(likely[0])} one of those titles" if likely else "")
    )


def _like(text: str) -> str:
    for key in (title_key(text), split_title(text)[0]):
        for near in get_close_matches(re.sub("ies$", "y", key), _COLUMNS, 1, 0.85):
            return near
    return ""


def columns_of(header: Header, records: Records) -> tuple[dict[str, int], list[str]]:
    """The position of each column that is read, and notices of what was guessed or left out."""
    line, texts = header
    titles = {
        at: Title.of(text)
        for at, text in enumerate(texts)
        if not (at and spans(text, texts[at - 1]))
    }

    def may_hold_values(at: int) -> bool:
        sign = r"\S" if titles[at].key in ("name", "shape") else r"\d|(?i:\Anone\Z)"
        return any(re.search(sign, cells[at]) for _, cells in records)

    columns: dict[str, int] = {}
    for key in ("name", *_COLUMNS):
        named = [at for at, t in titles.items() if t.key == key and not t.is_about_another_thing]
        if len(exact := [at for at in named if titles[at].is_exact]) > 1:
            raise InvalidInputError(f"line {line}: duplicate column {shown(texts[exact[1]])}")
        chosen = exact or list(filter(may_hold_values, named)) or named[:1] * (key == "name")
        if len(chosen) > 1:
            raise InvalidInputError(
                f"line {line}: each of {listed([texts[at] for at in chosen])} could be the column "
                f"{key}; give the one to read just that title"
            )
        if chosen:
            columns[key] = chosen[0]
    notices = []
    for at, title in titles.items():
        text, key = texts[at], title_key(texts[at])
        if at in columns.values():
            if title.key != "name" and title.remark not in ("", "%"):
                notices.append(_read_as(text, title))
        elif not title.key and (near := _like(text)) and (near not in columns or _is_plain(text)):
            raise InvalidInputError(
                f"line {line}: unknown column {shown(text)}; did you mean {near!r}?"
            )
        elif _LIKELY.search(key) and key != _OF_RESULTS:
            is_unmet = title.key and title.key not in columns and any(c[at] for _, c in records)
            if is_unmet or may_hold_values(at):
                notices.append(
                    f"The sheet's column {shown(text)} was left out. To be read, a column needs "
                    f"a title such as tolerance, upper_tolerance, {', '.join(_ATTRIBUTES)}."
                )
    return columns, notices


def _is_plain(text: str) -> bool:
    return not split_title(text)[1]


def _read_as(text: str, title: Title) -> str:
    how = ", with plain numbers as amounts in each row's own units" * (title.key in AMOUNTS)
    how = ", in percent" if title.is_percent else how
    return f"The sheet's column {shown(text)} was read as {title.key}{how}."

"""A workbook's sheet for each family, under a title that Excel accepts."""

from __future__ import annotations

import re
from typing import NamedTuple

from flexlp._core.problem.data import Names, ProblemData
from flexlp._core.problem.family_members import families_of
from flexlp._core.results.front import Front
from flexlp._core.results.result import Result
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import TradeOff
from flexlp._views.family_tables import family_table
from flexlp._views.tables import Answer, Table

_MOST_SHEETS = 50
_LONGEST_TITLE = 31  # Excel's own, in UTF-16 units
_NOT_IN_TITLE = re.compile(r"[\[\]:*?/\\\x00-\x1f\ud800-\udfff\ufffe\uffff]|(?<=_x[0-9A-Fa-f]{4})_")
_CONTENTS = "Families"
_RESERVED = (
    *("Summary", "Objectives", "Variables", "Constraints", "Payoff", "Explanation", "Points"),
    *("Levels", "Notices", "Values", "Activities", "Memberships", _CONTENTS, "History"),
    *("Spread", "Scenarios"),
)
"""Ours mean the same in every workbook, also one that lacks them. History is Excel's."""


class _Family(NamedTuple):
    name: str
    size: int
    data: ProblemData
    among: Names
    source: str
    """The title of the table that has its lines."""


def family_sheets(answer: Answer, tables: dict[str, Table]) -> dict[str, Table]:
    """They have no `name` column, so that whoever reads the workbook back finds each name once."""
    families = _families(answer, tables)
    largest = sorted(families, key=lambda family: -family.size)[:_MOST_SHEETS]
    taken = {title.casefold() for title in (*_RESERVED, *tables)}
    sheets, contents = {}, []
    for family in families:
        title = notice = None
        if family in largest:
            title = _free_title(family.name, taken)
            taken.add(title.casefold())
            sheets[title] = family_table(
                tables[family.source], family.data, family.among, family.name
            )
        else:
            notice = f"Only the {_MOST_SHEETS} largest families get a sheet. See {family.source}."
        contents.append((family.name, family.among.kind, family.size, title, notice))
    if list(sheets) == [family.name for family in families]:
        return sheets
    return {_CONTENTS: Table(("family", "kind", "members", "sheet", "notice"), contents), **sheets}


def _families(answer: Answer, tables: dict[str, Table]) -> list[_Family]:
    if isinstance(answer, Simulation):
        return _families(answer._result, tables) if answer._result else []
    if isinstance(answer, Result):
        data = answer._data
    elif isinstance(answer, Front):
        data = answer._end._data
    else:
        data = (answer.decision if isinstance(answer, TradeOff) else answer.results[0])._data
    return [
        _Family(name, size, data, names, source)
        for names, sources in (
            (data.variable_names, ("Variables", "Values")),
            (data.row_names, ("Constraints", "Memberships")),
        )
        if (source := next((title for title in sources if title in tables), None))
        for name, size in families_of(names).sizes.items()
    ]


def _free_title(name: str, taken: set[str]) -> str:
    allowed, copy = _NOT_IN_TITLE.sub("-", name), 1
    while True:
        suffix = f" ({copy})" if copy > 1 else ""
        units = allowed.encode("utf-16-le")[: 2 * (_LONGEST_TITLE - len(suffix))]
        title = (units.decode("utf-16-le", "ignore").strip("' ") or "family") + suffix
        if title.casefold() not in taken:
            return title
        copy += 1

"""A tolerance sheet's merged cells: an amount counts for each name and side that it spans."""

from __future__ import annotations

from collections.abc import Collection
from typing import NoReturn

from flexlp._core.errors import InvalidInputError, shown
from flexlp._files.sheets.cells import Cell, Records


def spans(cell: str, other: str) -> bool:
    """Whether the two places are one merged cell."""
    return cell is other and isinstance(cell, Cell) and bool(cell)


def unmerged(
    records: Records, titles: list[str], name_at: int, amounts: Collection[int], unit: str
) -> Records:
    """One line for each name. `records` are those under the header, and at least as wide."""

    def refuse(cell: str, cause: str) -> NoReturn:
        assert isinstance(cell, Cell)
        raise InvalidInputError(f"{unit} {line}: cell {cell.address} {cause}")

    under_wide_titles = [
        (at, j)
        for at in amounts
        for j in range(at + 1, len(titles))
        if spans(titles[at], titles[j])
    ]
    kept: Records = []
    for line, cells in records:
        name = cells[name_at]
        for at, j in under_wide_titles:
            if cells[j] and not spans(cells[j], cells[at]):
                refuse(
                    cells[j],
                    f"is under the merged title {shown(titles[at])}, beside its first column; "
                    "give each column a title of its own, such as lower_tolerance",
                )
        covered = [at for at in amounts if spans(cells[at], name) or spans(cells[at], titles[at])]
        cells = ["" if at in covered else cell for at, cell in enumerate(cells)]
        filled = [at for at in amounts if cells[at]]
        in_header = spans(name, titles[name_at])
        if not filled and (covered or in_header):
            continue  # a caption across the table, or the rest of a tall header
        for at in filled:
            if in_header:
                refuse(cells[at], "is in a second line of the header; give each column one title")
            if isinstance(cell := cells[at], Cell) and cell.address and cell.column not in amounts:
                refuse(cell, f"is merged into the column {shown(titles[at])} from another one")
        if kept and spans(name, (above := kept[-1][1])[name_at]):
            for at in filled:
                if above[at] and above[at] != cells[at]:
                    refuse(cells[at], f"is a second amount for the merged name {shown(name)}")
                above[at] = cells[at]
        else:
            kept.append((line, cells))
    return kept

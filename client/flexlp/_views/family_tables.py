"""One family's lines of a table, with a column for each part of its index."""

from __future__ import annotations

from typing import Any

from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown, suggestion
from flexlp._core.problem.data import Names, ProblemData
from flexlp._core.problem.family_members import Members, families_of
from flexlp._files.sheets.cells import split_title, title_key
from flexlp._views.tables import Table, frame_of


def family_frame(table: Table, data: ProblemData, names: Names, family: str) -> Any:
    """`table` has a line for each of `names`."""
    positions, keys = _members(names, family)
    frame = frame_of(Table(table.header, [table.lines[p] for p in positions]))
    titles = _part_titles(table, _index_names(data, names, family), len(keys[0]))
    for j, labels in enumerate(zip(*keys, strict=True)):
        frame.insert(j, titles[j], list(labels))
    return frame


def family_table(table: Table, data: ProblemData, names: Names, family: str) -> Table:
    """The index takes the place of the name, which is the first column of `table`."""
    positions, keys = _members(names, family)
    return Table(
        [*_part_titles(table, _index_names(data, names, family), len(keys[0])), *table.header[1:]],
        [(*key, *table.lines[p][1:]) for p, key in zip(positions, keys, strict=True)],
    )


def _index_names(data: ProblemData, names: Names, family: str) -> tuple[str, ...]:
    known = data.origins.index_names if isinstance(data, ProblemData) else ()
    given = {own for kind, name, own in known if (kind, name) == (names.kind, family)}
    return given.pop() if len(given) == 1 else ()  # a family may be added in several parts


def _part_titles(table: Table, own: tuple[str, ...], count: int) -> list[str]:
    """A part keeps its own name, unless a reader of the sheet could take it for another column."""
    plain = [f"index_{place + 1}" for place in range(count)]
    if len(own) != count:
        return plain
    taken = {"", *table.header, *plain}
    return [
        numbered if taken & {title_key(name), split_title(name)[0]} or own.count(name) > 1 else name
        for name, numbered in zip(own, plain, strict=True)
    ]


def _members(names: Names, family: object) -> Members:
    if not isinstance(family, str):
        raise InvalidInputError(f"family: give its name, got {shown(type(family).__name__)}")
    families = families_of(names)
    if members := families.members(family):
        return members
    known = list(families.sizes)
    hint = f"; the model has {listed(known) or 'none'}"
    if family in names.positions:
        hint = f"; that is a single {names.kind}"
    else:
        hint = suggestion(family, known) or hint
    raise UnknownNameError(f"no family of {names.kind}s is named {shown(family)}{hint}")

"""One family's lines of a table, with a column for each part of its index."""

from __future__ import annotations

from typing import Any

from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown, suggestion
from flexlp._core.problem.data import Names
from flexlp._core.problem.family_members import Members, families_of
from flexlp._views.tables import Table, frame_of


def family_frame(table: Table, names: Names, family: str) -> Any:
    """`table` has a line for each of `names`."""
    members = _members(names, family)
    frame = frame_of(Table(table.header, [table.lines[p] for p in members.positions]))
    for j, labels in enumerate(zip(*members.keys, strict=True)):
        frame.insert(j, _part_title(j), list(labels))
    return frame


def family_table(table: Table, names: Names, family: str) -> Table:
    """The index takes the place of the name, which is the first column of `table`."""
    positions, keys = _members(names, family)
    return Table(
        [*map(_part_title, range(len(keys[0]))), *table.header[1:]],
        [(*key, *table.lines[p][1:]) for p, key in zip(positions, keys, strict=True)],
    )


def _part_title(place: int) -> str:
    return f"index_{place + 1}"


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

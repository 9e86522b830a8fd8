"""The least change that gives conflicting rows a plan, and the problem with it made."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from flexlp._core.enums import Side, Status
from flexlp._core.errors import NoPlanError
from flexlp._core.results.plan import strict

if TYPE_CHECKING:
    from flexlp._modelling.problem import Problem


@dataclass(frozen=True)
class Change:
    """A side of a row that must give way. An equality moves as a whole, towards this side."""

    name: str
    side: Side
    amount: float
    """Above 0, and beyond the row's tolerance."""
    before: float
    after: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Repair:
    """The status is `infeasible` if moving the chosen rows is not enough.

    With `time_limit`, any changes leave a plan but may not be the least.
    """

    status: Status
    changes: tuple[Change, ...]
    notices: tuple[str, ...]
    _original: Problem = field(repr=False)

    @property
    def problem(self) -> Problem:
        """A copy of the problem with the changes made. Tolerances keep their amounts."""
        if self.status is not Status.OPTIMAL and not self.changes:
            raise NoPlanError(f"there is no repaired problem: the status is {self.status}")
        problem = self._original.copy()
        data, moved = problem._data, dict[str, Any]()
        for side in Side:
            shifts = np.zeros(len(data.lower))
            for change in self.changes:
                i = data.row_names.index(change.name)
                if change.side is side or data.equalities[i]:
                    shifts[i] += change.amount if change.side is Side.UPPER else -change.amount
            fuzzy = getattr(data, f"fuzzy_{side}")
            moved[side.value] = getattr(data, side) + shifts
            moved[f"fuzzy_{side}"] = fuzzy._replace(corners=fuzzy.corners + shifts[fuzzy.keys])
        problem._builder.replace_data(replace(data, **moved))
        return problem

    def to_dict(self) -> dict[str, Any]:
        """The repair as strict JSON data."""
        return {key: strict(getattr(self, key)) for key in ("status", "changes", "notices")}

    def __str__(self) -> str:
        from flexlp._views.text.repair import describe

        return describe(self, everything=False)


def changes_of(problem: Problem, moves: Iterable[tuple[int, Side, float]]) -> tuple[Change, ...]:
    data, changes = problem._data, []
    bounds = {side: data.moved_side(side) for side in Side}
    for row, side, amount in moves:
        before = float(bounds[side][row])
        after = before + (amount if side is Side.UPPER else -amount)
        changes.append(Change(data.row_names.all[row], side, amount, before, after))
    return tuple(changes)

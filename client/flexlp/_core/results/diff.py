"""What changed from one result to another."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flexlp._core.enums import Status
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.family_names import family_of_each
from flexlp._core.results.plan import strict, summary
from flexlp._core.results.result import Result
from flexlp._core.results.tabled import Tabled

_SAME_RELATIVE, _SAME_ABSOLUTE = 1e-9, 1e-7
"""Two solves of one problem may differ by so much."""
_TIED_DIGITS = 9
_FIGURES = ("satisfaction", "tolerance_cost")


@dataclass(frozen=True)
class Difference:
    """One figure that changed. `before` is None for a name that came, `after` for one that went."""

    name: str
    before: float | None
    after: float | None
    family: str

    @property
    def change(self) -> float:
        """A name that is absent counts as 0."""
        return (self.after or 0.0) - (self.before or 0.0)


@dataclass(frozen=True, repr=False)
class Diff(Tabled):
    """Only what changed, largest first. Nothing is compared unless both results have a plan."""

    statuses: tuple[Status, Status]
    """Before, and after."""
    has_plans: bool
    summary: tuple[Difference, ...] = ()
    """The satisfaction, and what the tolerances cost."""
    objectives: tuple[Difference, ...] = ()
    """In the problem's order, since each has its own unit."""
    constraints: tuple[Difference, ...] = ()
    """How much of its tolerance each row uses."""
    variables: tuple[Difference, ...] = ()

    @property
    def _parts(self) -> dict[str, tuple[Difference, ...]]:
        keys = ("summary", "objectives", "constraints", "variables")
        return {key: getattr(self, key) for key in keys}

    def to_dict(self) -> dict[str, Any]:
        """The changes as strict JSON data."""
        parts = {
            key: [strict(each) | {"change": each.change} for each in part]
            for key, part in self._parts.items()
        }
        return {"statuses": strict(self.statuses), "has_plans": self.has_plans, **parts}

    def _view(self) -> Any:
        from flexlp._views.changes.diff import DiffView

        return DiffView(self)

    def __repr__(self) -> str:
        counts = {key: len(part) for key, part in self._parts.items() if key != "summary"}
        return summary("Diff", **counts)


def diff_of(before: Result, after: Result) -> Diff:
    if not isinstance(before, Result):
        raise InvalidInputError(
            f"diff: takes a result, got {shown(before)}; Result.from_dict reads a saved one"
        )
    statuses = before.status, after.status
    if not (before.has_plan and after.has_plan):
        return Diff(statuses, has_plans=False)
    both = (before, after)
    return Diff(
        statuses,
        has_plans=True,
        summary=_changed(*(_known({key: getattr(r, key) for key in _FIGURES}) for r in both)),
        objectives=_changed(*(_known({o.name: o.value for o in r.objectives}) for r in both)),
        constraints=_largest_first(*map(_tolerances_used, both)),
        variables=_largest_first(before.variables, after.variables),
    )


def by_family(changes: tuple[Difference, ...]) -> dict[str, list[Difference]]:
    """The family that moved most in all comes first."""
    families = defaultdict[str, list[Difference]](list)
    for each in changes:
        families[each.family].append(each)
    return dict(sorted(families.items(), key=lambda family: -moved(family[1])))


def moved(changes: list[Difference]) -> float:
    return math.fsum(abs(each.change) for each in changes)


def _known(figures: Mapping[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in figures.items() if value is not None}


def _tolerances_used(result: Result) -> dict[str, float]:
    return dict(zip(result._data.row_names.all, result.tolerance_used.tolist(), strict=True))


def _changed(before: Mapping[str, float], after: Mapping[str, float]) -> tuple[Difference, ...]:
    names = list({**after, **before})
    return tuple(
        Difference(name, before.get(name), after.get(name), family)
        for name, family in zip(names, family_of_each(names), strict=True)
        if name not in before
        or name not in after
        or not math.isclose(
            before[name], after[name], rel_tol=_SAME_RELATIVE, abs_tol=_SAME_ABSOLUTE
        )
    )


def _largest_first(
    before: Mapping[str, float], after: Mapping[str, float]
) -> tuple[Difference, ...]:
    changes = _changed(before, after)
    return tuple(sorted(changes, key=lambda each: -round(abs(each.change), _TIED_DIGITS)))

"""Objectives with weights and priorities, as HiGHS and Gurobi have them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flexlp._modelling.adapters.assembly import Sum
from flexlp._modelling.adapters.numbering import unique

PRIORITIES_NOTICE = (
    "The objectives' priorities are ignored: all objectives are balanced at once, and not "
    "optimised one after another. They are listed in order of priority."
)


class Ranked(NamedTuple):
    objective: Sum
    weight: float
    priority: int


def by_priority(given: Sequence[Ranked]) -> tuple[list[Sum], list[str]]:
    """One objective for each priority, highest first, and the notices."""
    priorities = sorted({each.priority for each in given}, reverse=True)
    sums = [_blended([each for each in given if each.priority == p]) for p in priorities]
    names = [each.name for each in sums]
    if len({*filter(None, names)}) < sum(map(bool, names)):
        numbered = unique(names, range(len(names)))
        sums = [each._replace(name=name) for each, name in zip(sums, numbered, strict=True)]
    notices = [PRIORITIES_NOTICE] * (len(sums) > 1)
    if len(sums) < len(given):
        notices.append(
            "Objectives that the model's own solver blends were added up with their weights."
        )
    return sums, notices


def _blended(level: Sequence[Ranked]) -> Sum:
    first, weight, _ = level[0]
    if len(level) == 1 and weight:  # it stays in its own units
        return first._replace(maximize=first.maximize != (weight < 0))
    return Sum(
        "+".join(each.objective.name for each in level if each.objective.name),
        first.maximize,
        [j for each in level for j in each.objective.columns],
        [each.weight * value for each in level for value in each.objective.values],
        sum(each.weight * each.objective.constant for each in level),
    )

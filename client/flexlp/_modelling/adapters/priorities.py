"""Objectives with weights and priorities, as other libraries have them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flexlp._modelling.adapters.assembly import Sum
from flexlp._modelling.adapters.numbering import unique


class Ranked(NamedTuple):
    objective: Sum
    weight: float
    priority: int
    """The highest is first, as in HiGHS and Gurobi."""
    may_degrade: bool
    """Whether the model lets later objectives take something from its optimum."""


def by_priority(given: Sequence[Ranked]) -> tuple[list[Sum], list[str]]:
    """One objective for each priority, highest first, and the notices."""
    priorities = sorted({each.priority for each in given}, reverse=True)
    sums = [_blended([each for each in given if each.priority == p]) for p in priorities]
    notices = []
    if any(each.may_degrade and each.priority != priorities[-1] for each in given):
        notices.append(
            "The model lets an objective degrade for later ones, and here it does not give way."
        )
    if len(sums) < len(given):
        notices.append(
            "Objectives that the model's own solver blends were added up with their weights."
        )
    return in_tiers(sums, range(len(sums))), notices


def in_tiers(sums: Sequence[Sum], ranks: Sequence[int]) -> list[Sum]:
    """Least rank first, with distinct names, and with priorities unless all ranks are equal."""
    ranked, tiers = sorted(zip(ranks, sums, strict=True), key=lambda p: p[0]), sorted(set(ranks))
    names = [each.name for _, each in ranked]
    if len({*filter(None, names)}) < sum(map(bool, names)):
        names = unique(names, range(len(names)))
    return [
        each._replace(name=name, priority=tiers.index(rank) + 1 if len(tiers) > 1 else 0)
        for name, (rank, each) in zip(names, ranked, strict=True)
    ]


def _blended(level: Sequence[Ranked]) -> Sum:
    first, weight, *_ = level[0]
    if len(level) == 1 and weight:  # it stays in its own units
        return first._replace(maximize=first.maximize != (weight < 0))
    return Sum(
        "+".join(each.objective.name for each in level if each.objective.name),
        first.maximize,
        [j for each in level for j in each.objective.columns],
        [each.weight * value for each in level for value in each.objective.values],
        sum(each.weight * each.objective.constant for each in level),
    )

"""Edits to the parts that a name or a pattern means, and making several of them as one."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.problem.data import Names, ProblemData
from flexlp._core.problem.provenance import widened
from flexlp._core.problem.row_attributes import RowAttribute, Values
from flexlp._modelling.builder import Builder
from flexlp._modelling.selection import named

BLANKET, PATTERN, NAME = range(3)


def particularity_of(names: Names, pattern: str | None) -> int:
    return BLANKET if pattern is None else PATTERN if named(names, pattern) is None else NAME


class Edit(NamedTuple):
    """Checked, but not yet made."""

    particularity: int
    make: Callable[[Softening], None]
    after_tolerances: bool = False


class Softening:
    """Edits that are given together. The more particular one wins, and else the later one.

    They are made on these copies, so that one bad edit leaves the problem as it was. An array of
    tolerances or of percentages has a line for the lower sides, and one for the upper.
    """

    def __init__(self, builder: Builder, edits: Iterable[Edit]) -> None:
        self.builder, self.data = builder, (data := builder.data())
        self.sides = np.array([data.moved_side("lower"), data.moved_side("upper")])
        self.row_amounts = np.array([data.lower_tolerance, data.upper_tolerance])
        self.row_percents = widened(data.origins.row_percents, len(data.lower))
        self.bound_amounts = data.variable_tolerances.copy()
        self.bound_percents = widened(data.origins.bound_percents, len(data.integer))
        self.bound_costs = data.limit_tolerance_costs[len(data.lower) :]
        self.capacities = np.zeros(len(data.lower), bool)
        self.capacities[list(data.capacities)] = True
        self.attributes: dict[RowAttribute, Values] = {}
        self.objectives = list(data.objectives)
        self.found_no_rows = builder.found_no_rows
        self.by_name: dict[tuple[int, str], set[float]] = {}
        """The amounts that each side was given under its row's own name."""
        self.notices: list[str] = []
        for edit in sorted(edits, key=lambda edit: (edit.after_tolerances, edit.particularity)):
            edit.make(self)

    def outcome(self) -> ProblemData:
        data = replace(
            self.data,
            objectives=tuple(self.objectives),
            lower_tolerance=self.row_amounts[0],
            upper_tolerance=self.row_amounts[1],
            bound_tolerances=self.bound_amounts if self.bound_amounts.any() else None,
            bound_tolerance_costs=self.bound_costs if self.bound_costs.any() else None,
            capacities=tuple(np.flatnonzero(self.capacities).tolist()),
            origins=self.data.origins._replace(
                row_percents=self.row_percents, bound_percents=self.bound_percents
            ),
        )
        for attribute, values in self.attributes.items():
            data = attribute.put(data, values)
        return data

    def commit(self) -> None:
        builder = self.builder
        builder.replace_data(self.outcome())
        builder.notices += tuple(self.notices)
        builder.found_no_rows = self.found_no_rows
        if disputed := {row: None for (row, _), given in self.by_name.items() if len(given) > 1}:
            names = listed([self.data.row_names.all[i] for i in disputed])
            builder.notices += (f"Different tolerances were given for {names}; the last holds.",)

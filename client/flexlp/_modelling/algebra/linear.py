"""Many crisp expressions as one sparse matrix, so that arithmetic on them needs no Python loop."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp._modelling.algebra.expressions import (
    Block,
    Expression,
    Variable,
    is_number,
    node,
    variable_at,
)
from flexlp._modelling.owner import Owner


@dataclass(frozen=True, eq=False)
class Linear:
    """An expression that is missing has the constant NaN."""

    owner: Owner | None
    starts: Ints
    columns: Ints
    values: Floats
    constants: Floats

    @staticmethod
    def of_variables(owner: Owner, first: int, count: int) -> Linear:
        places = np.arange(count + 1)
        return Linear(owner, places, first + places[:-1], np.ones(count), np.zeros(count))

    @staticmethod
    def of_numbers(constants: Floats) -> Linear:
        return Linear(
            None, np.zeros(len(constants) + 1, int), np.zeros(0, int), np.zeros(0), constants
        )

    @staticmethod
    def of(items: Iterable[Any]) -> Linear:
        """Raises TypeError for anything but numbers and crisp expressions."""
        parts = []
        for item in items:
            if item is None or is_number(item):
                parts.append(Linear.of_numbers(np.array([item], float)))
                continue
            terms, constant = item._terms() if isinstance(item, Expression) else ([(None, 0)], 0)
            variables = [leaf for leaf, _ in terms if isinstance(leaf, Variable)]
            if len(variables) < len(terms):
                raise TypeError(
                    "a Series of variables holds only numbers and crisp expressions: for anything "
                    "else, take .astype(object) first"
                )
            for v in variables:
                v._owner.source(v._index).names[v._index] = v._name
            columns = np.array([v._index for v in variables], int)
            owner = _common((v._owner, v._index) for v in variables)
            values = np.array([factor for _, factor in terms], float)
            parts.append(
                Linear(owner, np.array([0, len(terms)]), columns, values, np.array([constant]))
            )
        return Linear.joined(parts)

    @staticmethod
    def joined(parts: Sequence[Linear]) -> Linear:
        parts = [Linear.of_numbers(np.zeros(0)), *parts]
        owner = _common(
            (p.owner, int(p.columns.max())) for p in parts if p.owner and len(p.columns)
        )
        sizes, columns, values, constants = (
            np.concatenate(arrays)
            for arrays in zip(
                *((p.sizes, p.columns, p.values, p.constants) for p in parts), strict=True
            )
        )
        return Linear(owner, np.append(0, sizes.cumsum()), columns, values, constants)

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    def __len__(self) -> int:
        return len(self.constants)

    def item(self, i: int) -> Expression | float:
        constant = float(self.constants[i])
        return constant if np.isnan(constant) else self.terms(i, constant)

    def terms(self, i: int, constant: float = 0.0) -> Expression:
        """Those of one expression, with this constant in place of its own."""
        span = slice(self.starts[i], self.starts[i + 1])
        columns, values = self.columns[span], self.values[span]
        if not self.owner:
            return node(1.0, None, None, constant)
        if len(columns) == 1 and values[0] == 1 and not constant:
            return variable_at(self.owner, int(columns[0]))
        return node(1.0, Block(self.owner, columns, values), None, constant)

    def variable_names(self) -> list[str]:
        return [self.owner.name(j) for j in np.unique(self.columns).tolist()] if self.owner else []

    def take(self, chosen: Ints) -> Linear:
        sizes = self.sizes[chosen]
        starts = np.append(0, sizes.cumsum())
        entries = np.arange(starts[-1]) + (self.starts[chosen] - starts[:-1]).repeat(sizes)
        return Linear(
            self.owner, starts, self.columns[entries], self.values[entries], self.constants[chosen]
        )

    def times(self, factors: Floats) -> Linear:
        values = self.values * factors.repeat(self.sizes)
        # Infinity times an absent constant must not make the expression a missing one.
        absent = np.isinf(factors) & (self.constants == 0) & (self.sizes > 0)
        return replace(self, values=values, constants=self.constants * np.where(absent, 0, factors))

    def plus(self, other: Linear) -> Linear:
        if not len(other.columns):
            return replace(self, constants=self.constants + other.constants)
        return Linear.joined([self, other]).sums(np.tile(np.arange(len(self)), 2), len(self))

    def minus(self, other: Linear) -> Linear:
        return self.plus(replace(other, values=-other.values, constants=-other.constants))

    def running_sums(self, groups: Ints) -> Linear:
        """Of each expression and the earlier ones of its group. Those in group -1 go missing."""
        order = groups.argsort(kind="stable")[np.count_nonzero(groups < 0) :]
        firsts = np.searchsorted(groups[order], groups[order])
        counts = np.arange(len(order)) - firsts + 1
        addends = np.arange(counts.sum()) + (firsts + counts - counts.cumsum()).repeat(counts)
        sums = self.take(order[addends]).sums(order.repeat(counts), len(self))
        return replace(sums, constants=np.where(groups < 0, np.nan, sums.constants))

    def sums(self, groups: Ints, count: int) -> Linear:
        """Of the expressions in each group. Those in group -1 are left out."""
        order = groups.argsort(kind="stable")[np.count_nonzero(groups < 0) :]
        taken, groups = self.take(order), groups[order]
        starts = taken.starts[np.searchsorted(groups, np.arange(count + 1))]
        constants = np.bincount(groups, taken.constants, count).astype(float)
        return replace(taken, starts=starts, constants=constants)


def _common(uses: Iterable[tuple[Owner, int]]) -> Owner | None:
    """The owner that has all of these variables: a copy has its original's."""
    last: dict[Owner, int] = {}
    for owner, index in uses:
        last[owner] = max(index, last.get(owner, 0))
    common = max(last, key=lambda one: sum(one.has(*use) for use in last.items()), default=None)
    for owner, index in last.items() if common else ():
        common.require(owner, index, owner.name(index), "an expression")  # type: ignore[union-attr]
    return common

"""What the variants of a program have in common, and which of its numbers differ among them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program

_MOST_PARTS = 64  # each has an engine of its own, and its turn at every batch


@dataclass
class Pattern:
    """A variant is a value for each place in `moving`.

    The places are the columns' and the rows' lower bounds, their upper bounds, the costs line by
    line, and the matrix's entries. A bound that moves is finite.
    """

    program: Program
    costs: Floats
    """A line for each objective. They are minimised in their order, in place of the program's."""
    moving: Ints

    @lazy
    def numbers(self) -> Floats:
        p = self.program
        bounds = (p.lower, p.row_lower, p.upper, p.row_upper)
        return np.concatenate([*bounds, self.costs.ravel(), p.matrix.values])

    @lazy
    def places(self) -> list[Ints]:
        """Of the columns' lower bounds, the rows', the same for upper ones, costs, and entries."""
        return self._split(np.arange(len(self.numbers)))

    def _split(self, numbers: Any) -> list[Any]:
        matrix = self.program.matrix
        ends = np.cumsum([*[matrix.width, matrix.height] * 2, self.costs.size]).tolist()
        *bounds, costs, entries = (
            numbers[a:b] for a, b in zip([0, *ends], [*ends, None], strict=True)
        )
        return [*bounds, costs.reshape(self.costs.shape), entries]

    @lazy
    def moves_entries(self) -> bool:
        return bool(np.isin(self.moving, self.places[-1]).any())

    @property
    def can_share_bases(self) -> bool:
        return self.program.integer is None and not self.moves_entries

    def variant(self, values: Floats) -> tuple[Program, Floats]:
        """With its costs."""
        numbers, matrix = self.numbers.copy(), self.program.matrix
        numbers[self.moving] = values
        lower, row_lower, upper, row_upper, costs, entries = self._split(numbers)
        if self.moves_entries:
            cells = matrix.rows[kept := entries != 0], matrix.columns[kept], entries[kept]
            matrix = Matrix.from_entries(*cells, matrix.height, matrix.width)
        integer, margin = self.program.integer, self.program.margin
        program = Program(
            costs[0], lower, upper, matrix, row_lower, row_upper, integer=integer, margin=margin
        )
        return program, costs

    @lazy
    def parts(self) -> list[tuple[Bools, Ints, Pattern]]:
        """Programs with no row in common, each with its columns and its values of a variant.

        Twenty products that may each sell out or not have a million bases together, and forty
        apart. Those that cannot share any stay together, as one solve costs less than several.
        """
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import connected_components

        p, matrix = self.program, self.program.matrix
        if not len(matrix.values):
            return [self._part(np.ones(matrix.width, bool))]
        firsts = matrix.columns[matrix.starts[matrix.rows]]
        links = (np.ones(len(firsts)), (firsts, matrix.columns))
        labels = connected_components(coo_matrix(links, (matrix.width,) * 2), directed=False)[1]
        labels[~np.isin(labels, labels[firsts])] = labels[firsts[0]]  # columns in no row
        unshared = labels[matrix.columns[np.isin(self.places[-1], self.moving)]]
        if p.integer is not None:
            unshared = np.append(unshared, labels[p.integer])
        groups = np.unique(labels, return_inverse=True)[1] % _MOST_PARTS
        groups[np.isin(labels, unshared)] = _MOST_PARTS
        return [self._part(groups == group) for group in np.unique(groups)]

    def _part(self, columns: Bools) -> tuple[Bools, Ints, Pattern]:
        p, entries = self.program, columns[self.program.matrix.columns]
        assert p.margin is not None
        rows = np.unique(p.matrix.rows[entries])
        chosen = [columns, rows, columns, rows, (slice(None), columns), entries]
        places = np.concatenate(
            [each[own].ravel() for each, own in zip(self.places, chosen, strict=True)]  # type: ignore[call-overload]
        )
        values = np.flatnonzero(np.isin(self.moving, places))
        integer = None if p.integer is None else p.integer[columns]
        part = replace(
            p,
            lower=p.lower[columns],
            upper=p.upper[columns],
            matrix=p.matrix.take_rows(rows).take_columns(columns),
            row_lower=p.row_lower[rows],
            row_upper=p.row_upper[rows],
            margin=p.margin[rows],
            integer=integer if integer is not None and integer.any() else None,
        )
        moving = places.searchsorted(self.moving[values])
        return columns, values, Pattern(part, self.costs[:, columns], moving)

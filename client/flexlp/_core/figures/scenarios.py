"""The scenarios of a problem: the lines of its one table, or else seeded draws of its figures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from flexlp._core.figures.draws import BLOCK, Draws
from flexlp._core.figures.tables import Table
from flexlp._core.figures.uses import Figures
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.problem.products import Products


class Scenarios:
    """Each gives every figure a value. `values[:, figures.numbers]` are those of `figures.uses`.

    A use adds its bracket times (value - expected value) to what its limit misses by when every
    figure is at its expected value. A simulation with the same seed meets the same scenarios.
    """

    def __init__(self, data: ProblemData, draws: int, seed: int) -> None:
        used = {name for part in data.all_products for name in part.names} if data.tables else set()
        self.tables = [table for table in data.tables or () if not used.isdisjoint(table.names)]
        self.data = with_tables(data, self.tables) if data.tables else data
        """With the corners that the tables give, whatever a request said."""
        self.figures, self._seed = Figures.of(self.data), seed
        is_whole = len(self.tables) == 1 and {*self.figures.uses.names} <= {*self.tables[0].names}
        self.table = self.tables[0] if is_whole else None
        """The one whose lines these are. None if they are drawn."""
        self.count = len(self.table.values) if self.table else draws

    @property
    def probabilities(self) -> Floats:
        return self.table.weights if self.table else np.full(self.count, 1 / self.count)

    @lazy
    def values(self) -> Floats:
        """A line for each scenario, and a column for each figure."""
        return np.vstack(list(self.blocks()))

    def sample_size(self, done: int) -> float:
        """How many independent draws would leave the error that these scenarios do."""
        sizes = [len(table.values) for table in self.tables if table.probabilities is None]
        sizes += [] if self.table else [done]
        return 1 / sum(1 / size for size in sizes) if sizes[1:] else min(sizes, default=np.inf)

    def blocks(self) -> Iterator[Floats]:
        """`values` a few lines at a time, so that memory does not grow with them."""
        uses, count = self.figures.uses, self.figures.distinct
        each = uses.at(np.unique(self.figures.numbers, return_index=True)[1])
        places = []
        for table in self.tables:
            own = [k for k, name in enumerate(each.names) if name in table.positions]
            columns = [table.positions[name] for name in each.names[own]]
            places.append((own, table.values[:, columns], table.weights.cumsum()[:-1]))
        size = max(BLOCK // max(uses.size, 1), 1)
        if self.table or not count:
            lines = places[0][1] if self.table else np.zeros((self.count, 0))
            yield from (lines[done : done + size] for done in range(0, self.count, size))
            return
        alone = Figures(each._replace(rows=np.arange(count)), np.arange(count))
        of_figures, of_lines = map(np.random.default_rng, (self._seed, [self._seed, 1]))
        for block in Draws(alone, np.ones(count)).blocks(count, self.count, of_figures, size):
            block += each.corners[0]
            chances = of_lines.random((len(block), len(places))).T
            for (own, lines, ends), chance in zip(places, chances, strict=True):
                block[:, own] = lines[np.searchsorted(ends, chance, "right")]
            yield block


def with_tables(data: ProblemData, tables: Iterable[Table]) -> ProblemData:
    """With these tables alone, and with their figures' corners taken from them."""
    tables = tuple(sorted(tables, key=lambda table: table.names))
    known = {name: own for table in tables for name, own in table.triangles.items()}

    def cornered(products: Products) -> Products:
        at, corners = [k for k, n in enumerate(products.names) if n in known], products.corners
        if at:
            corners = corners.copy()
            corners[:, at] = np.transpose([known[name] for name in products.names[at]])
        return products._replace(corners=corners)

    goals = tuple(replace(o, fuzzy_products=cornered(o.fuzzy_products)) for o in data.objectives)
    in_rows = cornered(data.fuzzy_products)
    return replace(data, tables=tables or None, objectives=goals, fuzzy_products=in_rows)

"""What a budget guards a limit against: the worst that so many of its figures can do at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp._core.problem.products import Products


class Threats(NamedTuple):
    """The figures of the limits that have a budget above 0, in the order of their limits."""

    uses: Products
    """As in `Figures`."""
    budgets: Floats
    """That of each one's limit."""
    rises: Floats
    """By how much each figure's reading H is above the middle of its core, or else 0."""
    falls: Floats
    """The same for L, below it."""

    def take(self, chosen: Bools) -> Threats:
        return Threats(self.uses.take(chosen), *(values[chosen] for values in self[1:]))

    @property
    def ranks(self) -> Ints:
        """Each one's place among those of its limit."""
        limits = self.uses.rows
        return np.arange(len(limits)) - np.searchsorted(limits, limits)

    def harms(self, x: Floats) -> Floats:
        """What each would take from its limit, if it went wrong at this plan."""
        brackets = self.uses.brackets(x)
        return np.maximum(self.rises * brackets, -self.falls * brackets)

    def worst_first(self, harms: Floats) -> Ints:
        return np.lexsort((-harms, self.uses.rows))

    def counted(self, x: Floats) -> Floats:
        """The harms that the budgets cover, and 0 for the others."""
        harms, shares = self.harms(x), np.empty(self.uses.size)
        shares[self.worst_first(harms)] = np.clip(self.budgets - self.ranks, 0, 1)
        return harms * shares

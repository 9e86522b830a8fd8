"""Better plans from short solves in which most integers keep the values of a good plan.

Branch and bound finds its plans at the root, and few after. A small part of the model is searched
far more thoroughly in the same time (Shaw, 1998).
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp_server.lp.program import Cancelled, Infeasible
from flexlp_server.search.integer.region import IntegerRegion
from flexlp_server.search.integer.turns import Task
from flexlp_server.search.record import Record

_FEW_INTEGERS = 80  # with so few, branching finds the plans as soon
_LEAST_SECONDS, _SECONDS_SHARE = 0.6, 0.02  # of one try; the latter of the time so far
_FIRST_SHARE, _GROWTH = 0.3, 1.25  # of the integers that are free
_SEEDS, _SPREADS = 3, 12  # variables that a neighbourhood grows from, and steps along the rows
_DISCOURAGED, _LEAST_HOPE = 0.8, 0.1


@dataclass
class _Experience:
    share: float = _FIRST_SHARE
    hope: float = 1.0
    """It falls with each try that finds nothing, so that a proof gets its time back."""


@dataclass
class Place:
    """Where to look. `solve` is given the integers to fix."""

    role: Hashable
    weight: float
    x: Floats
    plans: IntegerRegion
    solve: Callable[[IntegerRegion], object]


class Neighbourhoods:
    def __init__(self, record: Record) -> None:
        self._record, self._random = record, np.random.default_rng(0)
        self._experience: dict[Hashable, _Experience] = {}
        self._tries = 0

    def task(self, places: Sequence[Place], seconds: float) -> Task | None:
        """The next try, at one of these places."""
        whole = self._record.model.integer
        assert whole is not None
        if not places or np.count_nonzero(whole) <= _FEW_INTEGERS:
            return None
        known = [self._experience.setdefault(place.role, _Experience()) for place in places]
        weights = np.array([p.weight * e.hope for p, e in zip(places, known, strict=True)])

        def work() -> None:
            chosen = self._random.choice(len(places), p=weights / weights.sum())
            place, experience, before = places[chosen], known[chosen], self._record.plans
            fixed = whole & ~self._free(place.x, whole, experience.share)
            growth = 1 / _GROWTH
            try:
                with suppress(Cancelled):
                    with suppress(Infeasible):
                        place.solve(replace(place.plans.with_fixed(fixed, place.x), gaps=[]))
                    growth = _GROWTH
            finally:
                found = any(
                    all(abs(new.z - old.z).any() for old in before) for new in self._record.plans
                )
                experience.share, self._tries = min(experience.share * growth, 1.0), self._tries + 1
                experience.hope = 1.0 if found else max(experience.hope * _DISCOURAGED, _LEAST_HOPE)

        allowed = max(_LEAST_SECONDS, _SECONDS_SHARE * seconds)
        return Task(
            ("nearby", self._tries), work, "nearby", 2 * float(weights.sum()), seconds=allowed
        )

    def _free(self, x: Floats, whole: Bools, share: float) -> Bools:
        """Those linked to a few of them by short rows, or those on which the good plans differ."""
        a, random = self._record.model.rows.matrix, self._random
        if self._tries % 2:
            closeness = np.sum([plan.x != x for plan in self._record.plans], axis=0) + 0.1
            closeness *= random.random(len(x))
        else:
            links, closeness = a.with_values(1.0 / a.sizes[a.rows]), np.zeros(len(x))
            closeness[random.choice(np.flatnonzero(whole), _SEEDS)] = 1.0
            for _ in range(_SPREADS):
                closeness += links.transposed_dot(links.dot(closeness))
            closeness = (closeness + 1e-30) * random.uniform(1, 1.1, len(x))
        free: Bools = closeness >= np.quantile(closeness[whole], 1 - share)
        return free

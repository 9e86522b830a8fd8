"""Counting how often a plan's rows hold, and where its objectives fall, under random draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.figures.drawn_costs import DrawnCosts
from flexlp._core.figures.draws import Draws
from flexlp._core.figures.reading import Reading
from flexlp._core.figures.uses import Figures
from flexlp._core.problem.data import Bools, Floats, Ints, Names, ProblemData
from flexlp._core.problem.soft_limits import bound_name, require_capacities
from flexlp._core.results.ledger import past_limits
from flexlp._core.results.simulation import SimulatedObjective, Simulation

DRAWS, SEED = 10_000, 0
_ROUNDINGS, _OF_TOLERANCE = 10, 1e-6  # so that what the server's check passed is not broken here
_BOUND_ROUNDING, _BOUND_ROUNDING_OF_SIZE = 1e-6, 1e-8
_BINS = 2**14
_REACH = 3  # times the root of the summed squared widths: by Hoeffding, 3 draws in 1e8 lie beyond


def simulate(
    data: ProblemData,
    x: Floats,
    draws: int = DRAWS,
    seed: int = SEED,
    keep_going: Callable[[int], bool] = lambda _: True,
) -> Simulation:
    """`keep_going` is told how many draws are done. It may raise, or end them early."""
    m, figures = len(data.lower), Figures.of(data)
    uses, brackets = figures.uses, figures.uses.brackets(x)
    a, b, c, d = uses.corners * brackets
    levels, rounding = _at_the_middles(data, x)
    levels += np.bincount(uses.rows, a - (b + c) / 2, len(levels))
    ends = np.minimum(d - a, 0), np.maximum(d - a, 0)
    reaches = [np.bincount(uses.rows, end, len(levels)) for end in ends]
    tolerances, misses = _tolerances(data, x), levels[: 2 * m]
    of_rows = np.vstack([tolerances, misses - rounding, np.array(reaches)[:, : 2 * m]])
    is_past = past_limits(data)[np.append(np.ones(m, bool), data.soft_bounds)]
    breaks = _Breaks(~is_past, *np.hstack([of_rows, _soft_bounds(data, x)]))
    matters = np.append(breaks.is_open[: 2 * m], np.ones(2 * len(data.objectives), bool))
    costs = None
    if data.has_tolerance_costs and data.objectives:
        costs = DrawnCosts(data, x, misses, tolerances)
        matters[costs.limits] = True
    drawn = matters[uses.rows] & (a != d)
    sums = Draws(figures.take(drawn), brackets[drawn])
    of_breaks = np.searchsorted(sums.limits, np.flatnonzero(breaks.is_open))
    spreads = [
        _Spread(data, k, levels, sums, None if k else costs) for k in range(len(data.objectives))
    ]
    if drawn.any():
        blocks, draws = sums.blocks(figures.distinct, draws, np.random.default_rng(seed)), 0
        for block in blocks:
            breaks.add(block[:, of_breaks] if costs else block)
            for spread in spreads:
                spread.add(block)
            if not keep_going(draws := draws + len(block)):
                break
    names = [*data.row_names.all, *_bound_names(data)]
    return Simulation(
        draws=draws,
        seed=seed,
        objectives=tuple(spread.objective(draws) for spread in spreads),
        _rows=Names("row", len(names), names),
        _shares=(draws - breaks.counts(draws)) / draws,
        _is_sampled=breaks.is_sampled,
        _past=frozenset(names[i] for i in np.flatnonzero(is_past).tolist()),
    )


def _tolerances(data: ProblemData, x: Floats) -> Floats:
    """By limit. A capacity's holds only while its switch is on."""
    tolerances = np.column_stack([data.lower_tolerance, data.upper_tolerance])
    if data.capacities:
        rows = np.array(data.capacities)
        tolerances[rows] *= x[require_capacities(data, rows).columns, None].clip(0, 1)
    return tolerances.ravel()


def _soft_bounds(data: ProblemData, x: Floats) -> Floats:
    """As further rows for `_Breaks`, which no draw moves."""
    soft, tolerances = data.soft_bounds, data.variable_tolerances
    misses = np.array([data.variable_lower - x, x - data.variable_upper])
    misses -= _BOUND_ROUNDING + _BOUND_ROUNDING_OF_SIZE * np.abs(x)
    parts = [tolerances, np.where(tolerances > 0, misses, -np.inf), 0 * tolerances, 0 * tolerances]
    return np.array([part[:, soft].T.ravel() for part in parts])


def _bound_names(data: ProblemData) -> Iterator[str]:
    for j in np.flatnonzero(data.soft_bounds).tolist():
        name = bound_name(data.variable_names.all[j])
        while name in data.row_names.positions:
            name = f"the {name}"
        yield name


def _at_the_middles(data: ProblemData, x: Floats) -> tuple[Floats, Floats]:
    """By limit: a row's miss, or an objective signed so that more is worse; and its rounding."""
    likeliest = Reading(replace(data, budgets=None), Measure.NECESSITY, 0.0, budget=0.0)
    _, misses, rounding = likeliest.assess(x)
    cores = [likeliest.objective_corners(objective, x)[1:3] for objective in data.objectives]
    values = np.outer([(b + c) / 2 for b, c in cores], [-1, 1])
    return np.append(misses.T, values), _ROUNDINGS * rounding.repeat(2)


class _Breaks:
    """How often the rows are broken, and in a second line how often beyond their tolerance."""

    def __init__(
        self, counts: Bools, tolerances: Floats, misses: Floats, lowest: Floats, highest: Floats
    ) -> None:
        """By limit: its miss with every figure at its first corner, and what draws can add.

        Only a row that `counts` bears on whether all hold at once.
        """
        room = np.array([-misses, tolerances * (1 + _OF_TOLERANCE) - misses])
        self._always = _with_any(_by_row(lowest > room), counts)
        is_open = (lowest <= room) & (highest > room)
        self.is_sampled = _with_any(_by_row(is_open), counts) & ~self._always
        self.is_open: Bools = is_open[0] | is_open[1]
        """The limits that some draws break and others do not."""
        limits = np.flatnonzero(self.is_open)
        self._room = room[:, None, limits]
        self._rows, firsts = np.unique(limits // 2, return_index=True)
        self._counted = slice(None) if counts.all() else counts[self._rows]
        lasts = np.append(firsts, len(limits))[1:] - 1
        self._sides = None if len(firsts) == len(limits) else (firsts, lasts)
        self._of_rows, self._of_any = np.zeros((2, len(firsts)), np.int64), np.zeros(2, np.int64)

    def add(self, block: Floats) -> None:
        broken = block[:, : self._room.shape[2]] > self._room
        if self._sides:
            broken = broken.take(self._sides[0], axis=2) | broken.take(self._sides[1], axis=2)
        self._of_rows += broken.sum(axis=1) if len(block) > 1 else broken[:, 0]
        self._of_any += broken[:, :, self._counted].any(axis=2).sum(axis=1)

    def counts(self, draws: int) -> Ints:
        """For each row, and last for any of them."""
        counts = np.zeros(self._always.shape, np.int64)
        counts[:, self._rows], counts[:, -1] = self._of_rows, self._of_any
        return np.where(self._always, draws, counts)


def _by_row(of_limits: Bools) -> Bools:
    return of_limits[:, ::2] | of_limits[:, 1::2]


def _with_any(of_rows: Bools, counts: Bools) -> Bools:
    return np.column_stack([of_rows, (of_rows & counts).any(axis=1)])


class _Spread:
    """A histogram of one objective, and its moments about the true mean."""

    def __init__(
        self, data: ProblemData, k: int, levels: Floats, sums: Draws, costs: DrawnCosts | None
    ) -> None:
        maximize = data.objectives[k].maximize
        limit = 2 * (len(data.lower) + k) + (not maximize)
        self._name, self._sign = data.objective_names.all[k], -1 if maximize else 1
        self._level = float(levels[limit])
        self._at = next(iter(np.flatnonzero(sums.limits == limit).tolist()), None)
        self._counts, self._sum, self._squares = np.zeros(_BINS, np.int64), 0.0, 0.0
        self._sums, self._costs = sums, costs
        self._low = self._centre = self._high = 0.0
        if (at := self._at) is not None:
            self._centre, reach = float(sums.means[at]), _REACH * float(sums.spreads[at])
            self._low = max(float(sums.lowest[at]), self._centre - reach)
            self._high = min(float(sums.highest[at]), self._centre + reach)
        if costs:
            least, usual, most = costs.of(sums, np.array([sums.lowest, sums.means, sums.highest]))
            self._low, self._high = self._low + float(least), self._high + float(most)
            self._centre += float(usual)

    def add(self, block: Floats) -> None:
        if self._low < self._high:
            values = np.zeros(len(block)) if self._at is None else block[:, self._at]
            if self._costs:
                values = values + self._costs.of(self._sums, block)
            bins = ((values - self._low) * (_BINS / (self._high - self._low))).astype(np.intp)
            np.add.at(self._counts, np.minimum(np.maximum(bins, 0), _BINS - 1), 1)
            offsets = values - self._centre
            self._sum += float(offsets.sum())
            self._squares += float(offsets @ offsets)

    def objective(self, draws: int) -> SimulatedObjective:
        sign = self._sign
        if not self._low < self._high:
            value = sign * (self._level + self._centre) + 0.0
            return SimulatedObjective(self._name, value, 0.0, np.full(2, value), np.array([draws]))
        offset = self._sum / draws
        variance = max(self._squares - draws * offset**2, 0.0) / max(draws - 1, 1)
        edges = sign * (self._level + np.linspace(self._low, self._high, _BINS + 1))
        mean = sign * (self._level + self._centre + offset)
        return SimulatedObjective(
            self._name, mean, variance**0.5, edges[::sign], self._counts[::sign]
        )

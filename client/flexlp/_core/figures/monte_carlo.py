"""Counting how often a plan's rows hold, and where its objectives fall, under random draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.figures.drawn_costs import DrawnCosts
from flexlp._core.figures.draws import Draws
from flexlp._core.figures.reading import Reading
from flexlp._core.figures.scenarios import Scenarios
from flexlp._core.figures.tally import Breaks, Spread, over_lines
from flexlp._core.problem.data import Bools, Floats, Names, ProblemData
from flexlp._core.problem.soft_limits import bound_name, require_capacities
from flexlp._core.results.ledger import past_limits
from flexlp._core.results.simulation import SimulatedObjective, Simulation

DRAWS, SEED = 10_000, 0
_ROUNDINGS = 10  # so that what the server's check passed is not broken here
_BOUND_ROUNDING, _BOUND_ROUNDING_OF_SIZE = 1e-6, 1e-8
_REACH = 3  # times the root of the summed squared widths: by Hoeffding, 3 draws in 1e8 lie beyond


def simulate(
    data: ProblemData,
    x: Floats,
    draws: int = DRAWS,
    seed: int = SEED,
    keep_going: Callable[[int], bool] = lambda _: True,
) -> Simulation:
    """`keep_going` is told how many draws are done. It may raise, or end random ones early."""
    scenarios = Scenarios(data, draws, seed)
    data, figures, table = scenarios.data, scenarios.figures, scenarios.table
    m, draws = len(data.lower), scenarios.count
    uses, brackets = figures.uses, figures.uses.brackets(x)
    a, b, c, d = uses.corners * brackets
    levels, rounding = _at_the_middles(data, x)
    levels += np.bincount(uses.rows, a - (b + c) / 2, len(levels))
    ends = np.minimum(d - a, 0), np.maximum(d - a, 0)
    reaches = [np.bincount(uses.rows, end, len(levels)) for end in ends]
    tolerances, misses = _tolerances(data, x), levels[: 2 * m]
    of_rows = np.vstack([tolerances, misses, rounding, np.array(reaches)[:, : 2 * m]])
    is_past = past_limits(data)[np.append(np.ones(m, bool), data.soft_bounds)]
    breaks = Breaks(~is_past, *np.hstack([of_rows, _soft_bounds(data, x)]))
    matters = np.append(breaks.is_drawn[: 2 * m], np.ones(2 * len(data.objectives), bool))
    costs = None
    if data.has_tolerance_costs and data.objectives:
        costs = DrawnCosts(data, x, misses, tolerances)
        matters[costs.limits] = True
    drawn = matters[uses.rows] & (a != d)
    sums = Draws(figures.take(drawn), brackets[drawn])
    of_breaks = np.searchsorted(sums.limits, np.flatnonzero(breaks.is_drawn))
    objectives = [
        _Objective(scenarios, k, levels, sums, None if k else costs)
        for k in range(len(data.objectives))
    ]
    given = table.probabilities if table else None
    if table or drawn.any():
        blocks = sums.blocks(figures.distinct, draws, np.random.default_rng(seed))
        draws = 0
        for block in map(sums.at, scenarios.blocks()) if scenarios.tables else blocks:
            weights = None if given is None else given[draws : draws + len(block)]
            breaks.add(block[:, of_breaks] if costs else block, weights)
            for objective in objectives:
                objective.add(block)
            if not keep_going(draws := draws + len(block)) and not table:
                break
    total, size = draws if given is None else given.sum(), scenarios.sample_size(draws)
    names = limit_names(data)
    return Simulation(
        draws=draws,
        seed=seed,
        objectives=tuple(objective.simulated(size) for objective in objectives),
        _rows=Names("row", len(names), names),
        _shares=breaks.shares(total),
        _misses=breaks.mean_misses(total),
        _is_sampled=breaks.is_sampled(_rest_on_samples(data, x, len(names))),
        _size=size,
        _is_of_lines=table is not None,
        _past=frozenset(names[i] for i in np.flatnonzero(is_past).tolist()),
    )


def _rest_on_samples(data: ProblemData, x: Floats, count: int) -> Bools:
    """The rows with a figure whose lines are a sample: what comes may lie outside them all."""
    found, products = np.zeros(count, bool), data.fuzzy_products
    if sampled := {n for t in data.tables or () if t.probabilities is None for n in t.names}:
        chosen = np.array([name in sampled for name in products.names], bool)
        found[products.rows[chosen & (products.brackets(x) != 0)]] = True
    return found


def _tolerances(data: ProblemData, x: Floats) -> Floats:
    """By limit. A capacity's holds only while its switch is on."""
    tolerances = np.column_stack([data.lower_tolerance, data.upper_tolerance])
    if data.capacities:
        rows = np.array(data.capacities)
        tolerances[rows] *= x[require_capacities(data, rows).columns, None].clip(0, 1)
    return tolerances.ravel()


def _soft_bounds(data: ProblemData, x: Floats) -> Floats:
    """As further rows for `Breaks`, which no draw moves."""
    soft, tolerances = data.soft_bounds, data.variable_tolerances
    misses = np.array([data.variable_lower - x, x - data.variable_upper])
    rounding = np.tile(_BOUND_ROUNDING + _BOUND_ROUNDING_OF_SIZE * np.abs(x), (2, 1))
    parts = [tolerances, np.where(tolerances > 0, misses, -np.inf), rounding, *[0 * rounding] * 2]
    return np.array([part[:, soft].T.ravel() for part in parts])


def limit_names(data: ProblemData) -> list[str]:
    """Of the rows, and then of the soft bounds."""
    return [*data.row_names.all, *_bound_names(data)]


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


class _Objective:
    """Its value in each line of a block of sums, as those are signed so that more is worse."""

    def __init__(
        self, scenarios: Scenarios, k: int, levels: Floats, sums: Draws, costs: DrawnCosts | None
    ) -> None:
        data, self._table = scenarios.data, scenarios.table
        maximize = data.objectives[k].maximize
        limit = 2 * (len(data.lower) + k) + (not maximize)
        self._name, self._sign = data.objective_names.all[k], -1 if maximize else 1
        self._level = float(levels[limit])
        self._at = next(iter(np.flatnonzero(sums.limits == limit).tolist()), None)
        self._sums, self._costs, self._of_lines = sums, costs, list[Floats]()
        span = np.zeros(3)
        if (at := self._at) is not None:
            reach = np.inf if scenarios.tables else _REACH * sums.spreads[at]
            span = (sums.means[at] + np.array([-reach, 0, reach])).clip(
                sums.lowest[at], sums.highest[at]
            )
        if costs:
            span += costs.of(sums, np.array([sums.lowest, sums.means, sums.highest]))
        self._spread = Spread(*span.tolist())

    def add(self, block: Floats) -> None:
        values = np.zeros(len(block)) if self._at is None else block[:, self._at]
        if self._costs:
            values = values + self._costs.of(self._sums, block)
        if self._table:
            self._of_lines.append(self._sign * (self._level + values))
        else:
            self._spread.add(values)

    def simulated(self, size: float) -> SimulatedObjective:
        if self._table:
            return over_lines(self._name, np.hstack(self._of_lines), self._table.weights, size)
        return self._spread.objective(self._name, self._sign, self._level, size)

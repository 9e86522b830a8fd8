"""The crisp rows and costs that a reading of the fuzzy numbers makes.

- A row whose two sides are read differently, or cross, keeps its upper side. A twin has the lower.
- If both sides have a tolerance they share one column, the row's shortfall, which alone is soft.
  So the row still counts once.
- A variable x of either sign gets a column w >= max(-x, 0), since H x + (H - L) w is then its term.
  So does a bracket that a figure multiplies, which is read as such a variable.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NoReturn

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Bools, Floats, Ints, ObjectiveData
from flexlp._core.problem.trapezoids import NONE, cell_keys
from flexlp_server.reductions.extend import Entries, Extension
from flexlp_server.reductions.link import Reduced
from flexlp_server.reductions.origin import Origin
from flexlp_server.reductions.reading.brackets import Brackets
from flexlp_server.thresholds import DATA_NOISE


def crisp(reading: Reading, origin: Origin) -> Reduced:
    guarded = reading.threats.uses.rows // 2 if reading.has_budgets else np.zeros(0, int)
    sided = reading.sided
    brackets = Brackets(sided, origin) if sided.data.has_products else None
    sides = _Sides(brackets.as_variables() if brackets else sided, brackets)
    data, origin, _ = sides.reduced(origin, guarded[guarded < len(sided.data.lower)])
    return Reduced(brackets.put_back(data) if brackets else data, origin, reading)


class _Sides:
    def __init__(self, reading: Reading, brackets: Brackets | None = None) -> None:
        self._reading, self._data, self._brackets = reading, reading.data, brackets
        data, numbers = reading.data, reading.data.fuzzy_coefficients
        self._rows, self._columns = numbers.rows, numbers.columns
        self._negative = (data.variable_lower < 0) & (data.variable_upper <= 0)
        self._either = (data.variable_lower < 0) & (data.variable_upper > 0)
        high, low = reading.in_rows(self._rows, numbers.corners)
        negative = self._negative[self._columns]  # H and L then change places
        self._high, self._low = np.where(negative, low, high), np.where(negative, high, low)
        limiting = (np.isfinite(data.lower) | np.isfinite(data.upper))[self._rows]
        self._widths = (
            self._widths_of(self._high - self._low, numbers.corners, self._columns) * limiting
        )
        for at in np.flatnonzero(self._widths < 0)[:1].tolist():
            self._refuse(int(self._columns[at]), data.row_names.describe(int(self._rows[at])))
        self._costs = [self._costs_of(k, objective) for k, objective in enumerate(data.objectives)]
        self._split = np.zeros(len(self._either), bool)
        self._split[self._columns[self._widths > 0]] = True
        for _, widths in self._costs:
            self._split |= widths != 0

    def _widths_of(self, differences: Floats, corners: Floats, columns: Ints) -> Floats:
        """H - L, where a variable may take either sign and it is more than rounding."""
        real = np.abs(differences) > DATA_NOISE * (np.abs(corners[0]) + np.abs(corners[3]))
        return np.where(real & self._either[columns], differences, 0.0)

    def _costs_of(self, k: int, objective: ObjectiveData) -> tuple[ObjectiveData, Floats]:
        """The objective in the user's variables, and the cost of each one's helper."""
        linear, (columns, corners) = self._reading.linear(objective), objective.fuzzy_coefficients
        positive, negative = self._reading.in_objective(objective, corners)
        linear.coefficients[columns] = np.where(self._negative[columns], negative, positive)
        widths = np.zeros(len(self._either))
        widths[columns] = self._widths_of(positive - negative, corners, columns)
        for j in np.flatnonzero(widths > 0 if objective.maximize else widths < 0)[:1].tolist():
            self._refuse(j, self._data.objective_names.describe(k))
        return linear, widths

    def _refuse(self, column: int, where: str) -> NoReturn:
        reading, bracket = self._reading, self._brackets and self._brackets.describe(column)
        remedy = (
            "Give it a variable of its own that is bounded at 0" if bracket else "Bound it at 0"
        )
        raise InvalidInputError(
            f"{bracket or self._data.variable_names.describe(column)}: may take either sign, and "
            f"its fuzzy coefficient in {where} then makes the problem not convex at "
            f"{reading.measure} {reading.confidence:g}. {remedy}, or read it more cautiously, as "
            "by necessity"
        )

    def _entries(self, readings: Floats, widths: Floats, rows: Bools | None = None) -> Entries:
        """The matrix with these in its fuzzy cells: all of it, or these rows numbered anew."""
        data, keys, n = self._data, self._data.fuzzy_coefficients.keys, len(self._split)
        own, values = cell_keys(data.entry_rows, data.columns), data.coefficients.copy()
        at = np.searchsorted(own, keys)
        found, helped = np.append(own, -1)[at] == keys, widths != 0
        values[at[found]] = readings[found]
        helpers = n + self._split.cumsum()[self._columns[helped]] - 1
        owners = np.concatenate([data.entry_rows, self._rows[~found], self._rows[helped]])
        columns = np.concatenate([data.columns, self._columns[~found], helpers])
        values = np.concatenate([values, readings[~found], widths[helped]])
        if rows is None:
            return owners, columns, values
        chosen = rows[owners]
        return rows.cumsum()[owners[chosen]] - 1, columns[chosen], values[chosen]

    def reduced(self, origin: Origin, guarded: Ints) -> Reduced:
        """The `guarded` rows have budgets, which will bear on each side differently."""
        data, (lower, upper) = self._data, self._reading.sides
        differs = np.bincount(self._rows, self._high != self._low, len(lower)) > 0
        differs[guarded] = True
        twinned = np.isfinite(upper) & np.isfinite(lower) & (differs | (lower > upper))
        shared = twinned & (data.lower_tolerance > 0) & (data.upper_tolerance > 0)
        upward = np.isfinite(upper)[self._rows]
        readings = np.where(upward, self._high, self._low)
        more = Extension(
            Reduced(replace(data, objectives=tuple(o for o, _ in self._costs)), origin),
            self._entries(readings, np.where(upward, 1, -1) * self._widths),
        )
        own, split, sharing = map(np.flatnonzero, (twinned, self._split, shared))
        twins = more.rows_like(own, lower=lower[own], below=(data.lower_tolerance * ~shared)[own])
        if len(own):
            rows, columns, values = self._entries(self._low, -self._widths, twinned)
            more.put(twins[rows], columns, values)
        if len(split):
            links = more.definitions(len(split), lower=0.0)
            more.put(links, split, 1.0)
            more.put(links, more.columns(len(split), *(w[split] for _, w in self._costs)), 1.0)
        if len(sharing):
            shortfalls = more.columns(len(sharing))
            more.put(sharing, shortfalls, -data.upper_tolerance[sharing])
            more.put(twins[shared[own]], shortfalls, data.lower_tolerance[sharing])
            soft = more.rows_like(sharing, holds_sides=False, upper=0.0, above=1.0)
            more.put(soft, shortfalls, 1.0)
        return more.done(
            lower=np.where(twinned, -np.inf, lower),
            upper=upper,
            lower_tolerance=data.lower_tolerance * ~twinned,
            upper_tolerance=data.upper_tolerance * ~shared,
            **dict.fromkeys(("fuzzy_coefficients", "fuzzy_lower", "fuzzy_upper"), NONE),
            **dict.fromkeys(("confidences", "budgets")),
        )

"""The ordinary problem that a reading of the fuzzy numbers makes.

The user's variables and rows keep their places. After them may come helpers:

- A row whose two sides are read differently keeps its upper side, and a twin has the lower.
- If both sides have a tolerance they share one column, the row's shortfall, which alone is soft.
  So the row still counts once.
- A variable x of either sign gets a column w >= max(-x, 0), since H x + (H - L) w is then its term.
  So does a bracket that a figure multiplies, which is read as such a variable.
- Last come the rows and columns that protect whatever has a budget.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NoReturn

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Bools, Floats, Ints, ObjectiveData, ProblemData, compress
from flexlp._core.problem.preferences import Preferences
from flexlp._core.problem.trapezoids import cell_keys
from flexlp_server.fuzzy_numbers.brackets import Brackets
from flexlp_server.fuzzy_numbers.protection import Protection, with_helpers
from flexlp_server.thresholds import DATA_NOISE

Entries = tuple[Ints, Ints, Floats]


def ordinary(reading: Reading) -> ProblemData:
    protection = Protection(reading) if reading.has_budgets else None
    reading = reading.sided
    brackets = Brackets(reading) if reading.data.has_products else None
    transformation = _Transformation(brackets.as_variables() if brackets else reading, brackets)
    crisp, lower_rows = transformation.problem(protection.rows if protection else [])
    crisp = brackets.put_back(crisp) if brackets else crisp
    return protection.added_to(crisp, lower_rows) if protection else crisp


class _Transformation:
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

    def problem(self, protected: Ints | list[int]) -> tuple[ProblemData, Ints]:
        """With the row that has the lower side of each of the user's."""
        data, (lower, upper) = self._data, self._reading.sides
        m, n, has_upper = len(lower), len(self._split), np.isfinite(upper)
        differs = np.bincount(self._rows, self._high != self._low, m) > 0
        differs[protected] = True
        twinned = has_upper & np.isfinite(lower) & (differs | (lower > upper))
        shared = twinned & (data.lower_tolerance > 0) & (data.upper_tolerance > 0)
        twins, split = np.flatnonzero(twinned), np.flatnonzero(self._split)
        sharing, upward = np.flatnonzero(shared), has_upper[self._rows]
        t, s, u = len(twins), len(split), len(sharing)
        parts = [
            self._entries(
                np.where(upward, self._high, self._low), np.where(upward, 1, -1) * self._widths
            )
        ]
        if t:
            rows, columns, values = self._entries(self._low, -self._widths, twinned)
            parts.append((m + rows, columns, values))
        links, shortfalls = m + t + np.arange(s), n + s + np.arange(u)
        parts += [
            (links, split, np.ones(s)),
            (links, n + np.arange(s), np.ones(s)),
            (sharing, shortfalls, -data.upper_tolerance[sharing]),
            (m + np.flatnonzero(shared[twins]), shortfalls, data.lower_tolerance[sharing]),
            (m + t + s + np.arange(u), shortfalls, np.ones(u)),
        ]
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        starts, columns, values = compress(rows, columns, values, m + t + s + u)

        def by_row(
            own: Floats, of_twins: Floats | float, link: float, soft: Floats | float
        ) -> Floats:
            blocks = zip((of_twins, link, soft), (t, s, u), strict=True)
            return np.concatenate([own, *(np.broadcast_to(v, count) for v, count in blocks)])

        if preferences := data.preferences:
            own = preferences.followed_by(preferences.take(twins))
            preferences = own.followed_by(Preferences.none(s)).followed_by(
                preferences.take(sharing)
            )
        crisp = ProblemData(
            variable_names=with_helpers(data.variable_names, s + u),
            variable_lower=np.append(data.variable_lower, np.zeros(s + u)),
            variable_upper=np.append(data.variable_upper, np.full(s + u, np.inf)),
            integer=np.append(data.integer, np.zeros(s + u, bool)),
            objectives=tuple(
                replace(
                    o, coefficients=np.concatenate([o.coefficients, widths[split], np.zeros(u)])
                )
                for o, widths in self._costs
            ),
            row_names=with_helpers(data.row_names, s + u, twins.tolist()),
            row_starts=starts,
            columns=columns,
            coefficients=values,
            lower=by_row(np.where(twinned, -np.inf, lower), lower[twins], 0.0, -np.inf),
            upper=by_row(upper, np.inf, np.inf, 0.0),
            lower_tolerance=by_row(
                data.lower_tolerance * ~twinned, (data.lower_tolerance * ~shared)[twins], 0, 0
            ),
            upper_tolerance=by_row(data.upper_tolerance * ~shared, 0, 0, 1),
            weights=by_row(data.weights, data.weights[twins], 1, data.weights[sharing]),
            preferences=preferences,
        )
        return crisp, np.where(twinned, m + twinned.cumsum() - 1, np.arange(m))

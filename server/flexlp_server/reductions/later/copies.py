"""Each scenario gets a copy of the later variables, and of the rows that use them.

The user's own keep their places, in no row and with no sides, and are filled in on the way back.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Method, Status
from flexlp._core.figures.later_rows import later_rows
from flexlp._core.problem.data import Floats, Ints, ProblemData
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Result
from flexlp._core.results.scenario import ScenarioResult
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.later import worst_share
from flexlp_server.reductions.later.recourse import Recourse
from flexlp_server.reductions.later.source import Source
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.revalue import revalued, with_least_membership
from flexlp_server.thresholds import LAST_DIGITS

WEIGH_A_SUM = (Method.ADDITIVE, Method.COMPENSATORY)
"""Under these a copy's weight is its row's times its probability."""
_FITTED = (
    "The scenarios are {:,} draws of the figures, from seed {}. The answer fits those draws, and "
    "may do less well on others."
)


def recourse_of(given: ProblemData) -> Recourse:
    return Recourse(given, np.flatnonzero(later_rows(given)))


def with_copies(result: Result) -> Floats:
    """Its values as a start: the user's variables, and then each scenario's later ones."""
    later = result._data.later
    return np.concatenate([result.values, *(each.values[later] for each in result.scenarios)])


class Later(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return before.data.later is not None

    def __init__(self, before: Reduced, setting: Setting) -> None:
        super().__init__(before, setting)
        data = before.data
        assert data.later is not None
        self._is_later, self._rows = data.later, np.flatnonzero(later_rows(before.origin.given))
        self._recourse = recourse = Recourse(data, self._rows)
        self._lines = setting.lines or Source(recourse, data.tables or (), setting.draws).lines(
            setting.seed
        )
        self._realised = recourse.at(self._lines.values)
        self._common = [recourse.common_part(objective) for objective in data.objectives]
        self._scenarios = np.arange(len(self._lines.probabilities))
        self._origin = before.origin.with_scenarios(self._lines, data)
        self._columns = self._origin.copies(recourse.columns, self._scenarios[:, None])
        """Of each scenario's cells."""

    def reduced(self) -> Reduced:
        more = Extension(common := self._common_problem())
        assert common.origin.scenarios
        self._copy_columns(more)
        self._copies = self._copy_rows(more)
        for k, rows in common.origin.scenarios.tails.items():
            columns, costs = self._now_cells(k)
            more.put(rows.repeat(len(columns)), np.tile(columns, len(rows)), costs.ravel())
            objective = self.before.data.objectives[k]
            worst_share.add_tail_columns(more, k, objective, rows, self._lines.probabilities)
        is_capacity = np.isin(self._rows, self.before.data.capacities)
        capacities = (*common.data.capacities, *self._copies[:, is_capacity].ravel().tolist())
        data, origin, _ = more.done(capacities=capacities)
        if self.setting.method in WEIGH_A_SUM:
            data = replace(data, weights=data.weights * origin.counts(len(data.weights)))
        return Reduced(data, origin)

    def _common_problem(self) -> Reduced:
        """What is the same in every scenario, and the rows of the worst shares."""
        data, is_later, decided = self.before.data, self._is_later, self.setting.decided
        is_kept = ~np.isin(np.arange(len(data.lower)), self._rows)
        entries = data.entry_rows, data.columns, data.coefficients * is_kept[data.entry_rows]
        more, objectives, tails = Extension(Reduced(data, self._origin), entries), [], {}
        for k, (given, common) in enumerate(zip(data.objectives, self._common, strict=True)):
            constants = self._realised.constants[:, len(self._rows) + k]
            if worst_share.has_tail(given):
                tails[k] = worst_share.tail_rows(more, given, constants)
                objectives.append(common)
                continue
            (columns, costs), chances = self._now_cells(k), self._lines.probabilities
            means = np.bincount(columns, chances @ costs, len(is_later))
            constant = common.constant + float(chances @ constants)
            objectives.append(
                replace(common, coefficients=common.coefficients + means, constant=constant)
            )
        bounds = np.array([data.variable_lower, data.variable_upper])
        least, most = bounds if decided is None else np.where(is_later, bounds, decided)
        cells, products = data.fuzzy_coefficients, data.fuzzy_products
        plain, origin, _ = more.done(
            variable_lower=least,
            variable_upper=most,
            integer=data.integer & ~is_later,
            objectives=tuple(objectives),
            lower=np.where(is_kept, data.lower, -np.inf),
            upper=np.where(is_kept, data.upper, np.inf),
            lower_tolerance=data.lower_tolerance * is_kept,
            upper_tolerance=data.upper_tolerance * is_kept,
            fuzzy_coefficients=cells.take(is_kept[cells.rows]),
            fuzzy_products=products.take(is_kept[products.rows]),
            fuzzy_lower=data.fuzzy_lower.take(is_kept[data.fuzzy_lower.keys]),
            fuzzy_upper=data.fuzzy_upper.take(is_kept[data.fuzzy_upper.keys]),
            capacities=tuple(i for i in data.capacities if is_kept[i]),
            later=None,
            tables=None,
        )
        return Reduced(plain, origin.with_tails(tails))

    def _now_cells(self, k: int) -> tuple[Ints, Floats]:
        """The variables decided now whose costs in objective k differ, and each scenario's."""
        parts, columns = self._recourse.parts, self._recourse.columns
        own = (parts == len(self._rows) + k) & ~self._is_later[columns]
        return columns[own], self._realised.entries[:, own]

    def _copy_columns(self, more: Extension) -> None:
        data, count, width = self.before.data, len(self._scenarios), len(self._is_later)
        own = np.tile(np.flatnonzero(self._is_later), count)
        objectives = self._recourse.parts - len(self._rows)
        cells = (objectives >= 0) & self._is_later[self._recourse.columns]
        costs = np.zeros((len(data.objectives), len(own)))
        costs[objectives[cells], self._columns[:, cells] - width] = self._realised.entries[:, cells]
        more.columns(
            len(own),
            *costs,
            lower=data.variable_lower[own],
            upper=data.variable_upper[own],
            integer=data.integer[own],
            limits=self._origin.of_columns[own],
            scenarios=self._scenarios.repeat(len(own) // count),
        )

    def _copy_rows(self, more: Extension) -> Ints:
        data, (entries, constants, lower, upper) = self.before.data, self._realised
        own, height = np.tile(self._rows, len(self._scenarios)), len(self._rows)
        copies = more.rows_like(
            own,
            scenarios=self._scenarios.repeat(height),
            lower=(lower - constants[:, :height]).ravel(),
            upper=(upper - constants[:, :height]).ravel(),
            below=data.lower_tolerance[own],
            above=data.upper_tolerance[own],
        ).reshape(lower.shape)
        cells = self._recourse.parts < height
        rows = copies[:, self._recourse.parts[cells]]
        more.put(rows.ravel(), self._columns[:, cells].ravel(), entries[:, cells].ravel())
        return copies

    def start(self, x: Floats, width: int) -> Floats:
        """The columns of a worst share cannot be raised one by one."""
        objectives, chances = self.before.data.objectives, self._lines.probabilities
        tails = [
            worst_share.tail_values(objective, outcomes, chances)
            for objective, outcomes in zip(objectives, self._outcomes(x)[0].T, strict=True)
            if worst_share.has_tail(objective)
        ]
        return np.concatenate([x, *tails])

    def _outcomes(self, x: Floats) -> tuple[Floats, Floats]:
        """By scenario: its own part of each objective, net of what its rows pay; and that."""
        data, (entries, constants, lower, upper) = self.before.data, self._realised
        places = self._scenarios[:, None] * constants.shape[1] + self._recourse.parts
        sums = np.bincount(places.ravel(), (entries * x[self._columns]).ravel(), constants.size)
        activities, outcomes = np.hsplit(constants + sums.reshape(constants.shape), [len(lower.T)])
        misses = np.maximum(lower - activities, activities - upper)
        misses = np.where(misses > LAST_DIGITS * np.abs(activities), misses, 0.0)
        paid = misses @ self.before.origin.given.limit_tolerance_costs[self._rows]
        outcomes[:, 0] += -paid if data.objectives[0].maximize else paid
        return outcomes, paid

    def _of_copies(self, plan: Plan) -> list[Floats]:
        """The figures of a plan for the later variables and their rows, by scenario."""
        values = plan.values[len(self._is_later) : self._origin.own_columns]
        activities = plan.activities[self._copies] + self._realised.constants[:, : len(self._rows)]
        of_rows = [plan.memberships, plan.tolerance_used]
        of_rows += [plan.confidences] * bool(len(plan.confidences))
        others = (each[self._copies] for each in of_rows)
        return [values.reshape(len(self._scenarios), -1), activities, *others]

    def _filled(self, plan: Plan, figures: list[Floats]) -> list[Floats]:
        """The user's part of a plan with these in place, once for each of their lines."""
        own, filled = vars(super().plan_back(plan, 0.0)).values(), []
        for k, (common, lines) in enumerate(zip(own, figures, strict=False)):
            filled.append(np.tile(common, (len(lines), 1)))
            filled[-1][:, self._rows if k else self._is_later] = lines
        return filled

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        """Values and activities are means. A row's other figures are those of its worst copy."""
        values, activities, memberships, used, *confidences = self._of_copies(plan)
        means = (
            np.clip(self._lines.probabilities @ each, each.min(axis=0), each.max(axis=0))
            for each in (values, activities)
        )
        worst = memberships.argmin(axis=0), np.arange(len(self._rows))
        figures = [*means, memberships[worst], used[worst], *(c.min(axis=0) for c in confidences)]
        return Plan(*(each[0] for each in self._filled(plan, [f[None] for f in figures])))

    def result_back(self, result: Result) -> Result:
        plan, result = result._plan, super().result_back(result)
        if self._lines.are_drawn:
            notice = _FITTED.format(len(self._scenarios), self.setting.seed)
            result = replace(result, notices=(*result.notices, notice))
        if plan is None:
            return result
        given, chances = self.before.data.objectives, self._lines.probabilities
        outcomes, paid = self._outcomes(plan.values)
        outcomes += [o.coefficients @ result.values + o.constant for o in self._common]
        if (cost := result.tolerance_cost) is not None:
            mean = float(chances @ paid)
            of_now = cost if worst_share.has_tail(given[0]) else cost - mean
            outcomes[:, 0] += -of_now if given[0].maximize else of_now
            result = replace(result, tolerance_cost=of_now + mean)
        objectives = tuple(
            replace(revalued(found, o, worst_share.overall(o, values, chances)), corners=None)
            for found, o, values in zip(result.objectives, given, outcomes.T, strict=True)
        )
        stated = outcomes[:, : len(self._origin.given.objectives)].tolist()
        plans = map(Plan, *self._filled(plan, self._of_copies(plan)))
        scenarios = tuple(
            ScenarioResult(
                status=Status.OPTIMAL,
                probability=chance,
                objectives=tuple(values),
                _data=result._data,
                _plan=own,
            )
            for chance, values, own in zip(chances.tolist(), stated, plans, strict=True)
        )
        return with_least_membership(replace(result, objectives=objectives, scenarios=scenarios))

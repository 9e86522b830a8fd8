"""An answer as separate tables, for data frames, workbooks, notebooks and the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import optional_import
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.preferences import Preferences
from flexlp._core.results.front import Front
from flexlp._core.results.ledger import Ledger
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.result import Point, Result
from flexlp._core.results.simulation import QUANTILES, SHARES, Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff, TradeOff
from flexlp._views import scenarios
from flexlp._views.capacities import Capacities
from flexlp._views.text.explanation import explained
from flexlp._views.text.tables import tidy

Answer = Result | TradeOff | ConfidenceTradeOff | Front | Simulation
CORNERS = ("corner1", "corner2", "corner3", "corner4")
CAUTION = ("budget", "reliability", "reliability_error")
REPLANNING = ("tolerance_cost", "distance")
PAST = ("settled", "frozen")
"""The columns that mark such a row, and such a variable, with 1."""


class Table(NamedTuple):
    header: Sequence[str]
    lines: Sequence[Sequence[Any]]

    @staticmethod
    def of(**columns: Any) -> Table:
        cells = (c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values())
        return Table(list(columns), list(zip(*cells, strict=True)))

    def filled(self) -> Table:
        """Without the columns that are empty."""
        kept = [j for j in range(len(self.header)) if any(c[j] is not None for c in self.lines)]
        return Table([self.header[j] for j in kept], [[c[j] for j in kept] for c in self.lines])


def as_read(answer: WithPlan) -> ProblemData:
    """The problem, with the sides that the answer's measure and confidence make of fuzzy ones."""
    data = answer._data.sided
    if isinstance(answer, Result) and answer._reading:
        reading = answer._reading
        lower, upper = reading.sides_at(answer.values) if answer.has_plan else reading.sides
    else:  # a point does not say how they were read
        lower, upper = data.lower.copy(), data.upper.copy()
        lower[data.fuzzy_lower.keys] = upper[data.fuzzy_upper.keys] = np.nan
    if data.later is not None:  # no one reading stands for the scenarios' own bounds
        varying = scenarios.varying_limits(answer)
        lower, upper = lower.copy(), upper.copy()
        for side, rows in ((lower, data.fuzzy_lower.keys), (upper, data.fuzzy_upper.keys)):
            side[rows[varying[rows]]] = np.nan
    return replace(data, lower=lower, upper=upper)


def is_bent(data: ProblemData) -> bool:
    """Whether θ and 1 - membership may be other than the share of a tolerance."""
    rows = data.preferences
    goals = any(objective.preference.shape for objective in data.objectives)
    return goals or (rows is not None and not rows.shapes.are_straight)


def has_floors(data: ProblemData) -> bool:
    """On rows, which then stop short of the θ that others go on to."""
    return bool(data.row_preferences.floors.any())


def least_floor(data: ProblemData) -> float:
    """The membership that every soft limit keeps at any θ."""
    floors = data.row_preferences.floors[data.soft_rows & ~data.settled_rows]
    return float(floors.min()) if len(floors) and data.bound_tolerances is None else 0.0


def theta_meaning(data: ProblemData) -> str:
    """For an axis."""
    meaning = "1 - the limits' membership" if is_bent(data) else "share of the tolerances used"
    return f"{meaning} (θ)" + ", as far as floors allow" * has_floors(data)


def preference_columns(given: Preferences | None) -> dict[str, list[Any]]:
    """The priorities and the floors, where any part has one."""
    columns = {"priority": given.priorities, "floor": given.floors} if given else {}
    return {key: [v or None for v in each.tolist()] for key, each in columns.items() if each.any()}


def goal_columns(data: ProblemData) -> dict[str, list[Any]]:
    return preference_columns(Preferences.of(o.preference for o in data.objectives))


def limit_columns(answer: WithPlan, *, of_rows: bool) -> dict[str, Any]:
    """What costs, the past, scenarios and ranges add for the rows, or else the variables."""
    data, plan, count = answer._data, answer._require_plan(), len(answer.activities)
    paid, is_past = answer._ledger if isinstance(answer, Result) else Ledger.of(data, plan, None)
    own, columns = slice(count) if of_rows else slice(count, None), dict[str, Any]()
    if answer._has_problem and (costs := data.limit_tolerance_costs[own]).any():
        columns["tolerance_cost"] = costs
    if paid is not None and (columns or paid[own].any()):
        columns["paid"] = paid[own]
    if is_past[own].any():
        columns[PAST[not of_rows]] = is_past[own].astype(int)
    if not of_rows and data.later is not None:
        columns["later"] = data.later.astype(int)
    if isinstance(answer, Result) and answer.scenarios:
        stretch = scenarios.Stretch.of(answer)
        if stretch.counts[own].any():
            columns["stretched_in"] = stretch.counts[own]
            columns["stretch_probability"] = stretch.probabilities[own]
    ranges = (plan.price_ranges if of_rows else plan.cost_ranges).reshape(-1, 2).T
    if ranges.size:
        if of_rows and answer._has_problem:
            ranges = Capacities(data).price_ranges(answer)
        kind = "price_range" if of_rows else "cost_range"
        columns |= {f"{kind}_low": ranges[0], f"{kind}_high": ranges[1]}
    return columns


def variable_table(answer: WithPlan) -> Table:
    data, plan, extras = answer._data, answer._require_plan(), dict[str, Any]()
    last = plan.price_columns(plan.variable_prices) | limit_columns(answer, of_rows=False)
    if not answer._has_problem:
        if soft := answer.variable_memberships:
            extras["membership"] = [soft.get(name, 1.0) for name in data.variable_names.all]
        return Table.of(name=data.variable_names.all, value=answer.values, **extras, **last)
    if data.bound_tolerances is not None:
        keys = ("lower_tolerance", "upper_tolerance", "tolerance_used", "membership")
        columns = (*data.bound_tolerances, *answer._bound_memberships[::-1])
        extras = dict(zip(keys, columns, strict=True))
    return Table.of(
        name=data.variable_names.all,
        value=answer.values,
        lower=data.variable_lower,
        upper=data.variable_upper,
        **extras,
        **last,
    )


def by_stage(variables: Table) -> tuple[Table, Table]:
    """The lines of those that are decided now, and of the later ones."""
    at = variables.header.index("later")
    header, *lines = (
        [*line[:at], *line[at + 1 :]] for line in (variables.header, *variables.lines)
    )
    later = [bool(line[at]) for line in variables.lines]
    now = [not flag for flag in later]
    return Table(header, list(compress(lines, now))), Table(header, list(compress(lines, later)))


def constraint_table(answer: WithPlan) -> Table:
    plan = answer._require_plan()
    if not answer._has_problem:
        return Table.of(
            name=answer._data.row_names.all,
            activity=plan.activities,
            tolerance_used=plan.tolerance_used,
            membership=plan.memberships,
            **plan.row_extras,
            **limit_columns(answer, of_rows=True),
        )
    data = as_read(answer)
    capacities = Capacities(data)
    rows, extras = capacities.stated(answer), plan.row_extras
    if "price_direction" in extras:
        extras["price_direction"] *= capacities.signs
    return Table.of(
        name=data.row_names.all,
        lower=rows.lower,
        upper=rows.upper,
        activity=rows.activities,
        slack=np.minimum(plan.activities - data.lower, data.upper - plan.activities),
        lower_tolerance=rows.lower_tolerance,
        upper_tolerance=rows.upper_tolerance,
        tolerance_used=plan.tolerance_used,
        membership=plan.memberships,
        **extras,
        **preference_columns(data.preferences),
        **limit_columns(answer, of_rows=True),
    )


def objective_table(result: Result) -> Table:
    keys = ("name", "value", "membership", "aspiration", "tolerance", "best_possible")
    lines = [
        [*(getattr(o, key) for key in keys), *(o.range or [None] * 2), *(o.corners or [None] * 4)]
        for o in result.objectives
    ]
    columns = goal_columns(result._data) if result._has_problem else {}
    lines = [[*line, *(cells[k] for cells in columns.values())] for k, line in enumerate(lines)]
    return Table([*keys, "range_worst", "range_best", *CORNERS, *columns], lines).filled()


def open_ends(result: Result) -> list[tuple[str, float]]:
    """Of the satisfaction's range, where they differ."""
    low, high = result.satisfaction_range or (0.0, 0.0)
    return [("satisfaction_low", low), ("satisfaction_high", high)] * (low != high)


def summary_table(result: Result) -> Table:
    keys = ("status", "cause", "method", "satisfaction", "theta_min", "score", "gap", "measure")
    lines = [(key, getattr(result, key)) for key in (*keys, "confidence", *CAUTION, *REPLANNING)]
    lines += scenarios.comparisons(result).items()
    lines += [("conflict in scenario", k) for k in scenarios.in_conflict(result)]
    lines += open_ends(result) + [(f"tier {k}", level) for k, level in enumerate(result.tiers, 1)]
    lines += [("sensitive", "yes")] * result.sensitive + [("notice", n) for n in result.notices]
    return Table(["item", "value"], [line for line in lines if line[1] is not None])


def payoff_table(result: Result) -> Table:
    lines = [[row.objective, row.theta, *row.values] for row in result.payoff_table]
    return Table(["best for", "theta", *(o.name for o in result.objectives)], lines)


def spread_table(result: Result) -> Table:
    weights = scenarios.probabilities(result)
    lines = [
        (o.name, *map(tidy, scenarios.spread(values, weights).values()))
        for o, values in zip(result.objectives, scenarios.outcomes(result), strict=True)
    ]
    return Table(("over the scenarios", "mean", *scenarios.SPREAD), lines)


def scenario_table(result: Result) -> Table:
    names = (f"objective:{o.name}" for o in result.objectives)
    counts = scenarios.Stretch.of(result).is_stretched.sum(axis=1).tolist()
    lines = [(k, s.probability, *s.objectives, counts[k]) for k, s in enumerate(result.scenarios)]
    return Table(("scenario", "probability", *names, "limits_stretched"), lines)


def point_table(points: Sequence[Point]) -> Table:
    keys = ("theta", "status", "objective", "slope", "gap")
    return Table(keys, [[getattr(point, key) for key in keys] for point in points]).filled()


def front_table(front: Front) -> Table:
    lines = [[k, *p.objectives, p.status, p.gap] for k, p in enumerate(front.points)]
    return Table(["point", *front.names, "status", "gap"], lines).filled()


def caution_columns(levels: ConfidenceTradeOff) -> dict[str, list[float | None]]:
    """The budget and the simulated reliability of each level, where the sweep has them."""
    columns = {}
    if any(result.budget is not None for result in levels.results):
        columns["budget"] = [result.budget for result in levels.results]
    if simulations := levels.simulations:
        columns["reliability"] = [s.within_tolerance if s else None for s in simulations]
        columns["reliability_error"] = [
            s.within_tolerance_error if s else None for s in simulations
        ]
    return columns


def level_table(levels: ConfidenceTradeOff) -> Table:
    keys, results = ("confidence", "status", "satisfaction", "score", "gap"), levels.results
    caution = caution_columns(levels)
    names = results[0]._data.objective_names.all
    header = [title for name in names for title in (name, f"{name} at least", f"{name} at most")]

    def line(r: Result, *cautions: float | None) -> list[Any]:
        figures = [v for o in r.objectives for v in (o.value, *(o.corners or [None] * 4)[::3])]
        return [*(getattr(r, key) for key in keys), *cautions, *figures]

    return Table([*keys, *caution, *header], list(map(line, results, *caution.values()))).filled()


def simulated_rows(simulation: Simulation) -> Table:
    keys = ("name", *SHARES, "mean_miss")
    return Table(keys, [[getattr(row, key) for key in keys] for row in simulation.constraints])


def simulated_objectives(simulation: Simulation) -> Table:
    lines = [
        line
        for o in simulation.objectives
        for line in (
            (o.name, "mean", o.mean, o.mean_error),
            (o.name, "std", o.std, None),
            *((o.name, f"quantile {q}", o.quantile(q), o.quantile_error(q)) for q in QUANTILES),
        )
    ]
    return Table(("objective", "figure", "value", "error"), lines)


def simulated_plan(simulation: Simulation) -> Table:
    return Table(("name", "value"), list(simulation._variables.items()))


def _simulation_tables(simulation: Simulation) -> dict[str, Table]:
    """Its own, and then those of its plan."""
    lines = [(key, getattr(simulation, key)) for key in (*SHARES, "draws", "seed")]
    lines += [("notice", notice) for notice in simulation.notices]
    result = simulation._result
    return {
        "Simulation": Table(("item", "value"), lines),
        "Simulated rows": simulated_rows(simulation),
        "Simulated objectives": simulated_objectives(simulation),
        **(tables_of(result) if result else {"Variables": simulated_plan(simulation)}),
    }


def _across(answers: Sequence[WithPlan], key: str, figures: Sequence[Any]) -> dict[str, Table]:
    """A line for each variable or row, and a column for each answer that has a plan."""
    if not (planned := [answer for answer in answers if answer.has_plan]):
        return {}
    data = planned[0]._data
    header = [f"{key} {at:.10g}" for at, a in zip(figures, answers, strict=True) if a.has_plan]
    tables, capacities = {}, Capacities(data)
    for title, names, columns in (
        ("Values", data.variable_names, [answer.values for answer in planned]),
        (
            "Activities",
            data.row_names,
            [capacities.stated(answer).activities for answer in planned],
        ),
        ("Memberships", data.row_names, [answer.memberships for answer in planned]),
    ):
        cells = np.array(columns).T.tolist()
        lines = [[name, *line] for name, line in zip(names.all, cells, strict=True)]
        tables[title] = Table(["name", *header], lines)
    return tables


def tables_of(answer: Answer) -> dict[str, Table]:
    """Every table of the answer that has lines, by title."""
    if isinstance(answer, ConfidenceTradeOff):
        tables = {
            "Levels": level_table(answer),
            "Notices": Table.of(notice=answer._notices),
            **_across(answer.results, "confidence", [r.confidence for r in answer.results]),
        }
    elif isinstance(answer, Simulation):
        tables = _simulation_tables(answer)
    elif isinstance(answer, Front):
        summary = summary_table(answer._end)
        stated = [
            ("theta", answer.theta) if line[0] == "method" else line for line in summary.lines
        ]
        tables = {"Points": front_table(answer), "Summary": summary._replace(lines=stated)}
        tables |= _across(answer.points, "point", range(len(answer.points)))
    elif isinstance(answer, TradeOff):
        tables = {"Points": point_table(answer.points), **tables_of(answer.decision)}
        tables |= _across(answer.points, "theta", [p.theta for p in answer.points])
    else:
        tables = {"Summary": summary_table(answer), "Objectives": objective_table(answer)}
        if answer.has_plan:
            tables |= {"Variables": variable_table(answer), "Constraints": constraint_table(answer)}
        if answer.scenarios:
            tables |= {"Spread": spread_table(answer), "Scenarios": scenario_table(answer)}
        tables["Payoff"] = payoff_table(answer)
        if answer._has_problem and (advice := explained(answer, as_read(answer))):
            tables["Explanation"] = Table(advice.header, advice.lines)
    return {title: table for title, table in tables.items() if table.lines}


def frame_of(table: Table) -> Any:
    pandas = optional_import("pandas", "pandas", "a data frame", "pandas")
    return pandas.DataFrame(table.lines, columns=table.header).set_index("name").astype(float)

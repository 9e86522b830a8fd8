"""A plan, as a user gives it, under random draws of a problem's figures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from flexlp._calls.start import given_values, matched
from flexlp._calls.streams import ConfidenceSweep
from flexlp._core.errors import InvalidInputError, NoPlanError, listed, shown
from flexlp._core.figures.monte_carlo import simulate
from flexlp._core.figures.uses import Figures
from flexlp._core.problem.data import Bools, Floats, Names, ProblemData
from flexlp._core.problem.soft_limits import has_fuzzy_figures
from flexlp._core.problem.validation import whole_number
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.result import Result
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._modelling.figures.doubts import doubt_notices

_ROUNDING = 1e-5  # of a value: more than a solver leaves, or a sheet with six digits
_ENOUGH_DRAWS = 100  # with fewer, the range of a 5% quantile runs past the lowest draw


class Simulator:
    """Every plan meets the same draws."""

    def __init__(
        self,
        data: ProblemData,
        draws: int,
        seed: int,
        scenarios: Any = None,
        react: Callable[[Simulator, Any], Simulation] | None = None,
    ) -> None:
        """`react` asks a server, which only later variables need."""
        self.data, self._notices = data, list[str]()
        if scenarios is not None:
            from flexlp._files.scenarios import backtest

            self.data, self._notices = backtest(data, scenarios)
        self.draws, self.seed = whole_number(draws, "draws", 1), whole_number(seed, "seed", 0)
        self._react = react
        self.waits = data.waits
        """The variables that are solved for in each draw."""
        self.needs_solves = bool(self.waits.any())

    def of_any(self, given: Any) -> Simulation | ConfidenceTradeOff:
        if isinstance(given, ConfidenceSweep):
            given = given.collect()
        if isinstance(given, ConfidenceTradeOff):
            return replace(given, simulations=tuple(map(self.if_planned, given.results)))
        return self.of(given)

    def if_planned(self, result: Result) -> Simulation | None:
        return self.of(result) if result.has_plan else None

    def of(self, plan: Any) -> Simulation:
        if self.needs_solves:
            assert self._react
            return self._react(self, plan)
        x, unknown = self.values(plan)
        return self.described(simulate(self.data, x, self.draws, self.seed), plan, x, unknown)

    def described(
        self, simulation: Simulation, plan: Any, x: Floats, unknown: list[str]
    ) -> Simulation:
        """`x` is the plan, with the mean of each variable that was solved for."""
        data, now = self.data, np.where(self.waits, np.nan, x)
        gone = f"The plan names {listed(unknown)}, which the problem does not have."
        notices = [*[gone] * bool(unknown), *_of_plan(data, now), *simulation.notices]
        notices += [] if self.needs_solves else _of_figures(data, simulation)
        notices += [*_of_costs_and_past(data, simulation), *doubt_notices(data), *self._notices]
        if simulation._size < _ENOUGH_DRAWS and data.objectives:
            notices.append(
                f"With fewer than {_ENOUGH_DRAWS} draws{' or lines' * bool(data.tables)}, an "
                "objective's sampling errors may be larger than stated."
            )
        is_own = isinstance(plan, Result) and _is_same(plan._data, data)
        return replace(
            simulation,
            notices=tuple(notices),
            _variables=dict(zip(data.variable_names.all, x.tolist(), strict=True)),
            _later=tuple(data.variable_names.all[j] for j in np.flatnonzero(self.waits).tolist()),
            _result=plan if is_own else None,
        )

    def values(self, plan: Any) -> tuple[Floats, list[str]]:
        if isinstance(plan, WithPlan):
            plan._require_plan()
        names, given = self.data.variable_names, given_values(plan, "plan")
        if isinstance(given, dict) and not given:
            raise NoPlanError("there is no plan to simulate: no variable has a value")
        x, unknown = matched(given, names, "plan")
        if missing := _names(names, np.isnan(x) & ~self.waits):
            instead = f"; it names {listed(unknown)}, which the problem lacks" * bool(unknown)
            raise InvalidInputError(
                f"plan: has no value for {missing}, and every variable needs one, even 0{instead}"
            )
        return x, unknown


def _is_same(solved: ProblemData, data: ProblemData) -> bool:
    return solved is data or solved.same_as(data)


def _names(names: Names, chosen: Bools) -> str:
    return listed([names.all[k] for k in np.flatnonzero(chosen).tolist()])


def _of_plan(data: ProblemData, x: Floats) -> list[str]:
    """What no draw can mend, and the shares leave out."""
    below, above = data.variable_tolerances
    slack = _ROUNDING * (1 + np.abs(x))
    is_under = (x < data.variable_lower - slack) & (below == 0)
    is_over = (x > data.variable_upper + slack) & (above == 0)
    frozen = x if data.frozen is None else data.frozen
    faults = {
        "is outside the bounds of": (is_under | is_over) & ~data.is_frozen,
        "departs from the frozen value of": np.abs(x - frozen) > slack,
        "has no whole number for": data.integer & (np.abs(x - x.round()) > _ROUNDING),
    }
    return [
        f"The plan {fault} {_names(data.variable_names, found)}. The shares do not count that."
        for fault, found in faults.items()
        if found.any()
    ]


def _of_costs_and_past(data: ProblemData, simulation: Simulation) -> list[str]:
    notices = []
    if data.has_tolerance_costs and data.objectives:
        notices.append(
            f"In each draw, {shown(data.objective_names.all[0])} is net of the cost of the "
            "tolerances used. A miss beyond a tolerance costs nothing more."
        )
    past = map(simulation.constraint, sorted(simulation._past))
    if broken := [row.name for row in past if row.holds < 1]:
        notices.append(f"What is settled does not count against the reliability: {listed(broken)}.")
    return notices


def _of_figures(data: ProblemData, simulation: Simulation) -> list[str]:
    if not Figures.of(data).distinct:
        return ["The problem has no fuzzy figures, so every draw is the same."]
    never = simulation._shares[1, : len(data.lower)] == 0
    exact = data.equalities & ~data.soft_rows & has_fuzzy_figures(data) & never & ~data.settled_rows
    return [
        "An equality with fuzzy numbers holds in no draw. Give a tolerance to "
        f"{_names(data.row_names, exact)}, or use an inequality."
    ] * bool(exact.any())

"""A small set of limits that conflict, and how much wider the tolerances would have to be."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Side
from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, Floats, Ints, ProblemData
from flexlp._core.problem.goal import Goal
from flexlp._core.results.explanation import Conflict, Limit
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.model.rows import Rows
from flexlp_server.reductions.origin import NOBODY
from flexlp_server.thresholds import SOLVE_NOISE, TIGHT

Reduce = Callable[[ProblemData], Model]
_WIDER = (4.0, 1e2, 1e4, 1e6)  # factors tried in turn, since a large one makes a large M


def conflict(model: Model, reduce: Reduce, effort: Effort, notices: list[str]) -> Conflict:
    limits = _Limits(model, model.rows, effort)
    chosen, minimal = limits.conflict()
    factor, scenarios = None, limits.scenarios_in(chosen)
    try:
        factor = _tolerance_factor(model, reduce, effort, notices)
    except (NumericalFailure, OutOfTime, InvalidInputError):
        notices.append("The search for a factor on the tolerances did not finish.")
    return Conflict(*limits.named(chosen), minimal, factor, scenarios=scenarios)


def conflict_of_floors(model: Model, effort: Effort, goals: Sequence[Goal]) -> Conflict:
    """A floor is to blame only if the limits that conflict would not do so without it."""
    rows, origin = model.rows_with(goals), model.origin
    limits, given = _Limits(model, rows, effort), rows.preferences
    assert given
    chosen, minimal = limits.conflict()
    owners = np.append(origin.of_rows, origin.count + np.arange(len(goals)))
    involved = (limits.sides_in(chosen) // 2).tolist()
    floors = given.floors * np.isin(owners, involved)
    with suppress(OutOfTime):
        for limit in np.unique(owners[floors > 0]):
            fewer = np.where(owners == limit, 0.0, floors)
            others = _Limits(model, replace(rows, preferences=replace(given, floors=fewer)), effort)
            with suppress(NumericalFailure):
                floors = fewer if others.refutation(chosen, whole=True) else floors
    of_goals = dict(enumerate(origin.given.objective_names.all, origin.count))
    blamed = np.unique(owners[floors > 0]).tolist()
    return Conflict(
        *limits.named(chosen),
        minimal,
        None,
        floors=tuple(of_goals.get(limit) or origin.name(limit) for limit in blamed),
        goals=tuple(of_goals[limit] for limit in involved if limit in of_goals),
        scenarios=limits.scenarios_in(chosen),
    )


def _tolerance_factor(
    model: Model, reduce: Reduce, effort: Effort, notices: list[str]
) -> float | None:
    """The least share that the user's problem needs of much wider tolerances, within its floors.

    A soft bound or capacity is reduced with the end of its tolerance built in, so no share above 1
    counts there. A relaxed switch would take part of that end, which must then stay where it is.
    """
    given = model.origin.given
    has_ends = given.has_soft_limits and not (model.relaxed and given.capacities)
    shares, of_bounds = given.row_preferences.allowed(1.0), given.bound_tolerances
    for factor in _WIDER if has_ends else (1.0,):
        wider = replace(
            given,
            lower_tolerance=factor * shares * given.lower_tolerance,
            upper_tolerance=factor * shares * given.upper_tolerance,
            bound_tolerances=None if of_bounds is None else factor * of_bounds,
            preferences=None,
        )
        plain = reduce(wider)
        program, _ = with_level_columns(plain.rows, plain.lower, plain.upper)
        program.cost[-1], program.upper[-1] = 1.0, 1.0 if has_ends else np.inf
        program.integer, program.bounded = plain.with_integers(1), True
        with suppress(Infeasible):
            least = solve_program(program, effort)
            if least.gap is not None:
                notices.append(
                    "The factor on the tolerances gives a plan, but may not be the least."
                )
            return factor * least.objective
    return None


class _Limits:
    """Every side at θ = 1, in four runs: rows' lower and upper ones, then columns'.

    The user's own sides are numbered 2 * limit, and 1 more for the upper. Goals follow the limits.
    """

    def __init__(self, model: Model, rows: Rows, effort: Effort) -> None:
        self._model, self._effort, origin = model, effort, model.origin
        cost = np.zeros(len(model.lower))
        limits = (model.lower, model.upper, rows.matrix, *rows.limits(1.0))
        self._program = Program(cost, *limits, margin=rows.margin, bounded=True)
        self._m, self._n = rows.matrix.height, len(cost)
        self.finite = np.isfinite(_sides(self._program))
        of_rows = np.append(
            origin.of_sides, origin.count + np.arange(self._m - len(origin.of_sides))
        )
        runs = [2 * each + side for each in (of_rows, origin.of_columns) for side in (0, 1)]
        self._owners = np.maximum(np.concatenate(runs), NOBODY)

    def conflict(self) -> tuple[Bools, bool]:
        """Few that leave no plan, and whether none of the user's could be left out."""
        if not (proof := self.refutation(self.finite)):
            if not self._model.has_integers:
                raise NumericalFailure
            return self.against_whole_numbers(), False
        chosen, minimal = self.smallest(proof)
        if self._model.origin.adds_nothing and not self._model.has_integers:
            return chosen, minimal
        own = self.sides_in(chosen)
        chosen = self.finite & np.isin(self._owners, [NOBODY, *own])
        with self._effort.run.limited_to(self._effort.run.remaining() / 2):
            return self._thinned(chosen, own, 1)

    def sides_in(self, chosen: Bools) -> Ints:
        """The user's."""
        return np.unique(self._owners[chosen & (self._owners != NOBODY)])

    def scenarios_in(self, chosen: Bools) -> tuple[int, ...]:
        """Those that the chosen limits need to conflict, found by dropping ever fewer at a time."""
        if not (scenarios := self._model.origin.scenarios):
            return ()
        of_rows = np.append(scenarios.of_rows, np.full(self._m - len(scenarios.of_rows), NOBODY))
        owners = np.concatenate([of_rows, of_rows, np.full(2 * self._n, NOBODY)])
        size, run = len(scenarios.lines.probabilities), self._effort.run
        with run.limited_to(run.left / 2):
            while len(left := np.unique(owners[chosen & (owners != NOBODY)])) and size:
                chosen, size = self._thinned(chosen, left[::-1], size, owners)[0], size // 2
        return tuple(left.tolist())

    def _thinned(
        self, chosen: Bools, among: Ints, size: int, owners: Ints | None = None
    ) -> tuple[Bools, bool]:
        """Without what it can spare of these sides of the user's, and whether all were tried.

        With `owners` they are whatever those say that each side belongs to.
        """
        is_sure, owners = True, self._owners if owners is None else owners
        for start in range(0, len(among), size):
            fewer = chosen & ~np.isin(owners, among[start : start + size])
            try:
                chosen = fewer if self.refutation(fewer, whole=True) else chosen
            except NumericalFailure:
                is_sure = False
            except OutOfTime:
                return chosen, False
        return chosen, is_sure

    def _split(self, values: Floats | Bools) -> list[np.ndarray]:
        return np.split(values, np.cumsum([self._m, self._m, self._n]))

    def refutation(self, chosen: Bools, whole: bool = False) -> Infeasible | None:
        """Why the chosen limits alone leave no plan, or None if they leave one."""
        p, (row_lower, row_upper, lower, upper) = self._program, self._split(chosen)
        alone = replace(
            p,
            row_lower=np.where(row_lower, p.row_lower, -np.inf),
            row_upper=np.where(row_upper, p.row_upper, np.inf),
            lower=np.where(lower, p.lower, -np.inf),
            upper=np.where(upper, p.upper, np.inf),
            integer=self._model.integer if whole else None,
        )
        try:
            solve_program(alone, self._effort)
        except Infeasible as refutation:
            return Infeasible(refutation.proof)  # without the traceback, and its solvers
        return None

    def smallest(self, refutation: Infeasible) -> tuple[Bools, bool]:
        """The first candidate that is shown to conflict, and whether it is a minimal one."""
        assert refutation.proof
        duals, reduced = refutation.proof.duals, refutation.proof.reduced_costs[: self._n]
        used = self.finite & (np.concatenate([duals, -duals, reduced, -reduced]) > 0)
        for among in (self.finite, used):
            with suppress(NumericalFailure, Infeasible):
                weights = self._contradiction(among)
                for floor in (TIGHT, SOLVE_NOISE):
                    with suppress(NumericalFailure):
                        if self.refutation(chosen := weights > floor * weights.max()):
                            return chosen, floor == TIGHT
        if self.refutation(used):
            return used, False
        raise NumericalFailure

    def _contradiction(self, among: Bools) -> Floats:
        """Weights with which the limits add up to 0 <= -1.

        The limits with weight at a vertex of these form a minimal conflict (Gleeson and Ryan,
        1990), and the least total weight favours a small one.
        """
        p, m, n = Scaling(self._program).apply(self._program), self._m, self._n
        a, variables = p.matrix, np.arange(n)
        sides = np.where(among, _sides(p), 0.0) * np.repeat([-1, 1, -1, 1], [m, m, n, n])
        priced = np.flatnonzero(sides)
        matrix = Matrix.from_entries(
            np.concatenate([a.columns, a.columns, variables, variables, np.full(len(priced), n)]),
            np.concatenate([a.rows, a.rows + m, variables + 2 * m, variables + 2 * m + n, priced]),
            np.concatenate([-a.values, a.values, -np.ones(n), np.ones(n), sides[priced]]),
            n + 1,
            len(sides),
        ).take_columns(among)
        target, count = np.append(np.zeros(n), -1.0), matrix.width
        weights = np.zeros(len(sides))
        program = Program(
            np.ones(count),
            np.zeros(count),
            np.full(count, np.inf),
            matrix,
            target,
            target,
            feasible=True,
            bounded=True,
        )
        weights[among] = solve_program(program, self._effort).x
        return weights

    def against_whole_numbers(self) -> Bools:
        """Where only whole numbers fail: drop ever fewer rows at a time while the rest conflict."""
        model, matrix, chosen = self._model, self._program.matrix, self.finite.copy()
        of_bounds = self._owners // 2 - model.origin.first_bound
        is_bound = (of_bounds >= 0) & (self._owners // 2 < model.origin.count)
        size = max(2 * self._m, 1)
        with suppress(OutOfTime):
            while size and self._effort.run.remaining():
                chosen = self._thinned(chosen, self.sides_in(chosen & ~is_bound), size)[0]
                size //= 2
        lower, upper, *_ = self._split(chosen & ~is_bound & (self._owners != NOBODY))
        involved = np.zeros(self._n, bool)
        involved[matrix.columns[(lower | upper)[matrix.rows]]] = True
        if not involved.any() and model.integer is not None:
            involved = model.integer & (np.ceil(model.lower) > model.upper)
        of_limits = model.origin.sums(model.origin.of_columns, involved) > 0
        chosen[is_bound] &= of_limits[self._owners[is_bound] // 2]
        return chosen

    def named(self, chosen: Bools) -> tuple[tuple[Limit, ...], tuple[Limit, ...]]:
        """The user's rows, and then the bounds."""
        origin, rows, bounds = self._model.origin, list[Limit](), list[Limit]()
        for limit, is_upper in (divmod(side, 2) for side in self.sides_in(chosen).tolist()):
            if limit < origin.count:
                found = Limit(origin.name(limit), Side.UPPER if is_upper else Side.LOWER)
                (rows if limit < origin.first_bound else bounds).append(found)
        return tuple(rows), tuple(bounds)


def _sides(p: Program) -> Floats:
    return np.concatenate([p.row_lower, p.row_upper, p.lower, p.upper])

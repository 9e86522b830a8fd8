"""A validated problem in the one form that the methods use."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, ObjectiveData, ProblemData
from flexlp._core.problem.goal import Ends, Goal, complete_goal
from flexlp._core.problem.preferences import Preference, Preferences, rank
from flexlp._core.problem.whole_numbers import whole_if_near
from flexlp_server.lp.matrix import Matrix
from flexlp_server.model.rows import Rows
from flexlp_server.reductions.origin import Origin
from flexlp_server.thresholds import LARGEST_GOAL, SMALLEST_OBJECTIVE, STRAY_VALUE, TINY_PLAN, WIDE

_SMALL = 2000  # nonzeros


def _unit_of(objective: ObjectiveData) -> float:
    """1, or for an objective too small to square a power of two, which adds no rounding."""
    size = float(np.abs(objective.coefficients).max(initial=0.0))
    if not 0 < size < SMALLEST_OBJECTIVE:
        return 1.0
    given = [objective.tolerance or 0.0, objective.constant * bool(objective.tolerance_percent)]
    if objective.aspiration is not None:
        given.append(objective.aspiration - objective.constant)
    return math.ldexp(1.0, math.frexp(max(size, max(map(abs, given)) / LARGEST_GOAL))[1])


def _scale_of(data: ProblemData) -> float:
    """1, or less where every side and bound is tiny beside the coefficients."""
    sides = np.concatenate([data.lower, data.upper, data.lower_tolerance, data.upper_tolerance])
    bounds = np.append(data.variable_lower, data.variable_upper)
    side, bound = (np.abs(each[np.isfinite(each)]).max(initial=0.0) for each in (sides, bounds))
    if max(side, bound) >= TINY_PLAN:
        return 1.0
    reach = max(side / np.abs(data.coefficients).min(initial=1.0), bound)
    return min(float(reach) / TINY_PLAN or 1.0, 1.0)


def parts_of(data: ProblemData) -> tuple[Preferences, Bools]:
    """The preferences of the rows and then of the goals, and which of them have a tolerance."""
    goals = Preferences.of(objective.preference for objective in data.objectives)
    soft = np.append(data.soft_rows, np.array([o.is_soft for o in data.objectives], bool))
    return data.row_preferences.followed_by(goals), soft


def tiers_of(data: ProblemData) -> list[Bools]:
    """The rows and goals of each, first tier first. Empty unless there are several."""
    if not data.has_preferences:
        return []
    preferences, soft = parts_of(data)
    tiers = preferences.tiers(soft)
    return tiers if len(tiers) > 1 else []


class Model:
    """Here every z is minimised and has no constant, which would only cost it digits.

    `rows` leaves the floors out, as automatic goals do. `floored_rows` and `rows_with` keep them.
    """

    tiers: Sequence[Bools] = ()
    has_floors = has_shapes = False

    def __init__(
        self, data: ProblemData, relax_integers: bool = False, origin: Origin | None = None
    ) -> None:
        self.data, self.origin = data, origin or Origin(data)
        self.lower, self.upper = data.variable_lower, data.variable_upper
        has_integers = bool(np.count_nonzero(data.integer))
        if has_integers:
            self.lower = whole_if_near(self.lower, data.integer)
            self.upper = whole_if_near(self.upper, data.integer)
        self.integer = data.integer if has_integers else None
        self.relaxed = False
        if has_integers and relax_integers:  # the user's, and not those that a link has added
            ours = data.integer & (np.arange(len(data.integer)) >= self.origin.own_columns)
            self.integer, self.relaxed = (
                ours if ours.any() else None,
                bool((ours != data.integer).any()),
            )
        self.objectives, self.is_weighted = data.objectives, data.is_weighted
        self.signs = [-1.0 if objective.maximize else 1.0 for objective in data.objectives]
        self.units = list(map(_unit_of, data.objectives))
        """What 1 of each z here is worth to the user."""
        self.costs = [
            o.coefficients / (sign * unit)
            for o, sign, unit in zip(data.objectives, self.signs, self.units, strict=True)
        ]
        matrix = Matrix(data.row_starts, data.columns, data.coefficients, len(self.lower))
        self.rows = self.floored_rows = Rows(
            matrix, data.lower, data.upper, data.lower_tolerance, data.upper_tolerance, data.weights
        )
        if not has_integers:
            self.rows.scale = _scale_of(data)
        self.order: Sequence[int] = range(len(self.costs))
        """Of the objectives: by priority, and then as listed."""
        if data.has_preferences:
            self._take_preferences(data)

    def _take_preferences(self, data: ProblemData) -> None:
        given, soft = parts_of(data)
        given, count = given.only(soft), len(data.lower)
        self.tiers = tiers_of(data)
        self.order = sorted(self.order, key=lambda k: rank(self.objectives[k].preference.priority))
        self.has_floors, self.has_shapes = bool(given.floors.any()), not given.shapes.are_straight
        own = replace(given, priorities=0 * given.priorities).take(slice(count))
        self.rows.preferences = own.or_none()
        if own.floors.any():
            self.rows = self.rows.without_floors()

    def before(self, k: int) -> list[int]:
        """The objectives of earlier priorities, in their order."""
        ranks = [rank(objective.preference.priority) for objective in self.objectives]
        return [j for j in self.order if ranks[j] < ranks[k]]

    @property
    def has_integers(self) -> bool:
        return self.integer is not None

    @property
    def has_one_level(self) -> bool:
        """Whether every row and goal must reach the same membership, so that z(θ) decides."""
        return not (self.tiers or self.has_floors)

    @property
    def is_plain(self) -> bool:
        return self.has_one_level and not self.has_shapes

    def with_rows(self, rows: Rows) -> Model:
        other = copy(self)
        other.rows = other.floored_rows = rows
        vars(other).pop("is_crisp", None)
        return other

    @lazy
    def is_crisp(self) -> bool:
        """Whether no row has a tolerance."""
        return not np.count_nonzero(self.rows.soft)

    @property
    def needs_best(self) -> bool:
        """Whether a goal rests on z(1)."""
        return any(o.aspiration is None for o in self.objectives)

    @property
    def needs_worst(self) -> bool:
        """Whether one rests on z(θ_min) too."""
        return any(
            o.aspiration is None and o.tolerance is None and o.tolerance_percent is None
            for o in self.objectives
        )

    @property
    def is_small(self) -> bool:
        """Whether a conflict is looked into without being asked."""
        return len(self.rows.matrix.values) <= _SMALL

    def fits_exact(self, cells: int) -> bool:
        """Whether the matrix, written out in full, is this small."""
        return self.integer is None and (len(self.lower) + 1) * (len(self.rows.lower) + 1) <= cells

    @property
    def is_wide(self) -> bool:
        sizes = self.rows.matrix.absolute.values
        return bool(len(sizes) and sizes.max() > WIDE * sizes.min())

    def z(self, k: int, x: Floats) -> float:
        return float(self.costs[k] @ x)

    def stated(self, k: int, z: float) -> float:
        """A value of objective k as the user knows it."""
        return self.objectives[k].stated(z * self.units[k])

    def goal(self, k: int, best: Callable[[], float], ends: Callable[[], Ends]) -> Goal:
        """Objective k's, which asks for z(1) or both ends only where it needs them."""
        unit = self.units[k]
        goal = complete_goal(
            self.objectives[k], lambda: unit * best(), lambda: Ends(*(unit * z for z in ends()))
        )
        return Goal(
            goal.aspiration / unit, goal.tolerance / unit, goal.slack / unit, goal.shape, goal.floor
        )

    def z_terms(self, k: int, x: Floats) -> float:
        """The size of what z sums, which its rounding error is relative to."""
        return float(np.abs(self.costs[k]) @ np.abs(x))

    def z_reach(self, k: int, x: Floats) -> float:
        """The same with a little of every variable, as one that should be 0 may hold rounding."""
        return self.z_terms(k, np.abs(x) + STRAY_VALUE * np.abs(x).max())

    def with_integers(self, more: int) -> Bools | None:
        """Which columns are whole, in a program with so many continuous ones after these."""
        return None if self.integer is None else np.append(self.integer, np.zeros(more, bool))

    def with_integers_at(self, x: Floats) -> Model:
        """The LP that is left when the integer variables keep their values in `x`."""
        if self.integer is None:
            return self
        fixed = copy(self)
        fixed.lower, fixed.upper = (np.where(self.integer, x, b) for b in (self.lower, self.upper))
        fixed.integer = None
        return fixed

    def rows_with(self, goals: Sequence[Goal], rows: Rows | None = None) -> Rows:
        """The rows with their floors, or these, followed by each goal as one more row."""
        rows, count, preferences = rows or self.floored_rows, len(goals), None
        if not self.is_plain:
            of_goals = Preferences.of(Preference(0, goal.floor, goal.shape) for goal in goals)
            of_rows = rows.preferences or Preferences.none(len(rows.lower))
            preferences = of_rows.followed_by(of_goals).or_none()
        return Rows(
            rows.matrix.with_rows(Matrix.from_dense(np.array(self.costs))),
            np.concatenate([rows.lower, np.full(count, -np.inf)]),
            np.concatenate([rows.upper, [goal.limit(0) for goal in goals]]),
            np.concatenate([rows.lower_tolerance, np.zeros(count)]),
            np.concatenate([rows.upper_tolerance, [goal.tolerance for goal in goals]]),
            np.concatenate([rows.weights, [objective.weight for objective in self.objectives]]),
            preferences,
            rows.scale,
        )

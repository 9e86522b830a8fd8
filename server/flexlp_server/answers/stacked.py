"""The improved method on many tiny problems at once, for those whose answer is plain.

Whatever would need a notice, a judgement about rounding or step 6 gets no answer here, and is then
solved alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import partial
from itertools import pairwise

import numpy as np

from flexlp._core.enums import Engine, Method, Status
from flexlp._core.problem.data import Bools, Floats, ObjectiveData, ProblemData
from flexlp._core.problem.goal import JUST_MET, Ends, Goal, complete_goal
from flexlp._core.problem.preferences import Preference
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import ObjectiveResult, Result
from flexlp_server.answers.options import Choices, Options
from flexlp_server.answers.trial.statement import NO_OPTIMUM
from flexlp_server.explain.prices import priced
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.run import Run
from flexlp_server.proof.audit import Audit
from flexlp_server.proof.duality import Duals
from flexlp_server.search.continuous.stack import Stack, Tangents
from flexlp_server.thresholds import (
    PLAIN_TOLERANCE,
    SAME_LEVEL,
    SENSITIVE,
    SOLVE_NOISE,
)

_MOST_NEWTON_STEPS = 8
_PLAIN = (float, str, Preference)  # whose equals are not always one object
_KNOWN: dict[type, set[str]] = {
    Choices: {"efficient", "gamma"},
    Options: {"engine", "relax_integers", "gap", "satisfaction_gap", "crashes", "reads_quantile"},
    ProblemData: {
        *("variable_names", "variable_lower", "variable_upper", "integer", "objectives"),
        *("row_names", "row_starts", "columns", "coefficients", "weights", "origins"),
        *("lower", "upper", "lower_tolerance", "upper_tolerance"),
    },
    ObjectiveData: {
        *("maximize", "coefficients", "constant", "name"),
        *("aspiration", "tolerance", "tolerance_percent"),
    },
}
"""Every other field must be at its default, so that a new feature is never ignored here."""
_DEFAULTS = {
    kind: [(f.name, f.default) for f in fields(kind) if f.name not in known]
    for kind, known in _KNOWN.items()
}


def is_stackable(data: ProblemData, options: Options, choices: Choices) -> bool:
    for part in (choices, options, data, *data.objectives):
        for name, default in _DEFAULTS[type(part)]:
            value = getattr(part, name)
            if value is not default and not (isinstance(value, _PLAIN) and value == default):
                return False
    return (
        options.engine is not Engine.HIGHS
        and len(data.objectives) == 1
        and len(data.columns) > 0
        and not (data.has_crossed_sides or data.is_weighted or np.count_nonzero(data.integer))
    )


def solve_stacked(
    problems: Sequence[ProblemData], efficient: Sequence[bool], run: Run
) -> list[Result | None]:
    """Each result states the solves of them all, and an even share of the time."""
    try:
        return _solved(problems, np.array(efficient), Effort(run, Engine.GLOP))
    except NO_OPTIMUM:
        return [None] * len(problems)


def _solved(
    problems: Sequence[ProblemData], efficient: Bools, effort: Effort
) -> list[Result | None]:
    stack = Stack(problems, effort)
    if stack.model.is_wide or stack.model.units != [1]:
        return [None] * stack.count
    (tight, plain), loose = stack.tightest(), stack.at(np.ones(stack.count))
    goals = list(map(_goal, problems, loose.z.tolist(), tight.z.tolist()))
    aspiration, tolerance = np.array([(goal.aspiration, goal.tolerance) for goal in goals]).T
    plain &= tolerance > PLAIN_TOLERANCE * np.maximum(tight.terms, loose.terms)
    plain &= loose.z < aspiration + (1 - PLAIN_TOLERANCE) * tolerance
    thetas, best, met = _crossings(stack, aspiration, tolerance, (tight, loose), plain)
    plain &= met & (best.unique | ~efficient)
    plain &= tight.doubt + loose.doubt + best.doubt < SENSITIVE * np.minimum(
        best.terms, tolerance - best.slope
    )

    plan = Audit(stack.model).plan(best.x, thetas[stack.row_blocks])
    plan = priced(plan, stack.model, Duals(best.duals, np.ones(1)), stack.row_blocks)
    z = np.bincount(stack.column_blocks, stack.model.costs[0] * plan.values)
    grades = np.clip(1 - (z - aspiration) / tolerance, 0.0, 1.0)
    satisfaction = grades.copy()
    np.minimum.at(satisfaction, stack.row_blocks, plan.memberships)
    plain &= np.abs(satisfaction - (1 - thetas)) <= SAME_LEVEL

    line, room = stack.line(best, thetas), aspiration + thetas * tolerance - best.z
    proved = line.proves_z(tolerance) & ((thetas == 0) | line.proves_theta(room, tolerance))
    for end, theta in ((tight, 0.0), (loose, 1.0)):
        proved &= stack.line(end, np.full(stack.count, theta)).proves_z(tolerance)
    run, results = effort.run, list[Result | None]()
    run.unproved += int(np.count_nonzero(plain & ~proved))
    plain &= proved
    spent = {"engine": run.last_engine, "solves": run.solves, "seconds": run.seconds / stack.count}
    figures = zip(plain.tolist(), z.tolist(), grades.tolist(), satisfaction.tolist(), strict=True)
    for data, goal, own, tightest, (is_plain, value, grade, least) in zip(
        problems, goals, _split(plan, stack), tight.z.tolist(), figures, strict=True
    ):
        results.append(
            Result(
                status=Status.OPTIMAL,
                method=Method.IMPROVED,
                objectives=(_stated(data, goal, value, grade),),
                satisfaction=least,
                satisfaction_range=(least, least),
                theta_min=0.0,
                tightest_objective=data.objectives[0].stated(tightest),
                _data=data,
                _plan=own,
                **spent,  # type: ignore[arg-type]
            )
            if is_plain
            else None
        )
    return results


def _goal(data: ProblemData, best: float, worst: float) -> Goal:
    return complete_goal(data.objectives[0], lambda: best, partial(Ends, best, worst, 0.0))


def _crossings(
    stack: Stack,
    aspiration: Floats,
    tolerance: Floats,
    ends: tuple[Tangents, Tangents],
    wanted: Bools,
) -> tuple[Floats, Tangents, Bools]:
    """Newton's method in every block: the least θ at which z meets the goal, and where it does."""

    def miss_of(point: Tangents, thetas: Floats | float) -> Floats:
        return point.z - aspiration - thetas * tolerance

    def root(point: Tangents, thetas: Floats | float) -> Floats:
        return thetas + miss_of(point, thetas) / (tolerance - point.slope)

    ahead = np.maximum(root(ends[0], 0.0), root(ends[1], 1.0))
    ahead = np.where(wanted, ahead.clip(0, 1), 1.0)
    for _ in range(_MOST_NEWTON_STEPS):
        point = stack.at(thetas := ahead)
        miss, noise = miss_of(point, thetas), SOLVE_NOISE * point.terms + JUST_MET * tolerance
        met = (miss <= noise) & ((thetas == 0) | (miss >= -noise))
        if not np.count_nonzero(behind := wanted & (miss > noise)):
            break
        ahead = np.where(behind, root(point, thetas).clip(0, 1), thetas)
    return thetas, point, met


def _split(plan: Plan, stack: Stack) -> list[Plan]:
    columns, rows = (pairwise([0, *n.cumsum().tolist()]) for n in (stack.widths, stack.heights))
    return [
        Plan(
            plan.values[a:b],
            plan.activities[c:d],
            plan.memberships[c:d],
            plan.tolerance_used[c:d],
            prices=plan.prices[c:d],
            variable_prices=plan.variable_prices[a:b],
        )
        for (a, b), (c, d) in zip(columns, rows, strict=True)
    ]


def _stated(data: ProblemData, goal: Goal, z: float, membership: float) -> ObjectiveResult:
    (given,) = data.objectives
    aspiration = given.stated(goal.aspiration) if given.aspiration is None else given.aspiration
    name = data.objective_names.all[0]
    return ObjectiveResult(name, given.stated(z), membership, aspiration, goal.tolerance)

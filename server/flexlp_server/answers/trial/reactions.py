"""The last step with later variables: each scenario's are made the best for it, at no lower level.

A method may leave them to chance, as outside a worst share. With all else fixed the scenarios are
independent, so one program over the sum of their objectives settles them all.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Method, Status
from flexlp._core.problem.data import Bools, Floats
from flexlp._core.results.result import Result
from flexlp_server.answers.options import Choices
from flexlp_server.answers.trial.statement import amended
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Program, Unbounded
from flexlp_server.lp.solve import as_good_as, solve_program
from flexlp_server.lp.thresholds import KEPT_INTEGER_OPTIMUM
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_excess_columns
from flexlp_server.proof.audit import Audit
from flexlp_server.reductions.origin import NOBODY, Scenarios
from flexlp_server.reductions.revalue import revalued, with_least_membership
from flexlp_server.search.search import Search
from flexlp_server.thresholds import UNLIKELY

_UNFINISHED = "Some scenarios may have better later values than those given: {}."


def with_best_reactions(search: Search, result: Result, choices: Choices) -> Result:
    model, run, scenarios = search.model, search.run, search.model.origin.scenarios
    if not scenarios or (
        choices.method is Method.IMPROVED
        and not scenarios.tails
        and scenarios.lines.probabilities.min() > UNLIKELY
    ):
        return result  # the best means are then made of each scenario's best
    run.step = "later variables"
    try:
        x = _best(search, scenarios, result, choices)
        plan = Audit(model, floors=True).plan(x, 1.0)
    except OutOfTime:
        why = _UNFINISHED.format(f"the time limit of {run.time_limit:g} s did not last")
        return amended(
            replace(result, notices=(why, *result.notices)), run, status=Status.TIME_LIMIT
        )
    except Unbounded:
        return amended(result, run, _UNFINISHED.format("an objective has no limit there"))
    except (NumericalFailure, Infeasible):
        return amended(result, run, _UNFINISHED.format("their solve failed its checks"))
    objectives = tuple(
        revalued(found, model.objectives[k], model.stated(k, model.z(k, plan.values)))
        for k, found in enumerate(result.objectives)
    )
    return with_least_membership(amended(result, run, objectives=objectives, _plan=plan))


def _best(search: Search, scenarios: Scenarios, result: Result, choices: Choices) -> Floats:
    model, x = search.model, result.values
    rows, is_copy = model.floored_rows, scenarios.of_rows != NOBODY
    is_free = _of_one_scenario(model, scenarios)
    whole = None if model.integer is None else model.integer & is_free
    plans = Program(
        np.zeros(len(x)),
        np.where(is_free, model.lower, x),
        np.where(is_free, model.upper, x),
        rows.matrix,
        *rows.limits(_levels(model, result)),
        integer=whole if whole is not None and whole.any() else None,
    )
    program, shares, start = with_excess_columns(rows, plans, rows.soft & is_copy, 0.0, x)
    assert start is not None
    own = [sign * cost for sign, cost in zip(model.signs, scenarios.costs, strict=False)]
    for cost in own if len(own) > 1 else ():
        program = _no_worse_in_any(program, scenarios, cost, x)
    costs = [own[k] if k < len(own) else model.costs[k] * is_free for k in model.order]
    costs = [np.append(cost, np.zeros(len(start) - len(x))) for cost in costs]
    costs += [shares.transposed_dot(np.ones(shares.height))] * choices.efficient
    for cost in filter(np.any, costs):
        program = replace(program, cost=cost, bounded=False)
        solution = solve_program(program, search.effort, start)
        program, start = as_good_as(program, solution), solution.x
    return start[: len(x)]


def _of_one_scenario(model: Model, scenarios: Scenarios) -> Bools:
    """The copies, and the columns of ours that measure how far copied rows are missed."""
    matrix, found = model.rows.matrix, np.zeros(len(model.lower), bool)
    found[matrix.columns[scenarios.of_rows[matrix.rows] != NOBODY]] = True
    found &= (model.origin.of_columns == NOBODY) & ~model.data.integer
    return np.asarray(found | (scenarios.of_columns != NOBODY))


def _levels(model: Model, result: Result) -> Floats:
    """Each row's own, or its tier's where the method puts the objectives before the rows."""
    levels = 1 - result.memberships
    if result.method not in (Method.IMPROVED, Method.ZIMMERMANN):
        return levels
    parts = np.append(levels, [1 - (o.membership or 0.0) for o in result.objectives])
    for tier in model.tiers or [parts >= 0]:
        parts[tier] = parts[tier].max()
    return parts[: len(levels)]


def _no_worse_in_any(p: Program, scenarios: Scenarios, cost: Floats, x: Floats) -> Program:
    """Or one objective would gain at the cost of another's goal."""
    columns, count = np.flatnonzero(cost), len(scenarios.lines.probabilities)
    owners = scenarios.of_columns[columns]
    each = Matrix.from_entries(owners, columns, cost[columns], count, p.matrix.width)
    assert p.margin is not None
    return replace(
        p,
        matrix=p.matrix.with_rows(each),
        row_lower=np.append(p.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(p.row_upper, np.bincount(owners, (cost * x)[columns], count)),
        margin=np.append(p.margin, np.full(count, KEPT_INTEGER_OPTIMUM)),
    )

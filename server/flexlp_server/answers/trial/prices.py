"""Adding prices to an optimal result."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.results.result import Result
from flexlp_server.answers.trial.explanation import seconds_to_explain
from flexlp_server.answers.trial.statement import NO_OPTIMUM, amended
from flexlp_server.explain.prices import price_program, priced, solved_duals
from flexlp_server.explain.ranges import ranged
from flexlp_server.lp.solver import Solver
from flexlp_server.model.stages import last_stage
from flexlp_server.proof.duality import Duals
from flexlp_server.search.search import Search

_FIXED_NOTICE = "Prices and bottlenecks hold with the integer variables fixed as in this plan."


def with_prices(search: Search, result: Result, may_solve: bool) -> Result:
    model, run, plan, theta = search.model, search.run, result._require_plan(), result.theta or 0.0
    if search.record.merit.is_satisfaction and (duals := search.duals_at(plan.values, theta)):
        return replace(result, _plan=priced(plan, model, duals))
    if (may_solve or model.has_integers) and search.known_goals:
        with suppress(*NO_OPTIMUM), run.limited_to(seconds_to_explain(run)):
            plain, goals, theta = last_stage(model, search.known_goals, plan.values, theta)
            duals = solved_duals(plain, search.effort, goals, plan.values, theta)
            notices = [_FIXED_NOTICE] * model.has_integers
            return amended(result, run, *notices, _plan=priced(plan, model, duals))
    return result


def with_ranges(search: Search, result: Result) -> Result:
    """The prices are taken again from the same basis, as only for those do the ranges hold."""
    model, run, plan = search.model, search.run, result._require_plan()
    with suppress(*NO_OPTIMUM), run.limited_to(seconds_to_explain(run)):
        if found := search.solver_at(plan.values):
            solver, source = found
        else:
            plain, goals, theta = last_stage(
                model, search.goals(), plan.values, result.theta or 0.0
            )
            program = price_program(plain, goals, plan.values, theta)
            solver, source = Solver(program, search.effort), np.arange(program.matrix.height)
        count = len(model.rows.lower)
        duals = np.bincount(
            source, solver.solve(feasible=True).duals, count + len(model.costs)
        ).astype(float)
        plan = priced(plan, model, Duals(duals[:count], np.append(1.0, -duals[count + 1 :])))
        return amended(result, run, _plan=ranged(plan, model, solver, source))
    return amended(result, run, "There are no ranges: no basis could be had in the time.")

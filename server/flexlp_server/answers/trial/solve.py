"""One plan: run a method, check what it found, and add what else was asked for."""

from __future__ import annotations

import math
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import replace

from flexlp._core.enums import Method, Status
from flexlp._core.results.result import Result
from flexlp_server.answers.options import Choices, Options
from flexlp_server.answers.trial.explanation import with_explanation
from flexlp_server.answers.trial.objective_range import with_objective_range
from flexlp_server.answers.trial.prices import with_prices, with_ranges
from flexlp_server.answers.trial.reactions import with_best_reactions
from flexlp_server.answers.trial.statement import NO_OPTIMUM, Statement
from flexlp_server.explain.conflict import Reduce
from flexlp_server.lp.program import NumericalFailure, OutOfTime
from flexlp_server.lp.solve import solve_program
from flexlp_server.search.search import CloseEnough, FloorsConflict, Search
from flexlp_server.search.standing import Standing


def solve(search: Search, choices: Choices, reduce: Reduce, options: Options) -> Result:
    with ExitStack() as searches:
        method, reason, result = choices.method, None, None
        try:
            while result is None:
                searches.callback(search.close)
                try:
                    result = _found(search, choices)
                except NumericalFailure as failure:
                    search.close()
                    search = search.after(failure)
            if (
                result.sensitive
                and (again := search.carefully()).effort.exact > search.effort.exact
            ):
                with suppress(*NO_OPTIMUM):
                    result, search = _found(again, choices), again
        except OutOfTime:
            result = at_the_time_limit(search, method)
        except NO_OPTIMUM as failure:
            reason = copy(failure)  # without its traceback, which would hold every solver in memory
            result = Statement(search, method).failure(reason)
            if isinstance(reason, NumericalFailure) and (
                search.effort.crashes or search.model.has_integers
            ):
                result = _despite_failure(search, method) or result
        if result.status is Status.OPTIMAL:
            result = with_best_reactions(search, result, choices)
        search.run.step = "range and explanation"
        if result.status is Status.OPTIMAL:
            result = with_prices(search, result, choices.explain or options.theta is not None)
            result = with_ranges(search, result) if options.ranges else result
        if choices.objective_range and result.status in (Status.OPTIMAL, Status.UNBOUNDED):
            result = with_objective_range(search, result)
        is_cheap = isinstance(reason, FloorsConflict) and search.model.is_small
        if choices.explain or is_cheap:
            return with_explanation(search, result, reason, reduce)
        return result


def at_the_time_limit(search: Search, method: Method) -> Result:
    statement, gaps = Statement(search, method), search.open_gaps
    search.close()
    standing = Standing(search.record)
    event = "this plan was proved best" if standing.best else "a plan was found"
    why = f"The time limit of {search.run.time_limit:g} s did not last until {event}."
    return statement.so_far(Status.TIME_LIMIT, why, standing, gaps)


def _despite_failure(search: Search, method: Method) -> Result | None:
    """The plans have passed their own check, but the solves' bounds are in doubt."""
    search.close()
    search.record.was_goal_reached = Standing(search.record).goals.are_reached
    search.record.forget_proofs()
    cause = (
        "The solver kept crashing"
        if search.effort.crashes
        else "The solver's answers failed their checks"
    )
    why, standing = (
        f"{cause}, so this plan is checked but not proved best.",
        Standing(search.record),
    )
    with suppress(NumericalFailure):
        if standing.best:
            return Statement(search, method).so_far(Status.NUMERICAL_FAILURE, why, standing, ())
    return None


def _found(search: Search, choices: Choices) -> Result:
    gaps: list[float] = []
    try:
        region = choices.definition.steps(search)
        if not search.gap:
            return Statement(search, choices.method).proved(region)
        why = f"Integer solves stopped within a gap of {search.gap:.3g}, as allowed."
    except CloseEnough:
        why, gaps = (
            "The search stopped within the satisfaction gap, as allowed.",
            list(search.open_gaps),
        )
        search.close()
        if choices.method is Method.IMPROVED:
            _require_bounded(search)
    if not (standing := Standing(search.record)).best:
        raise NumericalFailure
    return Statement(search, choices.method).so_far(Status.OPTIMAL, why, standing, gaps)


def _require_bounded(search: Search) -> None:
    """Stopping early must not hide it. With a plan in hand, the relaxation tells.

    The goals' rows keep every other objective from worsening without limit, so one that only an
    earlier priority bounds counts as bounded.
    """
    model = search.model
    for k, cost in enumerate(model.costs):
        if all(z == math.inf for _, z in search.record.z_bounds(k)):
            plans = search.region(model.rows_with(Standing(search.record).goals.stated), 1.0)
            solve_program(replace(plans.program(cost), integer=None, feasible=True), search.effort)

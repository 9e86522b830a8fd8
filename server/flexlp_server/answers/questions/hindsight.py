"""What a plan with later variables is worth beside others, and on draws that it has not seen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Method, Status
from flexlp._core.problem.data import Floats
from flexlp._core.results.result import Result
from flexlp_server.answers.trial.explanation import seconds_to_explain
from flexlp_server.answers.trial.statement import NO_OPTIMUM, amended
from flexlp_server.answers.trial.trial import Trial, model_of
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Program, Unbounded
from flexlp_server.lp.solve import solve_program
from flexlp_server.reductions.later.copies import recourse_of
from flexlp_server.reductions.later.source import FRESH, Source
from flexlp_server.reductions.later.worst_share import overall
from flexlp_server.reductions.origin import Lines

_CHEAP = 100_000  # rows, columns and nonzeros of a program that is solved again unasked
_WHY: dict[type, str] = {
    Infeasible: "it leaves some scenario without a plan",
    Unbounded: "it has no limit",
    OutOfTime: "its time ran out",
    NumericalFailure: "it failed its checks",
}


def with_comparisons(trial: Trial, result: Result) -> Result:
    if not (result.explanation and (lines := _lines_of(trial, result))):
        return result
    run, explanation, notices = trial.search.run, result.explanation, []
    with run.limited_to(seconds_to_explain(run)):
        for key, what, find in (
            ("mean_plan_objective", "deciding for the mean figures", _of_mean_plan),
            ("foresight_objective", "foresight", _with_foresight),
        ):
            try:
                explanation = replace(explanation, **{key: find(trial, result, lines)})  # type: ignore[arg-type]
            except NO_OPTIMUM as failure:
                notices.append(f"There is no objective for {what}: {_WHY[type(failure)]}.")
    return amended(result, run, *notices, explanation=explanation)


def with_fresh_draws(trial: Trial, result: Result) -> Result:
    """Only where the method too takes the best objective at its theta, or it would flatter."""
    data, options, model, run = trial.data, trial.options, trial.search.model, trial.search.run
    if not ((lines := _lines_of(trial, result)) and lines.are_drawn):
        return result
    is_dear = model.rows.matrix.size > _CHEAP or data.integer[data.later].any()
    if is_dear or len(data.objectives) > 1 or result.method is not Method.IMPROVED:
        return result
    fresh = Source(recourse_of(data), data.tables or (), options.draws).lines(options.seed, FRESH)
    try:
        with run.limited_to(seconds_to_explain(run)):
            found = f"the objective is {_best(trial, result, fresh, result.values)[0]:,.6g}"
    except Infeasible:
        found = "at least one leaves no plan at this theta; `simulate` says how often"
    except NO_OPTIMUM:
        return result
    return amended(result, run, f"On {len(fresh.values):,} fresh draws, {found}.")


def _lines_of(trial: Trial, result: Result) -> Lines | None:
    is_judged = result.status is Status.OPTIMAL and result.objectives
    return trial.lines if is_judged else None


def _of_mean_plan(trial: Trial, result: Result, lines: Lines) -> float:
    mean = Lines.certain(lines.probabilities @ lines.values)
    return _best(trial, result, lines, _best(trial, result, mean)[1])[0]


def _with_foresight(trial: Trial, result: Result, lines: Lines) -> float:
    distinct, places = np.unique(lines.values, axis=0, return_inverse=True)
    outcomes = np.array([_best(trial, result, Lines.certain(line))[0] for line in distinct])
    return overall(trial.data.objectives[0], outcomes[places.ravel()], lines.probabilities)


def _best(
    trial: Trial, result: Result, lines: Lines, decided: Floats | None = None
) -> tuple[float, Floats]:
    """The first objective over these scenarios at the result's theta, and what to decide now."""
    options, effort = trial.options, replace(trial.search.effort, exact=False)
    theta = (result.theta or 0.0) if options.theta is None else options.theta
    model = model_of(trial.data, replace(options, theta=None, lines=lines, decided=decided))
    rows = model.floored_rows
    limits = (model.lower, model.upper, rows.matrix, *rows.limits(theta))
    program = Program(model.costs[0], *limits, integer=model.integer, margin=rows.margin)
    x = solve_program(program, effort).x
    return model.stated(0, model.z(0, x)), x[: len(trial.data.integer)]

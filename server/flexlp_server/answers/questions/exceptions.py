"""What a result says of its exceptions: how many are needed, or how much of the gain they bring."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Cause, Status
from flexlp._core.errors import listed
from flexlp._core.problem.data import ObjectiveData, ProblemData
from flexlp._core.results.result import Result
from flexlp_server.answers.options import DECISION, NOTHING_KEPT
from flexlp_server.answers.trial.explanation import seconds_to_explain
from flexlp_server.answers.trial.statement import amended
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.lp.program import OutOfTime
from flexlp_server.thresholds import PROVED_OBJECTIVE


def with_exceptions_told(trial: Trial, result: Result) -> Result:
    if trial.options.exceptions is None:
        return result
    with (run := trial.search.run).limited_to(seconds_to_explain(run)), suppress(OutOfTime):
        if result.cause is Cause.ROWS_CONFLICT:
            return _with_need(trial, result)
        if result.has_plan:
            return amended(result, run, *_gain(trial, result))
    return result


def _solved(trial: Trial, data: ProblemData, **changes: object) -> Result:
    plain = {"start": None, "resumed": NOTHING_KEPT, "efficient": False, "satisfaction_gap": 0.0}
    options = replace(trial.options, ranges=False, lines=trial.lines, **plain | changes)  # type: ignore[arg-type]
    return Trial(data, options, DECISION, replace(trial.search.effort, exact=False)).solve()


def _with_need(trial: Trial, result: Result) -> Result:
    data, theta = result._data, trial.options.theta
    counted = replace(
        data,
        objectives=(ObjectiveData(False, np.zeros(len(data.integer))),),
        tolerance_costs=None,
        bound_tolerance_costs=None,
    )
    every = len(data.lower) + len(data.integer)
    level = 1.0 if theta is None else theta
    fewest = _solved(trial, counted, exceptions=every, counts_exceptions=True, theta=level)
    if not fewest.has_plan:
        return result
    enough = "are needed" if fewest.status is Status.OPTIMAL else "are enough"
    names = _stretched(fewest)
    notice = (
        f"No plan stretches only {trial.options.exceptions} of the limits: {len(names)} {enough}, "
        f"such as {listed(names)}."
    )
    result = replace(result, cause=Cause.TOO_FEW_EXCEPTIONS, notices=(notice, *result.notices[1:]))
    return amended(result, trial.search.run)


def _stretched(result: Result) -> list[str]:
    data = result._data
    rows = np.flatnonzero((result.memberships < 1 - PROVED_OBJECTIVE) & ~data.settled_rows)
    bounds = np.flatnonzero(
        (data.bound_memberships(result.values)[0] < 1 - PROVED_OBJECTIVE) & ~data.is_frozen
    )
    return [*(data.row_names.all[i] for i in rows), *(data.variable_names.all[j] for j in bounds)]


def _gain(trial: Trial, result: Result) -> list[str]:
    """Against no tolerance at all, and against every limit stretched as far as these are."""
    if not (names := _stretched(result)):
        return []
    notice = f"The exceptions are {listed(names)}."
    if result.objective is not None:
        level = trial.options.theta or result.theta
        ends = (_solved(trial, result._data, exceptions=None, theta=t) for t in (0.0, level))
        none, every = (end.objective if end.status is Status.OPTIMAL else None for end in ends)
        if (
            none is not None
            and every is not None
            and abs(every - none) > PROVED_OBJECTIVE * abs(none)
        ):
            share = (result.objective - none) / (every - none)
            notice += (
                f" They bring {share:.0%} of the {abs(every - none):,.6g} that stretching any "
                "number of limits as far would gain."
            )
    return [notice]

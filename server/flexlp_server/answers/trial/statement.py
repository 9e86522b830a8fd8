"""From what a method found, or the reason it found nothing, back to the user's terms."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from flexlp._core.enums import Cause, Method, Status
from flexlp._core.errors import listed
from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import (
    FLOORS_NOTICE,
    OUT_OF_REACH_NOTICE,
    SENSITIVE_NOTICE,
    THETA_MIN_NOTICE,
    UNBOUNDED_NOTICE,
    Goal,
)
from flexlp._core.results.result import ObjectiveResult, PayoffRow, Result, rounded_outwards
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.proof.audit import Audit
from flexlp_server.search.region import Region
from flexlp_server.search.search import FloorsConflict, GoalOutOfReach, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import SAME_SATISFACTION

NO_OPTIMUM = (Infeasible, GoalOutOfReach, Unbounded, OutOfTime, NumericalFailure)
FAILURE_NOTICE = (
    "No solver setting gave an answer that passed the checks. "
    "Look for coefficients, bounds or tolerances of very different sizes."
)


class Statement:
    def __init__(self, search: Search, method: Method) -> None:
        self._search, self._model, self._method = search, search.model, method
        self._merit = search.record.merit
        self._goals: Sequence[Goal] = search.known_goals or ()
        self._payoff = search.payoff

    def proved(self, region: Region) -> Result:
        """Raises NumericalFailure unless the plan keeps every promise of its region."""
        search = self._search
        Audit(self._model).require_objectives(region.plan, region.reached)
        tightest = None if (z := search.tightest_z) is None else self._model.stated(0, z)
        result = self._with_plan(
            region.plan, region.level, Status.OPTIMAL, gap=search.gap, tightest_objective=tightest
        )
        assert result.satisfaction is not None
        if self._merit.is_satisfaction:
            if result.satisfaction > 1 - region.level + SAME_SATISFACTION:
                raise NumericalFailure  # the plan disproves λ*
            search.prove(result.values, 1 - result.satisfaction)
        if (rows := search.sensitive_rows(region)) is None:
            return result
        notice = SENSITIVE_NOTICE.format(listed(self._model.origin.names(rows)))
        return replace(result, sensitive=True, notices=(notice, *result.notices))

    def so_far(self, status: Status, why: str, standing: Standing, gaps: Sequence[float]) -> Result:
        """The best plan of the record. `why` says what kept it from being proved best.

        `gaps` are those of the solves that were still running.
        """
        search, goals = self._search, standing.goals
        if standing.best is None:
            return self._result(status, [why])
        self._goals, self._payoff = (
            goals.stated * goals.are_reached,
            goals.ends * self._model.needs_worst,
        )
        notices = [f"{why} {self._what_is_proved(standing)}"]
        if not goals.are_reached:
            notices.append("No goal was computed, so no satisfaction above 0 is proved.")
        elif not goals.are_proved:
            notices.append("The goal is stated from the best plans found, and may still move.")
        gap = search.gap
        if gap is not None:
            gap = max([gap, *gaps]) or (0.0 if status is Status.OPTIMAL else math.inf)
        ends = None if standing.is_merit_proved else standing.range
        return self._with_plan(
            standing.best.x, 1.0, status, notices, gap=gap, satisfaction_range=ends
        )

    def _what_is_proved(self, standing: Standing) -> str:
        name = self._merit.name + " in the first tier" * bool(self._model.tiers)
        if not standing.is_merit_proved:
            low, high = rounded_outwards(standing.range)
            return f"Its {name} is at least {low:g}, and no plan's is above {high:g}."
        step = "objective" if self._search.gap else self._search.run.step
        left = "no plan that is as satisfying has a better objective"
        if step == "efficiency" or not self._merit.objectives_next:
            left = "no row could be better satisfied for free"
        if self._model.tiers and step in ("satisfaction", "score"):
            left = "the later tiers can do no better"
        return f"No plan has a greater {name}, but it is not proved that {left}."

    def failure(self, reason: Exception) -> Result:
        if isinstance(reason, FloorsConflict):
            return self._result(Status.INFEASIBLE, [FLOORS_NOTICE], cause=Cause.FLOORS_CONFLICT)
        if isinstance(reason, GoalOutOfReach):
            return self._out_of_reach()
        if isinstance(reason, Infeasible):
            notice = (
                "The rows and bounds conflict even with every tolerance spent. "
                "`repair` finds the least change that leaves a plan."
            )
            return self._result(Status.INFEASIBLE, [notice], cause=Cause.ROWS_CONFLICT)
        if isinstance(reason, Unbounded):
            return self._result(Status.UNBOUNDED, [UNBOUNDED_NOTICE])
        return self._result(Status.NUMERICAL_FAILURE, [FAILURE_NOTICE])

    def _with_plan(
        self, x: Floats, level: float, status: Status, notices: Sequence[str] = (), **fields: Any
    ) -> Result:
        model, audit = self._model, Audit(self._model, floors=True)
        plan = audit.plan(x, level)
        grades = audit.goal_memberships(plan.values, self._goals, level)
        figures = [
            {"value": model.stated(k, model.z(k, plan.values)), "membership": grade}
            for k, grade in enumerate(grades or [None] * len(model.objectives))
        ]
        least = min([float(plan.memberships.min(initial=1.0)), *(grades or [0.0])])
        if self._merit.is_satisfaction:
            fields["satisfaction_range"] = fields.get("satisfaction_range") or (least, least)
        return self._result(status, notices, figures, satisfaction=least, _plan=plan, **fields)

    def _out_of_reach(self) -> Result:
        best, notices = [], []
        for k, sign in enumerate(self._model.signs):
            try:
                best.append(self._model.stated(k, self._search.best_value(k)))
            except Unbounded:
                best.append(-sign * math.inf)
            except NumericalFailure as failure:
                return self.failure(failure)
            except OutOfTime:
                best, notices = [], ["Time ran out before the best that is possible was found."]
                break
        if best and self._search.gap:
            notices = ["The best values were not proved, and are the best found."]
        notice = "The goals are out of reach together, even with every tolerance spent."
        if len(self._model.signs) == 1:
            notice = OUT_OF_REACH_NOTICE.format(*best) if best else "The goal is out of reach."
        figures, cause = [{"best_possible": value} for value in best], Cause.GOAL_OUT_OF_REACH
        return self._result(Status.INFEASIBLE, [notice, *notices], figures, cause=cause)

    def _result(
        self,
        status: Status,
        notices: Sequence[str],
        figures: Sequence[dict[str, Any]] = (),
        **fields: Any,
    ) -> Result:
        model, run, names = self._model, self._search.run, self._model.data.objective_names.all
        objectives, notices, theta_min = [], list(notices), self._search.theta_min
        for k, name in enumerate(names):
            aspiration, tolerance = model.objectives[k].aspiration, model.objectives[k].tolerance
            if self._goals:
                tolerance = self._goals[k].tolerance * model.units[k]
                if aspiration is None:
                    aspiration = model.stated(k, self._goals[k].aspiration)
            known = figures[k] if figures else {}
            objectives.append(
                ObjectiveResult(name, aspiration=aspiration, tolerance=tolerance, **known)
            )
        if self._goals and self._payoff and theta_min:
            notices.append(THETA_MIN_NOTICE.format(theta_min))
        if model.is_weighted and self._merit.is_satisfaction:
            others = "additive, compensatory and weighted-max-min"
            notices.append(f"{self._method} ignores weights; {others} use them.")
        if model.relaxed:
            notices.append("Integer variables were treated as continuous, as asked.")
        is_crisp = model.is_crisp and len(names) == 1 and not objectives[0].tolerance
        given = model.origin.given
        if is_crisp and not (given.has_fuzzy_numbers or given.is_soft):
            notices.append("No row or goal has a tolerance, so this is an ordinary crisp problem.")
        table = [
            PayoffRow(
                theta,
                names[first],
                tuple(model.stated(k, model.z(k, x)) for k in range(len(names))),
            )
            for theta, first, x in (self._payoff if len(names) > 1 and self._goals else ())
        ]
        return Result(
            status=status,
            method=self._method,
            objectives=tuple(objectives),
            theta_min=theta_min,
            notices=tuple(notices),
            payoff_table=tuple(table),
            engine=run.last_engine,
            solves=run.solves,
            seconds=run.seconds,
            _data=model.data,
            **fields,
        )


def without_plan(result: Result, status: Status, *notices: str) -> Result:
    return replace(
        result,
        status=status,
        satisfaction=None,
        satisfaction_range=None,
        tightest_objective=None,
        score=None,
        tiers=(),
        objectives=tuple(ObjectiveResult(o.name) for o in result.objectives),
        notices=notices,
        explanation=None,
        _plan=None,
    )


def amended(result: Result, run: Run, *notices: str, **fields: Any) -> Result:
    """`result` with what further solves added, and with their cost."""
    notices = (*result.notices, *notices)
    return replace(result, solves=run.solves, seconds=run.seconds, notices=notices, **fields)

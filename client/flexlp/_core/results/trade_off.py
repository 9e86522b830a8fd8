"""z(θ) in hand: the points of a sweep, or the exact curve."""

from __future__ import annotations

import math
import os
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from flexlp._core.enums import Cause, Method, Status
from flexlp._core.figures.later_rows import later_rows
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.goal import (
    FLOORS_NOTICE,
    OUT_OF_REACH_NOTICE,
    ROUNDED_SPAN,
    SENSITIVE_NOTICE,
    THETA_MIN_NOTICE,
    UNBOUNDED_NOTICE,
    Ends,
    Goal,
    complete_goal,
    rounding_of,
)
from flexlp._core.problem.tolerance import with_goal
from flexlp._core.problem.validation import share
from flexlp._core.results.ledger import Ledger, open_memberships
from flexlp._core.results.plan import Plan, strict, summary
from flexlp._core.results.result import ObjectiveResult, Point, Result, notices_of
from flexlp._core.results.shown import Shown
from flexlp._core.results.simulation import Simulation

_ROUNDING = 1e-12  # of θ and of z
_OFF_THE_CURVE = 1e-6  # of the span of z: more than a decision's own error
_MIXED_COPIES = (
    "A curve holds no scenarios, so a row with later variables may be better met than is stated. "
    "Solve with this goal for each scenario's plan."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TradeOff(Shown):
    """Points of z(θ), and the fuzzy decision."""

    points: tuple[Point, ...]
    decision: Result
    _data: ProblemData

    def to_dict(self) -> dict[str, Any]:
        return {"points": [p.to_dict() for p in self.points], "decision": self.decision.to_dict()}

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one line per point, with its plan where plans were sent."""
        from flexlp._views.export import point_table, write_csv

        write_csv(path, point_table(self.points, self.decision._data))

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        from flexlp._views.export import data_frame, point_table

        return data_frame(point_table(self.points, self.decision._data))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw z(θ) and the memberships that cross at the decision; returns the Figure."""
        from flexlp._views.plots import plot_trade_off

        return plot_trade_off(self, path)

    def __repr__(self) -> str:
        return summary("TradeOff", points=len(self.points), decision=self.decision)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(TradeOff):
    """θ_min and every breakpoint of z(θ). There are points only if the status is optimal."""

    status: Status
    _is_coarse: bool = False
    """An error bound may have left breakpoints out."""
    _ends_without_floors: tuple[float, ...] = ()
    """Where rows have floors: z(θ_min) and z(1) without them, which automatic goals go by."""

    @property
    def theta_min(self) -> float | None:
        return self.points[0].theta if self.points else self.decision.theta_min

    @lazy
    def _known(self) -> tuple[Point, ...]:
        """The points, and the decision if it is off their mix, since it is always exact."""
        points, theta, z = self.points, self.decision.theta, self.decision.objective
        if theta is None or z is None or not points:
            return points
        after = bisect_right(points, theta, key=lambda point: point.theta)
        if not 0 < after < len(points) or theta == points[after - 1].theta:
            return points
        left, right = points[after - 1 : after + 1]
        zs = [cast(float, point.objective) for point in points]
        gain = z - float(np.interp(theta, [left.theta, right.theta], zs[after - 1 : after + 1]))
        noise = _OFF_THE_CURVE * abs(zs[-1] - zs[0]) + ROUNDED_SPAN * abs(z)
        gain = gain if self._data.objectives[0].maximize else -gain
        if (abs(gain) if self._is_coarse else gain) <= noise:
            return points
        before = replace(left, slope=(z - zs[after - 1]) / (theta - left.theta))
        slope, plan = (zs[after] - z) / (right.theta - theta), left._plan and self.decision._plan
        decided = replace(left, theta=theta, objective=z, slope=slope, _plan=plan)
        return (*points[: after - 1], before, decided, *points[after:])

    def at(self, theta: float) -> Point:
        """The point at any theta, by mixing its neighbours' plans.

        A row with later variables then has at least the membership that is stated.
        """
        theta = share(theta, "theta")
        data, least = self.decision._data, self.theta_min
        # θ_min carries rounding, so a theta typed as its exact value must count as feasible.
        if least is not None and theta < least - _ROUNDING:
            return Point(theta=theta, status=Status.INFEASIBLE, _data=data)
        if not self.points:
            return Point(theta=theta, status=self.status, _data=data)
        after = max(bisect_right(self._known, theta, key=lambda point: point.theta), 1)
        left = self._known[after - 1]
        if theta <= left.theta or after == len(self._known):
            return replace(left, theta=theta)
        right = self._known[after]
        weight = (theta - left.theta) / (right.theta - left.theta)

        def mix(first: Any, second: Any) -> Any:
            return first + weight * (second - first)

        point = replace(left, theta=theta, objective=mix(left.objective, right.objective))
        if not left._plan:
            return point
        values, activities = mix(left.values, right.values), mix(left.activities, right.activities)
        if reading := self.decision._reading:
            plan = reading.assess(values)[0]
        else:
            plan = Plan(values, activities, *data.row_memberships(activities))
        if (settled := data.settled_rows).any():  # a hard one may be broken
            plan = replace(plan, memberships=np.where(settled, left.memberships, plan.memberships))
        if data.later is not None:
            plan = _with_copies_mixed(data, plan, left._plan, right._require_plan(), weight)
        point = replace(point, _plan=plan)
        if not (self._is_coarse and self._paid(point) is not None):
            return point
        # Across a bend that was left out, the mix may pay less than its neighbours do on average.
        saved = mix(self._paid(left), self._paid(right)) - cast(float, self._paid(point))
        sign = 1 if data.objectives[0].maximize else -1
        return replace(point, objective=point.objective + sign * saved)

    def _paid(self, point: Point) -> float | None:
        paid = (
            Ledger.of(self._data, point._plan, self.decision._reading).paid if point._plan else None
        )
        return None if paid is None else float(paid.sum())

    def decide(
        self, *, aspiration: float | None = None, tolerance: float | str | None = None
    ) -> Result:
        """The fuzzy decision for another goal, with no further solve. No goal is Werners' rule."""
        reading, (given,) = self.decision._reading, self._data.objectives
        objective = with_goal(
            reading.linear(given) if reading else given, aspiration, tolerance, "goal"
        )
        name, sign = self._data.objective_names.all[0], -1.0 if objective.maximize else 1.0
        result = Result(
            status=self.status,
            method=Method.IMPROVED,
            objectives=(ObjectiveResult(name),),
            theta_min=self.theta_min,
            engine=self.decision.engine,
            measure=self.decision.measure,
            confidence=self.decision.confidence,
            budget=self.decision.budget,
            _data=self._data,
        )
        if self.status is Status.UNBOUNDED:
            return replace(result, notices=(UNBOUNDED_NOTICE,))
        if not (self.points or self._ends_without_floors):
            return replace(result, cause=self.decision.cause, notices=self.decision.notices)
        constant = objective.constant
        is_budgeted = reading and reading.is_budgeted(given)
        is_linear = not (given.has_fuzzy_costs or is_budgeted or self._data.has_tolerance_costs)
        has_later = self._data.later is not None

        def z(point: Point) -> float:
            """From the plan where there is one, since a large constant costs z digits."""
            if point.has_plan and is_linear and not has_later:
                return sign * float(objective.coefficients @ point.values)
            return sign * (cast(float, point.objective) - constant)

        def rounding(point: Point) -> float:
            if point.has_plan:
                return rounding_of(objective.coefficients, point.values)
            return ROUNDED_SPAN * abs(z(point)) + math.ulp(constant)

        zs, ends = list(map(z, self._known)), self.points[:1] + self.points[-1:]
        noise = max(map(rounding, ends), default=0.0)
        if self._ends_without_floors:
            worst, best = self._ends_without_floors
            span = Ends(sign * (best - constant), sign * (worst - constant), noise)
        else:
            span, best = Ends(zs[-1], zs[0], noise), cast(float, ends[1].objective)
        goal = complete_goal(objective, lambda: span.best, lambda: span)
        stated = best if objective.aspiration is None else objective.aspiration
        used = ObjectiveResult(name, aspiration=stated, tolerance=goal.tolerance)
        theta = _crossing([point.theta for point in self._known], zs, goal) if zs else None
        reach = goal.straight.limit(1) + goal.forgives(rounding_along([span.best, span.worst]))
        if theta is None and span.best <= reach:
            return replace(
                result,
                status=Status.INFEASIBLE,
                cause=Cause.FLOORS_CONFLICT,
                objectives=(used,),
                notices=(FLOORS_NOTICE,),
            )
        if theta is None:
            return replace(
                result,
                status=Status.INFEASIBLE,
                cause=Cause.GOAL_OUT_OF_REACH,
                objectives=(replace(used, best_possible=best),),
                notices=(OUT_OF_REACH_NOTICE.format(best),),
            )
        point = self.at(theta)
        membership = goal.membership(z(point))
        rows, paid = 1.0 - theta, self._paid(point)
        if point._plan:
            rows = open_memberships(self._data, point._plan).min(initial=1.0).item()
        if reading and point.has_plan and not has_later:
            corners = reading.objective_corners(given, point.values)
            used = replace(used, corners=tuple(corner + sign * (paid or 0.0) for corner in corners))
        extended = aspiration is None and tolerance is None and self.theta_min
        doubts = [n for n in self.decision.notices if n.startswith(SENSITIVE_NOTICE[:20])]
        doubts += [_MIXED_COPIES] * (has_later and point.has_plan)
        return replace(
            result,
            satisfaction=(least := min(membership, rows)),
            satisfaction_range=(least, least),
            objectives=(replace(used, value=point.objective, membership=membership),),
            notices=(*doubts, *[THETA_MIN_NOTICE.format(self.theta_min or 0)] * bool(extended)),
            sensitive=self.decision.sensitive,
            tolerance_cost=paid,
            _plan=point._plan,
        )

    def to_dict(self) -> dict[str, Any]:
        return {"status": strict(self.status), "theta_min": self.theta_min, **super().to_dict()}

    def __repr__(self) -> str:
        return summary(
            "Curve", status=self.status, theta_min=self.theta_min, points=len(self.points)
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConfidenceTradeOff(Shown):
    """The price of caution: a method's result at each confidence."""

    results: tuple[Result, ...]
    simulations: tuple[Simulation | None, ...] = ()
    """From `Problem.simulate`: one for each result, or None where that has no plan."""

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"results": [result.to_dict() for result in self.results]}
        if self.simulations:
            document["simulations"] = [each and each.to_dict() for each in self.simulations]
        return document

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one line per confidence."""
        from flexlp._views.export import confidence_table, write_csv

        write_csv(path, confidence_table(self))

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        from flexlp._views.export import confidence_table, data_frame

        return data_frame(confidence_table(self))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw each z, its corners and any reliability against confidence; returns the Figure."""
        from flexlp._views.caution_plots import plot_confidences

        return plot_confidences(self, path)

    @property
    def _notices(self) -> list[str]:
        simulated = (notice for each in self.simulations if each for notice in each.notices)
        return [*notices_of(self.results), *dict.fromkeys(simulated)]

    def __repr__(self) -> str:
        simulated = sum(map(bool, self.simulations)) or None
        return summary("ConfidenceTradeOff", results=len(self.results), simulations=simulated)


def _with_copies_mixed(
    data: ProblemData, plan: Plan, left: Plan, right: Plan, weight: float
) -> Plan:
    """No copy of a row uses more of its tolerance than the mix of the two worst ones."""
    shapes, is_copied = data.row_preferences.shapes, later_rows(data)

    def mix(first: Any, second: Any, otherwise: Any) -> Any:
        return np.where(is_copied, first + weight * (second - first), otherwise)

    shares = mix(shapes.shares(1 - left.memberships), shapes.shares(1 - right.memberships), 0.0)
    confidences = plan.confidences
    if len(confidences):
        least = np.minimum(left.confidences, right.confidences)
        confidences = np.where(is_copied, least, confidences)
    return Plan(
        plan.values,
        mix(left.activities, right.activities, plan.activities),
        np.where(is_copied, 1 - shapes.levels(shares), plan.memberships),
        mix(left.tolerance_used, right.tolerance_used, plan.tolerance_used),
        confidences,
    )


def rounding_along(zs: list[float]) -> float:
    """Of a curve's z, which is given without its constant."""
    return _ROUNDING * max(abs(zs[0]), abs(zs[-1]))


def _crossing(thetas: list[float], zs: list[float], goal: Goal) -> float | None:
    """The least theta at which the falling z meets the goal's rising limit."""
    forgiven = goal.forgives(rounding_along(zs))
    if bends := [theta for theta in goal.bends if thetas[0] < theta < thetas[-1]]:
        merged = np.union1d(thetas, bends)
        thetas, zs = merged.tolist(), np.interp(merged, thetas, zs).tolist()
    misses = [z - goal.limit(theta) for theta, z in zip(thetas, zs, strict=True)]
    for i, miss in enumerate(misses):
        if miss <= forgiven:
            if i == 0 or miss >= 0:
                return thetas[i]
            return thetas[i] + (thetas[i] - thetas[i - 1]) * miss / (misses[i - 1] - miss)
    return None

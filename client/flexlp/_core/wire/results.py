"""Results and points to and from their messages."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.plan import Plan, UndirectedPlan
from flexlp._core.results.result import (
    FrontPoint,
    ObjectiveRange,
    ObjectiveResult,
    PayoffRow,
    Point,
    Result,
)
from flexlp._core.results.scenario import ScenarioResult
from flexlp._core.wire.enums import CAUSE, ENGINE, MEASURE, METHOD, STATUS
from flexlp._core.wire.explanation import read_explanation, write_explanation
from flexlp._core.wire.packed import DOUBLE, INDEX, Unpacker, pack
from flexlp.v1 import result_pb2 as pb

_DIRECTIONS = {"prices": "price_directions", "variable_prices": "variable_price_directions"}
_NUMBERS = {field.name: field.number for field in pb.Plan.DESCRIPTOR.fields}
_PLAN_FIELDS = [name for name in _NUMBERS if name not in _DIRECTIONS.values()]
_OBJECTIVE_FIELDS = ("value", "membership", "aspiration", "tolerance", "best_possible")


def optional(message: Any, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None


def _write_figures(source: Any, message: Any, fields: tuple[str, ...]) -> None:
    for field in fields:
        value = getattr(source, field)
        if value is not None:
            setattr(message, field, value)


def _write_plan(plan: Plan | None, message: pb.Plan) -> None:
    if plan is None:
        return
    fields: list[tuple[int, Any, Any]] = []
    for name in _PLAN_FIELDS:
        array = getattr(plan, name)
        if name in _DIRECTIONS and len(array):
            fields.append((_NUMBERS[_DIRECTIONS[name]], np.sign(array), INDEX))
            array = np.abs(array)
        if len(array):
            fields.append((_NUMBERS[name], array, DOUBLE))
    message.MergeFromString(pack(*fields))


def _read_plan(owner: pb.Result | pb.Point | pb.ScenarioResult) -> Plan | None:
    if not owner.HasField("plan"):
        return None
    unpacker = Unpacker(owner.plan)
    arrays = {name: unpacker.array(name) for name in _PLAN_FIELDS}
    if len(arrays["variable_prices"]):
        if not owner.plan.variable_price_directions:
            return UndirectedPlan(**arrays)
        for name, directions in _DIRECTIONS.items():
            arrays[name] *= unpacker.array(directions, INDEX)
    return Plan(**arrays)


def write_point(point: Point, message: pb.Point) -> None:
    message.status = STATUS.number[point.status]
    _write_figures(point, message, ("theta", "objective", "slope", "gap"))
    _write_plan(point._plan, message.plan)
    if isinstance(point, FrontPoint):
        message.objectives.extend(point.objectives)


def read_point(message: pb.Point, data: ProblemData) -> Point:
    pair: Any = tuple(message.objectives)
    return (partial(FrontPoint, objectives=pair) if pair else Point)(
        theta=message.theta,
        status=STATUS.member(message.status),
        objective=optional(message, "objective"),
        slope=optional(message, "slope"),
        gap=optional(message, "gap"),
        _data=data,
        _plan=_read_plan(message),
    )


def write_result(result: Result, message: pb.Result) -> None:
    message.status = STATUS.number[result.status]
    message.method = METHOD.number[result.method]
    message.engine = ENGINE.number[result.engine]
    if result.measure:
        message.measure = MEASURE.number[result.measure]
    if result.cause:
        message.cause = CAUSE.number[result.cause]
    _write_figures(
        result,
        message,
        (
            "satisfaction",
            "theta_min",
            "gap",
            "solves",
            "seconds",
            "sensitive",
            "confidence",
            "score",
            "tightest_objective",
            "budget",
            "reliability",
            "reliability_error",
            "tolerance_cost",
            "distance",
        ),
    )
    _write_plan(result._plan, message.plan)
    message.satisfaction_range.extend(result.satisfaction_range or ())
    message.notices.extend(result.notices)
    if result.tiers:
        message.tiers.extend(result.tiers)
    for objective in result.objectives:
        entry = message.objectives.add()
        _write_figures(objective, entry, _OBJECTIVE_FIELDS)
        if objective.corners:
            entry.corners.extend(objective.corners)
        if objective.range:
            entry.range_worst, entry.range_best = objective.range
    for scenario in result.scenarios:
        own = message.scenarios.add(
            probability=scenario.probability, objectives=scenario.objectives
        )
        _write_plan(scenario._plan, own.plan)
    for row in result.payoff_table:
        first = result._data.objective_names.index(row.objective)
        message.payoff_table.add(theta=row.theta, objective=first, values=row.values)
    if result.explanation:
        write_explanation(result.explanation, result._data, message.explanation)


def read_result(message: pb.Result, data: ProblemData, notices: tuple[str, ...] = ()) -> Result:
    names, explanation = data.objective_names.all, optional(message, "explanation")
    return Result(
        status=STATUS.member(message.status),
        method=METHOD.member(message.method),
        satisfaction=optional(message, "satisfaction"),
        objectives=tuple(map(_read_objective, names, message.objectives)),
        cause=CAUSE.member(message.cause) if message.cause else None,
        theta_min=optional(message, "theta_min"),
        notices=(*notices, *message.notices[:]),
        payoff_table=tuple(
            PayoffRow(row.theta, names[row.objective], tuple(row.values))
            for row in message.payoff_table[:]
        ),
        gap=optional(message, "gap"),
        explanation=None if explanation is None else read_explanation(explanation, data),
        engine=ENGINE.member(message.engine),
        solves=message.solves,
        seconds=message.seconds,
        sensitive=message.sensitive,
        measure=MEASURE.member(message.measure) if message.measure else None,
        confidence=optional(message, "confidence"),
        score=optional(message, "score"),
        tightest_objective=optional(message, "tightest_objective"),
        satisfaction_range=read_range(message),
        tiers=tuple(message.tiers[:]),
        budget=optional(message, "budget"),
        reliability=optional(message, "reliability"),
        reliability_error=optional(message, "reliability_error"),
        tolerance_cost=optional(message, "tolerance_cost"),
        distance=optional(message, "distance"),
        scenarios=tuple(_read_scenario(each, data) for each in message.scenarios),
        request_id=message.request_id or None,
        server_version=message.server_version or None,
        _data=data,
        _plan=_read_plan(message),
    )


def _read_scenario(message: pb.ScenarioResult, data: ProblemData) -> ScenarioResult:
    return ScenarioResult(
        status=Status.OPTIMAL,
        probability=message.probability,
        objectives=tuple(message.objectives),
        _data=data,
        _plan=_read_plan(message),
    )


def read_range(message: Any) -> tuple[float, float] | None:
    ends = message.satisfaction_range
    return (ends[0], ends[1]) if ends else None


def _read_objective(name: str, message: pb.ObjectiveResult) -> ObjectiveResult:
    ranged = message.HasField("range_best")
    return ObjectiveResult(
        name,
        **{field: optional(message, field) for field in _OBJECTIVE_FIELDS},
        range=ObjectiveRange(message.range_worst, message.range_best) if ranged else None,
        corners=tuple(message.corners) or None,
    )

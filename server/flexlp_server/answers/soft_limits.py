"""From the rows that soft bounds and capacities stand for, back to the user's own limits."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import Bottleneck, BoundBottleneck, Explanation, Limit
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Point, Result


def point_in_own_limits(point: Point, data: ProblemData) -> Point:
    if not data.has_soft_limits:
        return point
    return replace(point, _data=data, _plan=point._plan and _plan(point._plan, data))


def in_own_limits(result: Result, data: ProblemData) -> Result:
    if not data.has_soft_limits:
        return result
    if explanation := result.explanation:
        first = len(data.lower) + len(data.capacities)
        soft = (data.variable_names.all[j] for j in np.flatnonzero(data.soft_bounds).tolist())
        variables = dict(zip(result._data.row_names.all[first:], soft, strict=True))
        explanation = _explanation(explanation, variables)
    plan = result._plan and _plan(result._plan, data)
    return replace(result, explanation=explanation, _data=data, _plan=plan)


def _plan(plan: Plan, data: ProblemData) -> Plan:
    count, twins = len(data.lower), list(data.capacities)
    own = {key: values[:count] for key, values in vars(plan).items()}
    own |= {"values": plan.values, "variable_prices": plan.variable_prices}
    if len(plan.variable_prices):
        own["prices"], own["variable_prices"] = own["prices"].copy(), plan.variable_prices.copy()
        own["prices"][twins] += plan.prices[count : count + len(twins)]
        own["variable_prices"][data.soft_bounds] += plan.prices[count + len(twins) :]
    return Plan(**own)


def _explanation(explanation: Explanation, variables: dict[str, str]) -> Explanation:
    """`variables` has each soft bound's, by the name of its row."""

    def own(b: Bottleneck) -> Bottleneck:
        if b.name not in variables:
            return b
        return BoundBottleneck(variables[b.name], b.side, b.gain, b.loss, b.exact)

    families = []
    for family in explanation.families:
        members = tuple(map(own, family.members))
        name = family.name.partition(bound_name(""))[2] if members[0].of_variable else family.name
        families.append(replace(family, name=name, members=members))
    if conflict := explanation.conflict:
        bounds = [Limit(variables[x.name], x.side) for x in conflict.rows if x.name in variables]
        conflict = replace(
            conflict,
            rows=tuple(dict.fromkeys(x for x in conflict.rows if x.name not in variables)),
            bounds=tuple(dict.fromkeys([*conflict.bounds, *bounds])),
        )
    bottlenecks = tuple(map(own, explanation.bottlenecks))
    return replace(
        explanation, bottlenecks=bottlenecks, families=tuple(families), conflict=conflict
    )

"""What does not go with what: the one table, for the server and the command alike."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.enums import MAX_MIN, Engine, Method
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.trapezoids import EXPECTED


class Call(StrEnum):
    SOLVE = "a solve"
    SWEEP = "a sweep"
    CURVE = "an exact curve"
    FRONT = "a front"
    CONFIDENCE_SWEEP = "a confidence sweep"
    REPAIR = "a repair"


class Refusal(NamedTuple):
    place: str
    these: tuple[str, ...]
    """Calls, methods or features. Any of them..."""
    with_those: tuple[str, ...]
    """...does not go with any of these."""
    instead: str


_INTEGERS, _TIERS, _MAX_MIN = "integer variables", "priorities", "max-min"
_NO_OBJECTIVE = "a problem without an objective"
_NOT_A_SOLVE = tuple(call for call in Call if call is not Call.SOLVE)
_BOTH_GIVEN = "both a confidence and a budget"
_NOT_ONE, _NOT_TWO = "several objectives, or none", "more or fewer than two objectives"
_OPEN_GOALS = "several objectives that lack an aspiration"
_LATER, _NO_LATER = "a later variable", "a problem without later variables"
_OWN_SOFT_BOUND, _RANKING = "a soft bound of its own", "a ranking other than expected"
_BY_WEIGHTS = (Method.COMPENSATORY, Method.WEIGHTED_MAX_MIN)

_HAS: dict[str, Callable[[ProblemData, Mapping[str, Any]], object]] = {
    _INTEGERS: lambda data, options: has_integers(data, options.get("relax_integers")),
    _TIERS: lambda data, _: data.has_tiers,
    _MAX_MIN: lambda _, options: options.get("confidence") == MAX_MIN,
    _BOTH_GIVEN: lambda _, options: None not in (options.get("confidence"), options.get("budget")),
    _NOT_ONE: lambda data, _: len(data.objectives) != 1,
    _NOT_TWO: lambda data, _: len(data.objectives) != 2,
    _OPEN_GOALS: lambda data, _: (
        len(data.objectives) > 1 and any(o.aspiration is None for o in data.objectives)
    ),
    "confidence": lambda _, options: options.get("confidence") is not None,
    "exceptions": lambda _, options: options.get("exceptions"),
    "near": lambda _, options: options.get("earlier") is not None,
    "ranges": lambda _, options: options.get("ranges"),
    "theta": lambda _, options: options.get("theta") is not None,
    _NO_OBJECTIVE: lambda data, _: not data.objectives,
    "tolerance costs": lambda data, _: data.has_tolerance_costs,
    _LATER: lambda data, _: data.later is not None,
    _NO_LATER: lambda data, _: data.later is None,
    _OWN_SOFT_BOUND: lambda data, _: (data.soft_bounds & data.waits).any(),
    _RANKING: lambda data, _: any(o.ranking != EXPECTED for o in data.objectives),
    "worst_share": lambda data, _: any(o.worst_share is not None for o in data.objectives),
    "glop": lambda _, options: options.get("engine") == Engine.GLOP,
    "reliability": lambda _, options: options.get("reliability"),
    "satisfaction_gap": lambda _, options: options.get("satisfaction_gap"),
}

REFUSALS = (
    Refusal(
        "options.reliability",
        ("reliability",),
        _NOT_A_SOLVE,
        "solve for it, and pass on the result's measure, confidence and budget",
    ),
    Refusal(
        "options.reliability",
        ("reliability",),
        (_MAX_MIN, _BOTH_GIVEN),
        "leave it one of them to choose",
    ),
    Refusal("options.confidence", ("confidence",), (Call.CONFIDENCE_SWEEP,), "give levels"),
    Refusal(
        "options.confidence",
        (_MAX_MIN,),
        (Call.FRONT, Call.REPAIR, Method.ADDITIVE, *_BY_WEIGHTS, _TIERS, _OPEN_GOALS),
        "give a number",
    ),
    Refusal("objectives", (Call.SWEEP, Call.CURVE), (_NOT_ONE,), "keep one objective"),
    Refusal("objectives", (Call.FRONT,), (_NOT_TWO,), "keep two objectives"),
    Refusal("method", _BY_WEIGHTS, (_TIERS,), "choose improved, two-phase, leximin or additive"),
    Refusal("options.satisfaction_gap", ("satisfaction_gap",), (Call.FRONT,), "give gap"),
    Refusal(
        "variables.integer", (Call.CURVE,), (_INTEGERS,), "sweep a grid, or set relax_integers"
    ),
    Refusal(
        "options.engine", ("glop",), (_INTEGERS,), "choose auto or highs, or set relax_integers"
    ),
    Refusal("options", ("theta", "near", "ranges"), _NOT_A_SOLVE, "ask for a solve"),
    Refusal(
        "options.theta",
        ("theta",),
        (*(method for method in Method if method is not Method.IMPROVED), _MAX_MIN),
        "leave one of them out",
    ),
    Refusal(
        "options.near", ("near",), ("reliability",), "solve for it first, and pass on its setting"
    ),
    Refusal("options.ranges", ("ranges",), ("near",), "ask for them in a solve of their own"),
    Refusal(
        "options.exceptions",
        ("exceptions",),
        (Call.CURVE, Call.REPAIR, "glop"),
        "use a solve, a sweep or a front, on auto or highs",
    ),
    Refusal("objectives", ("tolerance costs", "ranges"), (_NO_OBJECTIVE,), "add an objective"),
    Refusal(
        "options.reliability",
        ("reliability",),
        (_LATER,),
        "solve over more scenarios, and simulate the plan",
    ),
    Refusal("options.ranges", ("ranges",), (_LATER,), "try other values with what_if"),
    Refusal("variables.later", (_LATER,), (_OWN_SOFT_BOUND,), "state the bound as a row"),
    Refusal("objectives", (_LATER,), (_RANKING,), "give worst_share"),
    Refusal(
        "objectives",
        ("worst_share",),
        (_NO_LATER,),
        "make a variable later, or give the ranking fractile",
    ),
)


def has_integers(data: ProblemData, are_relaxed: object) -> bool:
    free = data.integer if data.frozen is None else data.integer & ~data.is_frozen
    return not are_relaxed and bool(np.count_nonzero(free))


def refusal(call: Call, method: str, data: ProblemData, options: Mapping[str, Any]) -> str | None:
    """The message of the first that applies."""

    def first(features: tuple[str, ...]) -> str | None:
        for each in features:
            if _HAS[each](data, options) if each in _HAS else each in (call, method):
                return each
        return None

    for place, these, with_those, instead in REFUSALS:
        if (this := first(these)) and (that := first(with_those)):
            return f"{place}: {this} does not go with {that}; {instead}"
    return None

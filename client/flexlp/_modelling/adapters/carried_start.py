"""The start that a model carries, treated as its own library would."""

from __future__ import annotations

from typing import Any

from flexlp._core.problem.data import INFINITE
from flexlp._modelling.adapters import adapter_for, library_of
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import StatedPlan, position_of

_START_UNASKED = ("ortools", "highspy", "gurobipy")
_START_IF_ASKED = ("pulp", "pyomo")
_NOT_USED = (
    "The model's variables hold values. As in its own library, they are a start only if you ask: "
    "pass start=model."
)


def plan_held_by(model: Any) -> StatedPlan:
    held = adapter_for(model).held_values(model)
    plan = StatedPlan((key, float(v)) for key, v in held if v is not None and abs(v) < INFINITE)
    plan.is_a_models = True
    return plan


def carried_start(model: Any, builder: Builder) -> StatedPlan | None:
    """Only a search among integers has any use for one. One that is not taken gets a notice."""
    data, library = builder.data(), library_of(model)
    if not data.integer.any() or library not in (*_START_UNASKED, *_START_IF_ASKED):
        return None
    plan = plan_held_by(model)
    if library in _START_UNASKED:
        return plan or None
    # Zeros alone are how many models declare their variables.
    places = (position_of(key, data.variable_names) for key, value in plan.items() if value)
    is_open = data.integer & (data.variable_lower < data.variable_upper)
    if any(j is not None and is_open[j] for j in places):
        builder.notices += (_NOT_USED,)
    return None

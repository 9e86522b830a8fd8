"""Fixing variables at the values of an earlier plan."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.problem.data import Floats, Names, ProblemData
from flexlp._core.problem.variable_attributes import with_frozen
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.scenario import ScenarioResult
from flexlp._modelling.families.family import Family
from flexlp._modelling.families.matching import is_labelled
from flexlp._modelling.selection import select
from flexlp._modelling.stated_plan import StatedPlan


def by_variable(plan: Any, names: Names) -> Any:
    """A Series that is named for a family, as `result[make]` is, has its members' labels."""
    if is_labelled(plan) and plan.ndim == 1 and isinstance(plan.name, str):
        members = Family.of_index(plan.index, "freeze").names(plan.name)
        if not names.positions.keys().isdisjoint(members):
            return dict(zip(members, plan, strict=True))
    return plan


def has_means(plan: Any) -> bool:
    """Whether it is a result, or may be a saved one, which has only a later variable's mean."""
    return isinstance(plan, (WithPlan, StatedPlan)) and not isinstance(plan, ScenarioResult)


def frozen_at(data: ProblemData, values: Floats | None, pattern: str | None) -> ProblemData:
    """`values` has NaN where the plan gives none. None frees the variables again."""
    names = data.variable_names
    chosen = np.arange(names.count) if pattern is None else select(names, pattern)
    if values is not None:
        is_missing = np.isnan(values[chosen])
        if pattern is None and is_missing.all():
            raise InvalidInputError("freeze: the plan has no value for any variable")
        if pattern is not None and is_missing.any():
            missing = listed([names.all[j] for j in chosen[is_missing].tolist()])
            raise InvalidInputError(f"freeze: the plan has no value for {missing}")
        chosen = chosen[~is_missing]
    frozen = np.full(names.count, np.nan) if data.frozen is None else data.frozen.copy()
    frozen[chosen] = np.nan if values is None else values[chosen]
    return with_frozen(data, frozen)

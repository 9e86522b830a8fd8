"""What a row may have beside its sides and tolerances, each declared once.

The builder, the setters, sheets, files, the printed algebra and the wire all go by this list.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, ObjectiveData, ProblemData
from flexlp._core.problem.preferences import STRAIGHT, Preference, Preferences, Shapes
from flexlp._core.problem.shapes import stated_shape
from flexlp._core.problem.tolerance import stated_tolerance
from flexlp._core.problem.validation import number, real, share

Values = NDArray[Any]
"""Of one attribute, for each of several rows."""
_LAST_PRIORITY = 2**31 - 1


@dataclass(frozen=True, eq=False)
class RowAttribute:
    name: str
    """The keyword of `constrain`, the key in a file, and the title in a sheet."""
    plural: str
    """The field of `ProblemData` and of the proto."""
    default: Any
    """What is stored for a row without it. The other values have its type."""
    check: Callable[[Any, str], Any]
    """From a value and its place. It must allow all numbers, or whole numbers, of one interval."""
    _: KW_ONLY
    version: int
    """Of the first problem file that holds it."""
    optional: bool = True
    """None takes it away, and the field is None while no row has it."""
    of_goals: bool = False
    needs_tolerance: bool = False
    is_share: bool = False
    """A sheet may give it in percent."""
    in_sheets: bool = True
    is_common_word: bool = False
    """A sheet's title with a remark, such as `budget (EUR)`, is then about something else."""

    @property
    def in_arrays(self) -> str:
        """The keyword of `from_arrays`, where all that is about tolerances is in the singular."""
        return self.name if "tolerance" in self.name else self.plural

    def checked(self, value: Any, place: str) -> Any:
        """`place` is the row's or the goal's."""
        if value is None and self.optional:
            return self.default
        return self.check(value, f"{place}: {self.name}")

    def require_all(self, values: Values, given: Bools, place_of: Callable[[int], str]) -> None:
        """`check` for many numbers. If the extremes and the first fraction pass, so do all."""
        if len(own := values[given]):
            for k in (own.argmin(), own.argmax(), (own != own.round()).argmax()):
                try:
                    self.check(own[k].item(), "")
                except InvalidInputError as fault:
                    place = place_of(int(np.flatnonzero(given)[k]))
                    raise InvalidInputError(f"{place}{fault}") from None

    def refuse_on_crisp(self, value: Any, place: str) -> None:
        """If the value needs a tolerance, which the part at this place lacks."""
        if self.needs_tolerance and value != self.default:
            raise InvalidInputError(
                f"{place}: has a {self.name} but no tolerance for it to apply to; "
                f"it needs a tolerance above 0, or else no {self.name}"
            )

    def array(self, values: Iterable[Any]) -> Values:
        return np.fromiter(values, type(self.default))

    def differ(self, values: Values) -> Bools:
        """From the default, which may be NaN."""
        if self.default != self.default:
            return ~np.isnan(values)
        return values.astype(bool) if values.dtype == object else values != self.default

    def stored(self, data: ProblemData) -> Values | None:
        return getattr(data, self.plural)  # type: ignore[no-any-return]

    def values(self, data: ProblemData) -> Values:
        """A copy, for every row."""
        own = self.stored(data)
        return self.array([self.default]).repeat(len(data.lower)) if own is None else own.copy()

    def is_used(self, data: ProblemData) -> bool:
        """By any row."""
        return (own := self.stored(data)) is not None and bool(np.count_nonzero(self.differ(own)))

    def put(self, data: ProblemData, values: Values) -> ProblemData:
        is_needed = not self.optional or np.count_nonzero(self.differ(values))
        changed: dict[str, Any] = {self.plural: values if is_needed else None}
        return replace(data, **changed)

    def of_goal(self, objective: ObjectiveData) -> Any:
        return getattr(objective, self.name)

    def put_on_goal(self, objective: ObjectiveData, value: Any) -> ObjectiveData:
        return replace(objective, **{self.name: value})


class _OfPreferences(RowAttribute):
    """Kept in `Preferences` for the rows, and in a `Preference` for a goal."""

    def stored(self, data: ProblemData) -> Values | None:
        return getattr(data.preferences, self.plural) if data.preferences else None

    def put(self, data: ProblemData, values: Any) -> ProblemData:
        changed = replace(data.row_preferences, **{self.plural: values})
        return replace(data, preferences=changed.or_none())

    def of_goal(self, objective: ObjectiveData) -> Any:
        return getattr(objective.preference, self.name)

    def put_on_goal(self, objective: ObjectiveData, value: Any) -> ObjectiveData:
        return replace(objective, preference=objective.preference._replace(**{self.name: value}))


class _Shape(_OfPreferences):
    def stored(self, data: ProblemData) -> Values | None:
        given = data.preferences
        return self.array(given.shapes.kinds)[given.shapes.numbers] if given else None

    def put(self, data: ProblemData, values: Values | Shapes) -> ProblemData:
        return super().put(data, values if isinstance(values, Shapes) else Shapes.of(values))


def _priority(value: Any, place: str) -> int:
    """A whole float will do, as a column with gaps holds them."""
    given = real(value, place)
    if not (1 <= given <= _LAST_PRIORITY and given.is_integer()):
        raise InvalidInputError(f"{place}: must be a whole number of at least 1, got {given:g}")
    return int(given)


def _floor(value: Any, place: str) -> float:
    if not 0 <= (floor := real(value, place)) <= 1:
        raise InvalidInputError(f"{place}: must be a membership from 0 to 1, got {floor:g}")
    return floor + 0.0


_amount, _share = partial(number, negative=False), partial(share, what="it")
_preference = partial(_OfPreferences, version=3, of_goals=True)
_reading = partial(RowAttribute, default=math.nan, is_common_word=True)

ROW_ATTRIBUTES = (
    WEIGHT := RowAttribute(
        "weight", "weights", 1.0, _amount, version=1, optional=False, of_goals=True, in_sheets=False
    ),
    PRIORITY := _preference("priority", "priorities", 0, _priority),
    FLOOR := _preference("floor", "floors", 0.0, _floor, needs_tolerance=True, is_share=True),
    SHAPE := _Shape(
        "shape", "shapes", STRAIGHT, stated_shape, version=3, of_goals=True, needs_tolerance=True
    ),
    CONFIDENCE := _reading("confidence", "confidences", check=_share, version=2, is_share=True),
    BUDGET := _reading("budget", "budgets", check=_amount, version=3),
    TOLERANCE_COST := RowAttribute(
        "tolerance_cost", "tolerance_costs", 0.0, _amount, version=4, needs_tolerance=True
    ),
)
BY_NAME = {attribute.name: attribute for attribute in ROW_ATTRIBUTES}
PREFERENCES = tuple(BY_NAME[name] for name in Preference._fields)
_NEED_TOLERANCE = tuple(attribute for attribute in ROW_ATTRIBUTES if attribute.needs_tolerance)


def with_rows_added(data: ProblemData, count: int) -> dict[str, Any]:
    """The fields that hold attributes, for so many more rows that have none."""
    fields: dict[str, Any] = {
        attribute.plural: np.concatenate([own, np.full(count, attribute.default)])
        for attribute in ROW_ATTRIBUTES
        if attribute not in PREFERENCES and (own := attribute.stored(data)) is not None
    }
    if data.preferences:
        fields["preferences"] = data.preferences.followed_by(Preferences.none(count))
    return fields


def said_of_rows(data: ProblemData, count: int) -> list[dict[str, Any]]:
    """The tolerances and attributes that each of the first rows has, by keyword."""
    arrays = (data.lower, data.upper, data.lower_tolerance, data.upper_tolerance)
    rows, capacities = list[dict[str, Any]](), set(data.capacities)
    for lower, upper, below, above in zip(*(a[:count].tolist() for a in arrays), strict=True):
        own = {"lower_tolerance": below, "upper_tolerance": above}
        if below == above or math.isinf(upper - lower):
            own = {"capacity_" * (len(rows) in capacities) + "tolerance": below or above}
        rows.append({key: amount for key, amount in own.items() if amount})
    for attribute in ROW_ATTRIBUTES:
        if (values := attribute.stored(data)) is not None:
            for i in np.flatnonzero(attribute.differ(values[:count])).tolist():
                rows[i][attribute.name] = values.item(i)
    return rows


def said_of_goal(objective: ObjectiveData) -> dict[str, Any]:
    goal = {"aspiration": objective.aspiration, "tolerance": stated_tolerance(objective)}
    goal["worst_share"] = objective.worst_share
    own = {a.name: a.of_goal(objective) for a in ROW_ATTRIBUTES if a.of_goals}
    said = {key: value for key, value in goal.items() if value is not None}
    return said | {key: value for key, value in own.items() if value != BY_NAME[key].default}


def require_tolerances(data: ProblemData) -> None:
    for attribute in _NEED_TOLERANCE:
        for k, objective in enumerate(data.objectives if attribute.of_goals else ()):
            if (value := attribute.of_goal(objective)) and not objective.is_soft:
                attribute.refuse_on_crisp(value, data.objective_names.describe(k))
        if (own := attribute.stored(data)) is not None:
            for i in np.flatnonzero(attribute.differ(own) & ~data.soft_rows)[:1].tolist():
                attribute.refuse_on_crisp(own[i], data.row_names.describe(i))
    if (costs := data.bound_tolerance_costs) is not None:
        for j in np.flatnonzero((costs != 0) & ~data.soft_bounds)[:1].tolist():
            TOLERANCE_COST.refuse_on_crisp(costs[j], data.variable_names.describe(j))

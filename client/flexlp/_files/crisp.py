"""A problem at one theta, as the plain model that the LP and MPS writers take."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.data import Floats, ObjectiveData, ProblemData
from flexlp._core.problem.preferences import NO_PREFERENCE
from flexlp._core.problem.row_attributes import (
    FLOOR,
    PRIORITY,
    ROW_ATTRIBUTES,
    SHAPE,
    TOLERANCE_COST,
    WEIGHT,
)
from flexlp._core.problem.soft_limits import with_larger_capacities
from flexlp._core.problem.validation import SIDE_ROUNDING, share
from flexlp._core.problem.whole_numbers import whole_if_near
from flexlp._core.results.ledger import past_limits
from flexlp._files.spelling import legal_names

_LONGEST_QUOTE = 200  # some readers limit a line to 510 characters, a comment too
_WITHOUT = {
    WEIGHT: " They do not change the best z at a theta.",
    PRIORITY: " Every row is written at the same theta.",
}


class Column(NamedTuple):
    name: str
    cost: float
    lower: float
    upper: float
    integer: bool


class Row(NamedTuple):
    name: str
    lower: float
    upper: float
    columns: list[int]
    values: list[float]


@dataclass
class CrispModel:
    """A writer adapts it to its format, and `notices` say what that changed."""

    theta: float | None
    maximize: bool
    objective: str
    constant: float
    columns: list[Column]
    rows: list[Row]
    notices: list[str]
    _renamed: list[tuple[str, str, str]] = field(default_factory=list)

    def split_rows(self, chosen: Callable[[Row], bool], reason: str) -> None:
        """Give each side of these rows a row of its own."""
        taken = {self.objective, *(row.name for row in self.rows)}
        rows, split = [], []
        for row in self.rows:
            if not chosen(row):
                rows.append(row)
                continue
            split.append(row.name)
            rows.append(row._replace(name=unused(f"{row.name}_lower", taken), upper=np.inf))
            rows.append(row._replace(name=unused(f"{row.name}_upper", taken), lower=-np.inf))
        self.rows = rows
        if split:
            self.notices.append(
                f"{reason}, so each of these became two rows, ending in _lower and _upper: "
                f"{listed(split)}."
            )

    def respell(self, spelled: Callable[[str], str]) -> None:
        def renamed(kind: str, names: list[str]) -> list[str]:
            legal = legal_names(names, spelled)
            self._renamed += [(kind, a, b) for a, b in zip(names, legal, strict=True) if a != b]
            return legal

        names = renamed("variable", [column.name for column in self.columns])
        self.columns = [c._replace(name=name) for c, name in zip(self.columns, names, strict=True)]
        *names, self.objective = renamed("row", [*(row.name for row in self.rows), self.objective])
        self.rows = [row._replace(name=name) for row, name in zip(self.rows, names, strict=True)]
        if self._renamed:
            _, old, new = self._renamed[0]
            self.notices.append(
                f"{len(self._renamed):,} name(s) were changed to suit the format, such as "
                f"{shown(old)} to {shown(new)}. The comments that open the file list them."
            )

    def comments(self) -> Iterator[str]:
        at = "" if self.theta is None else f" at theta {numeral(self.theta)}"
        yield f"The crisp model{at}, written by flexlp"
        for kind, old, new in self._renamed:
            quoted = json.dumps(old).replace("*", r"\u002a")  # *\ would end an LP comment
            cut = "..." * (len(quoted) > _LONGEST_QUOTE)
            yield f"The {kind} {new} is {quoted[:_LONGEST_QUOTE]}{cut}"


def crisp_model(data: ProblemData, theta: float | None) -> CrispModel:
    theta = None if theta is None else share(theta, "theta")
    _require_writable(data, theta)
    notices = []
    if not data.objectives:
        notices.append("The problem has no objective, so the file minimises 0.")
        name = unused("z", set(data.row_names.all))
        data = replace(
            data, objectives=(ObjectiveData(False, np.zeros(len(data.integer)), name=name),)
        )
    settled, data = data.settled_rows, _with_frozen_fixed(data, notices)
    (objective,) = data.objectives
    fields = (objective.coefficients, *_bounds(data, theta or 0.0, notices), data.integer)
    columns = list(map(Column, data.variable_names.all, *(each.tolist() for each in fields)))
    goal = (objective.aspiration, objective.tolerance, objective.tolerance_percent)
    if any(part is not None for part in goal) or objective.preference != NO_PREFERENCE:
        notices.append("The goal was left out, so the file's optimum is the best z at this theta.")
    if data.later is not None or objective.worst_share is not None:
        notices.append("The file does not say what is decided later, and has no worst share.")
    for each in ROW_ATTRIBUTES:
        is_used = data.is_weighted if each is WEIGHT else each.is_used(data)
        if is_used and each not in (FLOOR, SHAPE, TOLERANCE_COST):
            notices.append(f"The {each.plural} were left out.{_WITHOUT.get(each, '')}")
    rows, free = [], []
    for row in compress(_rows(data, theta or 0.0), ~settled):
        if row.lower == -np.inf and row.upper == np.inf:
            free.append(row.name)
        else:
            rows.append(row)
    if free:
        notices.append(f"Rows without a side limit nothing, and were left out: {listed(free)}.")
    (name,) = data.objective_names.all
    model = CrispModel(theta, objective.maximize, name, objective.constant, columns, rows, notices)
    _add_tolerance_costs(model, data)
    model.split_rows(
        lambda row: row.lower > row.upper, "At this theta some rows' sides still cross"
    )
    return model


def _with_frozen_fixed(data: ProblemData, notices: list[str]) -> ProblemData:
    """What they and their settled rows pay for tolerances becomes part of the constant."""
    if data.frozen is None:
        return data
    x, is_frozen, settled = np.nan_to_num(data.frozen), data.is_frozen, data.settled_rows
    activities = np.bincount(data.entry_rows, data.coefficients * x[data.columns], len(settled))
    used = np.append(
        data.row_memberships(activities.astype(float))[1], data.bound_memberships(x)[1]
    )
    costs, is_past = data.limit_tolerance_costs, past_limits(data)
    (objective,), paid = data.objectives, float(costs @ (used * is_past))
    constant = objective.constant + (-paid if objective.maximize else paid)
    notices.append("Frozen variables are fixed by their bounds.")
    if names := list(compress(data.row_names.all, settled)):
        notices.append(f"Settled rows limit nothing, and were left out: {listed(names)}.")
    row_costs, bound_costs = np.split(costs * ~is_past, [len(settled)])
    return replace(
        data,
        variable_lower=np.where(is_frozen, x, data.variable_lower),
        variable_upper=np.where(is_frozen, x, data.variable_upper),
        bound_tolerances=data.variable_tolerances * ~is_frozen,
        tolerance_costs=row_costs,
        bound_tolerance_costs=bound_costs,
        objectives=(replace(objective, constant=constant),),
    )


def _add_tolerance_costs(model: CrispModel, data: ProblemData) -> None:
    """A limit with a cost gets a column that is at least its miss on either side."""
    costs, count = data.limit_tolerance_costs, len(data.lower)
    if not costs.any():
        return
    names = [*data.row_names.all, *data.variable_names.all]
    lower = np.append(data.lower, data.variable_lower).tolist()
    upper = np.append(data.upper, data.variable_upper).tolist()
    below, above = np.hstack(
        [[data.lower_tolerance, data.upper_tolerance], data.variable_tolerances]
    )
    taken, priced = {model.objective, *names}, np.flatnonzero(costs).tolist()
    for k in priced:
        columns, values = [k - count], [1.0]
        if k < count:
            entries = slice(*data.row_starts[k : k + 2])
            columns, values = data.columns[entries].tolist(), data.coefficients[entries].tolist()
        columns.append(len(model.columns))
        cost = costs.item(k) * (-1 if model.maximize else 1)
        model.columns.append(Column(unused(f"{names[k]}_used", taken), cost, 0.0, np.inf, False))
        if below[k] and lower[k] > -np.inf:
            name = unused(f"{names[k]}_under", taken)
            model.rows.append(Row(name, lower[k], np.inf, columns, [*values, 1.0]))
        if above[k] and upper[k] < np.inf:
            name = unused(f"{names[k]}_over", taken)
            model.rows.append(Row(name, -np.inf, upper[k], columns, [*values, -1.0]))
    model.notices.append(
        "To pay for its tolerance, each of these got a variable ending in _used, and a row ending "
        f"in _over or _under: {listed([names[k] for k in priced])}."
    )


def _moved_out(lower: Floats, upper: Floats, below: Floats, above: Floats) -> Floats:
    """Both sides. Crossed ones that only rounding keeps from meeting, meet."""
    low, high = lower - below, upper + above
    meet = (low > high) & (low - high <= SIDE_ROUNDING * (abs(lower) + abs(upper) + below + above))
    return np.array([np.where(meet, high, low), high])


def _bounds(data: ProblemData, theta: float, notices: list[str]) -> tuple[Floats, Floats]:
    """Readers refuse bounds that cross, and GLPK an integer's bound that is not whole."""
    moved = _moved_out(data.variable_lower, data.variable_upper, *theta * data.variable_tolerances)
    lower, upper = given = whole_if_near(moved, data.integer)
    if crossed := [data.variable_names.all[j] for j in np.flatnonzero(lower > upper)]:
        raise InvalidInputError(
            f"at theta {numeral(theta)} the bounds of {listed(crossed)} still cross, which the "
            "format cannot hold; use a larger share of the tolerances"
        )
    whole = np.array([np.ceil(lower), np.floor(upper)])
    has_room, is_moved = whole[0] <= whole[1], (whole != given).any(axis=0)
    for chosen, notice in (
        (has_room & is_moved, "Integers' bounds were moved in to whole numbers: {}."),
        (~has_room, "No whole number is within the bounds of {}, so the model has no plan."),
    ):
        if names := [data.variable_names.all[j] for j in np.flatnonzero(data.integer & chosen)]:
            notices.append(notice.format(listed(names)))
    lower, upper = np.where(data.integer & has_room, whole, given)
    return lower, upper


def _require_writable(data: ProblemData, theta: float | None) -> None:
    if len(data.objectives) > 1:
        raise InvalidInputError(
            f"the format holds one objective, and the problem has {len(data.objectives)}: "
            f"{listed(data.objective_names.all)}. Keep one, or save it as .json or .yaml"
        )
    if data.has_fuzzy_numbers:
        raise InvalidInputError(
            "the format cannot hold fuzzy numbers, or their names, confidences, budgets and "
            "rankings; save the problem as .json or .yaml"
        )
    if data.has_tolerance_costs and not data.objectives:
        raise InvalidInputError("tolerance costs need an objective to be paid from; add one")
    if not data.variable_names.count:
        raise InvalidInputError("the problem has no variables")
    if theta is None and data.is_soft:
        soft = [data.row_names.all[i] for i in np.flatnonzero(data.soft_rows)]
        soft += [data.variable_names.all[j] for j in np.flatnonzero(data.soft_bounds)]
        raise InvalidInputError(
            f"the format cannot hold the tolerances of {listed(soft)}; say what share of them to "
            "use, from 0 to 1, as in --theta 0.5 (theta= in Python)"
        )


def _rows(data: ProblemData, theta: float) -> Iterator[Row]:
    shares = data.preferences.allowed(theta) if data.preferences else theta
    below, above = shares * data.lower_tolerance, shares * data.upper_tolerance
    # At one theta, a soft capacity is simply a larger one.
    switched, coefficients = list(data.capacities), with_larger_capacities(data, shares)
    below[switched] = above[switched] = 0.0
    lower, upper = _moved_out(data.lower, data.upper, below, above).tolist()
    starts = data.row_starts.tolist()
    columns, values = data.columns.tolist(), coefficients.tolist()
    for i, name in enumerate(data.row_names.all):
        entries = slice(starts[i], starts[i + 1])
        yield Row(name, lower[i], upper[i], columns[entries], values[entries])


def unused(name: str, taken: set[str]) -> str:
    """A name for something that we add, which then counts as taken."""
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def numeral(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(float(value) + 0.0).removesuffix(".0")

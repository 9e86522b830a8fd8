"""The part of `Problem` that changes what is already there."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem import validation
from flexlp._core.problem.data import Ints, ProblemData
from flexlp._core.problem.products import Products
from flexlp._core.problem.row_attributes import (
    BUDGET,
    CONFIDENCE,
    FLOOR,
    PRIORITY,
    SHAPE,
    TOLERANCE_COST,
    WEIGHT,
    RowAttribute,
)
from flexlp._core.problem.shapes import StatedShape
from flexlp._core.problem.tolerance import with_goal
from flexlp._core.problem.variable_attributes import with_later
from flexlp._modelling.algebra.expressions import Variable
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing import set_bounds, spreading
from flexlp._modelling.editing.set_attributes import (
    bound_cost_change_of,
    goal_attribute_change_of,
    row_attribute_change_of,
)
from flexlp._modelling.editing.set_tolerances import bound_change_of, capacity_change_of, change_of
from flexlp._modelling.editing.softening import Softening
from flexlp._modelling.families.family import Family
from flexlp._modelling.figures.fuzzy import spreads
from flexlp._modelling.owner import Owner
from flexlp._modelling.selection import by_keyword, rows_unless_variables, select, select_rows


class Editable:
    _builder: Builder
    _owner: Owner

    @property
    def _data(self) -> ProblemData:
        return self._builder.data()

    def spread_costs(
        self,
        spread: float | str | None = None,
        objective: str | None = None,
        *,
        below: float | str | None = None,
        above: float | str | None = None,
    ) -> None:
        """Make the nonzero costs fuzzy, by an amount or a percentage: of one objective, or all."""
        by, objectives = spreads(spread, below, above, "spread_costs"), list(self._data.objectives)
        for k in self._objectives_named(objective):
            objectives[k] = spreading.spread_costs(objectives[k], by)
        self._builder.change(objectives=tuple(objectives))
        for k in self._objectives_named(objective):
            products = objectives[k].fuzzy_products
            self._note_unspread(products.take(products.lengths > 0))

    def spread_coefficients(
        self,
        spread: float | str | None = None,
        rows: str | None = None,
        *,
        below: float | str | None = None,
        above: float | str | None = None,
    ) -> None:
        """Make fuzzy the coefficients of every inequality, or of the `rows` that match."""
        by, data = spreads(spread, below, above, "spread_coefficients"), self._data
        chosen, products = select_rows(data, rows), data.fuzzy_products
        self._builder.replace_data(spreading.spread_coefficients(data, chosen, by))
        self._note_unspread(products.take(np.isin(products.rows, chosen) & (products.lengths > 0)))

    def spread_bounds(
        self,
        spread: float | str | None = None,
        rows: str | None = None,
        *,
        below: float | str | None = None,
        above: float | str | None = None,
    ) -> None:
        """Make fuzzy the bounds of every inequality, or of the `rows` that match."""
        by, data = spreads(spread, below, above, "spread_bounds"), self._data
        chosen, named = select_rows(data, rows), spreading.named_bounds(data)
        self._builder.replace_data(spreading.spread_bounds(data, chosen, by))
        self._note_unspread(named.take(np.isin(named.rows, chosen)))

    def _note_unspread(self, products: Products) -> None:
        if names := list(dict.fromkeys(products.names[products.is_named])):
            notice = (
                f"A named figure keeps its own corners, so the spread left {listed(names)} alone."
            )
            self._notify([notice])

    def _notify(self, notices: Sequence[str]) -> None:
        self._builder.notices += tuple(n for n in notices if n not in self._builder.notices)

    def set_ranking(self, ranking: str | Sequence[float], objective: str | None = None) -> None:
        """Say which figure of a fuzzy objective is optimised: of one objective, or all."""
        chosen, objectives = validation.ranking(ranking, "ranking"), list(self._data.objectives)
        for k in self._objectives_named(objective):
            objectives[k] = dataclasses.replace(objectives[k], ranking=chosen)
        self._builder.change(objectives=tuple(objectives))

    def set_later(self, variables: str, later: bool = True) -> None:
        """Decide the variables of this name or pattern once the figures are known, or else now."""
        chosen = select(self._data.variable_names, variables)
        self._builder.replace_data(with_later(self._data, chosen, bool(later)))

    def _set_worst_share(self, share: float, objective: str | None, place: str) -> None:
        share, objectives = validation.share(share, place, "it"), list(self._data.objectives)
        if not objectives:
            raise InvalidInputError(f"{place}: the problem has no objective")
        for k in self._objectives_named(objective):
            objectives[k] = dataclasses.replace(objectives[k], worst_share=share)
        self._builder.change(objectives=tuple(objectives))

    def set_confidence(self, confidence: float | None, rows: str) -> None:
        """Give the `rows` that match a confidence of their own, or with None take it away."""
        self._set(CONFIDENCE, confidence, rows)

    def set_budget(self, budget: float | None, rows: str) -> None:
        """Say how many figures may go wrong at once in each of the `rows` that match.

        It holds whatever the call says. None takes it away.
        """
        self._set(BUDGET, budget, rows)

    def set_tolerance(
        self,
        tolerance: float | str | None = None,
        rows: str | None = None,
        *,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
        variables: str | None = None,
    ) -> None:
        """Soften every inequality, or the `rows` with this name or pattern (`*` and `?`).

        `variables` softens their bounds instead, and so does a pattern that matches no row.
        """
        given = by_keyword(tolerance, lower_tolerance, upper_tolerance)
        builder, changes = self._builder, []
        if variables is not None:
            changes.append(bound_change_of(builder, variables, given))
        if rows is not None or variables is None:
            changes.append(change_of(builder, rows, given))
        Softening(builder, changes).commit()

    def set_capacity_tolerance(self, tolerance: float | str, rows: str | None = None) -> None:
        """Soften switched capacities such as `x <= 100 * open`: all, or those among `rows`.

        A percentage is one of the capacity. A closed site stays closed.
        """
        Softening(self._builder, [capacity_change_of(self._builder, rows, tolerance)]).commit()

    def set_tolerance_cost(
        self, cost: float | None, rows: str | None = None, *, variables: str | None = None
    ) -> None:
        """Charge the first objective for each unit of tolerance used. None makes it free again.

        It is for every soft row, capacity and bound, or for the `rows` with this name or pattern.
        `variables` means their bounds instead, and so does a pattern that matches no row.
        """
        changes = []
        if variables is not None:
            changes.append(bound_cost_change_of(self._data, variables, cost))
        if rows is not None or variables is None:
            changes.append(row_attribute_change_of(self._data, rows, TOLERANCE_COST, cost))
        Softening(self._builder, changes).commit()

    def set_priority(
        self, priority: int | None, rows: str | None = None, *, objective: str | None = None
    ) -> None:
        """Set the priority of every row, or of the `rows` that match. 1 is first; None removes it.

        `objective` means goals instead, and so does a name or pattern that matches no row.
        """
        self._set(PRIORITY, priority, rows, objective)

    def set_floor(
        self, floor: float | None, rows: str | None = None, *, objective: str | None = None
    ) -> None:
        """Set the least membership, as `set_priority`. A pattern passes over crisp parts."""
        self._set(FLOOR, floor, rows, objective)

    def set_shape(
        self, shape: StatedShape | None, rows: str | None = None, *, objective: str | None = None
    ) -> None:
        """Bend the membership, as `set_priority`. A pattern passes over crisp parts."""
        self._set(SHAPE, shape, rows, objective)

    def _set(
        self, attribute: RowAttribute, value: Any, rows: str | None, objective: str | None = None
    ) -> None:
        changes = []
        if objective is not None:
            changes.append(goal_attribute_change_of(self._data, objective, attribute, value))
        if rows is not None or objective is None:
            changes.append(row_attribute_change_of(self._data, rows, attribute, value))
        Softening(self._builder, changes).commit()

    def set_goal(
        self,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        objective: str | None = None,
    ) -> None:
        """Replace a goal's aspiration and tolerance. Name the `objective` if there are several."""
        objectives = list(self._data.objectives)
        if not objectives:
            raise InvalidInputError("goal: the problem has no objective")
        if objective is None and len(objectives) != 1:
            raise InvalidInputError(
                f"the problem has {len(objectives)} objectives: name the one whose goal to set"
            )
        k = 0 if objective is None else self._data.objective_names.index(objective)
        objectives[k] = with_goal(objectives[k], aspiration, tolerance, "goal")
        self._builder.change(objectives=tuple(objectives))

    def remove_objective(self, name: str | None = None) -> None:
        """Remove the objective of this name, or else the last one."""
        objectives = list(self._data.objectives)
        if not objectives:
            raise InvalidInputError("the problem has no objective to remove")
        del objectives[-1 if name is None else self._data.objective_names.index(name)]
        self._builder.change(objectives=tuple(objectives))

    def set_weight(self, weight: float, name: str) -> None:
        """Set the weight of the objective so named, or else of the matching rows."""
        is_goal = name in self._data.objective_names.positions
        self._set(WEIGHT, weight, *((None, name) if is_goal else (name, None)))

    def set_bounds(
        self,
        row: str | Variable | Any,
        *,
        lower: Any = None,
        upper: Any = None,
        tolerance: float | str | None = None,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
    ) -> None:
        """Move the sides that are given: of the rows with this name or pattern, or of variables.

        A pattern that matches no row means variables. An infinite side is none. A named figure
        that multiplies no variable is part of the row's bound, and is replaced with it.
        Tolerances keep their amounts, unless new ones are given as in `set_tolerance`.
        """
        given = by_keyword(tolerance, lower_tolerance, upper_tolerance)
        builder, data = self._builder, self._data
        if not isinstance(row, str):
            family, at = self._variables_among(row)
            sides = [
                bound if bound is None else family.matched(bound, f"set_bounds: {side}")
                for side, bound in (("lower", lower), ("upper", upper))
            ]
            self._builder = set_bounds.variable_bounds(builder, at, sides, given)
            self._builder.notices += family.notices
        elif (rows := rows_unless_variables(data, row)) is None:
            at = select(data.variable_names, row)
            self._builder = set_bounds.variable_bounds(builder, at, (lower, upper), given)
        else:
            self._builder, notices = set_bounds.row_sides(builder, row, rows, (lower, upper), given)
            self._notify(notices)

    def _variables_among(self, variables: Any) -> tuple[Family, Ints]:
        family, items = Family.of_members(
            [variables] if isinstance(variables, Variable) else variables
        )
        items = list(items)
        for item in items:
            if not isinstance(item, Variable):
                raise InvalidInputError(
                    f"set_bounds: takes a name, a pattern or variables, got {shown(item)}"
                )
            self._owner.require(item._owner, item.index, item.name, "set_bounds")
        return family, np.array([item.index for item in items], int)

    def _objectives_named(self, name: str | None) -> Sequence[int]:
        names = self._data.objective_names
        return range(names.count) if name is None else [names.index(name)]

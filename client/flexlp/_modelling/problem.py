"""The problem builder."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flexlp._core import validation
from flexlp._core.data import ObjectiveData, ProblemData
from flexlp._core.enums import is_maximizing
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.tolerance import with_goal
from flexlp._core.trapezoids import EXPECTED, Trapezoids
from flexlp._core.validation import bounds, check_objective, number, real, text
from flexlp._modelling import arrays, spreading
from flexlp._modelling.builder import Builder, FuzzyRow
from flexlp._modelling.cautions import cautions
from flexlp._modelling.expressions import Comparison, Expression, Variable
from flexlp._modelling.fuzzy import Fuzzy, one_number, spreads
from flexlp._modelling.soften import Softening, change_of
from flexlp._modelling.terms import objective_of, side_of, terms_of
from flexlp._modelling.tolerances import select_rows


class Problem:
    """A fuzzy linear program. A tolerance is an amount, or a percentage such as "10%"."""

    def __init__(self) -> None:
        self._builder = Builder()
        self._token = _Token()

    @classmethod
    def _of(cls, builder: Builder) -> Problem:
        problem = cls()
        problem._builder = builder
        return problem

    @property
    def _data(self) -> ProblemData:
        return self._builder.data()

    @classmethod
    def from_arrays(
        cls,
        *,
        sense: str,
        c: ArrayLike | Fuzzy,
        constant: float = 0.0,
        A: Any = None,
        lower: ArrayLike | Fuzzy | None = None,
        upper: ArrayLike | Fuzzy | None = None,
        lower_tolerance: ArrayLike | None = None,
        upper_tolerance: ArrayLike | None = None,
        variable_lower: ArrayLike | None = 0.0,
        variable_upper: ArrayLike | None = math.inf,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        integer: ArrayLike = False,
        weights: ArrayLike = 1.0,
        variable_names: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        ranking: str | Sequence[float] = EXPECTED,
    ) -> Problem:
        """Optimise `c @ x + constant` subject to `lower <= A @ x <= upper`.

        `A` is dense or scipy.sparse. A scalar stands for every row or variable, and None for no
        bound. `aspiration` and `tolerance` are the goal's. pandas objects are matched by label,
        and give their labels as names. `c`, `A`, `lower` and `upper` may be `Fuzzy`.
        """
        per_variable = {
            "c": c,
            "variable_lower": variable_lower,
            "variable_upper": variable_upper,
            "integer": integer,
        }
        per_row = {
            "lower": lower,
            "upper": upper,
            "lower_tolerance": lower_tolerance,
            "upper_tolerance": upper_tolerance,
            "weights": weights,
        }
        objective = ObjectiveData(
            is_maximizing(sense),
            np.zeros(0),
            real(constant, "constant"),
            ranking=validation.ranking(ranking, "ranking"),
        )
        objective = with_goal(objective, aspiration, tolerance, "objective")
        names = (variable_names, constraint_names)
        return cls._of(Builder(arrays.problem(objective, A, per_variable, per_row, names)))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Problem:
        """A problem from the contents of a problem file."""
        from flexlp._files.document import read_document

        return cls._of(read_document(document))

    def variable(
        self,
        name: str,
        *,
        lower: float | None = 0.0,
        upper: float | None = None,
        integer: bool = False,
        binary: bool = False,
    ) -> Variable:
        """Add a variable. None is no bound; `binary` is an integer between 0 and 1."""
        name = text(name, "variable name")
        place = f"variable {shown(name)}"
        if binary:
            if lower != 0 or upper not in (None, 1):
                raise InvalidInputError(f"{place}: a binary variable has the bounds 0 and 1")
            upper = 1.0
        index = self._builder.add_variable(name, lower, upper, bool(integer or binary), place)
        return Variable(self._token, index, name)

    def maximize(
        self,
        objective: Expression | Fuzzy | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
        ranking: str | Sequence[float] = EXPECTED,
        replace: bool = False,
    ) -> None:
        """Add an objective to maximise: an expression, or one coefficient per variable.

        Leave the goal out for Werners' rule. Each call adds one more objective. With `replace`,
        it takes the place of the objective of that name, or of all of them if it has none.
        """
        self._add_objective(True, objective, aspiration, tolerance, weight, name, ranking, replace)

    def minimize(
        self,
        objective: Expression | Fuzzy | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
        ranking: str | Sequence[float] = EXPECTED,
        replace: bool = False,
    ) -> None:
        """Add an objective to minimise. See `maximize`."""
        self._add_objective(False, objective, aspiration, tolerance, weight, name, ranking, replace)

    def constrain(
        self,
        row: Comparison | Expression,
        *,
        lower: float | Fuzzy | None = None,
        upper: float | Fuzzy | None = None,
        tolerance: float | str | None = None,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
        confidence: float | None = None,
    ) -> None:
        """Add a row: a comparison such as `x + y <= 10`, or an expression with `lower`/`upper`.

        `tolerance` softens each side that the row has. Without one the row is crisp.
        `confidence` is the row's own, at which its fuzzy numbers are read whatever the call says.
        """
        name = "" if name is None else text(name, "row name")
        place = f"row {shown(name) if name else self._builder.row_count + 1}"
        if isinstance(row, Comparison) and lower is None and upper is None:
            right = row._right
            expression, bound = (
                (row._left - right, 0) if isinstance(right, Expression) else (row._left, right)
            )
            lower = None if row._operator == "<=" else bound
            upper = None if row._operator == ">=" else bound
        elif isinstance(row, Expression) and (lower is not None or upper is not None):
            expression = row
        else:
            raise InvalidInputError(
                f"{place}: give a comparison such as x + y <= 10, or an expression with lower= "
                f"or upper=; got {shown(row)}"
            )
        terms = terms_of(expression, self._token, place)
        (lower, fuzzy_lower), (upper, fuzzy_upper) = (
            side_of(bound, terms, f"{place}: {side}")
            for side, bound in (("lower", lower), ("upper", upper))
        )
        fuzzy = FuzzyRow(terms.fuzzy, fuzzy_lower, fuzzy_upper, confidence)
        self._builder.add_row(
            place,
            name,
            terms.crisp,
            (lower, upper),
            {
                "tolerance": tolerance,
                "lower_tolerance": lower_tolerance,
                "upper_tolerance": upper_tolerance,
            },
            weight,
            self._constant_on_left(row, terms.constant),
            fuzzy,
        )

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
        self._builder.replace_data(spreading.spread_coefficients(data, select_rows(data, rows), by))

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
        self._builder.replace_data(spreading.spread_bounds(data, select_rows(data, rows), by))

    def set_ranking(self, ranking: str | Sequence[float], objective: str | None = None) -> None:
        """Say which figure of a fuzzy objective is optimised: of one objective, or all."""
        chosen, objectives = validation.ranking(ranking, "ranking"), list(self._data.objectives)
        for k in self._objectives_named(objective):
            objectives[k] = dataclasses.replace(objectives[k], ranking=chosen)
        self._builder.change(objectives=tuple(objectives))

    def set_confidence(self, confidence: float | None, rows: str) -> None:
        """Give the `rows` that match a confidence of their own, or with None take it away."""
        data = self._data
        levels = (
            np.full(len(data.lower), np.nan)
            if data.confidences is None
            else data.confidences.copy()
        )
        level = np.nan if confidence is None else validation.share(confidence, "confidence", "it")
        levels[select_rows(data, rows)] = level
        self._builder.change(confidences=None if np.isnan(levels).all() else levels)

    def set_tolerance(
        self,
        tolerance: float | str | None = None,
        rows: str | None = None,
        *,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
    ) -> None:
        """Soften every inequality, or the `rows` with this name or pattern (`*` and `?`)."""
        given: dict[str, object] = {
            "tolerance": tolerance,
            "lower_tolerance": lower_tolerance,
            "upper_tolerance": upper_tolerance,
        }
        Softening(self._builder, [change_of(self._builder, rows, given)]).commit()

    def read_tolerances(self, path: str | os.PathLike[str], *, encoding: str | None = None) -> None:
        """Apply a CSV sheet with the columns `name` and `tolerance` (or one for each side)."""
        from flexlp._files.sheet import read_sheet

        Softening(self._builder, read_sheet(self._builder, path, encoding)).commit()

    def set_goal(
        self,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        objective: str | None = None,
    ) -> None:
        """Replace an objective's whole goal. Name the `objective` where there are several."""
        objectives = list(self._data.objectives)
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
        data, weight = self._data, number(weight, f"weight of {shown(name)}", negative=False)
        if name in data.objective_names.positions:
            objectives, k = list(data.objectives), data.objective_names.index(name)
            objectives[k] = dataclasses.replace(objectives[k], weight=weight)
            self._builder.change(objectives=tuple(objectives))
        else:
            weights = data.weights.copy()
            weights[select_rows(data, name)] = weight
            self._builder.change(weights=weights)

    def set_bounds(
        self, row: str, *, lower: float | Fuzzy | None = None, upper: float | Fuzzy | None = None
    ) -> None:
        """Move the sides of a row that are given. Its tolerances keep their amounts."""
        data = self._data
        i = data.row_names.index(row)
        for side, bound in (("lower", lower), ("upper", upper)):
            if bound is not None:  # a crisp side drops any earlier corners
                corners = one_number(bound, f"{data.row_names.describe(i)}: {side}") or (0.0,) * 4
                numbers = Trapezoids(np.array([i]), np.array(corners)[:, None])
                fuzzy = getattr(data, f"fuzzy_{side}")
                if fuzzy.size or isinstance(bound, Fuzzy):
                    data = dataclasses.replace(data, **{f"fuzzy_{side}": fuzzy.updated(numbers)})
        lower, upper = (b.expected if isinstance(b, Fuzzy) else b for b in (lower, upper))
        lowers, uppers = data.lower.copy(), data.upper.copy()
        lowers[i], uppers[i] = bounds(
            lowers[i] if lower is None else lower,
            uppers[i] if upper is None else upper,
            data.row_names.describe(i),
        )
        for side, bound in (("lower", lower), ("upper", upper)):
            if bound is not None and self._builder.written_bounds.pop((i, side), None) is not None:
                self._builder.percentages.pop((i, side), None)
        self._builder.change(
            fuzzy_lower=data.fuzzy_lower,
            fuzzy_upper=data.fuzzy_upper,
            lower=lowers,
            upper=uppers,
            lower_tolerance=np.where(np.isinf(lowers), 0.0, data.lower_tolerance),
            upper_tolerance=np.where(np.isinf(uppers), 0.0, data.upper_tolerance),
        )

    def copy(self) -> Problem:
        """An independent problem, cheap to make. Get its variables by name: `copy["x"]`."""
        return self._of(self._builder.copy())

    __copy__ = copy

    def to_dict(self) -> dict[str, Any]:
        """The contents of a problem file."""
        from flexlp._files.document import write_document

        return write_document(self._data)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a problem file: .json, .yaml or .yml, gzipped if .gz follows."""
        from flexlp._files.save import save

        save(self._data, path)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return self._data.variable_names.all

    @property
    def constraint_names(self) -> tuple[str, ...]:
        return self._data.row_names.all

    @property
    def objective_names(self) -> tuple[str, ...]:
        return self._data.objective_names.all

    @property
    def num_variables(self) -> int:
        return self._data.variable_names.count

    @property
    def num_constraints(self) -> int:
        return self._data.row_names.count

    @property
    def num_nonzeros(self) -> int:
        return len(self._data.columns)

    @property
    def notices(self) -> tuple[str, ...]:
        """What was worth saying while the problem was read or built. Results repeat them."""
        return (*self._builder.notices, *cautions(self._data, self._builder.percentages))

    def __getitem__(self, name: str) -> Variable:
        return Variable(self._token, self._data.variable_names.index(name), name)

    def __eq__(self, other: object) -> bool:
        return self._data.same_as(other._data) if isinstance(other, Problem) else NotImplemented

    def __repr__(self) -> str:
        return (
            f"Problem(variables={self.num_variables}, constraints={self.num_constraints}, "
            f"fuzzy={np.count_nonzero(self._data.fuzzy)}, objectives={len(self._data.objectives)})"
        )

    @staticmethod
    def _constant_on_left(row: Comparison | Expression, constant: float) -> float:
        """In `x <= y + 5` the 5 is the bound as written. In `x + 5 <= 9` it is not."""
        if constant and isinstance(row, Comparison) and isinstance(row._right, Expression):
            left, right = row._left._flatten()[1], row._right._flatten()[1]
            return left if right else 0.0
        return constant

    def _objectives_named(self, name: str | None) -> Sequence[int]:
        names = self._data.objective_names
        return range(names.count) if name is None else [names.index(name)]

    def _add_objective(
        self,
        maximize: bool,
        source: Any,
        aspiration: float | None,
        tolerance: float | str | None,
        weight: float,
        name: str | None,
        ranking: Any,
        replacing: bool,
    ) -> None:
        data = self._data
        place = f"objectives[{0 if replacing and name is None else len(data.objectives)}]"
        name = "" if name is None else text(name, f"{place}.name")
        if name and name in data.objective_names.given and not replacing:
            raise InvalidInputError(
                f"{place}: duplicate name {shown(name)}; pass replace=True to replace it"
            )
        objective = dataclasses.replace(
            objective_of(source, self._token, data.variable_names, place),
            maximize=maximize,
            weight=real(weight, f"{place}.weight"),
            name=name,
            ranking=validation.ranking(ranking, f"{place}.ranking"),
        )
        check_objective(objective, place, data.variable_names)
        objective = with_goal(objective, aspiration, tolerance, place)
        objectives = [] if replacing and not name else list(data.objectives)
        k = data.objective_names.positions.get(name) if replacing else None
        if k is None:
            objectives.append(objective)
        else:
            objectives[k] = objective
        self._builder.change(objectives=tuple(objectives))


class _Token:
    """Tells one problem's variables from another's without making them keep it alive."""

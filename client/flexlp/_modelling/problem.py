"""The problem builder."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flexlp._core.data import INFINITE, ObjectiveData, ProblemData
from flexlp._core.enums import is_maximizing
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.tolerance import with_goal
from flexlp._core.validation import bounds, check_objective, number, real, text, validate
from flexlp._modelling import arrays
from flexlp._modelling.builder import Builder
from flexlp._modelling.expressions import Comparison, Expression, Variable
from flexlp._modelling.soften import Softener
from flexlp._modelling.tolerances import select_rows, side_tolerances, zero_bound_notice


class Problem:
    """A fuzzy linear program. A tolerance is an amount, or a percentage such as "10%"."""

    def __init__(self) -> None:
        self._builder = Builder()
        self._token = _Token()
        self._file_notices: tuple[str, ...] = ()

    @classmethod
    def _of(cls, builder: Builder, notices: Sequence[str] = ()) -> Problem:
        problem = cls()
        problem._builder, problem._file_notices = builder, tuple(notices)
        return problem

    @property
    def _data(self) -> ProblemData:
        return self._builder.data()

    @classmethod
    def from_arrays(
        cls,
        *,
        sense: str,
        c: ArrayLike,
        constant: float = 0.0,
        A: Any = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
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
    ) -> Problem:
        """Optimise `c @ x + constant` subject to `lower <= A @ x <= upper`.

        `A` is dense or scipy.sparse. A scalar stands for every row or variable, and None for no
        bound. `aspiration` and `tolerance` are the goal's.
        """
        cost = arrays.floats(c, "c")
        if cost.ndim != 1 or not len(cost):
            raise InvalidInputError(f"c: must be a non-empty vector, got shape {cost.shape}")
        starts, columns, coefficients = arrays.matrix(A, len(cost))
        n, m = len(cost), len(starts) - 1
        objective = ObjectiveData(is_maximizing(sense), cost, real(constant, "constant"))
        data = ProblemData(
            variable_names=arrays.names("variable", n, variable_names, "variable_names"),
            variable_lower=arrays.vector(variable_lower, "variable_lower", n, "variable", -np.inf),
            variable_upper=arrays.vector(variable_upper, "variable_upper", n, "variable", np.inf),
            integer=arrays.vector(integer, "integer", n, "variable", 0) != 0,
            objectives=(with_goal(objective, aspiration, tolerance, "objective"),),
            row_names=arrays.names("row", m, constraint_names, "constraint_names"),
            row_starts=starts,
            columns=columns,
            coefficients=coefficients,
            lower=arrays.vector(lower, "lower", m, "row", -np.inf),
            upper=arrays.vector(upper, "upper", m, "row", np.inf),
            lower_tolerance=arrays.vector(lower_tolerance, "lower_tolerance", m, "row", 0),
            upper_tolerance=arrays.vector(upper_tolerance, "upper_tolerance", m, "row", 0),
            weights=arrays.vector(weights, "weights", m, "row", 1),
        )
        return cls._of(Builder(validate(data)))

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
        objective: Expression | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
    ) -> None:
        """Add an objective to maximise: an expression, or one coefficient per variable.

        Leave the goal out for Werners' rule. Each call adds one more objective.
        """
        self._add_objective(True, objective, aspiration, tolerance, weight, name)

    def minimize(
        self,
        objective: Expression | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
    ) -> None:
        """Add an objective to minimise. See `maximize`."""
        self._add_objective(False, objective, aspiration, tolerance, weight, name)

    def constrain(
        self,
        row: Comparison | Expression,
        *,
        lower: float | None = None,
        upper: float | None = None,
        tolerance: float | str | None = None,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
        weight: float = 1.0,
        name: str | None = None,
    ) -> None:
        """Add a row: a comparison such as `x + y <= 10`, or an expression with `lower`/`upper`.

        `tolerance` softens each side that the row has. Without one the row is crisp.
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
        terms, constant = self._terms(expression, place)
        self._builder.add_row(
            place,
            name,
            terms,
            (
                None if lower is None else real(lower, f"{place}: lower") - constant,
                None if upper is None else real(upper, f"{place}: upper") - constant,
            ),
            {
                "tolerance": tolerance,
                "lower_tolerance": lower_tolerance,
                "upper_tolerance": upper_tolerance,
            },
            weight,
        )

    def set_tolerance(
        self,
        tolerance: float | str | None = None,
        rows: str | None = None,
        *,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
    ) -> None:
        """Soften every inequality, or the `rows` with this name or pattern (`*` and `?`)."""
        place = "every inequality" if rows is None else f"row {shown(rows)}"
        given = {
            "tolerance": tolerance,
            "lower_tolerance": lower_tolerance,
            "upper_tolerance": upper_tolerance,
        }
        softener = Softener(self._builder)
        softener.set(select_rows(self._data, rows), side_tolerances(given, place), place)
        softener.commit()

    def read_tolerances(self, path: str | os.PathLike[str], *, encoding: str | None = None) -> None:
        """Apply a CSV sheet with the columns `name` and `tolerance` (or one for each side)."""
        from flexlp._files.sheet import apply_sheet

        apply_sheet(self._builder, path, encoding)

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

    def set_weight(self, weight: float, name: str) -> None:
        """Set the `additive` weight of the objective so named, or else of the matching rows."""
        data, weight = self._data, number(weight, f"weight of {shown(name)}", negative=False)
        if name in data.objective_names.positions:
            objectives, k = list(data.objectives), data.objective_names.index(name)
            objectives[k] = replace(objectives[k], weight=weight)
            self._builder.change(objectives=tuple(objectives))
        else:
            weights = data.weights.copy()
            weights[select_rows(data, name)] = weight
            self._builder.change(weights=weights)

    def set_bounds(
        self, row: str, *, lower: float | None = None, upper: float | None = None
    ) -> None:
        """Move the sides of a row that are given. Its tolerances keep their amounts."""
        data = self._data
        i = data.row_names.index(row)
        lowers, uppers = data.lower.copy(), data.upper.copy()
        lowers[i], uppers[i] = bounds(
            lowers[i] if lower is None else lower,
            uppers[i] if upper is None else upper,
            data.row_names.describe(i),
        )
        self._builder.change(
            lower=lowers,
            upper=uppers,
            lower_tolerance=np.where(np.isinf(lowers), 0.0, data.lower_tolerance),
            upper_tolerance=np.where(np.isinf(uppers), 0.0, data.upper_tolerance),
        )

    def copy(self) -> Problem:
        """An independent problem, cheap to make. Get its variables by name: `copy["x"]`."""
        builder = Builder(self._data)
        builder.zero_percent = set(self._builder.zero_percent)
        return self._of(builder, self._file_notices)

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
        rows = sorted({row for row, _ in self._builder.zero_percent})
        if not rows:
            return self._file_notices
        return (*self._file_notices, zero_bound_notice(rows, self._data.row_names))

    def __getitem__(self, name: str) -> Variable:
        return Variable(self._token, self._data.variable_names.index(name), name)

    def __eq__(self, other: object) -> bool:
        return self._data.same_as(other._data) if isinstance(other, Problem) else NotImplemented

    def __repr__(self) -> str:
        return (
            f"Problem(variables={self.num_variables}, constraints={self.num_constraints}, "
            f"fuzzy={np.count_nonzero(self._data.fuzzy)}, objectives={len(self._data.objectives)})"
        )

    def _terms(self, expression: Expression, place: str) -> tuple[dict[int, float], float]:
        flat, constant = expression._flatten()
        terms: dict[int, float] = {}
        for variable, coefficient in flat.items():
            if variable._owner is not self._token:
                raise InvalidInputError(
                    f"{place}: variable {shown(variable.name)} belongs to another problem"
                )
            if not abs(coefficient) < INFINITE:
                number(coefficient, f"{place}: the coefficient of {shown(variable.name)}")
            terms[variable._index] = terms.get(variable._index, 0.0) + coefficient
        return terms, number(constant, f"{place}: constant")

    def _add_objective(
        self,
        maximize: bool,
        source: Expression | ArrayLike,
        aspiration: float | None,
        tolerance: float | str | None,
        weight: float,
        name: str | None,
    ) -> None:
        data = self._data
        place = f"objectives[{len(data.objectives)}]"
        name = "" if name is None else text(name, f"{place}.name")
        if name and name in data.objective_names.given:
            raise InvalidInputError(f"{place}: duplicate name {shown(name)}")
        coefficients = np.zeros(self.num_variables)
        if isinstance(source, Expression):
            terms, constant = self._terms(source, place)
            coefficients[list(terms)] = list(terms.values())
        elif np.isscalar(source):  # what sum() makes of no terms
            constant = number(source, place)
        else:
            coefficients, constant = (
                arrays.vector(source, place, len(coefficients), "variable", 0),
                0.0,
            )
        weight = real(weight, f"{place}.weight")
        objective = ObjectiveData(maximize, coefficients, constant, weight=weight, name=name)
        check_objective(objective, place, data.variable_names)
        objective = with_goal(objective, aspiration, tolerance, place)
        self._builder.change(objectives=(*data.objectives, objective))


class _Token:
    """Tells one problem's variables from another's without making them keep it alive."""

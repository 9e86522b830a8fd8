"""The problem builder."""

from __future__ import annotations

import dataclasses
import math
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypedDict, TypeVar, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from flexlp._core.enums import MethodName, is_maximizing
from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.figures.monte_carlo import DRAWS, SEED
from flexlp._core.keywords import taking
from flexlp._core.options import LevelOptions, MethodOptions, SolveOptions
from flexlp._core.problem import validation
from flexlp._core.problem.data import ObjectiveData
from flexlp._core.problem.row_attributes import TOLERANCE_COST
from flexlp._core.problem.shapes import StatedShape
from flexlp._core.problem.tolerance import with_goal
from flexlp._core.problem.trapezoids import EXPECTED
from flexlp._core.problem.validation import check_objective, real, text
from flexlp._core.results.simulation import Simulation
from flexlp._modelling import arrays
from flexlp._modelling.adapters import adapter_for
from flexlp._modelling.adapters.carried_start import carried_start
from flexlp._modelling.algebra.expressions import Comparison, Expression, Variable
from flexlp._modelling.algebra.grids import Grid, grid
from flexlp._modelling.algebra.linear import Linear
from flexlp._modelling.algebra.terms import objective_of
from flexlp._modelling.builder import Builder, bound_tolerances, with_bound_cost
from flexlp._modelling.cautions import cautions
from flexlp._modelling.editing.editable import Editable
from flexlp._modelling.editing.freezing import by_variable, frozen_at, has_means
from flexlp._modelling.families.family import Family
from flexlp._modelling.figures.fuzzy import Fuzzy
from flexlp._modelling.owner import Owner
from flexlp._modelling.rows import Limits, add_row, add_rows
from flexlp._modelling.selection import by_keyword
from flexlp._modelling.stated_attributes import Stated, goal_with, stated_in, values_for
from flexlp._modelling.stated_plan import StatedPlan

if TYPE_CHECKING:
    import pandas

    from flexlp._calls.client import Client
    from flexlp._calls.streams import ConfidenceSweep, Sweep
    from flexlp._calls.what_if import Values, WhatIfStream
    from flexlp._core.results.front import Front
    from flexlp._core.results.result import Progress, Result
    from flexlp._core.results.trade_off import ConfidenceTradeOff, Curve
    from flexlp._modelling.repair import Repair


_Key = TypeVar("_Key")


class _PandasIndex(Protocol):
    @property
    def nlevels(self) -> int: ...


class _OfVariables(TypedDict, total=False):
    lower: Any
    upper: Any
    integer: Any
    binary: bool
    tolerance: Any
    lower_tolerance: Any
    upper_tolerance: Any
    tolerance_cost: Any
    later: Any


class Problem(Editable):
    """A fuzzy linear program. A tolerance is an amount, or a percentage such as "10%"."""

    def __init__(self) -> None:
        self._builder = Builder()
        self._owner = Owner()
        self._start: StatedPlan | None = None
        """That of the model which it was read from."""

    @classmethod
    def _of(cls, builder: Builder) -> Problem:
        problem = cls()
        problem._builder = builder
        return problem

    @classmethod
    def from_arrays(
        cls,
        *,
        sense: str | None,
        c: ArrayLike | Fuzzy | None,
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
        priorities: Any = None,
        floors: Any = None,
        shapes: Any = None,
        confidences: Any = None,
        budgets: Any = None,
        tolerance_cost: Any = None,
        variable_names: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        ranking: str | Sequence[float] = EXPECTED,
    ) -> Problem:
        """Optimise `c @ x + constant` subject to `lower <= A @ x <= upper`.

        `A` is dense or scipy.sparse. A scalar stands for every row or variable, and None for no
        bound. `aspiration` and `tolerance` are the goal's. pandas objects are matched by label,
        and give their labels as names. `c`, `A`, `lower` and `upper` may be `Fuzzy`.
        `weights`, `priorities`, `floors`, `shapes`, `confidences`, `budgets` and `tolerance_cost`
        are the rows', as in `constrain`. If `sense` and `c` are None, there is no objective.
        """
        arguments = dict(locals())
        objective = None
        if not (sense is c is aspiration is tolerance is None) or constant:
            objective = ObjectiveData(
                is_maximizing(sense),
                np.zeros(0),
                real(constant, "constant"),
                ranking=validation.ranking(ranking, "ranking"),
            )
            objective = with_goal(objective, aspiration, tolerance, "objective")
        return cls._of(Builder(arrays.problem(objective, arguments)))

    @classmethod
    def from_model(
        cls,
        model: Any,
        *,
        tolerance: float | str | None = None,
        tolerances: Any = None,
        aspiration: float | None = None,
        goal_tolerance: float | str | None = None,
    ) -> Problem:
        """A linear model of PuLP, Pyomo, linopy, OR-Tools, highspy or gurobipy.

        It is softened as by `flexlp.load`. A start that the model's own solver would use is kept.
        """
        from flexlp._files.load import softened

        problem = cls._of(adapter_for(model).read(model))
        problem._start = carried_start(model, problem._builder)
        return softened(problem, tolerance, tolerances, aspiration, goal_tolerance)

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
        tolerance: float | str | None = None,
        lower_tolerance: float | str | None = None,
        upper_tolerance: float | str | None = None,
        tolerance_cost: float | None = None,
        later: bool = False,
    ) -> Variable:
        """Add a variable. None is no bound; `binary` is an integer between 0 and 1.

        `tolerance` softens each bound but one of 0, which takes its own side's tolerance.
        `tolerance_cost` is as in `constrain`. A `later` one is decided once the figures are known.
        """
        if not (type(name) is str and name.isascii() and name):
            name = text(name, "variable name")
        if binary:
            upper = _binary_upper(name, lower, upper)
        amounts = []
        if not (tolerance is lower_tolerance is upper_tolerance is None):
            place = f"variable {shown(name)}"
            given = _given_tolerances(place, binary, tolerance, lower_tolerance, upper_tolerance)
            amounts = bound_tolerances([name], lower, upper, given, place)
        if tolerance_cost is not None:
            cost = TOLERANCE_COST.checked(tolerance_cost, f"variable {shown(name)}")
            amounts = with_bound_cost([name], amounts, [cost])
        index = self._builder.add_variable(
            name, lower, upper, bool(integer or binary), soft=amounts
        )
        if later:
            self._builder.decide_later([index])
        return Variable(self._owner, index, name)

    @overload
    def variables(  # type: ignore[overload-overlap]  # a tuple of counts is a shape
        self,
        name: str,
        index: int | np.integer[Any] | tuple[int, ...],
        **given: Unpack[_OfVariables],
    ) -> Grid: ...
    @overload
    def variables(
        self, name: str, index: _PandasIndex, **given: Unpack[_OfVariables]
    ) -> pandas.Series[Any]: ...
    @overload
    def variables(
        self, name: str, index: Iterable[_Key], **given: Unpack[_OfVariables]
    ) -> dict[_Key, Variable]: ...
    def variables(
        self,
        name: str,
        index: Any,
        *,
        lower: Any = 0.0,
        upper: Any = None,
        integer: Any = False,
        binary: bool = False,
        tolerance: Any = None,
        lower_tolerance: Any = None,
        upper_tolerance: Any = None,
        tolerance_cost: Any = None,
        later: Any = False,
    ) -> Any:
        """Add a variable for each label, named like `ship[Leeds,York]`.

        A pandas index gives a Series, other keys a dict, and a count or a shape an array. Bounds,
        tolerances, `integer` and `later` may be one value, an array, or a Series or dict by label.
        """
        place = f"variables {shown(text(name, 'variable name'))}"
        family, owner = Family.of_index(index, place), self._owner
        upper = _binary_upper(name, lower, upper) if binary else upper
        given = {"lower": lower, "upper": upper, "integer": binary or integer}
        given |= _given_tolerances(place, binary, tolerance, lower_tolerance, upper_tolerance)
        names = family.names(name)
        each = {field: family.matched(value, f"{place}: {field}") for field, value in given.items()}
        lower, upper, integer = (each.pop(field) for field in ("lower", "upper", "integer"))
        amounts = bound_tolerances(names, lower, upper, each, place)
        if tolerance_cost is not None:
            costs = values_for(
                family,
                TOLERANCE_COST,
                tolerance_cost,
                f"{place}: tolerance_cost",
                lambda j: f"variable {shown(names[j])}",
            )
            amounts = with_bound_cost(names, amounts, costs.tolist())
        later = np.broadcast_to(family.matched(later, f"{place}: later"), len(names)).astype(bool)
        first = self._builder.add_variables(names, lower, upper, integer, amounts)
        self._builder.decide_later((first + np.flatnonzero(later)).tolist())
        self._builder.notices += family.notices
        self._builder.name_index("variable", name, family.index_names)
        if family.index is None:
            made = (Variable(owner, j, each) for j, each in enumerate(names, first))
            return grid(family.holding(np.fromiter(made, object, len(names))))
        from flexlp._modelling.families.series import ExpressionArray

        owner.names.update(enumerate(names, first))
        array = ExpressionArray(Linear.of_variables(owner, first, len(names)))
        return family.holding(array).rename(name)

    def maximize(
        self,
        objective: Expression | Fuzzy | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        priority: int | None = None,
        floor: float | None = None,
        shape: StatedShape | None = None,
        name: str | None = None,
        ranking: str | Sequence[float] = EXPECTED,
        worst_share: float | None = None,
        replace: bool = False,
    ) -> None:
        """Add an objective to maximise: an expression, or one coefficient per variable.

        Leave the goal out for Werners' rule. Each call adds one more objective. With `replace`,
        it takes the place of the objective of that name, or of all of them if it has none.
        `priority`, `floor` and `shape` are the goal's, and mean what they do in `constrain`.
        With later variables it is the mean over the scenarios, or over their `worst_share`.
        """
        goal, given = (aspiration, tolerance), stated_in(locals())
        self._add_objective(True, objective, goal, given, name, ranking, worst_share, replace)

    def minimize(
        self,
        objective: Expression | Fuzzy | ArrayLike,
        *,
        aspiration: float | None = None,
        tolerance: float | str | None = None,
        weight: float = 1.0,
        priority: int | None = None,
        floor: float | None = None,
        shape: StatedShape | None = None,
        name: str | None = None,
        ranking: str | Sequence[float] = EXPECTED,
        worst_share: float | None = None,
        replace: bool = False,
    ) -> None:
        """Add an objective to minimise. See `maximize`."""
        goal, given = (aspiration, tolerance), stated_in(locals())
        self._add_objective(False, objective, goal, given, name, ranking, worst_share, replace)

    def constrain(
        self,
        row: Comparison | Expression | Iterable[Any],
        *,
        lower: Any = None,
        upper: Any = None,
        tolerance: Any = None,
        lower_tolerance: Any = None,
        upper_tolerance: Any = None,
        tolerance_cost: Any = None,
        weight: Any = 1.0,
        priority: Any = None,
        floor: Any = None,
        shape: Any = None,
        name: str | None = None,
        confidence: Any = None,
        budget: Any = None,
    ) -> None:
        """Add a row: a comparison such as `x + y <= 10`, or an expression with `lower`/`upper`.

        `tolerance` softens each side that the row has. Without one the row is crisp.
        Each unit of it that the plan uses worsens the first objective by `tolerance_cost`.
        Rows of `priority` 1 are satisfied first, and those without one last. `floor` is the least
        membership that the row may have. `shape` bends it through points (share of the tolerance,
        membership), such as `[(0.5, 0.9)]`.
        `confidence` is the row's own, at which its fuzzy numbers are read whatever the call says.
        So is `budget`: how many of its figures may go wrong at once.

        A Series, dict, array or other iterable of those adds many rows, named like `supply[Leeds]`.
        Each other argument may then be an array, or a Series or dict that is matched by label.
        """
        limits = Limits(lower, upper, tolerance, lower_tolerance, upper_tolerance)
        many = not isinstance(row, (Comparison, Expression, str)) and isinstance(row, Iterable)
        add = add_rows if many else add_row
        name = "" if name is None else text(name, "row name")
        add(self._builder, self._owner, row, limits, stated_in(locals()), name)

    def freeze(self, plan: Any, variables: str | None = None) -> None:
        """Fix variables at a plan's values: all that it gives, or those of this name or pattern.

        The plan is a result, a dict, a Series, or anything else that `start` takes. None frees
        them again. A row of frozen variables alone is settled, and no longer limits the plan.
        A result has only the means of later variables, so those stay free unless they are named.
        """
        from flexlp._calls.start import given_values, matched

        values, gone = None, list[str]()
        if plan is not None:
            names = self._data.variable_names
            values, gone = matched(
                given_values(by_variable(plan, names), "freeze"), names, "freeze"
            )
            if variables is None and self._data.later is not None and has_means(plan):
                values = np.where(self._data.later, np.nan, values)
        self._builder.replace_data(frozen_at(self._data, values, variables))
        if gone and variables is None:
            self._notify([f"The problem does not have {listed(gone)}, so that is not frozen."])

    def read_tolerances(self, path: Any, *, encoding: str | None = None) -> None:
        """Apply a table with the columns `name` and `tolerance` (or one for each side).

        It is a CSV or .xlsx file or a DataFrame; or a Series or dict of tolerances by name.
        The columns `priority`, `floor` and `shape` set those, for rows and for goals.
        `confidence` and `budget` do so for rows.
        """
        from flexlp._files.load import soften

        soften(self, None, path, encoding)

    @taking(SolveOptions)
    def solve(
        self,
        method: MethodName = "improved",
        *,
        on_progress: Callable[[Progress], object] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        **options: Unpack[SolveOptions],
    ) -> Result:
        """`Client.solve`, on a client that all problems share."""
        return _client().solve(
            self, method, on_progress=on_progress, checkpoint=checkpoint, **options
        )

    @taking(LevelOptions)
    def sweep(
        self,
        steps: int | None = None,
        *,
        thetas: Iterable[float] | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Sweep:
        """`Client.sweep`, on the shared client."""
        return _client().sweep(self, steps, thetas=thetas, plans=plans, **options)

    @taking(LevelOptions)
    def curve(
        self, *, max_error: float | None = None, plans: bool = True, **options: Unpack[LevelOptions]
    ) -> Curve:
        """`Client.curve`, on the shared client."""
        return _client().curve(self, max_error=max_error, plans=plans, **options)

    @taking(LevelOptions)
    def front(
        self,
        theta: float = 0.0,
        *,
        steps: int | None = None,
        plans: bool = True,
        **options: Unpack[LevelOptions],
    ) -> Front:
        """`Client.front`, on the shared client."""
        return _client().front(self, theta, steps=steps, plans=plans, **options)

    @taking(MethodOptions)
    def sweep_confidence(
        self,
        method: MethodName = "improved",
        *,
        steps: int | None = None,
        levels: Iterable[float] | None = None,
        **options: Unpack[MethodOptions],
    ) -> ConfidenceSweep:
        """`Client.sweep_confidence`, on the shared client."""
        return _client().sweep_confidence(self, method, steps=steps, levels=levels, **options)

    @taking(LevelOptions)
    def repair(
        self, rows: str | Iterable[str] | None = None, **options: Unpack[LevelOptions]
    ) -> Repair:
        """`Client.repair`, on the shared client."""
        return _client().repair(self, rows, **options)

    @taking(SolveOptions)
    def what_if(
        self,
        method: MethodName = "improved",
        *,
        bounds: str | None = None,
        costs: str | None = None,
        figure: str | None = None,
        by: Values | None = None,
        to: Values | None = None,
        **options: Unpack[SolveOptions],
    ) -> WhatIfStream:
        """`Client.what_if`, on the shared client."""
        return _client().what_if(
            self, method, bounds=bounds, costs=costs, figure=figure, by=by, to=to, **options
        )

    def copy(self) -> Problem:
        """An independent problem, cheap to make. It accepts the variables that this one has."""
        twin = self._of(self._builder.copy())
        twin._owner = Owner(self._owner, self.num_variables)
        twin._start = self._start
        return twin

    __copy__ = copy

    def to_dict(self) -> dict[str, Any]:
        """The contents of a problem file."""
        from flexlp._files.document import write_document

        return write_document(self._data)

    def save(self, path: str | os.PathLike[str], *, theta: float | None = None) -> None:
        """Write a .json, .yaml, .yml, .lp or .mps file, packed if .gz, .bz2 or .xz follows.

        LP and MPS hold the crisp model in which each row has the share `theta` of its tolerance,
        or what its shape and floor allow. Whatever they change or leave out gives a warning.
        """
        from flexlp._files.save import save

        for notice in save(self._data, path, theta):
            warnings.warn(f"{os.fspath(path)}: {notice}", stacklevel=2)

    @overload
    def simulate(  # type: ignore[overload-overlap]
        self, result: ConfidenceTradeOff | ConfidenceSweep, *, draws: int = ..., seed: int = ...
    ) -> ConfidenceTradeOff: ...
    @overload
    def simulate(self, result: object, *, draws: int = ..., seed: int = ...) -> Simulation: ...
    def simulate(self, result: object, *, draws: int = DRAWS, seed: int = SEED) -> object:
        """How often a plan's rows hold when every fuzzy figure is drawn at random.

        The plan is a result, a point, or anything else that `start` takes, and is matched by
        name. A sweep of confidences comes back with `simulations`, all on the same draws.
        """
        from flexlp._calls.simulate import Simulator

        return Simulator(self._data, draws, seed).of_any(result)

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
        return self._data.nonzeros

    @property
    def notices(self) -> tuple[str, ...]:
        """What was worth saying while the problem was read or built. Results repeat them."""
        return (*self._builder.notices, *cautions(self._builder))

    def __getitem__(self, name: str) -> Variable:
        index = self._data.variable_names.index(name)
        return Variable(self._owner.source(index), index, name)

    def __eq__(self, other: object) -> bool:
        return self._data.same_as(other._data) if isinstance(other, Problem) else NotImplemented

    def __str__(self) -> str:
        from flexlp._views.text.algebra import algebra

        return algebra(self._data)

    def _repr_html_(self) -> str:
        from flexlp._views.html import problem_html

        return problem_html(self._data)

    def __repr__(self) -> str:
        soft = np.count_nonzero(self._data.soft_rows) + np.count_nonzero(self._data.soft_bounds)
        return (
            f"Problem(variables={self.num_variables}, constraints={self.num_constraints}, "
            f"fuzzy={soft}, objectives={len(self._data.objectives)})"
        )

    def _add_objective(
        self,
        maximize: bool,
        source: Any,
        goal: tuple[float | None, float | str | None],
        given: Stated,
        name: str | None,
        ranking: Any,
        worst_share: float | None,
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
            objective_of(source, self._owner, data.variable_names, place),
            maximize=maximize,
            name=name,
            ranking=validation.ranking(ranking, f"{place}.ranking"),
        )
        if worst_share is not None:
            worst_share = validation.share(worst_share, f"{place}.worst_share", "it")
            objective = dataclasses.replace(objective, worst_share=worst_share)
        check_objective(objective, place, data.variable_names)
        objective = goal_with(objective, given, f"objective {shown(name)}" if name else place)
        objective = with_goal(objective, *goal, place)
        objectives = [] if replacing and not name else list(data.objectives)
        k = data.objective_names.positions.get(name) if replacing else None
        if k is None:
            objectives.append(objective)
        else:
            objectives[k] = objective
        added = (product for _, product in objective.fuzzy_products.each())
        edited = dataclasses.replace(data, objectives=tuple(objectives))
        self._builder.replace_data(edited, added, place, objective.samples)


def _binary_upper(name: str, lower: Any, upper: Any) -> float:
    if np.ndim(lower) or np.ndim(upper) or lower != 0 or upper not in (None, 1):
        raise InvalidInputError(f"variable {shown(name)}: a binary variable has the bounds 0 and 1")
    return 1.0


def _given_tolerances(place: str, binary: bool, *values: Any) -> dict[str, Any]:
    given = {key: value for key, value in by_keyword(*values).items() if value is not None}
    if given and binary:
        raise InvalidInputError(f"{place}: a binary variable takes no tolerance")
    return given


def _client() -> Client:
    from flexlp._calls.shared import shared_client

    return shared_client()

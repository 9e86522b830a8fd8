"""Immutable answers: one plan, and one point of z(θ)."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from flexlp._core.enums import Cause, Engine, Measure, Method
from flexlp._core.errors import Error, InvalidInputError, shown
from flexlp._core.figures.reading import Reading
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats, Ints, ProblemData
from flexlp._core.results.explanation import COMPARISONS, Explanation
from flexlp._core.results.ledger import Ledger
from flexlp._core.results.plan import Plan, WithPlan, strict, summary
from flexlp._core.results.scenario import ScenarioResult
from flexlp._core.results.shown import Shown

if TYPE_CHECKING:
    from flexlp._core.results.diff import Diff

_Number = TypeVar("_Number", bound=np.generic)


class _Problem(Protocol):
    @property
    def _data(self) -> ProblemData: ...


class ObjectiveRange(NamedTuple):
    """An objective's extremes among the plans of greatest satisfaction. `best` may be infinite."""

    worst: float
    best: float


@dataclass(frozen=True)
class ObjectiveResult:
    """One objective's value, and the goal that was used."""

    name: str
    value: float | None = None
    membership: float | None = None
    aspiration: float | None = None
    tolerance: float | None = None
    best_possible: float | None = None
    """z(1), given when a goal is out of reach."""
    range: ObjectiveRange | None = None
    corners: tuple[float, ...] | None = None
    """With fuzzy numbers: the four corners of the objective at the plan."""


@dataclass(frozen=True)
class PayoffRow:
    """Every objective's value when `objective` is optimised first, at this `theta`."""

    theta: float
    objective: str
    values: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(WithPlan, Shown):
    """The answer of one method. Without a plan, figures are None and arrays raise NoPlanError."""

    method: Method
    objectives: tuple[ObjectiveResult, ...]
    satisfaction: float | None = None
    cause: Cause | None = None
    theta_min: float | None = None
    notices: tuple[str, ...] = ()
    payoff_table: tuple[PayoffRow, ...] = ()
    gap: float | None = None
    explanation: Explanation | None = None
    engine: Engine = Engine.AUTO
    solves: int = 0
    seconds: float = 0.0
    sensitive: bool = False
    """The data do not pin this answer down. A notice names the rows and the remedy."""
    measure: Measure | None = None
    confidence: float | None = None
    """With `measure`: how the fuzzy numbers were read. None where there was nothing to read."""
    score: float | None = None
    """What `compensatory` or `weighted-max-min` maximised."""
    satisfaction_range: tuple[float, float] | None = None
    """Proved: this plan's satisfaction is at least the first, and no plan's is above the second.

    Under a method that goes by weights, it is the range of what that method maximises. With
    priorities, it is that of the first tier.
    """
    tightest_objective: float | None = None
    """The best z at `theta_min`. Given for one objective and continuous variables."""
    tiers: tuple[float, ...] = ()
    """With priorities and a plan: the least membership in each tier, first tier first."""
    budget: float | None = None
    """The call's, given or chosen: how many of a row's figures may go wrong at once."""
    reliability: float | None = None
    """If one was asked for: the share of fresh draws in which every row is within its tolerance.

    Where it is out of reach, this is the most that was reached.
    """
    reliability_error: float | None = None
    """The true share is within this of `reliability`, 95 times in 100."""
    tolerance_cost: float | None = None
    """With tolerance costs: what the plan pays for them. The first objective is net of it."""
    distance: float | None = None
    """With `near`: the sum of the differences from the earlier plan."""
    scenarios: tuple[ScenarioResult, ...] = ()
    """With later variables. The result's own plan then has the mean of each."""
    request_id: str | None = None
    """The id under which the server logged the call."""
    server_version: str | None = None
    """None, like `request_id`, from a server before 0.2.0."""
    _stored_standing: Ledger | None = None
    """Of one that was read back without its problem."""

    @property
    def objective(self) -> float | None:
        """The value of the first objective."""
        return self.objectives[0].value if self.objectives else None

    @property
    def objective_range(self) -> ObjectiveRange | None:
        """The range of the first objective, if it was asked for."""
        return self.objectives[0].range if self.objectives else None

    @property
    def theta(self) -> float | None:
        """1 - satisfaction. Without shapes, it is the largest share of a tolerance that is used."""
        return None if self.satisfaction is None else 1.0 - self.satisfaction

    @lazy
    def prices(self) -> Floats | None:
        """What the first objective gains per unit by which each row is loosened, at `theta`.

        Only an optimal result has them. Where they take a solve of their own, as they may with
        several objectives or a method that goes by weights, ask with `explain=True`.
        """
        if not (self._plan and len(self._plan.variable_prices)):
            return None
        return _read_only(np.abs(self._plan.prices))

    @lazy
    def price_directions(self) -> Ints | None:
        """Which way each row's bound must move to earn its price: 1 up, -1 down, 0 for no price."""
        if self.prices is None or not self._require_plan().has_directions:
            return None
        return _read_only(np.sign(self._require_plan().prices).astype(int))

    @property
    def variable_prices(self) -> dict[str, float] | None:
        """As `prices`, for each variable's bounds, by name."""
        return self._by_variable("price")

    @property
    def variable_price_directions(self) -> dict[str, int] | None:
        """As `price_directions`, for each variable's bounds, by name."""
        return self._by_variable("price_direction")

    def _by_variable(self, key: str) -> dict[str, Any] | None:
        columns = self._plan.price_columns(self._plan.variable_prices) if self._plan else {}
        if key not in columns:
            return None
        return dict(zip(self._data.variable_names.all, columns[key].tolist(), strict=True))

    @lazy
    def _reading(self) -> Reading | None:
        if not self.measure:
            return None
        return Reading(self._data, self.measure, self.confidence or 0.0, self.budget)

    @lazy
    def _ledger(self) -> Ledger:
        return self._stored_standing or Ledger.of(
            self._data, self._require_plan(), self._reading, self.scenarios
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data, where an infinite number is None."""
        head = ("status", "method", "satisfaction", "theta", "objectives")
        tail = (
            "notices",
            "cause",
            "theta_min",
            "payoff_table",
            "gap",
            "explanation",
            "engine",
            "solves",
            "seconds",
            "measure",
            "confidence",
            "score",
            "sensitive",
            "satisfaction_range",
            "tightest_objective",
            "variable_prices",
            "tiers",
            "budget",
            "reliability",
            "reliability_error",
            "variable_price_directions",
            "request_id",
            "server_version",
        )
        document = {
            **{key: strict(getattr(self, key)) for key in head},
            **self._plan_dict(),
            **{key: strict(getattr(self, key)) for key in tail},
        }
        if self._plan:
            self._add_limits(document, self._plan)
        for entry, objective in zip(document["objectives"], self.objectives, strict=True):
            entry["range"] = objective.range and strict(objective.range._asdict())
            if self.measure is None:
                del entry["corners"]
        if self.scenarios:
            document["later"] = list(compress(self._data.variable_names.all, self._is_later))
            document["scenarios"] = [scenario.to_dict() for scenario in self.scenarios]
        if self.explanation and (conflict := self.explanation.conflict):
            unused = ["confidence"] * (self.measure is None)
            unused += ["scenarios"] * (not conflict.scenarios)
            for key in unused + ["floors", "goals"] * (self.cause is not Cause.FLOORS_CONFLICT):
                del document["explanation"]["conflict"][key]
        if self.explanation:
            for key in COMPARISONS:
                if getattr(self.explanation, key) is None:
                    del document["explanation"][key]
            entries = document["explanation"]["bottlenecks"]
            for entry, bottleneck in zip(entries, self.explanation.bottlenecks, strict=True):
                entry["one_sided"] = bottleneck.one_sided
                entry |= {"of_variable": True} if bottleneck.of_variable else {}
            for family in document["explanation"]["families"]:
                family["members"] = [member["name"] for member in family["members"]]
        return document

    def _add_limits(self, document: dict[str, Any], plan: Plan) -> None:
        """The keys that only costs, frozen variables, `near` and `ranges` bring."""
        rows, names = document["constraints"], self._data.variable_names.all
        (paid, is_past), count = self._ledger, len(rows)
        for i in np.flatnonzero(is_past[:count]).tolist():
            rows[i]["settled"] = True
        for row, ends in zip(rows, plan.price_ranges.reshape(-1, 2).tolist(), strict=False):
            row["price_range"] = strict(ends)
        more: dict[str, Any] = {
            "tolerance_cost": self.tolerance_cost,
            "distance": self.distance,
            "frozen": list(compress(names, is_past[count:].tolist())) or None,
        }
        if paid is not None:
            for row, amount in zip(rows, paid.tolist(), strict=False):
                row["paid"] = amount
            more["variables_paid"] = {
                names[j]: paid.item(count + j) for j in np.flatnonzero(paid[count:]).tolist()
            }
        if len(plan.cost_ranges):
            ranges = plan.cost_ranges.reshape(-1, 2).tolist()
            more["cost_ranges"] = dict(zip(names, ranges, strict=True))
        document |= {key: strict(value) for key, value in more.items() if value is not None}

    @staticmethod
    def from_dict(document: Mapping[str, Any], problem: _Problem | None = None) -> Result:
        """Read back what `to_dict` wrote. Limits, slacks and the report need the `problem` too."""
        from flexlp._core.results.stored import read_stored

        data = getattr(problem, "_data", None)
        if problem is not None and not isinstance(data, ProblemData):
            raise InvalidInputError(f"problem: must be a flexlp.Problem, got {shown(problem)}")
        return read_stored(document, data)

    def diff(self, last: Result) -> Diff:
        """What changed since `last`, in the objectives, the stretched limits and the plan."""
        from flexlp._core.results.diff import diff_of

        return diff_of(last, self)

    def to_csv(self, path: str | os.PathLike[str] | IO[bytes] | IO[str]) -> None:
        """Write the status, then one line per objective, variable and row."""
        from flexlp._views.export import result_table, write_csv

        write_csv(path, result_table(self))

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        from flexlp._views.export import data_frame, result_table

        return data_frame(result_table(self))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the memberships as bars; returns the Figure. Needs matplotlib."""
        from flexlp._views.plots import plot_result

        return plot_result(self, path)

    def __repr__(self) -> str:
        values = ", ".join(f"{o.value:.8g}" for o in self.objectives if o.value is not None)
        several = len(self.objectives) > 1 and bool(values)
        return summary(
            "Result",
            status=self.status,
            cause=self.cause,
            method=self.method,
            confidence=self.confidence,
            budget=self.budget,
            reliability=self.reliability,
            satisfaction=self.satisfaction,
            tiers=f"({', '.join(f'{level:.8g}' for level in self.tiers)})" if self.tiers else None,
            score=self.score,
            objective=None if several else self.objective,
            objectives=f"({values})" if several else None,
            tolerance_cost=self.tolerance_cost,
            distance=self.distance,
            satisfaction_range=open_range(self.satisfaction_range),
            gap=self.gap or None,
            sensitive=self.sensitive or None,
        )


def _read_only(array: NDArray[_Number]) -> NDArray[_Number]:
    array.setflags(write=False)
    return array


def rounded_outwards(ends: tuple[float, float]) -> tuple[float, float]:
    """For a person. The range then stays true."""
    return math.floor(1e3 * ends[0] + 1e-9) / 1e3, math.ceil(1e3 * ends[1] - 1e-9) / 1e3


def open_range(ends: tuple[float, float] | None) -> str | None:
    """None if its ends are the same."""
    return "{:g} to {:g}".format(*rounded_outwards(ends)) if ends and ends[0] != ends[1] else None


def notices_of(results: Iterable[Result]) -> list[str]:
    """Each once, in the order that they first come."""
    return list(dict.fromkeys(notice for result in results for notice in result.notices))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Point(WithPlan):
    """The best objective when a share `theta` of every tolerance may be used."""

    theta: float
    objective: float | None = None
    slope: float | None = None
    gap: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The point as strict JSON data."""
        keys = ("theta", "status", "objective", "slope", "gap")
        return {**{key: strict(getattr(self, key)) for key in keys}, **self._plan_dict()}

    def __repr__(self) -> str:
        return summary(
            "Point",
            theta=self.theta,
            status=self.status,
            objective=self.objective,
            slope=self.slope,
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FrontPoint(Point):
    """A plan that no other beats on both objectives."""

    objectives: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        head = {"status": strict(self.status), "objectives": list(self.objectives)}
        return head | self._plan_dict()

    def __repr__(self) -> str:
        values = "({:.8g}, {:.8g})".format(*self.objectives)
        return summary("FrontPoint", status=self.status, objectives=values)


@dataclass(frozen=True)
class BatchItem:
    """The outcome of one problem of a batch: either `result` or `error`."""

    index: int
    result: Result | None = None
    error: Error | None = None


@dataclass(frozen=True, repr=False)
class Progress:
    """How a solve stands."""

    step: str
    """What is being found, for a person to read."""
    seconds: float
    gap: float | None = None
    """The widest of the integer solves that are running."""
    best: Result | None = None
    """The best checked plan so far. Its status is `time_limit`."""

    @property
    def satisfaction(self) -> float | None:
        """Of the best plan, once there is a goal."""
        known = self.best and all(o.membership is not None for o in self.best.objectives)
        return self.best.satisfaction if self.best and known else None

    @property
    def satisfaction_range(self) -> tuple[float, float] | None:
        return self.best.satisfaction_range if self.best else None

    @property
    def objective(self) -> float | None:
        return self.best.objective if self.best else None

    def __repr__(self) -> str:
        figures = {"satisfaction": self.satisfaction, "objective": self.objective, "gap": self.gap}
        return summary("Progress", step=self.step, seconds=round(self.seconds, 1), **figures)

"""What random draws of the figures made of a plan.

Each `_error` is a sampling error: the true figure is within it of the stated one, 95 times in 100.
It is 0 where no draw could come out otherwise. Where a table's lines are a sample of what may come,
it is no less than their number leaves, however often they are drawn.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, Names
from flexlp._core.problem.validation import share
from flexlp._core.results.plan import strict, summary
from flexlp._core.results.result import Result
from flexlp._core.results.shown import Shown

_SIGMAS = 1.959964  # within which 95% of a normal distribution lies
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
SHARES = ("holds", "holds_error", "within_tolerance", "within_tolerance_error")


def share_range(shares: Any, draws: float, sigmas: float = _SIGMAS) -> tuple[Any, Any]:
    """Wilson's interval, which unlike the normal one stays honest near 0 and 1."""
    pull = sigmas**2 / draws
    centre = (shares + pull / 2) / (1 + pull)
    reach = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4) / (1 + pull)
    return centre - reach, centre + reach


@dataclass(frozen=True)
class SimulatedConstraint:
    """The shares of draws in which one row holds, and holds within its tolerance."""

    name: str
    holds: float
    holds_error: float
    within_tolerance: float
    within_tolerance_error: float
    mean_miss: float = field(default=0.0, compare=False)  # its last digit goes by the blocks' size
    """How far it is beyond its bound, in its own units. A draw in which it holds counts as 0."""


@dataclass(frozen=True, eq=False)
class SimulatedObjective:
    """Where an objective fell, at the plan."""

    name: str
    mean: float
    std: float
    _edges: Floats = field(repr=False)
    _counts: Floats = field(repr=False)
    """A histogram with bins far finer than the sampling error, or with one for each line."""
    _size: float = field(repr=False)

    @property
    def mean_error(self) -> float:
        return _SIGMAS * self.std / float(np.sqrt(self._size))

    @property
    def quantiles(self) -> dict[float, float]:
        """At 5, 25, 50, 75 and 95%."""
        return {q: self.quantile(q) for q in QUANTILES}

    def quantile(self, q: float) -> float:
        """The value that this share of the draws was below."""
        reached = self._counts.cumsum()
        rank = max(share(q, "q", "it") * float(reached[-1]), np.finfo(float).tiny)
        at = int(np.searchsorted(reached, rank))
        short = (reached[at] - rank) / self._counts[at]
        return float(self._edges[at + 1] - short * (self._edges[at + 1] - self._edges[at]))

    def quantile_error(self, q: float) -> float:
        value, ends = self.quantile(q), share_range(q, self._size)
        return max(abs(self.quantile(min(max(float(end), 0.0), 1.0)) - value) for end in ends)

    def _histogram(self, bars: int) -> tuple[Floats, Floats]:
        """The edges of at most so many even bars, and the share of the draws in each."""
        if self._edges[0] == self._edges[1] < self._edges[-1]:
            shares, edges = np.histogram(self._edges[::2], bars, weights=self._counts[::2])
            return edges, shares / shares.sum()
        first, last = np.flatnonzero(self._counts)[[0, -1]]
        each = -((first - last - 1) // bars)
        shares = np.add.reduceat(self._counts[: last + 1], np.arange(first, last + 1, each))
        width = each * (self._edges[-1] - self._edges[0]) / len(self._counts)
        return self._edges[first] + width * np.arange(len(shares) + 1), shares / shares.sum()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Shown):
    """How a plan fared when every fuzzy figure was drawn at random."""

    draws: int
    seed: int
    objectives: tuple[SimulatedObjective, ...]
    _rows: Names
    """The problem's, and then its soft bounds."""
    _shares: Floats
    """A column for each row, and last for all at once: holds, and below it within tolerance."""
    _misses: Floats
    _is_sampled: Bools
    _size: float
    """How many independent draws would leave its errors: infinite if it is exact."""
    _is_of_lines: bool = False
    """Whether the draws are the lines of a table, each once."""
    _past: frozenset[str] = frozenset()
    """The settled rows and frozen bounds, which "all at once" leaves out."""
    notices: tuple[str, ...] = ()
    _variables: dict[str, float] = field(default_factory=dict)
    """The plan."""
    _later: tuple[str, ...] = ()
    """The variables that were solved for in each draw."""
    _result: Result | None = None
    """Where the plan came from, if that is an answer to this very problem."""

    @lazy
    def _errors(self) -> Floats:
        low, high = share_range(self._shares, self._size)
        return np.where(self._is_sampled, np.maximum(self._shares - low, high - self._shares), 0.0)

    @property
    def holds(self) -> float:
        """The share of draws in which every row holds, with no use of a tolerance."""
        return float(self._shares[0, -1])

    @property
    def holds_error(self) -> float:
        return float(self._errors[0, -1])

    @property
    def within_tolerance(self) -> float:
        """The share of draws in which every row is within its tolerance: the reliability."""
        return float(self._shares[1, -1])

    @property
    def within_tolerance_error(self) -> float:
        return float(self._errors[1, -1])

    @property
    def objective(self) -> SimulatedObjective | None:
        """The first objective."""
        return self.objectives[0] if self.objectives else None

    @lazy
    def constraints(self) -> tuple[SimulatedConstraint, ...]:
        """Every row, and then each soft bound as "bound of x"."""
        (holds, within), (holds_errors, within_errors) = (
            self._shares.tolist(),
            self._errors.tolist(),
        )
        columns = holds, holds_errors, within, within_errors, self._misses.tolist()
        return tuple(map(SimulatedConstraint, self._rows.all, *columns))

    @property
    def variables(self) -> dict[str, float]:
        """The plan by name. A later variable has its mean over the draws that have a plan."""
        return dict(self._variables)

    def constraint(self, name: str) -> SimulatedConstraint:
        return self.constraints[self._rows.index(name)]

    def to_dict(self) -> dict[str, Any]:
        """The simulation as strict JSON data."""
        means = {name: self._variables[name] for name in self._later}
        objectives = [
            {
                **{key: getattr(o, key) for key in ("name", "mean", "mean_error", "std")},
                "quantiles": [
                    {"share": q, "value": value, "error": o.quantile_error(q)}
                    for q, value in o.quantiles.items()
                ],
            }
            for o in self.objectives
        ]
        return {
            **{key: getattr(self, key) for key in ("draws", "seed", *SHARES)},
            "objectives": strict(objectives),
            "constraints": strict(self.constraints),
            **({"later_means": strict(means)} if means else {}),
            "notices": list(self.notices),
        }

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the shares of all rows and of each, the objectives' spreads, and the plan."""
        from flexlp._views.export import simulation_table, write_csv

        write_csv(path, simulation_table(self))

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        from flexlp._views.export import data_frame, simulation_table

        return data_frame(simulation_table(self))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the rows that break most often and each objective's spread; returns the Figure."""
        from flexlp._views.caution_plots import plot_simulation

        return plot_simulation(self, path)

    def __str__(self) -> str:
        from flexlp._views.text.simulation import describe

        return describe(self, False, "to_csv has them")

    def __repr__(self) -> str:
        return summary(
            "Simulation", draws=self.draws, holds=self.holds, within_tolerance=self.within_tolerance
        )

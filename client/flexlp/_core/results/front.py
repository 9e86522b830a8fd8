"""The front of two objectives, in hand."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from flexlp._core.enums import Cause, Status
from flexlp._core.results.plan import strict, summary
from flexlp._core.results.result import FrontPoint, Result
from flexlp._core.results.shown import Shown


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front(Shown):
    """The plans that no other beats on both objectives, from the first's best to the second's."""

    points: tuple[FrontPoint, ...]
    theta: float
    """The level at which the rows were taken."""
    _end: Result
    _mixes: bool
    """Whether the mix of two neighbours is on the front too."""

    @property
    def status(self) -> Status:
        """Optimal if the points are the whole front."""
        return self._end.status

    @property
    def cause(self) -> Cause | None:
        """Why the rows allow a plan at no theta, if so."""
        return self._end.cause

    @property
    def theta_min(self) -> float | None:
        """Where `theta` is too low to allow a plan: the least that does."""
        return self._end.theta_min

    @property
    def notices(self) -> tuple[str, ...]:
        return self._end.notices

    @property
    def names(self) -> tuple[str, ...]:
        """Of the two objectives."""
        return tuple(self._end._data.objective_names.all)

    def to_dict(self) -> dict[str, Any]:
        """The front as strict JSON data."""
        keys = ("status", "cause", "theta", "theta_min", "names", "notices")
        head = {key: strict(getattr(self, key)) for key in keys}
        return head | {"points": [point.to_dict() for point in self.points]}

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write one line per point, with its plan where plans were sent."""
        from flexlp._views.export import front_table, write_csv

        write_csv(path, front_table(self))

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        from flexlp._views.export import data_frame, front_table

        return data_frame(front_table(self))

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw one objective against the other; returns the Figure. Needs matplotlib."""
        from flexlp._views.plots import plot_front

        return plot_front(self, path)

    def __str__(self) -> str:
        from flexlp._views.text.front import describe

        return describe(self)

    def __repr__(self) -> str:
        return summary("Front", status=self.status, theta=self.theta, points=len(self.points))

"""The results of a what-if, collected."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from flexlp._core.results.plan import summary
from flexlp._core.results.result import Result
from flexlp._core.results.tabled import Tabled


class Question(NamedTuple):
    """What moves, and through which values."""

    kind: str
    """bounds, costs or figure."""
    name: str
    way: str
    """by or to."""
    amounts: tuple[float, ...]
    percent: bool

    @property
    def values(self) -> tuple[float | str, ...]:
        return tuple(f"{a:.15g}%" for a in self.amounts) if self.percent else self.amounts

    def entry(self, position: int, result: Result) -> dict[str, Any]:
        """A result as strict JSON data, with the value that it is for."""
        return {self.way: self.values[position], **result.to_dict()}


@dataclass(frozen=True, repr=False)
class WhatIf(Tabled):
    """One result for each value, in the order given."""

    _question: Question
    results: tuple[Result, ...]

    @property
    def values(self) -> tuple[float | str, ...]:
        """Those of `by` or `to`."""
        return self._question.values

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def to_dict(self) -> dict[str, Any]:
        """What moved, and each result with its value, as strict JSON data."""
        asked = self._question
        return {asked.kind: asked.name, "results": [asked.entry(*e) for e in enumerate(self)]}

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the objectives and the satisfaction; returns the Figure. Needs matplotlib."""
        return self._view().plot(path)

    def _view(self) -> Any:
        from flexlp._views.changes.what_if import WhatIfView

        return WhatIfView(self)

    def __repr__(self) -> str:
        return summary("WhatIf", **{self._question.kind: self._question.name}, results=len(self))

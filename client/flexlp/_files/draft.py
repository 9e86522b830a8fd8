"""What the LP and MPS readers share: the arrays that they fill, and the way they refuse."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn, SupportsInt

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, not_linear, shown
from flexlp._core.problem.data import Floats, Ints, Names, ObjectiveData, ProblemData
from flexlp._core.problem.validation import crisp_problem

OBJECTIVE = -1
"""The row of an entry that is a cost."""
NO_SENSE_NOTICE = (
    "GLPK does not write whether to maximise, so z is minimised. Give the sense if that is wrong."
)
SEVERAL_OBJECTIVES = (
    "several objectives with priorities are not read from this format; open the file in "
    "gurobipy and use Problem.from_model, which keeps them"
)
_NOISE = 1e-12  # writers leave such coefficients where terms cancelled, and solvers drop them


def fail(line: SupportsInt, cause: str) -> NoReturn:
    raise InvalidInputError(f"line {int(line)}: {cause}")


def refuse_features(found: dict[str, int]) -> None:
    """`found` gives the first line of each thing that flexlp cannot solve."""
    if found:
        named = ", ".join(f"{what} (line {line})" for what, line in found.items())
        raise not_linear(named)


@dataclass
class Draft:
    """A model as a file states it. Variables and their bounds go by position."""

    maximize: bool = False
    objective: str = ""
    constant: float = 0.0
    variables: dict[str, int] = field(default_factory=dict)
    lower: dict[int, float] = field(default_factory=dict)
    upper: dict[int, float] = field(default_factory=dict)
    integers: list[int] = field(default_factory=list)
    binaries: list[int] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def column(self, name: str) -> int:
        return self.variables.setdefault(name, len(self.variables))

    def listed(self, columns: Sequence[int]) -> str:
        names = list(self.variables)
        return listed([names[j] for j in columns])

    def problem(
        self, rows: list[str], sides: tuple[Floats, Floats], entries: tuple[Ints, Ints, Floats]
    ) -> ProblemData:
        """`entries` are rows, columns and values. Those of one cell are added up."""
        n, m = len(self.variables), len(rows)
        if not n:
            raise InvalidInputError("the model has no variables")
        is_cost = entries[0] == OBJECTIVE
        cost = np.bincount(entries[1][is_cost], entries[2][is_cost], n).astype(float)
        at, columns, values = (array[~is_cost] for array in entries)
        names = Names("row", m, rows)
        noise = np.flatnonzero((np.abs(values) <= _NOISE) & (values != 0))
        if len(noise):
            self.notices.append(
                f"{len(noise)} coefficient(s) of {_NOISE:g} or less were ignored, such as that of "
                f"{self.listed(columns[noise[:1]].tolist())} in {shown(names.all[at[noise[0]]])}."
            )
            values[noise] = 0.0
        lower, upper = self._bounds()
        integer = np.zeros(n, bool)
        integer[self.integers + self.binaries] = True
        objective = ObjectiveData(self.maximize, cost, self.constant + 0.0, name=self.objective)
        return crisp_problem(
            (Names("variable", n, list(self.variables)), lower, upper, integer),
            (objective,),
            (names, sides[0] + 0.0, sides[1] + 0.0),
            (at, columns, values),
        )

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(len(self.variables)), np.full(len(self.variables), np.inf)
        lower[list(self.lower)] = list(self.lower.values())
        upper[list(self.upper)] = list(self.upper.values())
        binaries = np.array(self.binaries, int)
        wider = (lower[binaries] < 0) | ((upper[binaries] > 1) & np.isfinite(upper[binaries]))
        if wider.any():
            self.notices.append(
                f"Binary variables were kept within 0 and 1, though their bounds are wider: "
                f"{self.listed(binaries[wider].tolist())}."
            )
        lower[binaries], upper[binaries] = lower[binaries].clip(0), upper[binaries].clip(None, 1)
        return lower + 0.0, upper + 0.0

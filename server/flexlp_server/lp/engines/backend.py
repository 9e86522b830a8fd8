"""What an engine must do. Its word is never final: `solver` checks it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, NamedTuple, Protocol

from flexlp._core.enums import Engine
from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run
from flexlp_server.lp.thresholds import ENGINE_TOLERANCE


@dataclass(frozen=True)
class Setting:
    engine: Engine
    algorithm: Literal["dual", "primal", "interior"] = "dual"
    presolve: bool = False
    tolerance: float = ENGINE_TOLERANCE
    rescale: bool = True
    """Whether the engine scales the program again in its own way."""
    trial_work: float | None = None
    """GLOP's work on its first solve, in seconds of its own measure, after which it gives way."""
    patient: bool = False
    """For a last resort: only the request's time limit ends a solve that is merely slow."""
    nodes: int | None = None
    """After which branch and bound gives up."""

    @property
    def keeps_basis(self) -> bool:
        return not (self.engine is Engine.GLOP and self.presolve)


class Claim(Enum):
    OPTIMAL = auto()
    STOPPED = auto()
    """Branch and bound was told to stop, or reached its own time limit."""
    INFEASIBLE = auto()
    NO_OPTIMUM = auto()
    """Unbounded, or the engine cannot tell that from infeasible."""
    ASTRAY = auto()
    """A start from another program's basis took longer than a fresh one would have."""
    NOTHING = auto()


class Answer(NamedTuple):
    claim: Claim
    x: Floats | None = None
    duals: Floats | None = None
    bound: float = float("-inf")


class Backend(Protocol):
    """One loaded program. It keeps its basis, so a solve after a small edit is quick."""

    setting: Setting

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        """`stride`, from 0 to 1, is how far this is expected to move the optimum."""

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_cost(self, cost: Floats) -> None: ...

    def reload(self, old: Program, new: Program, run: Run) -> bool:
        """Take another program of the same size and keep the basis, if the engine can."""

    def twin(self, p: Program, run: Run) -> Backend | None:
        """A second backend of the loaded program `p`, with this one's basis, if the engine can."""

    def refactor(self) -> bool:
        """Drop the rounding that earlier programs have left in the engine, if there is any."""

    def basic(self, p: Program, values: Floats, duals: Floats) -> Ints | None:
        """The last basis, if the engine can tell. The rows are numbered after the columns."""

    def drift(self, column: int) -> Floats | None:
        """How the last solution moves per unit of a fixed column, if the engine can tell."""

    def solve(self, effort: Effort, finest: bool = False) -> Answer:
        """`finest` uses the finest tolerances there are, which is too brittle to do always."""


def iteration_limit(rows: int, columns: int) -> int:
    """Far more pivots than a healthy solve takes: reaching it means that the method is cycling."""
    return min(10 * (rows + columns) + 2000, 2**31 - 1)

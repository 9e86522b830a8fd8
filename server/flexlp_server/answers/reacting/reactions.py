"""The best later variables in each draw: at the plan's θ, or the least greater one with a plan."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.answers.reacting.limits import Drawn, Limits
from flexlp_server.answers.reacting.programs import Programs
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.lp.variants.solver import VariantSolver
from flexlp_server.thresholds import THETA_MIN_NUDGES


class Reactions:
    def __init__(self, limits: Limits, theta: float, relax_integers: bool, effort: Effort) -> None:
        self._limits, self._effort = limits, effort
        self._programs = programs = Programs(limits, relax_integers)
        self._best = VariantSolver(programs.best, effort)
        self._allowed = limits.allowed(theta)[programs.soft]
        bends = limits.data.row_preferences.bends
        levels = [theta, *bends[bends > theta].tolist()]
        self._pieces = list(pairwise(levels)) if len(programs.soft) else []
        self._least: dict[tuple[float, float], VariantSolver] = {}
        self.shares_bases = programs.best.can_share_bases
        self.numbers_per_draw = programs.best.program.matrix.size + limits.cells.height
        self.raised = 0
        """Draws so far that needed a greater θ."""

    def to(self, drawn: Drawn) -> Floats:
        """A line for each draw, all NaN where it has no plan."""
        later = self._at(drawn, self._allowed)
        for piece in self._pieces:
            if len(lacking := np.flatnonzero(np.isnan(later[:, 0]))):
                later[lacking] = self._within(piece, drawn.take(lacking))
        return later

    def _at(self, drawn: Drawn, allowed: Floats) -> Floats:
        x = self._best.solve(self._programs.of_best(drawn, allowed))
        p, count = self._programs.best.program, len(self._limits.later)
        later = x[:, :count].clip(p.lower[:count], p.upper[:count])
        later[np.isnan(x).any(axis=1)] = np.nan
        return later

    def _within(self, piece: tuple[float, float], drawn: Drawn) -> Floats:
        """At the least θ between two levels."""
        programs = self._programs
        if piece not in self._least:
            pattern = programs.least(*piece)
            self._least[piece] = VariantSolver(pattern, self._effort, 1 / len(self._pieces))
        x = self._least[piece].solve(programs.of_least(drawn))
        shares = x[:, programs.best.program.matrix.width :].max(axis=1, keepdims=True)
        start, end = (self._limits.allowed(level)[programs.soft] for level in piece)
        later = np.full((len(x), len(self._limits.later)), np.nan)
        due = np.flatnonzero(~np.isnan(x).any(axis=1))
        self.raised += len(due)
        for nudge in THETA_MIN_NUDGES:
            if len(due):
                allowed = start + (shares[due] + nudge).clip(0, 1) * (end - start)
                later[due] = self._at(drawn.take(due), allowed)
                due = due[np.isnan(later[due, 0])]
        if len(due):
            raise NumericalFailure
        return later

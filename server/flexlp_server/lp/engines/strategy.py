"""Which engine and settings to try on a program, and in what order."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from flexlp._core.enums import Engine
from flexlp._core.problem.data import Floats
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.engines.backend import Backend, Setting
from flexlp_server.lp.engines.detached import Detached
from flexlp_server.lp.engines.glop import Glop
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run
from flexlp_server.lp.thresholds import (
    GLOP_FINEST_PRIMAL,
    HIGHS_FINEST,
    INTEGER_LOOSE_TOLERANCE,
    INTEGER_TOLERANCE,
    LOOSE_TOLERANCE,
)

_G, _H = Engine.GLOP, Engine.HIGHS
MOST_CRASHES = 4  # after which no engine is tried
_HUGE = 500_000  # the size above which an engine may go 0.3 s without looking up
_MANY_ROWS, _FEW_ENTRIES = 2500, 2000
_HEAVY = 5.5e7  # rows times entries, from which GLOP's pivots can be far dearer than HiGHS's
_TRIAL_WORK, _LEAST_TRIAL, _TRIAL_ROWS = 1e-6, 1.5, 12_000  # fitted to `make bench ONLY=engines`
_BRIEF_TRIAL = 0.5

_GLOP_WARM, _GLOP_ONCE = Setting(_G), Setting(_G, presolve=True)
_GLOP_SPARE = [
    Setting(_G, "primal"),
    Setting(_G, "primal", presolve=True),
    Setting(_G, tolerance=GLOP_FINEST_PRIMAL, rescale=False),
    Setting(_G, "primal", tolerance=GLOP_FINEST_PRIMAL),
    Setting(_G, tolerance=LOOSE_TOLERANCE, rescale=False),
    Setting(_G, "primal", tolerance=LOOSE_TOLERANCE, rescale=False),
    Setting(_G, "primal", presolve=True, tolerance=LOOSE_TOLERANCE, patient=True),
]
_HIGHS_SIMPLEX, _HIGHS_INTERIOR = Setting(_H, presolve=True), Setting(_H, "interior", presolve=True)
_HIGHS_SPARE = [
    Setting(_H, tolerance=HIGHS_FINEST, rescale=False),
    Setting(_H, "primal", tolerance=HIGHS_FINEST),
    Setting(_H, "interior", tolerance=LOOSE_TOLERANCE, rescale=False),
    Setting(_H, tolerance=LOOSE_TOLERANCE, rescale=False),
]
_INTEGER = [
    Setting(_H, presolve=True, tolerance=INTEGER_TOLERANCE),
    Setting(_H),
    Setting(_H, presolve=True, tolerance=INTEGER_LOOSE_TOLERANCE),
]


def settings_for(p: Program, effort: Effort, single_use: bool) -> list[Setting]:
    """`single_use` says that the program will not be edited and solved again."""
    if p.integer is not None:
        settings = _INTEGER
    else:
        glop = [_GLOP_ONCE, _GLOP_WARM] if single_use else [_GLOP_WARM, _GLOP_ONCE]
        large = p.matrix.height > _MANY_ROWS
        highs = [_HIGHS_INTERIOR, _HIGHS_SIMPLEX] if large else [_HIGHS_SIMPLEX, _HIGHS_INTERIOR]
        if effort.engine is Engine.GLOP:
            settings = glop + _GLOP_SPARE
        elif effort.engine is Engine.HIGHS:
            settings = highs + _HIGHS_SPARE
        elif (
            effort.many_steps and not (single_use or large) and len(p.matrix.values) > _FEW_ENTRIES
        ):
            # The wrapper hands GLOP the whole model again for every solve.
            settings = [*highs[:1], *glop, *highs[1:], *_GLOP_SPARE, *_HIGHS_SPARE]
        else:
            heavy = large or p.matrix.height * len(p.matrix.values) > _HEAVY
            first = replace(glop[0], trial_work=_trial_work(p)) if heavy else glop[0]
            settings = [first, *highs, glop[1], *_GLOP_SPARE, *_HIGHS_SPARE]
    if effort.crashes >= MOST_CRASHES:
        return []
    settings = settings[effort.crashes % len(settings) :]  # it may have been killed from outside
    return sorted(settings, key=lambda s: s.tolerance) if effort.careful else settings


def may_be_solved_twice(p: Program) -> bool:
    """Whether it is large enough for interior point, and yet small enough to be loaded twice."""
    return p.matrix.height > _MANY_ROWS and p.matrix.size <= _HUGE


def _trial_work(p: Program) -> float:
    """Size does not tell which method suits a large model, but a short trial of simplex does.

    It ends network-like models within this, several times sooner than interior point would.
    docs/performance.md has the measurements.
    """
    if p.matrix.height <= _MANY_ROWS:  # its rival is then simplex too, and never far behind
        return _TRIAL_WORK * p.matrix.size * _BRIEF_TRIAL
    return _TRIAL_WORK * p.matrix.size * max(_LEAST_TRIAL, (_TRIAL_ROWS / p.matrix.height) ** 2)


def load(
    p: Program,
    setting: Setting,
    run: Run,
    hint: Floats | None = None,
    listener: Listener | None = None,
) -> Backend:
    run.remaining()
    if not listener and (p.matrix.size > _HUGE or p.extreme or p.integer is not None):
        return Detached(setting, partial(_load_here, p, setting, run, hint, None))
    return _load_here(p, setting, run, hint, listener)


def _load_here(
    p: Program, setting: Setting, run: Run, hint: Floats | None, listener: Listener | None
) -> Backend:
    if setting.engine is Engine.GLOP:
        return Glop(p, setting)
    from flexlp_server.lp.engines.highs import Highs

    return Highs(p, setting, run, hint, listener)

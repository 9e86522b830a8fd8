"""Which engine and settings to try on a program, and in what order."""

from __future__ import annotations

from flexlp._data import Floats
from flexlp._enums import Engine
from flexlp_server.lp.backend import Backend, Setting
from flexlp_server.lp.glop import Glop
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run

_G, _H = Engine.GLOP, Engine.HIGHS

_GLOP_WARM, _GLOP_ONCE = Setting(_G), Setting(_G, presolve=True)
_GLOP_SPARE = [
    Setting(_G, "primal"),
    Setting(_G, "primal", presolve=True),
    Setting(_G, tolerance=1e-11, rescale=False),
    Setting(_G, "primal", tolerance=1e-11),
    Setting(_G, tolerance=2e-8, rescale=False),
    Setting(_G, "primal", tolerance=2e-8, rescale=False),
    Setting(_G, "primal", presolve=True, tolerance=2e-8, patient=True),
]
_HIGHS_SIMPLEX, _HIGHS_INTERIOR = Setting(_H, presolve=True), Setting(_H, "interior", presolve=True)
_HIGHS_SPARE = [
    Setting(_H, tolerance=1e-10, rescale=False),
    Setting(_H, "primal", tolerance=1e-10),
    Setting(_H, "interior", tolerance=2e-8, rescale=False),
    Setting(_H, tolerance=2e-8, rescale=False),
]
_INTEGER = [
    Setting(_H, presolve=True, tolerance=1e-8),
    Setting(_H, tolerance=1e-9),
    Setting(_H, presolve=True, tolerance=1e-7),
]


def settings_for(p: Program, run: Run, once: bool) -> list[Setting]:
    """`once` says that the program will not be edited and solved again."""
    if p.integer is not None:
        settings = _INTEGER
    else:
        glop = [_GLOP_ONCE, _GLOP_WARM] if once else [_GLOP_WARM, _GLOP_ONCE]
        highs = [_HIGHS_SIMPLEX, _HIGHS_INTERIOR]
        if run.engine is Engine.GLOP:
            settings = glop + _GLOP_SPARE
        elif run.engine is Engine.HIGHS:
            settings = highs + _HIGHS_SPARE
        else:
            settings = glop[:1] + highs + glop[1:] + _GLOP_SPARE + _HIGHS_SPARE
    return sorted(settings, key=lambda s: s.tolerance) if run.careful else settings


def load(p: Program, setting: Setting, run: Run, hint: Floats | None = None) -> Backend:
    run.remaining()
    if setting.engine is Engine.GLOP:
        return Glop(p, setting)
    from flexlp_server.lp.highs import Highs

    return Highs(p, setting, run, hint)

"""Starting another Python like this one."""

from __future__ import annotations

import sys


def interpreter() -> tuple[str, dict[str, str]]:
    """Its path, and what to add to its environment.

    On Windows a virtual environment's python.exe only launches the real one, which could then be
    neither measured nor killed. The variable tells the real one which environment it is in.
    """
    real = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and real != sys.executable:
        return real, {"__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, {}

"""Whether flexlp's files are still those that this process started with."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from flexlp._core import version

CHANGED = "flexlp was upgraded or changed after this server started: restart it"


def _files() -> list[tuple[str, int, int]]:
    sdk, found = Path(version.__file__).parents[1], []
    for root in (Path(__file__).parents[1], sdk / "_core", sdk / "v1"):
        for folder, inner, names in os.walk(root, onerror=_unless_gone):
            inner[:] = (name for name in inner if name != "__pycache__")
            for path in (os.path.join(folder, name) for name in names if name.endswith(".py")):
                status = os.stat(path)
                found.append((path, status.st_size, status.st_mtime_ns))
    return sorted(found)


def _unless_gone(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


_AT_START = _files()


def has_changed() -> bool:
    try:
        return _files() != _AT_START
    except OSError as error:  # running out of file descriptors is no upgrade
        return isinstance(error, FileNotFoundError)


class _Guard:
    @staticmethod
    def find_spec(name: str, *_: object) -> None:
        if name.startswith(("flexlp.", "flexlp_server.")) and has_changed():
            os._exit(1)


def forbid_mixing() -> None:
    """A worker loads some modules on first use. It ends rather than load another version's."""
    sys.meta_path.insert(0, _Guard)

"""The private server: a child process on a Unix socket that only this user can open."""

from __future__ import annotations

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
from importlib.util import find_spec

from flexlp._core.errors import MissingDependencyError, UnavailableError

_LONGEST_SOCKET_PATH = 100


def server_command(module: str, advice: str = "") -> list[str]:
    if find_spec("flexlp_server") is None:
        raise MissingDependencyError(
            f"the server is not installed (flexlp-client is the SDK alone): {advice}"
            "install the full flexlp package"
        )
    # -P keeps a file in the working directory from shadowing a module.
    return [sys.executable, "-P", "-m", module]


class PrivateServer:
    """Starts at once, without waiting. The child ends when its standard input closes."""

    def __init__(self) -> None:
        advice = "give a server's address, set FLEXLP_SERVER, or "
        self._command = server_command("flexlp_server.service.private", advice)
        name = f"flexlp-{secrets.token_hex(8)}"
        self._folder = os.path.join(tempfile.gettempdir(), name)
        if len(os.fsencode(self._folder)) > _LONGEST_SOCKET_PATH - len("/socket"):
            self._folder = os.path.join("/tmp", name)
        self.address = f"unix:{self._folder}/socket"
        self._lock = threading.Lock()
        self._start()

    def _start(self) -> None:
        self.ready = False
        self._process = subprocess.Popen(
            [*self._command, self._folder, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C is for the parent to act on
        )
        self.close = weakref.finalize(self, _stop, self._process, self._folder, os.getpid())

    def wait_until_ready(self) -> None:
        """Also replaces a child that has died."""
        with self._lock:
            if self.ready and self._process.poll() is not None and self.close.alive:
                self.close()
                self._start()
            if self.ready:
                return
            assert self._process.stdout
            line = self._process.stdout.readline().decode(errors="replace").strip()
            if line != "ready":
                raise UnavailableError(f"the private server did not start: {line or 'it exited'}")
            self.ready = True

    @property
    def running(self) -> bool:
        return self.ready and self._process.poll() is None


_started_early: list[PrivateServer] = []


def start_early() -> None:
    """Start the server that the next client will use, before the slow imports that it needs."""
    _started_early.append(PrivateServer())


def private_server() -> PrivateServer:
    return _started_early.pop() if _started_early else PrivateServer()


def _stop(process: subprocess.Popen[bytes], folder: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy must leave the parent's server alone
        return
    process.kill()  # it holds no state
    process.wait()
    for pipe in (process.stdin, process.stdout):
        if pipe:
            pipe.close()
    shutil.rmtree(folder, ignore_errors=True)

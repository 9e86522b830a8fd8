"""The private server: a child process that only this user can call."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import weakref
from contextlib import suppress
from importlib.util import find_spec

from flexlp._core.errors import MissingDependencyError, UnavailableError
from flexlp._core.interpreter import interpreter

NO_FORK_HANDLERS = {"GRPC_ENABLE_FORK_SUPPORT": "0"}
"""For a server. Where starting a worker takes a real fork, as on macOS, gRPC's would print."""
# There either option makes Popen fork, which gRPC remarks on if another client has a call open.
_AVOIDS_FORK = sys.platform == "darwin"
# A socket's path is short, and gRPC reads it as a list of URIs.
_USABLE_PATH = re.compile(r"/[\w./+-]{1,92}", re.ASCII)


def server_command(module: str, advice: str = "") -> list[str]:
    if find_spec("flexlp_server") is None:
        raise MissingDependencyError(
            f"the server is not installed (flexlp-client is the SDK alone): {advice}"
            "install the full flexlp package"
        )
    # -P keeps a file in the working directory from shadowing a module.
    return [sys.executable, "-P", "-m", module]


def _socket_folder() -> str | None:
    """A new name in a temporary folder, or None where there can be no Unix socket."""
    if sys.platform == "win32" or not hasattr(socket, "AF_UNIX"):
        return None
    parents = ["/tmp"]
    with suppress(OSError):
        parents.insert(0, tempfile.gettempdir())
    for parent in parents:
        folder = os.path.join(parent, f"flexlp-{secrets.token_hex(8)}")
        if _USABLE_PATH.fullmatch(folder) and os.access(parent, os.W_OK):
            return folder
    return None


class PrivateServer:
    """Starts at once, without waiting. The child ends when its standard input closes.

    It listens on a socket in a private folder, or else on loopback with a token of its own.
    """

    def __init__(self) -> None:
        advice = "give a server's address, set FLEXLP_SERVER, or "
        self._command = server_command("flexlp_server.service.private", advice)
        self._folder = _socket_folder()
        self.token = None if self._folder else secrets.token_urlsafe()
        self.address = ""
        """Known once it is ready."""
        self._lock, self._failure = threading.Lock(), "it exited"
        self._start()

    def _start(self) -> None:
        self.ready = False
        python, variables = interpreter()
        self._process = subprocess.Popen(
            [python, *self._command[1:], str(os.getpid()), *filter(None, [self._folder])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **variables, **NO_FORK_HANDLERS, "FLEXLP_TOKEN": self.token or ""},
            start_new_session=not _AVOIDS_FORK,  # Ctrl-C is for the parent to act on
            close_fds=not _AVOIDS_FORK,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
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
            if not line.startswith("ready "):
                self._failure = line or self._failure
                raise UnavailableError(f"the private server did not start: {self._failure}")
            self.address, self.ready = line.removeprefix("ready "), True

    @property
    def running(self) -> bool:
        return self.ready and self._process.poll() is None


_started_early: list[PrivateServer] = []


def start_early() -> None:
    """Start the server that the next client will use, before the slow imports that it needs."""
    _started_early.append(PrivateServer())


def private_server() -> PrivateServer:
    return _started_early.pop() if _started_early else PrivateServer()


def _stop(process: subprocess.Popen[bytes], folder: str | None, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy must leave the parent's server alone
        return
    process.kill()  # it holds no state
    process.wait()
    for pipe in (process.stdin, process.stdout):
        if pipe:
            pipe.close()
    if folder:
        shutil.rmtree(folder, ignore_errors=True)

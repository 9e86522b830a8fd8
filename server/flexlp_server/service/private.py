"""The server that `Client()` starts. Its arguments are the parent's process id, and a folder to
make for its socket. Without a folder it listens on loopback, for the token in FLEXLP_TOKEN."""

from __future__ import annotations

import gc
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress

from flexlp._core.errors import Error
from flexlp_server.service.admission.pool import Worker

_INHERITED = ("FLEXLP_MAX_", "FLEXLP_WORKERS", "FLEXLP_QUEUE", "FLEXLP_LOG_")
# Its one user can stop a solve at any time, and need never be told that the server is busy.
_DEFAULTS = {
    "FLEXLP_LOG_LEVEL": "error",
    "FLEXLP_MAX_SOLVE_SECONDS": "1e9",
    "FLEXLP_QUEUE": "1000",
    "FLEXLP_MAX_STREAMS": "1000",
}


def _serve(folder: str | None) -> str:
    first = Worker()  # it loads its libraries while this process loads gRPC
    from flexlp_server.service.server import Server
    from flexlp_server.service.settings import read_settings
    from flexlp_server.service.telemetry.logs import Telemetry

    environment = _DEFAULTS | {
        k: v for k, v in os.environ.items() if k.startswith(_INHERITED) and v
    }
    if folder:
        environment["FLEXLP_LISTEN"] = f"unix:{folder}/socket"
    else:
        environment |= {"FLEXLP_LISTEN": "127.0.0.1:0", "FLEXLP_TOKEN": os.environ["FLEXLP_TOKEN"]}
    settings = read_settings((), environment)
    server = Server(settings, first, Telemetry(settings.log_format, settings.log_level))
    server.start()
    gc.freeze()
    return server.address


def main(parent: int, folder: str | None = None) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    if hasattr(os, "setsid") and os.getsid(0) != os.getpid():
        os.setsid()  # away from Ctrl-C, where the parent could not see to that
    made = None
    try:
        if folder:
            os.mkdir(folder, 0o700)
            made = folder
        print("ready", _serve(folder), flush=True)
        listener = threading.Thread(target=os.read, args=(0, 1), daemon=True)
        listener.start()
        # The pipe closes when the parent ends, unless a fork of the parent still holds it.
        while listener.is_alive() and (os.name == "nt" or os.getppid() == parent):
            listener.join(0.2)
    except Exception as error:
        with suppress(OSError):
            kind = "" if isinstance(error, Error) else f"{type(error).__name__}: "
            sys.stdout.buffer.write(f"{kind}{error}\n".encode(errors="replace"))
            sys.stdout.flush()
    finally:
        if made:
            shutil.rmtree(made, ignore_errors=True)
        os._exit(0)  # without waiting for solves that nobody will read


if __name__ == "__main__":
    main(int(sys.argv[1]), *sys.argv[2:3])

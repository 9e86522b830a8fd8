"""The server that `Client()` starts. Arguments: a folder to make, and the parent's process id."""

from __future__ import annotations

import gc
import os
import select
import shutil
import signal
import sys
from contextlib import suppress

from flexlp._core.errors import Error
from flexlp_server.service.server import Server
from flexlp_server.service.settings import read_settings

_INHERITED = ("FLEXLP_MAX_", "FLEXLP_WORKERS", "FLEXLP_QUEUE", "FLEXLP_LOG_")
# Its one user can stop a solve at any time, and need never be told that the server is busy.
_DEFAULTS = {
    "FLEXLP_LOG_LEVEL": "error",
    "FLEXLP_MAX_SOLVE_SECONDS": "1e9",
    "FLEXLP_QUEUE": "1000",
    "FLEXLP_MAX_STREAMS": "1000",
}


def main(folder: str, parent: int) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    inherited = {k: v for k, v in os.environ.items() if k.startswith(_INHERITED) and v}
    environment = {**_DEFAULTS, **inherited, "FLEXLP_LISTEN": f"unix:{folder}/socket"}
    os.mkdir(folder, 0o700)
    try:
        server = Server(read_settings((), environment))
        server.grpc.start()
        gc.freeze()
        print("ready", flush=True)
        # The pipe closes when the parent ends, unless a fork of the parent still holds it.
        while os.getppid() == parent and not select.select([sys.stdin], [], [], 0.2)[0]:
            pass
    except (Error, OSError) as error:
        with suppress(OSError):
            print(error, flush=True)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)  # without waiting for solves that nobody will read


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))

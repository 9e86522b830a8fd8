"""The process behind `isolated`. Its argument is the file descriptor of its pipe."""

from __future__ import annotations

import os
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from flexlp._core.data import Floats
from flexlp_server.lp.backend import Answer, Claim
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import OutOfTime
from flexlp_server.lp.run import Run
from flexlp_server.lp.strategy import load_here


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(0)


def main(pipe: Connection[Any, Any]) -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    run = Run()
    run.resume()

    def on_solution(x: Floats, bound: float) -> None:
        pipe.send((False, Answer(Claim.CUT_SHORT, x, bound=bound)))

    backend = None
    while True:
        name, *arguments = pipe.recv()
        if name == "load":
            program, setting, hint = arguments
            backend = load_here(program, setting, run, hint, on_solution)
        elif name == "unload":
            backend = None
        elif name == "solve" and backend:
            finest, seconds, time_share = arguments
            run.time_limit, answer = run.seconds + seconds, Answer(Claim.NOTHING)
            with suppress(OutOfTime):
                answer = backend.solve(Effort(run, time_share=time_share), finest)
            pipe.send((True, answer))
        else:
            getattr(backend, name)(*arguments)


if __name__ == "__main__":
    with suppress(EOFError, OSError):
        main(Connection(int(sys.argv[1])))

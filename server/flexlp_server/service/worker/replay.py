"""`flexlp replay`: a captured request, run in this process so that a debugger can follow it."""

from __future__ import annotations

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

import numpy as np

from flexlp._core.errors import Error, InvalidInputError
from flexlp._core.version import __version__
from flexlp_server.answers import OutOfTime
from flexlp_server.service.telemetry.captures import fault_in, read_capture
from flexlp_server.service.worker.command import ALL_JOBS
from flexlp_server.service.worker.loop import Order


def replay(path: Path) -> int:
    note, request = read_capture(path)
    if note["rpc"] not in ALL_JOBS:
        raise InvalidInputError(f"{path}: flexlp {__version__} does not have its RPC")
    order, fault = Order(note | {"crashes": 0, "overdue": False, "traced": False}, request), None
    try:
        order.job = ALL_JOBS[note["rpc"]](request, order.note, order.run, lambda sizes: None)
        order.job.send = lambda response: None
        order.run.resume()
        for _ in order.job.responses():
            pass
    except OutOfTime:
        print("flexlp: the time limit ran out before the stream was complete", file=sys.stderr)
    except Error:
        raise
    except Exception:
        traceback.print_exc()
        fault = "internal-error"
    tally = order.tally()
    fault = fault or fault_in({"tally": tally})
    captured = {key: note[key] for key in ("rpc", "id", "cause", "version")}
    found = {key: tally.get(key) for key in ("method", "outcome", "engine", "solves", "seconds")}
    print(json.dumps({"captured": captured, "version": __version__, **found, "fault": fault}))
    return 1 if fault else 0


def main(path: str) -> int:
    faulthandler.enable()
    np.seterr(all="ignore")
    try:
        return replay(Path(path))
    except Error as error:
        print(f"flexlp: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    code = main(sys.argv[1])
    sys.stdout.flush()
    os._exit(code)  # without waiting for an engine that would not stop

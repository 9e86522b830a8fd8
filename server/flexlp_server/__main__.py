"""`flexlp serve`: signals and the log come first, so that they cover all of the start."""

from __future__ import annotations

import os
import signal
import sys
import traceback
from collections.abc import Sequence
from threading import Event

from flexlp._core.errors import Error, InvalidInputError
from flexlp_server.service.settings import asks_for_json, read_settings
from flexlp_server.service.telemetry.logs import Telemetry

_LAST_LINES = 0.5  # seconds


def main(arguments: Sequence[str]) -> int:
    stop, hurry, reread = Event(), Event(), Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: (hurry if stop.is_set() else stop).set())
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda *_: reread.set())
    only_json = asks_for_json(arguments, os.environ)
    telemetry = Telemetry("json" if only_json else "auto", "info")
    if only_json:
        telemetry.take_over_standard_error()
    try:
        settings = read_settings(arguments, os.environ)
        telemetry.configure(settings.log_format, settings.log_level)
        telemetry.start_tracing(os.environ)
        from flexlp_server.service.serve import serve

        serve(settings, telemetry, stop, hurry, reread)
    except Error as error:
        if only_json:
            telemetry.log("error", "cannot start", cause=str(error))
        else:
            print(f"flexlp: {error}", file=sys.stderr)
        return 2 if isinstance(error, InvalidInputError) else 1
    except Exception:
        traceback.print_exc()
        return 1
    finally:
        if telemetry.traces:
            telemetry.traces.flush(_LAST_LINES)
        telemetry.writer.flush(_LAST_LINES)
    return 0


os._exit(main(sys.argv[1:]))  # without waiting for any thread

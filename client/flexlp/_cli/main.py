"""Entry point: run a command, and turn any error into one message and an exit code."""

from __future__ import annotations

import atexit
import gc
import io
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import nullcontext

from flexlp._calls.transport.private_server import NO_FORK_HANDLERS, server_command, start_early
from flexlp._cli.arguments import parser
from flexlp._cli.exit_codes import BAD_INPUT, FAULT, INTERRUPTED, PIPE_CLOSED
from flexlp._cli.printing import failing_last, silence
from flexlp._core.errors import Error, InvalidInputError, TooLargeError
from flexlp._views.text.tables import printable


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # each failure is reported once, by us
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # numpy then loads sooner
    atexit.register(gc.freeze)  # collecting every module on the way out takes a tenth of a second
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        if arguments[:1] == ["serve"]:
            command = server_command("flexlp_server")
            os.environ.update(NO_FORK_HANDLERS)
            if os.name == "nt":  # where exec would return to the shell at once
                signal.signal(signal.SIGINT, lambda *_: None)  # the server gets it too, and drains
                return subprocess.call([*command, *arguments[1:]])
            os.execv(command[0], [*command, *arguments[1:]])
        options = parser().parse_args(arguments)
        solves = "server" in options and getattr(options, "plan", None) is None
        if solves and options.server is None and not os.environ.get("FLEXLP_SERVER"):
            start_early()
        if options.command == "open":
            from flexlp._cli.opening import open_page

            return open_page(options)
        from flexlp._cli.commands import COMMANDS
        from flexlp._cli.outputs import outputs

        with failing_last() if outputs(options) else nullcontext():
            return COMMANDS[options.command](options)
    except Error as error:
        print(f"flexlp: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, (InvalidInputError, TooLargeError)) else FAULT
    except KeyboardInterrupt:
        print("flexlp: cancelled", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        silence(sys.stdout)
        if isinstance(error, BrokenPipeError):
            return PIPE_CLOSED
        print(f"flexlp: {error.strerror or error}", file=sys.stderr)
        return FAULT

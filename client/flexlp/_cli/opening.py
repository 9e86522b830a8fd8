"""`flexlp open`."""

from __future__ import annotations

import sys
import threading
import webbrowser
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from flexlp._cli.commands import _client
from flexlp._cli.exit_codes import SOLVED
from flexlp._cli.inputs import read_problem, solve_options
from flexlp._core.results.result import Progress, Result
from flexlp._live.routes import Routes
from flexlp._live.server import LiveServer
from flexlp._live.session import Session
from flexlp._modelling.problem import Problem


def open_page(options: Namespace) -> int:
    problem, given = read_problem(options), solve_options(options)
    with _client(options) as client:

        def solve(changed: Problem, on_progress: Callable[[Progress], None]) -> Result:
            return client.solve(changed, options.method, on_progress=on_progress, **given)

        session = Session(problem, solve)
        routes = Routes(session, Path(options.file).name, options.encoding)
        with LiveServer(routes) as server, suppress(KeyboardInterrupt):
            print(server.url, flush=True)
            print("Ctrl-C ends this. Save your changes from the page first.", file=sys.stderr)
            if not options.no_browser:  # some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()
        session.stop()
    return SOLVED

"""The commands that look at a server, or at a fault of one."""

from __future__ import annotations

import json
import subprocess
from argparse import Namespace
from dataclasses import asdict

from flexlp._calls.info import ServerInfo
from flexlp._calls.transport.private_server import server_command
from flexlp._core.errors import ServerError
from flexlp._views.text.tables import printable


def show_info(info: ServerInfo, as_json: bool) -> int:
    if as_json:
        print(json.dumps(asdict(info)))
        return 0
    lines = {
        "version": info.version,
        "engines": ", ".join(f"{name} {version}" for name, version in info.engines.items()),
        **{name: f"{limit:,}" for name, limit in info.limits.items()},
        "features": f"{len(info.features)}, which --json lists",
    }
    width = max(map(len, lines))
    for name, value in lines.items():
        print(printable(f"{name:{width}}  {value}"))
    return 0


def replay(options: Namespace) -> int:
    code = subprocess.call([*server_command("flexlp_server.service.worker.replay"), options.file])
    if code not in (0, 1, 2):
        ending = f"signal {-code}" if code < 0 else f"exit code {code}"
        raise ServerError(f"the request crashed its process, with {ending}")
    return code

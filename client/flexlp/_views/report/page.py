"""One file of HTML that needs no network, and is forbidden one."""

from __future__ import annotations

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from flexlp._core.errors import InvalidInputError
from flexlp._files.text import File, is_open, name_of, write_bytes
from flexlp._views.html import text
from flexlp._views.report.layout import Layout, layout_of
from flexlp._views.tables import Answer


def check_report_name(path: File) -> None:
    if not is_open(path) and Path(name_of(path)).suffix.lower() not in (".html", ".htm"):
        raise InvalidInputError(f"{path}: a report is saved as .html")


def write_report(path: File, answer: Answer) -> None:
    write_page(path, layout_of(answer))


def write_page(path: File, layout: Layout) -> None:
    check_report_name(path)
    title, body, scripts = layout
    policy, script = "default-src 'none'; style-src 'unsafe-inline'", ""
    if code := "".join(map(_resource, scripts)):
        digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
        policy, script = f"{policy}; script-src 'sha256-{digest}'", f"<script>{code}</script>"
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>flexlp: {text(title)}</title><style>{_resource('page.css')}</style></head>\n"
        f'<body><main><h1 id="title">{text(title)}</h1>{body}</main>{script}</body></html>\n'
    )
    write_bytes(path, page.encode())


def _resource(name: str) -> str:
    return files("flexlp._views.report").joinpath("assets", name).read_text("utf-8")

"""One file of HTML that needs no network, and is forbidden one."""

from __future__ import annotations

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from flexlp._core.errors import InvalidInputError
from flexlp._core.trade_off import ConfidenceTradeOff, Curve, TradeOff
from flexlp._files.text import PathLike, write_bytes
from flexlp._views.html import answer_html
from flexlp._views.report.chart import Frame, chart
from flexlp._views.report.curve import THETA, controls
from flexlp._views.tables import Answer

_MOST_LINES = 2000


def check_report_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InvalidInputError(f"{path}: a report is saved as .html")


def write_report(path: PathLike, answer: Answer) -> None:
    check_report_name(path)
    policy, script = "default-src 'none'; style-src 'unsafe-inline'", ""
    if isinstance(answer, Curve) and answer.points:
        code = _resource("sliders.js")
        digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
        policy, script = f"{policy}; script-src 'sha256-{digest}'", f"<script>{code}</script>"
        title, body = "Choose the goal", controls(answer)
    else:
        title, picture = _opening(answer)
        body = picture + answer_html(answer, _MOST_LINES)
    page = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>flexlp: {title}</title><style>{_resource('page.css')}</style></head>\n"
        f"<body><main><h1>{title}</h1>{body}</main>{script}</body></html>\n"
    )
    write_bytes(path, page.encode())


def _opening(answer: Answer) -> tuple[str, str]:
    """The title, and a picture of the points that were solved."""
    if isinstance(answer, ConfidenceTradeOff):
        name = answer.results[0].objectives[0].name
        points = [
            (r.confidence or 0.0, r.objective) for r in answer.results if r.objective is not None
        ]
        return "The price of caution", chart(
            points, "confidence", name, joined=False
        ) if points else ""
    if not isinstance(answer, TradeOff):
        return "The plan" if answer.has_plan else "No plan", ""
    points = [(p.theta, p.objective) for p in answer.points if p.objective is not None]
    decision, mark = answer.decision, ""
    if decision.theta is not None and decision.objective is not None:
        points.append((decision.theta, decision.objective))
        x, y = Frame.around([z for _, z in points]).at(*points[-1])
        mark = f'<circle class="shown" cx="{x}" cy="{y}" r="8"><title>the decision</title></circle>'
    name = decision.objectives[0].name
    return "What tolerance buys", chart(
        points, THETA, name, joined=False, marks=mark
    ) if points else ""


def _resource(name: str) -> str:
    return files("flexlp._views.report").joinpath(name).read_text("utf-8")

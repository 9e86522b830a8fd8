"""What the page can ask for and do."""

from __future__ import annotations

import io
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from flexlp._core.errors import InvalidInputError, NoPlanError
from flexlp._core.results.result import Result
from flexlp._files.json_format import format_json
from flexlp._files.text import HeldFile
from flexlp._live import boxes
from flexlp._live.session import Session, Step
from flexlp._modelling.problem import Problem

Query = Mapping[str, str]
_ASSETS = {
    "": ("flexlp._live", "live.html"),
    "live.css": ("flexlp._live", "live.css"),
    "live.js": ("flexlp._live", "live.js"),
    "page.css": ("flexlp._views.report", "page.css"),
}


@dataclass(frozen=True)
class Routes:
    """Each answers with a file's name and content, or with None where there is no such route."""

    session: Session
    name: str
    """Of the problem's file."""
    encoding: str | None = None

    def get(self, route: str, query: Query) -> tuple[str, bytes] | None:
        if route in _ASSETS:
            package, name = _ASSETS[route]
            return name, files(package).joinpath("assets", name).read_bytes()
        steps = self.session.steps()
        if route not in (readers := self._readers(steps, query)):
            return None
        return route, readers[route]()

    def _readers(self, steps: list[Step], query: Query) -> dict[str, Callable[[], bytes]]:
        step = steps[-1]
        return {
            "state.json": lambda: _json(self._state(steps)),
            "boxes.json": lambda: _json(boxes.find(step.problem._data, query.get("search", ""))),
            "changes.json": lambda: _json(_changes(steps)),
            "changed.json": lambda: format_json(step.problem.to_dict()).encode(),
            "plan.json": lambda: _json(_result(step).to_dict()),
            "plan.csv": lambda: _written(_result(step).to_csv),
            "report.html": lambda: _written(_result(step).report),
        }

    def post(self, route: str, query: Query, body: bytes) -> tuple[str, bytes] | None:
        session = self.session
        actions: dict[str, Callable[[], None]] = {
            "change": lambda: self._change(body),
            "sheet": lambda: session.change(lambda old: self._with_sheet(old, query, body)),
            "undo": session.undo,
            "stop": session.stop,
            "solve": session.solve,
        }
        if route not in actions:
            return None
        actions[route]()
        return self.get("state.json", {})

    def _state(self, steps: list[Step]) -> dict[str, Any]:
        keys = ("phase", "version", "seconds", "failure", "box")
        state = {key: getattr(steps[-1], key) for key in keys}
        return state | {"name": self.name, "history": [step.change for step in steps[1:]]}

    def _change(self, body: bytes) -> None:
        try:
            entry = json.loads(body)
            kind, name, field, typed = (str(entry[k]) for k in ("kind", "name", "field", "value"))
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InvalidInputError("a change is JSON with kind, name, field and value") from None
        try:
            self.session.change(
                lambda old: boxes.changed(old, kind, name, field, typed), f"{kind} {field} {name}"
            )
        except InvalidInputError as error:  # the box says where, so only the cause is left
            cause = error.violations[0].description
            cause = re.sub(r"\b(lower_|upper_)tolerance\b", "tolerance", cause)
            cause = re.sub(r"^goal\.\w+: ", "", cause.replace("tolerance_cost", "cost"))
            raise InvalidInputError(cause.replace("aspiration", "goal")) from None

    def _with_sheet(self, old: Problem, query: Query, content: bytes) -> tuple[Problem, str]:
        problem, name = old.copy(), query.get("name", "a sheet")
        problem.read_tolerances(HeldFile(name, content), encoding=self.encoding)
        return problem, f"Tolerances from {name}"


def _changes(steps: list[Step]) -> dict[str, Any]:
    """Since the last step that had a plan."""
    *earlier, step = steps
    planned = [(k, s.result) for k, s in enumerate(earlier) if s.result and s.result.has_plan]
    if not (planned and step.result):
        return {"made": [], "html": ""}
    k, before = planned[-1]
    made = [each.change for each in steps[k + 1 :]]
    return {"made": made, "html": step.result.diff(before)._view().layout().body}


def _result(step: Step) -> Result:
    if step.result is None:
        raise NoPlanError("there is no plan yet")
    return step.result


def _written(write: Callable[[io.BytesIO], None]) -> bytes:
    write(file := io.BytesIO())
    return file.getvalue()


def _json(document: object) -> bytes:
    return json.dumps(document, indent=2, allow_nan=False).encode()

"""`flexlp.load`."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from flexlp._core.enums import is_maximizing
from flexlp._core.errors import InvalidInputError, TooLargeError, listed
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.tolerance import stated_tolerance
from flexlp._files.draft import NO_SENSE_NOTICE
from flexlp._files.text import (
    MAX_BYTES,
    MAX_YAML_BYTES,
    MIB,
    File,
    HeldFile,
    format_of,
    is_open,
    name_of,
    naming,
    read_text,
)
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing.set_tolerances import change_of
from flexlp._modelling.editing.softening import Softening
from flexlp._modelling.problem import Problem

_FORMATS = {
    ".json": "json",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".mps": "mps",
    ".qps": "mps",
    ".lp": "lp",
}
_OPENINGS = {
    "json": r"\s*\{",
    "mps": r"(\*.*\n|\s)*+(NAME|ROWS|OBJSENSE)\b",
    "lp": r"(?i)(\\.*\n|\s)*+(max|min|/\*)",
}
_COMMENTS = {"mps": rb"^\*.*|^NAME.*", "lp": rb"\\.*", "yaml": rb"^[ \t]*#.*|[ \t]#[^\"'\n]*$"}


def load(
    path: File,
    *,
    sense: str | None = None,
    tolerance: float | str | None = None,
    tolerances: Mapping[str, float | str] | str | os.PathLike[str] | Any = None,
    aspiration: float | None = None,
    goal_tolerance: float | str | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read a JSON, YAML, MPS or LP file, also as .gz, .bz2 or .xz, and apply what is given to it.

    `path` may be a file object, binary or text. Without a telling name, its contents decide.
    `tolerance` softens every inequality. `tolerances` then sets single rows, from a mapping of
    names or patterns, a CSV or .xlsx sheet, a Series or a DataFrame.
    `encoding` is for files in a legacy code page.
    """
    with naming(path):
        problem = _read(path, encoding)
    if sense is not None:
        if not problem._data.objectives:
            raise InvalidInputError("sense: the problem has no objective")
        first, *others = problem._data.objectives
        if others:
            raise InvalidInputError("sense: the problem has several objectives, each with its own")
        problem._builder.change(objectives=(replace(first, maximize=is_maximizing(sense)),))
        problem._builder.notices = tuple(
            n for n in problem._builder.notices if n != NO_SENSE_NOTICE
        )
    return softened(problem, tolerance, tolerances, aspiration, goal_tolerance, encoding)


def softened(
    problem: Problem,
    tolerance: Any,
    tolerances: Any,
    aspiration: float | None,
    goal_tolerance: float | str | None,
    encoding: str | None = None,
) -> Problem:
    if aspiration is not None or goal_tolerance is not None:
        amend_goal(problem, None, aspiration, goal_tolerance)
    soften(problem, tolerance, tolerances, encoding)  # a sheet's floor may need the goal
    return problem


def soften(problem: Problem, tolerance: Any, tolerances: Any, encoding: str | None) -> None:
    """Apply the tolerance arguments of `load`."""
    builder = problem._builder
    given = [] if tolerance is None else [(None, tolerance)]
    if isinstance(tolerances, Mapping):
        given += tolerances.items()
    changes = [change_of(builder, rows, {"tolerance": amount}) for rows, amount in given]
    if tolerances is not None and not isinstance(tolerances, Mapping):
        from flexlp._files.sheets.tolerance_sheet import read_sheet

        changes += read_sheet(builder, tolerances, encoding)
    if changes:
        Softening(builder, changes).commit()


def amend_goal(
    problem: Problem, name: str | None, aspiration: float | None, tolerance: float | str | None
) -> None:
    """Change the parts of a goal that are given, and keep the file's for the rest."""
    data = problem._data
    if not data.objectives:
        raise InvalidInputError("goal: the problem has no objective")
    old = data.objectives[0 if name is None else data.objective_names.index(name)]
    problem.set_goal(
        aspiration=old.aspiration if aspiration is None else aspiration,
        tolerance=stated_tolerance(old) if tolerance is None else tolerance,
        objective=name,
    )


def _of_gurobis_ranges(data: ProblemData) -> list[str]:
    slacks = (re.fullmatch("(?:MPS_)?Rg(.+)", name) for name in data.variable_names.all)
    rows = (data.row_names.positions.get(slack[1]) for slack in slacks if slack)
    ranges = [data.row_names.all[i] for i in rows if i is not None and data.equalities[i]]
    return [
        f"Gurobi wrote each range as an equality with a variable Rg...: {listed(ranges)}. A "
        "tolerance for every inequality passes those by; Problem.from_model restores them."
    ] * bool(ranges)


def _read(path: File, encoding: str | None) -> Problem:
    kind = _FORMATS.get(format_of(name_of(path))[0], "")
    text = read_text(
        path, encoding, MAX_YAML_BYTES if kind == "yaml" else MAX_BYTES, _COMMENTS.get(kind)
    )
    kind = kind or next((k for k, opening in _OPENINGS.items() if re.match(opening, text)), "")
    # Such a file cannot be renamed, and YAML has no opening of its own.
    if not kind and (is_open(path) or isinstance(path, HeldFile)):
        if len(text) > MAX_YAML_BYTES:
            raise TooLargeError(f"the file is larger than YAML's {MAX_YAML_BYTES // MIB} MiB")
        kind = "yaml"
    if kind in ("json", "yaml"):
        from flexlp._files.document import read_document
        from flexlp._files.json_format import parse_json
        from flexlp._files.yaml_format import parse_yaml

        return Problem._of(read_document(parse_json(text) if kind == "json" else parse_yaml(text)))
    if kind:
        from flexlp._files.lp.reader import read_lp
        from flexlp._files.mps.reader import read_mps

        data, notices = read_mps(text) if kind == "mps" else read_lp(text)
        return Problem._of(Builder(data, (*notices, *_of_gurobis_ranges(data))))
    raise InvalidInputError("unknown format: name the file .json, .yaml, .mps or .lp")

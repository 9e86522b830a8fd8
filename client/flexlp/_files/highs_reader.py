"""Reading a model through highspy, once `mps` or `lp` has checked its text and made it plain.

Left to itself highspy reads a bad number as 0, skips what it does not know, takes a name such as
`inflow` for infinity, and names no line. So it is given only checked text, with aliases for names.
"""

from __future__ import annotations

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from flexlp._core.data import Names, ObjectiveData, ProblemData, compress
from flexlp._core.errors import InvalidInputError, optional_import, shown
from flexlp._core.validation import validate

_MOST_WARNINGS = 3


@dataclass
class PlainModel:
    """Variable j has the alias v{j}, and row i the alias r{i}."""

    suffix: str
    lines: list[str] = field(default_factory=list)
    maximize: bool = False
    objective: str = ""
    variables: dict[str, int] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    lower_sides: dict[int, float] = field(default_factory=dict)
    """Of ranged rows, which highspy's LP format lacks."""
    notices: list[str] = field(default_factory=list)


def fail(line: int, cause: str) -> NoReturn:
    raise InvalidInputError(f"line {line}: {cause}")


def refuse_features(found: dict[str, int]) -> None:
    """`found` gives the first line of each thing that flexlp cannot solve."""
    if found:
        listed = ", ".join(f"{what} (line {line})" for what, line in found.items())
        raise InvalidInputError(f"flexlp solves linear models only, and this one has {listed}")


def read_with_highs(model: PlainModel) -> ProblemData:
    highspy = optional_import("highspy", "highspy", "reading MPS and LP files")
    if not model.variables:
        raise InvalidInputError("the model has no variables")
    highs, log = highspy.Highs(), list[str]()
    for option, value in {
        "log_to_console": False,
        "small_matrix_value": 1e-12,
        "large_matrix_value": 1e20,
    }.items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory(prefix="flexlp-") as folder:
        path = Path(folder, f"model{model.suffix}")
        path.write_text("\n".join(model.lines) + "\n", "ascii")
        status = highs.readModel(str(path))
    if status == highspy.HighsStatus.kError:
        raise InvalidInputError(
            "; ".join(_messages(log, "ERROR:", model)[:1]) or "highspy cannot read it"
        )
    data = _arrays(highs.getLp(), model)
    warnings = _messages(log, "WARNING:", model)
    model.notices += [f"While reading: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        model.notices.append(f"While reading: {len(warnings) - _MOST_WARNINGS} more warnings.")
    return data


def _messages(log: list[str], prefix: str, model: PlainModel) -> list[str]:
    names = {"v": list(model.variables), "r": model.rows}
    return [
        re.sub(
            r'"?\b([vr])(\d+)\b"?',
            lambda m: shown(names[m[1]][int(m[2])]),
            " ".join(line.split()[1:]),
        )
        for line in log
        if line.startswith(prefix)
    ]


def _arrays(lp: Any, model: PlainModel) -> ProblemData:
    n, m = len(model.variables), len(model.rows)
    order = np.array([int(alias[1:]) for alias in lp.col_names_], int)
    if (len(order), lp.num_row_) != (n, m):
        raise InvalidInputError(
            f"highspy read {len(order)} of {n} variables and {lp.num_row_} of {m} rows"
        )

    def by_variable(values: Any) -> Any:
        return np.array(values, float)[order.argsort()]

    matrix, lower = lp.a_matrix_, np.array(lp.row_lower_, float)
    lower[list(model.lower_sides)] = list(model.lower_sides.values())
    count = matrix.start_[-1]
    entries = (
        np.array(matrix.index_[:count], int),
        order.repeat(np.diff(matrix.start_)),
        np.array(matrix.value_[:count], float),
    )
    starts, columns, coefficients = compress(*entries, m)
    objective = ObjectiveData(
        model.maximize, by_variable(lp.col_cost_), lp.offset_ + 0.0, name=model.objective
    )
    return validate(
        ProblemData(
            variable_names=Names("variable", n, list(model.variables)),
            variable_lower=by_variable(lp.col_lower_),
            variable_upper=by_variable(lp.col_upper_),
            integer=by_variable([int(kind) for kind in lp.integrality_] or [0] * n) > 0,
            objectives=(objective,),
            row_names=Names("row", m, model.rows),
            row_starts=starts,
            columns=columns,
            coefficients=coefficients,
            lower=lower,
            upper=np.array(lp.row_upper_, float),
            lower_tolerance=np.zeros(m),
            upper_tolerance=np.zeros(m),
            weights=np.ones(m),
        )
    )

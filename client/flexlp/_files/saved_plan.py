"""A plan to start from: a saved result, a solver's solution, or a sheet of names and values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.validation import number
from flexlp._files.json_format import parse_json
from flexlp._files.sheets.cells import (
    DELIMITERS,
    LINES_ABOVE_HEADER,
    Records,
    faults_in,
    records_of_text,
    split_title,
    title_key,
)
from flexlp._files.sheets.separators import Numbers
from flexlp._files.sheets.workbook import sheets_of
from flexlp._files.solutions import Entry, plan_of, read_gurobi_json, read_pairs, read_solution
from flexlp._files.text import MAX_BYTES, PathLike, naming, read_bytes, text_of
from flexlp._modelling.stated_plan import StatedPlan, variables_in

_NO_HEADER = (
    "expected a saved result, a solution file of Gurobi, HiGHS, GLPK, CBC, SCIP or CPLEX, "
    "or a sheet with the columns name and value"
)
_SEVERAL_PLANS = "it holds several plans and no decision among them; save one by itself"
_JSON_LINES = re.compile(r"\s*\{.*\}[ \t]*\n\s*\{")
_PLAN_PER_LINE = re.compile(r".*\bstatus\b.*\bvariable:")
_CBC_TITLES = ["name", "solution"]


def read_start(path: PathLike, encoding: str | None = None) -> StatedPlan:
    with naming(path):
        content = read_bytes(path, MAX_BYTES)
        if content.startswith(b"PK\x03\x04"):
            return _from_workbook(sheets_of(content))
        text = text_of(content, encoding)
        if text.lstrip().startswith("{"):
            return _from_json(text)
        for read in (read_solution, _from_sheet, read_pairs):
            if (plan := read(text)) is not None:
                return plan
        raise InvalidInputError(_SEVERAL_PLANS if _PLAN_PER_LINE.match(text) else _NO_HEADER)


def _from_json(text: str) -> StatedPlan:
    is_stream = _JSON_LINES.match(text)
    # The empty lines keep a fault's line number.
    document = parse_json("\n" * text.count("\n") + text.rpartition("\n")[2] if is_stream else text)
    if is_stream and not (isinstance(document, dict) and document.keys() & {"decision", "best"}):
        raise InvalidInputError(_SEVERAL_PLANS)
    if isinstance(document.get("SolutionInfo"), dict):
        return read_gurobi_json(document)
    values = variables_in(document)
    if any(isinstance(each, dict) and "variables" in each for each in values.values()):
        raise InvalidInputError(_SEVERAL_PLANS)
    plan = StatedPlan(
        ((name,), number(value, f"variable {shown(name)}"))
        for name, value in values.items()
        if value is not None
    )
    result = document.get("decision") or document.get("best") or document
    if values is not document and isinstance(result, dict):
        plan.theta = theta if isinstance(theta := result.get("theta"), (int, float)) else None
    return plan


def _from_sheet(text: str) -> StatedPlan | None:
    for delimiter in DELIMITERS:
        records: Records = []
        with suppress(InvalidInputError):
            records = list(records_of_text(text, delimiter))
        if _header_in(records) is not None:
            return plan_of(_entries(records, delimiter, "line"))
    return None


def _from_workbook(sheets: dict[str, Records]) -> StatedPlan:
    found = [title for title, records in sheets.items() if _header_in(records) is not None]
    if "Variables" in found:  # a saved result has the same columns for its objectives
        found = ["Variables"]
    if len(found) != 1:
        several = f"several sheets have values: {listed(found)}; hide all but one"
        raise InvalidInputError(several if found else _NO_HEADER)
    return plan_of(_entries(sheets[found[0]], "", f"sheet {shown(found[0])}, line"))


def _keys(titles: list[str]) -> list[str]:
    """A title's unit or remark is dropped, unless another column has the plain title."""
    plain = list(map(title_key, titles))
    if plain == _CBC_TITLES:
        return ["name", "value"]
    short = (split_title(title)[0] for title in titles)
    return [whole if key in plain else key for whole, key in zip(plain, short, strict=True)]


def _header_in(records: Records) -> int | None:
    lines = enumerate(islice(records, LINES_ABOVE_HEADER))
    return next((k for k, (_, cells) in lines if {"name", "value"} <= set(_keys(cells))), None)


def _of_variables(lines: dict[int, dict[str, str]]) -> dict[int, dict[str, str]]:
    """A saved result has other kinds of line too. Anyone else's column `kind` is their own."""
    kinds = {cells.get("kind") for cells in lines.values()}
    if "status" in kinds or ("variable" in kinds and kinds & {"objective", "constraint", "draws"}):
        return {line: cells for line, cells in lines.items() if cells.get("kind") == "variable"}
    return lines


def _entries(records: Records, delimiter: str, unit: str) -> Iterator[Entry]:
    (header_line, titles), *below = records[_header_in(records) or 0 :]
    keys = _keys(titles)
    for key in ("name", "value"):
        if len(rivals := {t for t, k in zip(titles, keys, strict=True) if k == key}) > 1:
            raise InvalidInputError(
                f"{unit} {header_line}: each of {listed(sorted(rivals))} could be the column {key}"
            )
    for line, cells in below:
        if delimiter and any(cells[len(keys) :]):
            raise InvalidInputError(f"{unit} {line}: more cells than the header has columns")
    lines = _of_variables(
        {line: dict(zip(keys, cells, strict=False)) for line, cells in below if cells != titles}
    )
    numbers = Numbers((cells.get("value", "") for cells in lines.values()), delimiter)
    for line, by_title in lines.items():
        name, value, place = by_title.get("name", ""), by_title.get("value", ""), f"{unit} {line}"
        if faults := faults_in((name, value)):
            raise InvalidInputError(f"{place}: {faults[0]}")
        name = name.removeprefix("'") if delimiter else str(name)  # the mark that keeps it text
        if value and not name:
            raise InvalidInputError(f"{place}: a value has no name")
        if value:
            yield place, name, numbers.plain(value, place)

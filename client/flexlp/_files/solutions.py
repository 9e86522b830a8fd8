"""Other solvers' solution files, told apart by their contents. They all call theirs .sol."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.validation import number
from flexlp._modelling.stated_plan import StatedPlan

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = r"(?P<name>\S(?:.*\S)?)(?<![,;])[ \t]+(?P<value>\S+)"
_FIRST_PAIR = re.compile(rf"(?:#(?:\s.*)?\n|\s)*+\S+(?<![,;])[ \t]+{_NUMBER}[ \t]*$", re.MULTILINE)
_CBC_STATUS = re.compile(r"([^\n,;]*) - objective value +\S+ *$", re.MULTILINE)
_GLPK_STATUS = re.compile(r"^(?:c )?Status: +(.*)\n(?:c )?Objective:", re.MULTILINE)
_GLPK_RAW = re.compile(r"^s (mip|bas|ipt) \d+ (\d+) (\w)", re.MULTILINE)

Entry = tuple[str, str | int, Any]
"""A place in the file, a variable's name or position, and its value."""


def plan_of(entries: Iterable[Entry], omits_zeros: bool = False) -> StatedPlan:
    plan = StatedPlan()
    for place, name, value in entries:
        if (name,) in plan:
            raise InvalidInputError(f"{place}: duplicate name {shown(name)}")
        if isinstance(value, str):
            with suppress(ValueError):
                value = float(value)
        plan[name,] = number(value, f"{place} (variable {shown(name)})")
    if omits_zeros:
        plan.unlisted = 0.0
    return plan


def read_solution(text: str) -> StatedPlan | None:
    """None unless it opens as a solver's file does. Empty if that solver found no plan."""
    text = text.replace("\xa0", " ")
    head = text[:2000].lstrip()
    if head.startswith("<") and "<CPLEXSolution" in head:
        return _cplex(text.lstrip())
    if re.match(r"Model status\s*\n", head):
        return _highs(text)
    if re.match(r"Columns\s*\n +Index Status", head):
        return _highs_table(text)
    if status := _GLPK_STATUS.search(head):
        return StatedPlan() if re.search("EMPTY|UNDEF|INFEAS|UNBOUND", status[1]) else _glpk(text)
    if status := _CBC_STATUS.match(head):
        failed = re.search("(?i)infeasible|unbounded|no integer solution", status[1])
        return StatedPlan() if failed else _cbc(text)
    if re.match(r"solution status:|objective value:|no solution available|=(obj|infeas)=", head):
        return _scip(text)
    return None


def read_pairs(text: str) -> StatedPlan | None:
    """A name and a value to a line, as in Gurobi's .sol and .mst."""
    if not _FIRST_PAIR.match(text):
        return None
    return plan_of(_entries(text, _PAIR, rf"#(?!\S+\s+{_NUMBER}$)"))


def read_gurobi_json(document: dict[str, Any]) -> StatedPlan:
    info, variables = document["SolutionInfo"], document.get("Vars", [])
    if "ObjVal" not in info and not variables:
        return StatedPlan()
    if not isinstance(variables, list) or not all(
        isinstance(each, dict) and isinstance(each.get("VarName"), str) for each in variables
    ):
        raise InvalidInputError("Vars: each needs a VarName; have Gurobi write a .sol file instead")
    entries = ((f"Vars[{j}]", each["VarName"], each.get("X")) for j, each in enumerate(variables))
    # Once any variable has a tag, Gurobi lists only those that have.
    return plan_of(entries, omits_zeros=not any("VTag" in each for each in variables))


def _entries(
    text: str, form: str, skipped: str = "(?!)", start: int = 0, end: int | None = None
) -> Iterator[Entry]:
    """Each line from `start` to `end` has this form, unless it is empty or opens as `skipped`."""
    entry, other = re.compile(form), re.compile(skipped)
    for k, line in enumerate(text[start:end].split("\n"), text.count("\n", 0, start) + 1):
        if (line := line.strip()) and not other.match(line):
            if not (found := entry.fullmatch(line)):
                raise InvalidInputError(
                    f"line {k}: expected a variable and its value, got {shown(line)}"
                )
            yield f"line {k}", found["name"], found["value"]


def _found(pattern: str, text: str, what: str, start: int = 0) -> re.Match[str]:
    if not (found := re.compile(pattern, re.MULTILINE).search(text, start)):
        raise InvalidInputError(f"the solution is cut short: it has no {what}")
    return found


def _highs(text: str) -> StatedPlan:
    if _found(r"^# Primal solution values\s+(\w+)", text, "primal values")[1] == "None":
        return StatedPlan()
    columns = _found(r"^# Columns (-?)(\d+)( sparse)?", text, "columns")
    is_sparse = bool(columns[1] or columns[3])
    end = _found(r"\n# |\Z", text, "end", columns.end()).start()
    plan = plan_of(
        _entries(text, _PAIR + r" \d+" * is_sparse, start=columns.end(), end=end), is_sparse
    )
    if len(plan) < int(columns[2]):
        raise InvalidInputError(f"the solution is cut short: it has {len(plan)} of its columns")
    return plan


def _highs_table(text: str) -> StatedPlan:
    titles = _found(r"^ +Index Status.*", text, "columns")
    end = _found(r"^Rows\b", text, "rows").start()
    bounds = r"\d+ +(?:[A-Z]{2} +)?\S+ +\S+"
    kind = r" +\S+" * ("Type" in titles[0])
    form = rf"{bounds} +(?P<value>{_NUMBER})(?: +{_NUMBER})?{kind} +(?P<name>.+)"
    return plan_of(_entries(text, form, rf"{bounds}{kind} +\S+$", titles.end(), end))


def _glpk(text: str) -> StatedPlan:
    if raw := _GLPK_RAW.search(text):  # which has no names
        _found("^e o f", text, "last line")
        form = r"j (?P<name>\d+) " + r"\w " * (raw[1] == "bas") + r"(?P<value>\S+).*"
        entries = _entries(text, form, "[csie]")
        return plan_of((place, int(j) - 1, value) for place, j, value in entries)
    start = _found(r"^ +No\. +Column name.*\n[- ]+$", text, "columns").end()
    end = _found(r"^\s*\n[A-Z]", text, "last line", start).start()
    # A long name has a line to itself.
    column = re.compile(r"^ {0,5}(\d+) (\S+)\s+(?:(?:\*|B|N[LUFS]) +)?(\S+)", re.MULTILINE)
    return plan_of((f"column {m[1]}", m[2], m[3]) for m in column.finditer(text, start, end))


def _cbc(text: str) -> StatedPlan:
    """Rows may come first, and then the numbering starts again. Stars mark what is broken."""
    status = _found(" - objective value.*", text, "status")
    firsts = re.finditer(r"^[* ]*0 ", text, re.MULTILINE)
    start = max((first.start() for first in firsts), default=status.end())
    form = r"[* ]*\d+\s+(?P<name>\S+)\s+(?P<value>\S+)\s+\S+"
    return plan_of(_entries(text, form, start=start), omits_zeros=True)


def _scip(text: str) -> StatedPlan:
    """MIPLIB's solutions differ only in their first line."""
    if not re.search(r"^\s*(objective value:|=obj=)", text, re.MULTILINE):
        return StatedPlan()
    form = r"(?P<name>\S+)\s+(?P<value>\S+)(?:\s+\(obj:.*\))?"
    entries = _entries(text, form, "solution status:|objective value:|=obj=|# ")
    return plan_of(entries, omits_zeros=True)


def _cplex(text: str) -> StatedPlan:
    """The first of its solutions or starts."""
    from xml.etree import ElementTree

    if "<!ENTITY" in text:
        raise InvalidInputError("a solution may not declare XML entities")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise InvalidInputError(f"not valid XML ({error})") from None
    solution = next(root.iter("CPLEXSolution"), root)
    entries = (
        (f"variables[{j}]", variable.get("name", j), variable.get("value"))
        for j, variable in enumerate(solution.iter("variable"))
    )
    return plan_of(entries, omits_zeros=solution.find("header[@writeLevel='3']") is not None)

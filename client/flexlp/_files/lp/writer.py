"""A crisp model as CPLEX LP, in only those forms on which readers agree."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from math import inf

from flexlp._files.crisp import Column, CrispModel, Row, numeral, unused

_WIDTH = 100
_ROUND_BRACKETS = str.maketrans("[]", "()")
_FORBIDDEN = re.compile(r"[^A-Za-z0-9_(),.#@]")
# HiGHS reads the start of `inflow` or `nano` as a number, and `e1` can pass for an exponent.
_MISREAD = re.compile(
    r"""[^a-z_] | inf | nan | e[0-9]
    | (e | max(imi[sz]e|imum)? | min(imi[sz]e|imum)? | subject | such | s\.t\.? | st\.? | bounds?
      | free | gen(erals?)? | int(egers?)? | bin(ary|aries)? | semis? | sos[12]? | s[12]
      | gencons | g\.c\.? | scenario | lazy | user | pwl(obj)? | end)$""",
    re.IGNORECASE | re.VERBOSE,
)


def write_lp(model: CrispModel) -> str:
    model.split_rows(
        lambda row: -inf < row.lower < row.upper < inf, "Few LP readers take a row with two sides"
    )
    _suit_glpk(model)
    model.respell(spelled)
    return "\n".join(_lines(model)) + "\n"


def _suit_glpk(model: CrispModel) -> None:
    if model.constant:
        name = unused("constant", {column.name for column in model.columns})
        model.columns.append(Column(name, model.constant, 1.0, 1.0, False))
        model.constant = 0.0
        model.notices.append(
            f"Some LP readers take no constant in the objective, so it is the cost of {name!r}, "
            "a variable fixed at 1."
        )
    if not model.rows:
        name = unused("always", {model.objective})
        model.rows.append(Row(name, 0.0, inf, [], []))
        model.notices.append(f"Some LP readers need a row, so {name!r} was added: 0 >= 0.")


def spelled(name: str) -> str:
    name = _FORBIDDEN.sub("_", name.translate(_ROUND_BRACKETS))
    if name.count("(") != name.count(")"):
        name = re.sub("[()]", "_", name)
    return f"_{name}" if _MISREAD.match(name) else name


def _lines(model: CrispModel) -> Iterator[str]:
    names = [column.name for column in model.columns]
    yield from (f"\\ {comment}" for comment in model.comments())
    yield "Maximize" if model.maximize else "Minimize"
    # Costs of 0 too: readers number the variables as they meet them.
    yield from _wrapped(model.objective, (_term(c.cost, c.name) for c in model.columns))
    yield "Subject To"
    for row in model.rows:
        terms = [_term(value, names[j]) for j, value in zip(row.columns, row.values, strict=True)]
        yield from _wrapped(row.name, [*(terms or [_term(0.0, names[0])]), _side(row)])
    if bounded := [c for c in model.columns if (c.lower, c.upper) != (0, inf)]:
        yield "Bounds"
        yield from (f" {_bounds(column)}" for column in bounded)
    if integers := [column.name for column in model.columns if column.integer]:
        yield "General"
        yield from (f" {name}" for name in integers)
    yield "End"


def _term(value: float, name: str) -> str:
    return f"{'-' if value < 0 else '+'} {numeral(abs(value))} {name}"


def _side(row: Row) -> str:
    if row.lower == -inf:
        return f"<= {numeral(row.upper)}"
    return f"{'=' if row.lower == row.upper else '>='} {numeral(row.lower)}"


def _bounds(column: Column) -> str:
    name, _, lower, upper, _ = column
    if lower == upper:
        return f"{name} = {numeral(lower)}"
    if upper == inf:
        return f"{name} free" if lower == -inf else f"{name} >= {numeral(lower)}"
    return f"{numeral(lower)} <= {name} <= {numeral(upper)}"


def _wrapped(label: str, parts: Iterable[str]) -> Iterator[str]:
    line = f" {label}:"
    for part in parts:
        if len(line) + len(part) >= _WIDTH:
            yield line
            line = "  "
        line += f" {part}"
    yield line

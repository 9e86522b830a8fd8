"""A crisp model as free MPS."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby
from math import inf, nextafter

from flexlp._files.crisp import Column, CrispModel, Row, numeral
from flexlp._files.mps.sections import KEYWORDS

_FORBIDDEN = re.compile(r"""[^!-~]|['"]|^[$*]""")
# Readers tell a line's kind by its first word, and whether it names a set by its second.
_RESERVED = {*KEYWORDS, "OBJSENCE", "MAX", "MIN", "MARKER", "RNG", "BND"}


def write_mps(model: CrispModel) -> str:
    model.split_rows(
        lambda row: _stated(row) is None, "No MPS range gives both sides to the last digit"
    )
    model.respell(spelled)
    return "\n".join(_lines(model)) + "\n"


def spelled(name: str) -> str:
    name = _FORBIDDEN.sub("_", name)
    return f"_{name}" if name.upper() in _RESERVED or name in ("+", "-") else name


def _stated(row: Row) -> tuple[str, float, float] | None:
    """The type, side and range from which a reader's arithmetic gives exactly this row."""
    _, lower, upper, _, _ = row
    if lower == -inf:
        return "L", upper, 0.0
    if upper in (lower, inf):
        return "E" if upper == lower else "G", lower, 0.0
    width = upper - lower
    for near in (width, nextafter(width, 0), nextafter(width, inf)):
        if lower + near == upper:
            return "G", lower, near
        if upper - near == lower:
            return "L", upper, near
    return None


def _lines(model: CrispModel) -> Iterator[str]:
    stated = [(row.name, *form) for row in model.rows if (form := _stated(row))]
    yield from (f"* {comment}" for comment in model.comments())
    if model.constant:
        yield "* The objective's RHS is minus its constant. GLPK reads the opposite sign."
    yield "NAME flexlp FREE"  # CBC would otherwise take short lines for the fixed format
    if model.maximize:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N {model.objective}")
    yield from (f" {kind} {name}" for name, kind, _, _ in stated)
    yield "COLUMNS"
    yield from _columns(model)
    yield "RHS"
    if model.constant:
        yield f" RHS {model.objective} {numeral(-model.constant)}"
    yield from (f" RHS {name} {numeral(side)}" for name, _, side, _ in stated if side)
    if ranges := [f" RNG {name} {numeral(width)}" for name, _, _, width in stated if width]:
        yield from ("RANGES", *ranges)
    if bounds := [line for column in model.columns for line in _bounds(column)]:
        yield from ("BOUNDS", *bounds)
    yield "ENDATA"


def _columns(model: CrispModel) -> Iterator[str]:
    entries = [[(model.objective, c.cost)] if c.cost else [] for c in model.columns]
    for row in model.rows:
        for j, value in zip(row.columns, row.values, strict=True):
            entries[j].append((row.name, value))
    pairs = zip(model.columns, entries, strict=True)
    for integer, run in groupby(pairs, key=lambda pair: pair[0].integer):
        if integer:
            yield " MARKER 'MARKER' 'INTORG'"
        for column, own in run:
            for name, value in own or [(model.objective, 0.0)]:
                yield f" {column.name} {name} {numeral(value)}"
        if integer:
            yield " MARKER 'MARKER' 'INTEND'"


def _bounds(column: Column) -> Iterator[str]:
    name, _, lower, upper, integer = column
    if lower == upper:
        yield f" FX BND {name} {numeral(lower)}"
    elif (lower, upper) == (-inf, inf):
        yield f" FR BND {name}"
    else:
        if lower:
            yield f" MI BND {name}" if lower == -inf else f" LO BND {name} {numeral(lower)}"
        if upper < inf:
            yield f" UP BND {name} {numeral(upper)}"
        elif integer:  # which would otherwise be binary
            yield f" PL BND {name}"

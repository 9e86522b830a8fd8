"""Plain-text tables that are safe for a terminal."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

Cell = str | float | None
SHOWN = 20
"""Lines of a table before the rest is left for --all."""


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def figure(value: Cell) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return printable(value)
    return f"{value + 0.0:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def tidy(value: float) -> float:
    """0 for the rounding that a solver leaves in place of it."""
    return 0.0 if abs(value) < 1e-11 else value


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def line(cells: Sequence[str], widths: Sequence[int], left: Sequence[bool]) -> str:
    pads = [" " * (width - width_of(cell)) for cell, width in zip(cells, widths, strict=True)]
    return "  ".join(
        c + p if is_left else p + c for c, p, is_left in zip(cells, pads, left, strict=True)
    ).rstrip()


def table(header: Sequence[str], rows: Sequence[Sequence[Cell]], hidden: str = "") -> str:
    """Text to the left and numbers to the right. `hidden` is a last line about what is left out."""
    cells = [[figure(cell) for cell in row] for row in (header, *rows)]
    columns = range(len(header))
    widths = [max(width_of(row[j]) for row in cells) for j in columns]
    left = [all(isinstance(row[j], str) for row in rows) for j in columns]
    return "\n".join([*(line(row, widths, left) for row in cells), *([hidden] if hidden else [])])


def more(count: int, what: str) -> str:
    return f"... and {count:,} more {what} (--all shows them)" if count > 0 else ""

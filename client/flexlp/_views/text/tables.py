"""Plain-text tables that are safe for a terminal."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Sequence

from flexlp._core.errors import STEERING

Cell = str | float | None
SHOWN = 20
"""Lines of a table before the rest is left for --all."""
SCREEN = 80
SOLVER_DUST = 1e-9
BY_SCENARIO = "varies"
_LEAST_FOR_NAMES = 10


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return text if text.isprintable() else STEERING.sub(lambda c: ascii(c[0])[1:-1], text)


def figure(value: Cell) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return printable(value)
    return f"{value + 0.0:.0f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def tidy(value: float) -> float:
    """0 for the rounding that a solver leaves in place of it."""
    return 0.0 if abs(value) < SOLVER_DUST else value


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    unseen = sum(unicodedata.combining(c) > 0 or unicodedata.category(c) == "Cf" for c in text)
    return len(text) + wide - unseen


def line(cells: Sequence[str], widths: Sequence[int], left: Sequence[bool]) -> str:
    pads = [" " * (width - width_of(cell)) for cell, width in zip(cells, widths, strict=True)]
    return "  ".join(
        c + p if is_left else p + c for c, p, is_left in zip(cells, pads, left, strict=True)
    ).rstrip()


def table(
    header: Sequence[str], rows: Sequence[Sequence[Cell]], hidden: str = "", spare: int = 0
) -> str:
    """Text to the left and numbers to the right, within the screen's width.

    `hidden` is a last line about what is left out. The last `spare` columns go if room is short.
    """
    cells = [[figure(cell) for cell in row] for row in (header, *rows)]
    widths = [max(width_of(row[j]) for row in cells) for j in range(len(header))]
    left = [all(isinstance(row[j], str) for row in rows) for j in range(len(header))]
    if span(widths) > SCREEN:
        del widths[len(widths) - spare :]
    blocks: list[list[int]] = [[]]
    for j in range(1, len(widths)):
        taken = [min(widths[0], _LEAST_FOR_NAMES), *(widths[k] for k in blocks[-1]), widths[j]]
        if blocks[-1] and span(taken) > SCREEN:
            blocks.append([])
        blocks[-1].append(j)

    def block(columns: list[int]) -> str:
        others, lines = [widths[j] for j in columns], []
        room = max(min(widths[0], SCREEN - span([0, *others])), 0)
        for name, *rest in cells:
            if width_of(name) > room:  # on a line of its own, since a cut name could mislead
                lines.append(name)
                name = ""
            chosen = [name, *(rest[j - 1] for j in columns)]
            lines.append(line(chosen, [room, *others], [left[j] for j in (0, *columns)]))
        return "\n".join(lines)

    return "\n\n".join(map(block, blocks)) + f"\n{hidden}" * bool(hidden)


def span(widths: Sequence[int]) -> int:
    """The width of a line with these columns."""
    return sum(widths) + 2 * (len(widths) - 1)


def limits(lower: float, upper: float) -> str:
    if math.isnan(lower) or math.isnan(upper):
        return BY_SCENARIO
    if lower == upper:
        return f"= {figure(lower)}"
    if math.isinf(lower):
        return "free" if math.isinf(upper) else f"<= {figure(upper)}"
    return f">= {figure(lower)}" if math.isinf(upper) else f"{figure(lower)} to {figure(upper)}"


def more(count: int, what: str) -> str:
    return f"... and {count:,} more {what} (--all shows them)" if count > 0 else ""

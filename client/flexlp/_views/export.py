"""Results and points as tables, for CSV and pandas."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from flexlp._core.errors import optional_import
from flexlp._core.plan import Labels
from flexlp._core.results import Point, Result
from flexlp._files.text import PathLike, write_bytes

Table = tuple[list[str], Iterable[Sequence[Any]]]


def result_table(result: Result) -> Table:
    header = ["kind", "name", "value", "membership", "tolerance_used", "aspiration", "tolerance"]
    lines: list[tuple[Any, ...]] = [
        ("status", result.status.value),
        ("satisfaction", None, result.satisfaction),
    ]
    lines += [
        ("objective", o.name, o.value, o.membership, None, o.aspiration, o.tolerance)
        for o in result.objectives
    ]
    if result.has_plan:
        lines += [("variable", *variable) for variable in result.variables.items()]
        lines += [("constraint", *row) for row in result._rows()]
    return header, _padded(lines, len(header))


def point_table(points: Sequence[Point], labels: Labels) -> Table:
    header = ["theta", "status", "objective", "slope", "gap"]
    if any(point.has_plan for point in points):
        kinds = {"variable": labels.variables, "activity": labels.rows, "membership": labels.rows}
        header += [f"{kind}:{name}" for kind, names in kinds.items() for name in names.all]

    def line(p: Point) -> list[Any]:
        arrays = (p.values, p.activities, p.memberships) if p.has_plan else ()
        return [
            p.theta,
            p.status.value,
            p.objective,
            p.slope,
            p.gap,
            *(v for a in arrays for v in a.tolist()),
        ]

    return header, _padded(map(line, points), len(header))


def _padded(lines: Iterable[Sequence[Any]], width: int) -> Iterator[Sequence[Any]]:
    return ([*line, *[None] * (width - len(line))] for line in lines)


def write_csv(path: PathLike, table: Table) -> None:
    text = io.StringIO()
    # Quoting all text keeps a name in one cell where a spreadsheet splits at semicolons too.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(table[0])
    writer.writerows([_as_text(c) if isinstance(c, str) else c for c in line] for line in table[1])
    content = text.getvalue()
    # Excel takes a file without a byte-order mark for a legacy code page.
    write_bytes(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, quoted or not."""
    return (
        f"'{cell}"
        if cell[:1].isspace() or cell.startswith(tuple("=+-@'\uff1d\uff0b\uff0d\uff20"))
        else cell
    )


def data_frame(table: Table) -> Any:
    frame = optional_import("pandas", "pandas", "to_pandas").DataFrame(
        list(table[1]), columns=table[0]
    )
    return frame.astype(
        {title: float for title in table[0] if title not in ("kind", "name", "status")}
    )

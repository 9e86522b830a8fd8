"""Results and points as tables, for CSV and pandas."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, optional_import
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.front import Front
from flexlp._core.results.result import Point, Result
from flexlp._core.results.simulation import SHARES, Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._files.text import File, is_open, name_of, write_bytes
from flexlp._views import scenarios
from flexlp._views.capacities import Capacities
from flexlp._views.tables import (
    CAUTION,
    CORNERS,
    REPLANNING,
    caution_columns,
    limit_columns,
    open_ends,
    simulated_objectives,
    simulated_rows,
)
from flexlp._views.text.tables import printable

Table = tuple[list[str], Iterable[Sequence[Any]]]
_OTHER_FORMATS = (
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers", ".parquet", ".json", ".yaml", ".yml"),
    *(".html", ".xml", ".pdf", ".png", ".svg", ".gz", ".bz2", ".xz", ".zip", ".lp", ".mps"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
"""What could steer a terminal that shows the file. Tabs and line breaks are safe within quotes."""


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
    rows = result._data.row_names.all
    capacities = Capacities(result._data) if result._has_problem else None
    if result.has_plan:
        soft, used = result.variable_memberships, np.full(len(result.values), None)
        if capacities:
            used = result._bound_memberships[1]
        lines += [
            ("variable", name, value, *((soft[name], amount) if name in soft else ()))
            for (name, value), amount in zip(result.variables.items(), used.tolist(), strict=True)
        ]
        activities = (capacities.stated(result) if capacities else result).activities
        arrays = (activities, result.memberships, result.tolerance_used)
        lines += [
            ("constraint", *row) for row in zip(rows, *(a.tolist() for a in arrays), strict=True)
        ]
    if result.score is not None:
        lines.append(("score", None, result.score))
    lines += [(kind, None, end) for kind, end in open_ends(result)]
    lines += [("tier", str(k), level) for k, level in enumerate(result.tiers, 1)]
    lines += [
        (key, None, value)
        for key in (*CAUTION, *REPLANNING)
        if (value := getattr(result, key)) is not None
    ]
    lines += [(key, None, value) for key, value in scenarios.comparisons(result).items()]
    lines += [("conflict_scenario", None, k) for k in scenarios.in_conflict(result)]
    if result.measure:
        width, blank = len(header), (None,) * 4
        lines = list(map(tuple, _padded(lines, width)))
        extras = {("objective", o.name): (None, *(o.corners or blank)) for o in result.objectives}
        if result.has_plan:
            extras |= {("constraint", row.name): (row.confidence,) for row in result.constraints}
        lines = [(*line, *extras.get(line[:2], ())) for line in lines]
        lines.append(("measure", result.measure.value, *[None] * (width - 2), result.confidence))
        header += ["confidence", *CORNERS]
    if plan := result._plan:
        keys = [("constraint", name) for name in rows]
        keys += [("variable", name) for name in result._data.variable_names.all]
        prices = (
            capacities.prices(plan) if capacities else np.append(plan.prices, plan.variable_prices)
        )
        columns: dict[str, dict[Any, float]] = {
            key: dict(zip(keys, column.tolist(), strict=True))
            for key, column in plan.price_columns(prices).items()
        }
        for of_rows, own in ((True, keys[: len(rows)]), (False, keys[len(rows) :])):
            for key, column in limit_columns(result, of_rows=of_rows).items():
                columns.setdefault(key, {}).update(zip(own, column.tolist(), strict=True))
        for key, cells in columns.items():
            lines = [(*line, cells.get(tuple(line[:2]))) for line in _padded(lines, len(header))]
            header.append(key)
    if result.scenarios:
        others = [None] * (len(header) - 3)
        lines += [
            ("scenario", o.name, value, *others, k, scenario.probability)
            for k, scenario in enumerate(result.scenarios)
            for o, value in zip(result.objectives, scenario.objectives, strict=True)
        ]
        header += ["scenario", "probability"]
    return header, _padded(lines, len(header))


def simulation_table(simulation: Simulation) -> Table:
    header = ["kind", "name", "value", "error", *SHARES, "mean_miss"]
    lines = [
        ("all constraints", None, None, None, *(getattr(simulation, key) for key in SHARES)),
        *(
            ("constraint", n, None, None, *shares)
            for n, *shares in simulated_rows(simulation).lines
        ),
        *((kind, name, *rest) for name, kind, *rest in simulated_objectives(simulation).lines),
        *(("variable", name, value) for name, value in simulation._variables.items()),
        ("draws", None, simulation.draws),
        ("seed", None, simulation.seed),
    ]
    return header, _padded(lines, len(header))


def confidence_table(levels: ConfidenceTradeOff) -> Table:
    results, caution = levels.results, caution_columns(levels)
    data = results[0]._data
    header = ["confidence", "status", "satisfaction", "score", *caution]
    header += [
        f"{kind}:{name}" for name in data.objective_names.all for kind in ("objective", *CORNERS)
    ]
    kinds = {
        "variable": data.variable_names,
        "membership": data.row_names,
        "confidence": data.row_names,
    }
    header += [f"{kind}:{name}" for kind, names in kinds.items() for name in names.all]

    def line(r: Result, *cautions: float | None) -> list[Any]:
        cells: list[Any] = [r.confidence, r.status.value, r.satisfaction, r.score, *cautions]
        if r._plan:
            cells += [value for o in r.objectives for value in (o.value, *(o.corners or ()))]
            arrays = (r.values, r.memberships, r._plan.confidences)
            cells += [value for array in arrays for value in array.tolist()]
        return cells

    return header, _padded(map(line, results, *caution.values()), len(header))


def point_table(points: Sequence[Point], data: ProblemData) -> Table:
    figures = [[p.theta, p.status.value, p.objective, p.slope, p.gap] for p in points]
    return _with_plans(["theta", "status", "objective", "slope", "gap"], figures, points, data)


def front_table(front: Front) -> Table:
    header = ["status", *(f"objective:{name}" for name in front.names), "gap"]
    figures = [[p.status.value, *p.objectives, p.gap] for p in front.points]
    return _with_plans(header, figures, front.points, front._end._data)


def _with_plans(
    header: list[str], figures: Sequence[list[Any]], points: Sequence[Point], data: ProblemData
) -> Table:
    if any(point.has_plan for point in points):
        kinds = {
            "variable": data.variable_names,
            "activity": data.row_names,
            "membership": data.row_names,
        }
        header = header + [f"{kind}:{name}" for kind, names in kinds.items() for name in names.all]
    capacities = Capacities(data)

    def line(first: list[Any], p: Point) -> list[Any]:
        arrays = (p.values, capacities.stated(p).activities, p.memberships) if p.has_plan else ()
        return [*first, *(v for a in arrays for v in a.tolist())]

    return header, _padded(map(line, figures, points), len(header))


def _padded(lines: Iterable[Sequence[Any]], width: int) -> Iterator[Sequence[Any]]:
    return ([*line, *[None] * (width - len(line))] for line in lines)


def check_csv_name(path: File) -> None:
    """Another program would take the file for what its name says."""
    if not is_open(path) and (suffix := Path(name_of(path)).suffix.lower()) in _OTHER_FORMATS:
        other = "; --xlsx and to_excel write a workbook" * (suffix == ".xlsx")
        raise InvalidInputError(f"{path}: this would be CSV and not {suffix}; name it .csv{other}")


def write_csv(path: File, table: Table) -> None:
    check_csv_name(path)
    text = io.StringIO()
    # Quoting all text keeps a name in one cell where a spreadsheet splits at semicolons too.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_as_text, table[0]))
    writer.writerows([_as_text(c) if isinstance(c, str) else c for c in line] for line in table[1])
    content = text.getvalue()
    # Excel takes a file without a byte-order mark for a legacy code page.
    write_bytes(path, content.encode("ascii" if content.isascii() else "utf-8-sig"))


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, quoted or not."""
    cell = _CONTROLS.sub(lambda control: printable(control[0]), cell)
    return (
        f"'{cell}"
        if cell[:1].isspace() or cell.startswith(tuple("=+-@'\uff1d\uff0b\uff0d\uff20"))
        else cell
    )


def data_frame(table: Table) -> Any:
    frame = optional_import("pandas", "pandas", "a data frame", "pandas").DataFrame(
        list(table[1]), columns=table[0]
    )
    return frame.astype(
        {title: float for title in table[0] if title not in ("kind", "name", "family", "status")}
    )

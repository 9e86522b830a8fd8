"""An explanation, as advice for a person."""

from __future__ import annotations

from typing import NamedTuple

from flexlp._core.data import ProblemData
from flexlp._core.enums import Side
from flexlp._core.explanation import Bottleneck, Conflict, Explanation
from flexlp._views.text.tables import SHOWN, Cell, figure, more, table

_BOTTLENECKS = 10


class Advice(NamedTuple):
    opening: str
    header: list[str]
    lines: list[list[Cell]]
    plural: str
    closing: str = ""
    shown: int = SHOWN


def explained(explanation: Explanation | None, data: ProblemData) -> Advice | None:
    if explanation is None:
        return None
    if explanation.conflict:
        return _conflict(explanation.conflict, data)
    if explanation.growth:
        return Advice(
            "These variables can move together without limit:",
            ["variable", "change per step"],
            [[g.name, g.rate] for g in explanation.growth],
            "variables",
        )
    if explanation.bottlenecks:
        return Advice(
            "These rows hold the satisfaction down, at this goal:",
            ["row", "loosen by", "gain per unit", ""],
            list(map(_bottleneck, explanation.bottlenecks)),
            "rows",
            shown=_BOTTLENECKS,
        )
    return None


def advice(explanation: Explanation | None, data: ProblemData, everything: bool) -> str:
    if not (found := explained(explanation, data)):
        return ""
    listed = found.lines if everything else found.lines[: found.shown]
    listing = table(found.header, listed, more(len(found.lines) - len(listed), found.plural))
    return f"{found.opening}\n{listing}\n{found.closing}".rstrip()


def _bottleneck(b: Bottleneck) -> list[Cell]:
    remark = "" if b.exact else "at most"
    if b.one_sided:
        cost = "leaves no plan" if b.loss == float("inf") else f"loses {figure(b.loss)}"
        remark = f"one-sided: tightening {cost}"
    return [b.name, "raising" if b.side is Side.UPPER else "lowering", b.gain, remark]


def _conflict(conflict: Conflict, data: ProblemData) -> Advice:
    rows: list[list[Cell]] = []
    for limit in conflict.rows:
        i = data.row_names.index(limit.name)
        bound, tolerance = getattr(data, limit.side)[i], getattr(data, f"{limit.side}_tolerance")[i]
        rows.append(["row", limit.name, _limit(limit.side, bound), tolerance])
    for limit in conflict.bounds:
        bound = getattr(data, f"variable_{limit.side}")[data.variable_names.index(limit.name)]
        rows.append(["variable", limit.name, _limit(limit.side, bound), 0.0])
    factor = conflict.tolerance_factor
    return Advice(
        "No plan meets these limits together"
        + ("; each is part of the cause." if conflict.minimal else "."),
        ["kind", "name", "limit", "tolerance"],
        rows,
        "limits",
        "No factor on the tolerances was found that gives a plan: change a crisp limit."
        if factor is None
        else f"Tolerances {figure(factor)} times as wide would give the rows a plan.",
    )


def _limit(side: Side, bound: float) -> str:
    return f"{'<=' if side is Side.UPPER else '>='} {figure(bound)}"

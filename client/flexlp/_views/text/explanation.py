"""An explanation, as advice for a person."""

from __future__ import annotations

from flexlp._core.data import ProblemData
from flexlp._core.enums import Side
from flexlp._core.explanation import Bottleneck, Conflict, Explanation
from flexlp._views.text.tables import SHOWN, Cell, figure, more, table

_BOTTLENECKS = 10


def advice(explanation: Explanation | None, data: ProblemData, everything: bool) -> str:
    if explanation is None:
        return ""
    if explanation.conflict:
        return _conflict(explanation.conflict, data, everything)
    if growth := explanation.growth:
        rows: list[list[Cell]] = [
            [g.name, g.rate] for g in (growth if everything else growth[:SHOWN])
        ]
        listing = table(
            ["variable", "change per step"], rows, more(len(growth) - len(rows), "variables")
        )
        return f"These variables can move together without limit:\n{listing}"
    if found := explanation.bottlenecks:
        rows = [_bottleneck(b) for b in (found if everything else found[:_BOTTLENECKS])]
        listing = table(
            ["row", "loosen by", "gain per unit", ""], rows, more(len(found) - len(rows), "rows")
        )
        return f"These rows hold the satisfaction down, at this goal:\n{listing}"
    return ""


def _bottleneck(b: Bottleneck) -> list[Cell]:
    remark = "" if b.exact else "at most"
    if b.one_sided:
        cost = "leaves no plan" if b.loss == float("inf") else f"loses {figure(b.loss)}"
        remark = f"one-sided: tightening {cost}"
    return [b.name, "raising" if b.side is Side.UPPER else "lowering", b.gain, remark]


def _conflict(conflict: Conflict, data: ProblemData, everything: bool) -> str:
    rows: list[list[Cell]] = []
    for limit in conflict.rows:
        i = data.row_names.index(limit.name)
        bound, tolerance = getattr(data, limit.side)[i], getattr(data, f"{limit.side}_tolerance")[i]
        rows.append(["row", limit.name, _limit(limit.side, bound), tolerance])
    for limit in conflict.bounds:
        bound = getattr(data, f"variable_{limit.side}")[data.variable_names.index(limit.name)]
        rows.append(["variable", limit.name, _limit(limit.side, bound), 0.0])
    listed = rows if everything else rows[:SHOWN]
    factor = conflict.tolerance_factor
    return "\n".join(
        [
            "No plan meets these limits together"
            + ("; each is part of the cause." if conflict.minimal else "."),
            table(
                ["kind", "name", "limit", "tolerance"],
                listed,
                more(len(rows) - len(listed), "limits"),
            ),
            "No factor on the tolerances was found that gives a plan: change a crisp limit."
            if factor is None
            else f"Tolerances {figure(factor)} times as wide would give the rows a plan.",
        ]
    )


def _limit(side: Side, bound: float) -> str:
    return f"{'<=' if side is Side.UPPER else '>='} {figure(bound)}"

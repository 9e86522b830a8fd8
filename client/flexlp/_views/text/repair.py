"""A repair, for a person."""

from __future__ import annotations

from typing import TYPE_CHECKING

from flexlp._core.enums import Side, Status
from flexlp._views.capacities import Capacities
from flexlp._views.text.result import notes
from flexlp._views.text.tables import SHOWN, Cell, more, table

if TYPE_CHECKING:
    from flexlp._modelling.repair import Repair


def describe(repair: Repair, everything: bool) -> str:
    capacities = Capacities(repair._original._data)
    lines: list[list[Cell]] = [
        [
            c.name,
            "raise" if capacities.side(c.name, c.side) is Side.UPPER else "lower",
            c.amount,
            *(capacities.limit(c.name, bound) for bound in (c.before, c.after)),
        ]
        for c in (repair.changes if everything else repair.changes[:SHOWN])
    ]
    listing = repair.status.replace("_", " ")
    if lines:
        hidden = more(len(repair.changes) - len(lines), "changes")
        least = "The least" if repair.status is Status.OPTIMAL else "The least found in time"
        listing = f"{least} that leaves a plan:\n"
        listing += table(["row", "change", "by", "from", "to"], lines, hidden)
    return "\n\n".join(filter(None, (listing, notes(repair.notices))))

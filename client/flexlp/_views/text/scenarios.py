"""The parts that later variables add to a result, for the terminal and the notebook."""

from __future__ import annotations

from flexlp._core.results.result import Result
from flexlp._views import scenarios
from flexlp._views.tables import Table, spread_table
from flexlp._views.text.tables import printable, tidy


def scenario_remarks(result: Result) -> list[str]:
    if not result.scenarios:
        return []
    given = result._data.objectives if result._has_problem else ()
    return [
        f"The value of {printable(found.name)} is "
        f"{scenarios.meaning(own.worst_share)} {scenarios.counted(result)}."
        for found, own in zip(result.objectives, given, strict=False)
    ] + ["A row with later variables shows its mean activity and its least membership."]


def scenario_summaries(result: Result) -> list[Table]:
    """How the objectives spread, the two comparisons, and the limits that are stretched."""
    if not result.scenarios:
        return []
    count, z = len(result.scenarios), result.objective or 0.0
    compared = [
        (scenarios.COMPARED[key], tidy(value), scenarios.difference(value, z))
        for key, value in scenarios.comparisons(result).items()
    ]
    stretched = [
        (x.name, f"{x.scenarios:,} of {count:,}", x.probability, x.most_used)
        for x in scenarios.stretched_limits(result)
    ]
    tables = [
        spread_table(result),
        Table(("compared with", *(o.name for o in result.objectives[:1]), "difference"), compared),
        Table(("stretched limit", "in scenarios", "probability", "most used"), stretched),
    ]
    return [table for table in tables if table.lines]

"""A simulation for a person: its words and short tables, which the pages share."""

from __future__ import annotations

from flexlp._core.results.simulation import QUANTILES, SimulatedConstraint, Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._views.tables import Table
from flexlp._views.text.result import notes
from flexlp._views.text.shares import rounded, share_text
from flexlp._views.text.tables import SHOWN, Cell, figure, table

SAMPLING = "± is the sampling error: the true figure is within it 95 times in 100."
KEY = (
    '"holds" uses no tolerance, and "within tolerance" may use all of it.',
    '"mean miss" is how far a row is beyond its bound, over all draws.',
    SAMPLING,
)


def source(simulation: Simulation) -> str:
    if simulation._is_of_lines:
        return f"{simulation.draws:,} line{'s' * (simulation.draws != 1)} of a table"
    draws = f"{simulation.draws:,} random draw{'s' * (simulation.draws != 1)}"
    return f"{draws}, seed {simulation.seed}"


def shares_of(part: Simulation | SimulatedConstraint) -> tuple[str, str]:
    return (
        share_text(part.holds, part.holds_error),
        share_text(part.within_tolerance, part.within_tolerance_error),
    )


def miss_of(row: SimulatedConstraint) -> float:
    return float(f"{row.mean_miss:.3g}")


def headline(simulation: Simulation) -> list[str]:
    holds, within = shares_of(simulation)
    return [
        f"Reliability {within}: all rows are within their tolerances at once",
        f"They all hold with no tolerance in {holds} ({source(simulation)})",
    ]


def key_of_levels(levels: ConfidenceTradeOff) -> list[str]:
    if (first := next(filter(None, levels.simulations), None)) is None:
        return []
    return [
        "Reliability is the share of draws in which all rows are within their tolerances.",
        f"Each level meets the same {source(first)}.",
        SAMPLING,
    ]


def count_broken(simulation: Simulation) -> int:
    return sum(row.holds < 1 and row.name not in simulation._past for row in simulation.constraints)


def worst_first(simulation: Simulation, most: int) -> list[SimulatedConstraint]:
    """So many of the rows, by how often they break. The least reliable is never left out."""
    past = simulation._past
    rows = sorted(
        simulation.constraints, key=lambda r: (r.name in past, r.holds, r.within_tolerance)
    )
    if 0 < most < len(rows):
        least_reliable = min(rows, key=lambda row: (row.name in past, row.within_tolerance))
        if least_reliable not in rows[:most]:
            rows[most - 1] = least_reliable
    return rows[:most]


def worst_rows(simulation: Simulation, most: int | None) -> tuple[Table, str]:
    """And a count of the rest. Of more than `most`, only rows that broke are listed."""
    count, broken = len(simulation.constraints), count_broken(simulation)
    shown = worst_first(simulation, count if most is None or count <= most else min(broken, most))
    lines: list[list[Cell]] = [
        [row.name + " (settled)" * (row.name in simulation._past), *shares_of(row), miss_of(row)]
        for row in shown
    ]
    rest, hidden = "", count - len(shown)
    if hidden:
        others = f"{broken - len(shown):,}" if broken > len(shown) else "none"
        rest = f"... and {hidden:,} more" if shown else f"{hidden:,}"
        rest += f" row{'s' * (hidden != 1)}, {others} of which broke in a draw"
    return Table(["row", "holds", "within tolerance", "mean miss"], lines), rest


def spreads(simulation: Simulation) -> Table:
    """Each objective's mean and quantiles, with their errors on the line below."""
    lines: list[list[Cell]] = []
    for o in simulation.objectives:
        pairs = [(o.mean, o.mean_error), *((o.quantile(q), o.quantile_error(q)) for q in QUANTILES)]
        values, errors = zip(*(_in_a_cell(*pair) for pair in pairs), strict=True)
        lines += [[o.name, *values], *[["±", *errors]] * any(errors)]
    return Table(["objective", "mean", *(f"{q:.0%} below" for q in QUANTILES)], lines)


def _in_a_cell(value: float, error: float) -> tuple[float, float]:
    """A cell may have fewer digits than the error allows, and must not claim more."""
    value, error = rounded(value, error)
    return rounded(value, error and error + abs(value - float(figure(value))))


def describe(simulation: Simulation, everything: bool, way_to_all: str) -> str:
    rows, rest = worst_rows(simulation, None if everything else SHOWN)
    rest += f" ({way_to_all})" * bool(rest)
    objectives = spreads(simulation)
    parts = [
        "\n".join(headline(simulation)),
        notes(simulation.notices),
        table(*rows, rest) if rows.lines else rest,
        table(*objectives) if objectives.lines else "",
        "\n".join(KEY),
    ]
    return "\n\n".join(part for part in parts if part)

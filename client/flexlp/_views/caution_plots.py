"""Pictures of what caution costs, and of how often a plan holds."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.errors import NoPlanError
from flexlp._core.problem.data import Floats
from flexlp._core.results.result import ObjectiveResult
from flexlp._core.results.simulation import SimulatedConstraint, SimulatedObjective, Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._files.text import PathLike
from flexlp._views.drawing import (
    DECISION,
    GOAL,
    GREY,
    MOST_BARS,
    ROWS,
    figure_class,
    saved,
    shortened,
)
from flexlp._views.text.shares import rounded, share_text
from flexlp._views.text.simulation import count_broken, shares_of, source, worst_first

_HISTOGRAM_BARS = 50
_ERRORS = "whiskers are the sampling error"


def plot_confidences(sweep: ConfidenceTradeOff, path: PathLike | None) -> Any:
    make, order = figure_class(path), np.argsort([r.confidence or 0.0 for r in sweep.results])
    ordered = [sweep.results[k] for k in order]
    if not any(result.has_plan for result in ordered):
        raise NoPlanError("there is nothing to draw: no confidence has a plan")
    shown = [r.objectives or [ObjectiveResult("satisfaction", r.satisfaction)] for r in ordered]
    names, levels = [o.name for o in shown[0]], np.array([r.confidence for r in ordered])
    count = len(names) + bool(sweep.simulations)
    figure = make(figsize=(7.5, 1.6 + 2.8 * count), layout="constrained")
    line = "z" if ordered[0].objectives else "best plan"
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    for k, (axes, name) in enumerate(zip(panels, names, strict=False)):
        found = [objectives[k] for objectives in shown]
        z, *corners = np.array([(o.value, *(o.corners or [None] * 4)) for o in found], float).T
        if np.any(corners[3] > corners[0]):
            for (low, high), alpha, label in (
                ((0, 3), 0.12, "possible"),
                ((1, 2), 0.3, "likeliest"),
            ):
                band = {"color": GOAL, "alpha": alpha, "label": label}
                axes.fill_between(levels, corners[low], corners[high], **band)
        axes.plot(levels, z, "o--", color=GOAL, markersize=4, clip_on=False, label=line)
        if np.isnan(z).any():
            missing = levels[np.isnan(z)]
            marks = {"transform": axes.get_xaxis_transform(), "clip_on": False, "label": "no plan"}
            axes.plot(missing, 0 * missing + 0.04, "x", color=ROWS, **marks)
        axes.set_ylabel(shortened(name), parse_math=False)
        axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
        axes.spines[["top", "right"]].set_visible(False)
    if sweep.simulations:
        _draw_reliabilities(panels[-1], levels, [sweep.simulations[k] for k in order])
    budget = "" if ordered[0].budget is None else f", with a budget of {ordered[0].budget:g}"
    panels[0].set(title="The price of caution")
    panels[-1].set(xlim=(0, 1), xlabel=f"confidence ({ordered[0].measure}{budget})")
    figure.legend(
        *panels[0].get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=4
    )
    return saved(figure, path)


def _draw_reliabilities(
    axes: Any, levels: Floats, simulations: Sequence[Simulation | None]
) -> None:
    found = [
        (s.within_tolerance, s.within_tolerance_error) if s else (None,) * 2 for s in simulations
    ]
    shares, errors = np.array(found, float).T
    style = {"color": ROWS, "markersize": 4, "capsize": 3, "clip_on": False}
    axes.errorbar(levels, 100 * shares, _whiskers(shares, errors), fmt="o--", **style)
    axes.set(ylabel="reliability (%)", ylim=(0, 104))
    axes.grid(axis="y", color=GREY, alpha=0.2)
    drawn = source(next(filter(None, simulations)))
    words = f"Draws in which all rows are within their tolerances\n{drawn}; {_ERRORS}"
    axes.set_title(words, fontsize="medium")
    axes.spines[["top", "right"]].set_visible(False)


def _whiskers(shares: Floats, errors: Floats) -> Floats:
    """In per cent. They end at none and at all."""
    return 100 * np.minimum([shares, 1 - shares], errors)


def plot_simulation(simulation: Simulation, path: PathLike | None) -> Any:
    make, broken = figure_class(path), count_broken(simulation)
    shown = worst_first(simulation, min(broken, MOST_BARS))
    spread = [o for o in simulation.objectives if o.std]
    uses_tolerance = any(row.holds != row.within_tolerance for row in simulation.constraints)
    heights = [0.4 + (0.42 if uses_tolerance else 0.28) * (len(shown) + 1), *[1.5] * len(spread)]
    figure = make(figsize=(7.5, 0.5 + sum(heights) + len(heights)), layout="constrained")
    first, *others = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    _draw_breaks(first, [simulation, *shown], uses_tolerance)
    count = f"{broken:,} of {len(simulation.constraints):,} rows broke in some draw"
    count += f"; the worst {len(shown)}" * (len(shown) < broken)
    first.set_title(f"Reliability {shares_of(simulation)[1]}\n{count}")
    first.set_xlabel(f"% of {source(simulation)}; {_ERRORS}")
    for axes, objective in zip(others, spread, strict=True):
        _draw_spread(axes, objective)
    for axes in (first, *others):
        axes.spines[["top", "right"]].set_visible(False)
    return saved(figure, path)


def _draw_breaks(
    axes: Any, parts: Sequence[Simulation | SimulatedConstraint], uses_tolerance: bool
) -> None:
    kinds = [("holds", "broken", ROWS), ("within_tolerance", "beyond its tolerance", GOAL)]
    kinds, places = kinds[: 1 + uses_tolerance], np.arange(len(parts))
    height = 0.8 / len(kinds)
    for k, (key, label, colour) in enumerate(kinds):
        shares = np.array([1 - getattr(part, key) for part in parts])
        errors = np.array([getattr(part, f"{key}_error") for part in parts])
        at = places - 0.4 + height * (k + 0.5)
        whiskers = {"xerr": _whiskers(shares, errors), "ecolor": DECISION, "capsize": 2}
        drawn = axes.barh(at, 100 * shares, height, color=colour, label=label, **whiskers)
        axes.bar_label(drawn, list(map(share_text, shares, errors)), padding=4, fontsize="small")
    names = ["any row" if isinstance(p, Simulation) else shortened(p.name) for p in parts]
    axes.set_yticks(places, names, parse_math=False)
    axes.get_yticklabels()[0].set_fontweight("bold")
    reach = 100 * min(1 - parts[0].holds + parts[0].holds_error, 1.0) or 1.0
    axes.set_xticks([tick for tick in axes.get_xticks() if 0 <= tick <= 100])
    axes.set(xlim=(0, 1.35 * reach), ylim=(len(parts) - 0.4, -0.6))
    axes.figure.legend(frameon=False, loc="outside upper right", ncols=2)


def _draw_spread(axes: Any, objective: SimulatedObjective) -> None:
    edges, shares = objective._histogram(_HISTOGRAM_BARS)
    axes.stairs(100 * shares, edges, fill=True, color=GOAL, alpha=0.45)
    marks = {
        "5% below": (objective.quantile(0.05), objective.quantile_error(0.05)),
        "mean": (objective.mean, objective.mean_error),
        "95% below": (objective.quantile(0.95), objective.quantile_error(0.95)),
    }
    for name, (value, _) in marks.items():
        axes.axvline(value, color=DECISION, linestyle="-" if name == "mean" else ":", linewidth=1)
    words = ("{} {:,.15g} ± {:,.7g}".format(name, *rounded(*mark)) for name, mark in marks.items())
    axes.set_title("     ".join(words), fontsize="small")
    axes.set_xlabel(shortened(objective.name), parse_math=False)
    axes.set_ylabel("% of draws")
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-4, 7))

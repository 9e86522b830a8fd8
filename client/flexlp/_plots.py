"""Pictures of a trade-off and of a plan. They are made without pyplot, so need no screen."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

import numpy as np

from flexlp._errors import InvalidInputError, NoPlanError, optional_import
from flexlp._files.text import PathLike, write_bytes
from flexlp._results import Result
from flexlp._trade_off import Curve, TradeOff

_GOAL, _ROWS, _DECISION, _GREY = "#1f6fb4", "#d9822b", "#222222", "#8a8a8a"
_MOST_BARS = 30


def figure_class(path: PathLike | None) -> Any:
    """Raises now if the picture could not be saved later."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InvalidInputError(f"{path}: a plot is saved as .png, .svg or .pdf")
    return optional_import("matplotlib.figure", "matplotlib", "a plot (the plot extra)").Figure


def plot_trade_off(trade_off: TradeOff, path: PathLike | None) -> Any:
    make, decision = figure_class(path), trade_off.decision
    solved = sorted({(p.theta, p.objective) for p in trade_off.points if p.objective is not None})
    if not solved:
        raise NoPlanError(f"there is nothing to draw: the status is {decision.status}")
    thetas, zs = np.array(solved).T
    exact, steps = isinstance(trade_off, Curve), any(p.gap is not None for p in trade_off.points)
    figure = make(figsize=(10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    size, style = 5 if len(thetas) <= 40 else 2, "steps-post" if steps else "default"
    left.plot(thetas, zs, color=_GOAL, drawstyle=style)
    left.plot(
        thetas,
        zs,
        "o",
        color=_GOAL,
        markersize=size,
        clip_on=False,
        label="breakpoints" if exact else "points solved",
    )
    left.set(title="What tolerance buys")
    left.set_ylabel(_label(decision.objectives[0].name), parse_math=False)
    left.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    right.plot([0, 1], [1, 0], color=_ROWS, label="rows")
    right.set(title="Where goal and rows balance", ylabel="membership", ylim=(-0.03, 1.05))
    _draw_goal(right, trade_off, thetas, zs, steps)
    if decision.has_plan:
        mark = {"color": _DECISION, "markersize": 8, "clip_on": False, "zorder": 5}
        left.plot(
            decision.theta,
            decision.objective,
            "D",
            label=f"decision: {decision.objective:,.7g}",
            **mark,
        )
        right.plot(
            decision.theta,
            decision.satisfaction,
            "D",
            label=f"decision: {decision.satisfaction:.3g}",
            **mark,
        )
    for axes in (left, right):
        if decision.theta_min:
            axes.axvspan(
                0, decision.theta_min, color=_GREY, alpha=0.15, linewidth=0, label="no plan"
            )
        if decision.has_plan:
            axes.axvline(decision.theta, color=_GREY, linestyle=":", linewidth=1)
        axes.set(xlim=(0, 1), xlabel="θ, the share of each tolerance used")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4, columnspacing=1
        )
    return _saved(figure, path)


def _draw_goal(axes: Any, trade_off: TradeOff, thetas: Any, zs: Any, steps: bool) -> None:
    decision = trade_off.decision
    (goal,) = decision.objectives
    if goal.aspiration is None or goal.tolerance is None:
        return
    if decision.theta is not None and decision.objective is not None:  # a point of z(θ) too
        thetas, first = np.unique(np.append(thetas, decision.theta), return_index=True)
        zs = np.append(zs, decision.objective)[first]
    fine = thetas if steps else np.union1d(thetas, np.linspace(thetas[0], thetas[-1], 500))
    sign = 1 if trade_off._data.objectives[0].maximize else -1
    short = sign * (goal.aspiration - np.interp(fine, thetas, zs))
    grades = (
        1 - short / goal.tolerance if goal.tolerance else short <= 1e-9 * (1 + abs(goal.aspiration))
    )
    axes.plot(
        fine,
        np.clip(grades, 0.0, 1.0),
        color=_GOAL,
        label="goal",
        drawstyle="steps-post" if steps else "default",
    )


def plot_result(result: Result, path: PathLike | None) -> Any:
    make, labels, grades = figure_class(path), result._labels, result.memberships
    fuzzy = np.flatnonzero(labels.fuzzy)
    chosen = fuzzy[np.argsort(grades[fuzzy].round(9), kind="stable")][:_MOST_BARS]
    bars = [
        (f"goal: {o.name}", o.membership, _GOAL)
        for o in result.objectives
        if o.membership is not None
    ]
    bars += [(labels.rows.all[i], grades[i], _ROWS) for i in chosen]
    figure = make(figsize=(7, 1.4 + 0.28 * len(bars)), layout="constrained")
    axes = figure.subplots()
    drawn = axes.barh(range(len(bars)), [bar[1] for bar in bars], color=[bar[2] for bar in bars])
    axes.bar_label(drawn, fmt="%.3g", padding=4)
    axes.set_yticks(range(len(bars)), [_label(bar[0]) for bar in bars], parse_math=False)
    axes.axvline(result.satisfaction, color=_DECISION, linestyle=":", linewidth=1)
    title = f"Satisfaction {result.satisfaction:.3g} ({result.method}, {result.status})"
    if len(chosen) < len(fuzzy):
        title += f"\nthe {len(chosen)} least satisfied of {len(fuzzy):,} fuzzy rows"
    axes.set(title=title, xlabel="membership", xlim=(0, 1.08), ylim=(max(len(bars), 1) - 0.4, -0.6))
    axes.spines[["top", "right"]].set_visible(False)
    return _saved(figure, path)


def _label(name: str) -> str:
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= 40 else name[:39] + "…"


def _saved(figure: Any, path: PathLike | None) -> Any:
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=120)
        write_bytes(path, picture.getvalue())
    return figure

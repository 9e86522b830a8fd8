"""Pictures of a trade-off, of a front and of a plan."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.errors import NoPlanError
from flexlp._core.problem.preferences import Shapes
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import soft_first
from flexlp._core.results.front import Front
from flexlp._core.results.result import Point, Result
from flexlp._core.results.trade_off import Curve, TradeOff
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
from flexlp._views.tables import least_floor, theta_meaning
from flexlp._views.text.explanation import rated_tier


def plot_trade_off(trade_off: TradeOff, path: PathLike | None) -> Any:
    make, decision = figure_class(path), trade_off.decision
    solved = sorted({(p.theta, p.objective) for p in trade_off.points if p.objective is not None})
    if not solved:
        raise NoPlanError(f"there is nothing to draw: the status is {decision.status}")
    figure = make(figsize=(10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    exact, proved = isinstance(trade_off, Curve), _proved(trade_off)
    marks = {"color": GOAL, "markersize": 5 if len(solved) <= 40 else 2, "clip_on": False}
    for label, points, fill in (
        ("breakpoints" if exact else "points solved", [p for p in solved if p in proved], "full"),
        ("best found", [p for p in solved if p not in proved], "none"),
    ):
        if points:
            left.plot(*zip(*points, strict=True), "o", label=label, fillstyle=fill, **marks)
    thetas, zs = np.array(sorted(proved)).reshape(-1, 2).T
    _draw_between(left, trade_off, thetas, zs, None)
    left.set(title="What tolerance buys")
    left.set_ylabel(shortened(decision.objectives[0].name), parse_math=False)
    left.ticklabel_format(axis="y", useOffset=False, scilimits=(-4, 9))
    floor = least_floor(trade_off._data)
    right.plot([0, 1 - floor, 1], [1, floor, floor], color=ROWS, label="rows")
    right.set(title="Where goal and rows balance", ylabel="membership", ylim=(-0.03, 1.05))
    _draw_goal(right, trade_off, thetas, zs)
    if decision.has_plan:
        mark = {"color": DECISION, "markersize": 8, "clip_on": False, "zorder": 5}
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
                0, decision.theta_min, color=GREY, alpha=0.15, linewidth=0, label="no plan"
            )
        if decision.has_plan:
            axes.axvline(decision.theta, color=GREY, linestyle=":", linewidth=1)
        axes.set(xlim=(0, 1), xlabel=theta_meaning(trade_off._data))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(
            frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4, columnspacing=1
        )
    return saved(figure, path)


def _proved(trade_off: TradeOff) -> set[tuple[Any, Any]]:
    """The points known to be on z(θ). The decision is one."""
    answers: list[Point | Result] = [*trade_off.points, trade_off.decision]
    return {(a.theta, a.objective) for a in answers if a.status is Status.OPTIMAL}


def _can_jump(trade_off: TradeOff) -> bool:
    return any(point.gap is not None for point in trade_off.points)


def _draw_between(
    axes: Any, trade_off: TradeOff, thetas: Any, values: Any, label: str | None
) -> None:
    """A curve is exact, and a sweep's chords can be had by mixing plans. With integers all that is
    known between two points is that z lies between theirs."""
    if not _can_jump(trade_off):
        style = "-" if isinstance(trade_off, Curve) else "--"
        axes.plot(thetas, values, style, color=GOAL, label=label)
        return
    axes.fill_between(
        np.column_stack([thetas[:-1], thetas[1:]]).ravel(),
        values[:-1].repeat(2),
        values[1:].repeat(2),
        color=GOAL,
        alpha=0.15,
        label=None if label else "somewhere in here",
    )
    if label:
        axes.plot(thetas, values, "o", color=GOAL, markersize=3, label=label)


def _draw_goal(axes: Any, trade_off: TradeOff, thetas: Any, zs: Any) -> None:
    (goal,) = trade_off.decision.objectives
    if goal.aspiration is None or goal.tolerance is None or not len(thetas):
        return
    if not _can_jump(trade_off):  # the membership bends where z does not
        fine = np.union1d(thetas, np.linspace(thetas[0], thetas[-1], 500))
        thetas, zs = fine, np.interp(fine, thetas, zs)
    (given,) = trade_off._data.objectives
    short, (_, floor, shape) = (
        (1 if given.maximize else -1) * (goal.aspiration - zs),
        given.preference,
    )
    shares = short / goal.tolerance if goal.tolerance else short > 1e-9 * (1 + abs(goal.aspiration))
    grades = 1 - Shapes.of([shape]).levels(np.clip(shares, 0.0, 1.0))
    _draw_between(axes, trade_off, thetas, grades, "goal")
    if floor:
        axes.axhline(floor, color=GOAL, linestyle=":", linewidth=1, label="floor")


def plot_front(front: Front, path: PathLike | None) -> Any:
    make = figure_class(path)
    if not front.points:
        raise NoPlanError(f"there is nothing to draw: the status is {front.status}")
    figure = make(figsize=(6.5, 4.8), layout="constrained")
    axes, pairs = figure.subplots(), np.array([point.objectives for point in front.points])
    proved = np.array([point.status is Status.OPTIMAL for point in front.points])
    marks = {"color": GOAL, "markersize": 5 if len(pairs) <= 40 else 2}
    if front._mixes and len(pairs) > 1:
        axes.plot(*pairs.T, "-", color=GOAL, label="their mixes")
    for label, kept, fill in (("plans", proved, "full"), ("best found", ~proved, "none")):
        if kept.any():
            axes.plot(*pairs[kept].T, "o", label=label, fillstyle=fill, zorder=3, **marks)
    unfinished = f" ({front.status.replace('_', ' ')})" * (front.status is not Status.OPTIMAL)
    axes.set(title=f"The front at θ = {front.theta:g}{unfinished}")
    objectives = front._end._data.objectives
    for axis, name, given in zip((axes.xaxis, axes.yaxis), front.names, objectives, strict=True):
        better = "more" if given.maximize else "less"
        axis.set_label_text(f"{shortened(name)} ({better} is better)", parse_math=False)
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 7))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(frameon=False, loc="outside lower center", ncols=3, reverse=True)
    return saved(figure, path)


def plot_result(result: Result, path: PathLike | None) -> Any:
    make, (rows, caption) = figure_class(path), _row_bars(result)
    goals = [
        (f"goal: {o.name}", o.membership) for o in result.objectives if o.membership is not None
    ]
    causes = soft_first(result.explanation)[:MOST_BARS] if result.explanation and caption else []
    counts = [len(goals) + len(rows) + 1, *[len(causes) + 1] * bool(causes)]
    figure = make(figsize=(7.5, 1.2 * len(counts) + 0.28 * sum(counts)), layout="constrained")
    first, *second = figure.subplots(len(counts), squeeze=False, height_ratios=counts)[:, 0]
    _draw_bars(first, goals + rows, [GOAL] * len(goals) + [ROWS] * len(rows))
    first.axvline(result.satisfaction, color=DECISION, linestyle=":", linewidth=1)
    title = f"Satisfaction {result.satisfaction:.3g} ({result.method}, {result.status})"
    if result.tiers:
        title += f"\ntiers {', '.join(f'{level:.3g}' for level in result.tiers)}"
    _draw_floors(first, result, [name for name, _ in goals + rows], len(goals))
    unexplained = bool(caption) and result.explanation is None and result.satisfaction != 1
    hint = "\n(solve with explain=True to see what holds it down)" * unexplained
    first.set(title=title + caption, xlabel="membership" + hint, xlim=(0, 1.08))
    for axes in second:
        _draw_bars(axes, [(b.name, b.gain) for b in causes], [ROWS])
        tier = rated_tier(result)
        gained = f"gain in {tier}" if tier else "satisfaction gained"
        axes.set(title=f"What holds {tier or 'it'} down", xlabel=f"{gained} per unit of loosening")
        axes.set_xlim(0, 1.15 * max(b.gain for b in causes) or 1)
    return saved(figure, path)


def _draw_floors(axes: Any, result: Result, bars: Sequence[str], goals: int) -> None:
    """A mark on each bar that stands for one part with a floor."""
    data = result._data
    of_rows = dict(zip(data.row_names.all, data.row_preferences.floors.tolist(), strict=True))
    floors = [o.preference.floor for o in data.objectives[:goals]]
    floors += [of_rows.get(name, 0.0) for name in bars[goals:]]
    if marks := [(floor, place) for place, floor in enumerate(floors) if floor]:
        style = {"color": DECISION, "markersize": 14, "markeredgewidth": 2}
        axes.plot(*zip(*marks, strict=True), "|", label="floor", **style)
        axes.figure.legend(frameon=False, loc="outside lower right")


def _row_bars(result: Result) -> tuple[list[tuple[str, float]], str]:
    """A bar for each fuzzy row. Of many, those that tie share one, family by family."""
    data, grades = result._data, result.memberships
    fuzzy = np.flatnonzero(data.soft_rows & ~data.settled_rows)
    bars = [(data.row_names.all[i], float(grades[i])) for i in fuzzy]
    of_bounds, names = data.bound_memberships(result.values)[0], data.variable_names.all
    bars += [
        (bound_name(names[j]), of_bounds[j])
        for j in np.flatnonzero(data.soft_bounds & ~data.is_frozen)
    ]
    bars.sort(key=lambda bar: round(bar[1], 9))
    if len(bars) <= MOST_BARS:
        return bars, ""
    for by_family in (True, False):
        groups: dict[tuple[float, str], list[str]] = {}
        for name, grade in bars:
            family = re.split(r"[\[(\d]", name)[0] if by_family and round(grade, 6) < 1 else ""
            groups.setdefault((round(grade, 6), family), []).append(name)
        if len(groups) <= MOST_BARS:
            break
    listed = list(groups.items())[:MOST_BARS]
    caption = f"\n{len(bars):,} fuzzy rows"
    if len(listed) < len(groups):
        caption = f"\nthe {sum(len(n) for _, n in listed):,} least satisfied of {caption[1:]}"
    return [
        (
            names[0] if len(names) == 1 else f"{len(names):,} rows" + f": {family}…" * bool(family),
            grade,
        )
        for (grade, family), names in listed
    ], caption


def _draw_bars(axes: Any, bars: Sequence[tuple[str, float]], colours: list[str]) -> None:
    drawn = axes.barh(range(len(bars)), [length for _, length in bars], color=colours or None)
    axes.bar_label(drawn, fmt="%.3g", padding=4)
    axes.set_yticks(range(len(bars)), [shortened(name) for name, _ in bars], parse_math=False)
    axes.set_ylim(max(len(bars), 1) - 0.4, -0.6)
    axes.spines[["top", "right"]].set_visible(False)

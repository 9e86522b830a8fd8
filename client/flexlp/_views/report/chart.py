"""z against θ, confidence or another z, and a histogram of z, as SVG."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flexlp._core.problem.data import Floats
from flexlp._views.html import text

_MOST_DOTS = 60
_PERCENTS = tuple((k / 5, f"{20 * k}%") for k in range(6))


class Frame(NamedTuple):
    """The least and the greatest z shown, and where the drawing lies in the picture."""

    low: float
    high: float
    left: int = 72
    top: int = 24
    width: int = 330
    height: int = 150

    @staticmethod
    def around(zs: Sequence[float]) -> Frame:
        margin = max(0.08 * (max(zs) - min(zs)), 1e-6 * abs(zs[0])) if max(zs) > min(zs) else 0
        margin = margin or 0.1 * abs(zs[0]) or 1.0
        return Frame(min(zs) - margin, max(zs) + margin)

    def at(self, x: float, z: float) -> tuple[float, float]:
        down = (self.high - z) / (self.high - self.low)
        return round(self.left + x * self.width, 2), round(self.top + down * self.height, 2)

    def share(self, z: float) -> float:
        return (z - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / 5
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(unit * k for k in (1, 2, 5, 10) if unit * k >= rough)
        return [
            k * step for k in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


def chart(
    points: Sequence[tuple[float, float]],
    across: str,
    up: str,
    *,
    joined: bool,
    marks: str = "",
    ticks: Sequence[tuple[float, str]] = _PERCENTS,
) -> str:
    """Across, points and `ticks` run from 0 to 1. `marks` is further SVG, cut off at the edges."""
    frame = Frame.around([z for _, z in points])
    box = f"{frame.left - 8} {frame.top} {frame.width + 16} {frame.height}"
    parts = [f'<text x="0" y="12" class="name">{text(up)}</text>']
    for z in frame.ticks():
        x, y = frame.at(0, z)
        parts.append(f'<path class="grid" d="M{x} {y}h{frame.width}"/>')
        parts.append(f'<text x="{x - 10}" y="{y + 4}" text-anchor="end">{tick(z)}</text>')
    for share, shown in ticks:
        x, y = frame.at(share, frame.low)
        parts.append(f'<text x="{x}" y="{y + 18}" text-anchor="middle">{shown}</text>')
    x, y = frame.at(0.5, frame.low)
    parts.append(f'<text x="{x}" y="{y + 35}" text-anchor="middle">{text(across)}</text>')
    places = [frame.at(*point) for point in sorted(points)]
    if joined:
        parts.append(f'<path class="z" d="M{"L".join(f"{x} {y}" for x, y in places)}"/>')
    if not joined or len(places) <= _MOST_DOTS:
        parts += [f'<circle class="dot" cx="{x}" cy="{y}" r="2.5"/>' for x, y in places]
    inner = (
        f'x="{frame.left - 8}" y="{frame.top}" width="{frame.width + 16}" height="{frame.height}"'
    )
    parts.append(f'<svg {inner} viewBox="{box}">{marks}</svg>')
    label = text(f"{up} against {across}")
    opening = f'<svg class="chart" viewBox="0 0 420 214" role="img" aria-label="{label}">'
    return f"{opening}{''.join(parts)}</svg>"


def histogram(edges: Floats, shares: Floats, name: str) -> str:
    across, frame = (
        Frame.around(edges.tolist()),
        Frame(0.0, shares.max(), left=20, top=6, width=380, height=100),
    )
    corners = [
        frame.at(across.share(z), h)
        for z, h in zip(
            edges.repeat(2).tolist(), [0.0, *shares.repeat(2).tolist(), 0.0], strict=True
        )
    ]
    parts = [f'<path class="spread" d="M{"L".join(f"{x} {y}" for x, y in corners)}z"/>']
    for z in across.ticks():
        x, y = frame.at(across.share(z), 0.0)
        parts.append(f'<path class="grid" d="M{x} {y}v5"/>')
        parts.append(f'<text x="{x}" y="{y + 18}" text-anchor="middle">{tick(z)}</text>')
    label = text(f"histogram of {name}")
    opening = f'<svg class="chart" viewBox="0 0 420 130" role="img" aria-label="{label}">'
    return f"{opening}{''.join(parts)}</svg>"


def tick(z: float) -> str:
    """Short enough for the margin."""
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(z) >= size:
            return f"{z / size:,.7g}{suffix}"
    return f"{z + 0.0:,.7g}"

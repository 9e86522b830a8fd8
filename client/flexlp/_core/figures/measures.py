"""The readings H and L that a measure gives a fuzzy number at a confidence."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.problem.data import Floats

MIDDLE = np.array([0.0, 0.5, 0.5, 0.0])
"""The weights of the middle of the core."""
_CANCELLED = 1e-15  # of the size of its parts: all that rounding leaves of a sum that is 0


def readings(measure: Measure, levels: Any, corners: Floats) -> tuple[Floats, Floats]:
    """H and L of each number. At a level of NaN, both are the middle of its core."""
    levels = np.atleast_1d(levels)
    if measure is Measure.QUANTILE:
        high, low = _quantile_weights(levels, corners), _quantile_weights(1 - levels, corners)
    else:
        low = (high := _high_weights(measure, levels))[::-1]
    if (likeliest := np.isnan(levels)).any():
        high, low = (np.where(likeliest, MIDDLE[:, None], weights) for weights in (high, low))
    return _read(high, corners), _read(low, corners)


def _high_weights(measure: Measure, confidence: Any) -> Floats:
    """Those of H on the four corners, under any measure but the quantile. Reversed, those of L."""
    c = np.asarray(confidence, float)
    if measure is Measure.EXPECTED_INTERVAL:
        return np.array([(1 - c) / 2, (1 - c) / 2, c / 2, c / 2])
    sure = (
        c > 0.5
        if measure is Measure.CREDIBILITY
        else np.full(c.shape, measure is Measure.NECESSITY)
    )
    c = 2 * c - sure if measure is Measure.CREDIBILITY else c
    return np.array([~sure * (1 - c), ~sure * c, sure * (1 - c), sure * c])


def _quantile_weights(share: Floats, corners: Floats) -> Floats:
    """From how far this share of the area gets up the rising side, along the core and down."""
    with np.errstate(invalid="ignore", divide="ignore"):
        rising, core, falling = np.diff(corners, axis=0) * np.array([[0.5], [1.0], [0.5]])
        whole = rising + core + falling
        before, after = share * whole, (1 - share) * whole
        up = np.where(before < rising, np.sqrt(before / rising), 1.0)
        down = np.where(after < falling, 1 - np.sqrt(after / falling), 0.0)
        along = np.where(core > 0, ((before - rising) / core).clip(0, 1), down)
    return np.array([1 - up, up - along, along - down, down])


def settled(sums: Floats, sizes: Floats) -> Floats:
    """With 0 where parts of these total sizes cancel, as a solver would take the rest for real."""
    return np.where(np.abs(sums) < _CANCELLED * sizes, 0.0, sums)


def ranked(weights: Floats, corners: Floats) -> Floats:
    """Each number's corners, summed with the same four weights."""
    return settled(weights @ corners, np.abs(weights) @ np.abs(corners))


def _read(weights: Floats, corners: Floats) -> Floats:
    """For weights that sum to 1. A crisp or infinite number stays exactly as it is."""
    with np.errstate(invalid="ignore"):
        parts = weights * corners
        value = settled(parts.sum(axis=0), np.abs(parts).sum(axis=0))
    return np.asarray(np.where(corners[0] == corners[3], corners[0], value))

"""The readings of a fuzzy number, straight from their definitions."""

import numpy as np
from scipy.stats import trapezoid


def reading(corners, measure, c):
    """H and L."""
    if measure == "quantile":
        first, second, third, last = corners
        if not (width := last - first):
            return first, first
        top = ((second - first) / width, (third - first) / width)
        return tuple(trapezoid.ppf([c, 1 - c], *top, first, width))
    if measure == "credibility":
        measure, c = ("possibility", 2 * c) if c <= 0.5 else ("necessity", 2 * c - 1)
    weights = {"possibility": [1 - c, c, 0, 0], "necessity": [0, 0, 1 - c, c]}
    h = np.array(weights.get(measure, np.array([1 - c, 1 - c, c, c]) / 2))
    return h @ corners, h[::-1] @ corners

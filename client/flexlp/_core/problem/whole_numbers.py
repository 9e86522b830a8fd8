"""An integer's bound within rounding of a whole number, as 1.15 * 100 is, is that number."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats

WHOLE_ROUNDING, WHOLE_ROUNDING_OF_SIZE = 1e-9, 1e-13


def whole_if_near(bounds: Floats, integer: Bools | bool) -> Floats:
    nearest = bounds.round()
    near = np.isclose(bounds, nearest, WHOLE_ROUNDING_OF_SIZE, WHOLE_ROUNDING)
    return np.where(integer & near, nearest, bounds)

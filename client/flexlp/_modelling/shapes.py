"""The usual membership curves, as shapes. Each is stretched to run from (0, 1) to (1, 0)."""

from __future__ import annotations

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.errors import InvalidInputError
from flexlp._core.preferences import STRAIGHT, Shape
from flexlp._core.validation import real

_SHARES = np.arange(20_001) / 20_000
_WITHIN = 0.00099  # of the curve, on that grid
_STEEPEST = 100
_DIGITS = 9  # so that a saved shape can be read


def exponential_shape(rate: float = 1.0) -> Shape:
    """Like exp(-rate * share). Below 0, the first part of the tolerance matters least."""
    rate = _within(rate, "exponential_shape: rate", -_STEEPEST, _STEEPEST)
    return _points(np.expm1(-rate * _SHARES)) if abs(rate) > _WITHIN else STRAIGHT


def hyperbolic_shape(steepness: float = 6.0) -> Shape:
    """Like tanh(steepness * (0.5 - share)): an S that is steepest halfway (Leberling, 1981)."""
    return _s_curve(_within(steepness, "hyperbolic_shape: steepness", 0, _STEEPEST), 0.5)


def logistic_shape(steepness: float = 13.813, midpoint: float = 0.5) -> Shape:
    """Like 1 / (1 + exp(steepness * (share - midpoint))). The default is Vasant's (2003)."""
    steepness = _within(steepness, "logistic_shape: steepness", 0, _STEEPEST)
    return _s_curve(steepness / 2, _within(midpoint, "logistic_shape: midpoint", 0, 1))


def _s_curve(steepness: float, midpoint: float) -> Shape:
    return _points(np.tanh(steepness * (midpoint - _SHARES))) if steepness > _WITHIN else STRAIGHT


def _within(value: float, place: str, least: float, most: float) -> float:
    if not least <= (value := real(value, place)) <= most:
        raise InvalidInputError(f"{place}: must be from {least:g} to {most:g}, got {value:g}")
    return value


def _points(curve: Floats) -> Shape:
    """Add the point that is farthest from the chords, until none is far."""
    memberships, chosen = (curve - curve[-1]) / (curve[0] - curve[-1]), [0, len(curve) - 1]
    while True:
        misses = np.abs(np.interp(_SHARES, _SHARES[chosen], memberships[chosen]) - memberships)
        if misses.max() <= _WITHIN:
            return tuple(
                (float(_SHARES[i]), round(float(memberships[i]), _DIGITS)) for i in chosen[1:-1]
            )
        chosen = sorted([*chosen, int(misses.argmax())])

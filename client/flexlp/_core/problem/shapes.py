"""Shapes as people state them: points, text, or a usual curve stretched from (0, 1) to (1, 0)."""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown, suggestion
from flexlp._core.problem.data import Floats
from flexlp._core.problem.preferences import STRAIGHT, Shape
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._core.problem.validation import real

StatedShape = Sequence[Sequence[float]] | Floats | str

_SHARES = np.arange(20_001) / 20_000
_WITHIN = 0.00099  # of the curve, on that grid
_STEEPEST = 100
_DIGITS = 9  # so that a saved shape can be read
_MOST_POINTS = 1000
_ON_THE_LINE = 1e-15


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


_CURVES: dict[str, Callable[..., Shape]] = {
    "linear": lambda: STRAIGHT,
    "exponential": exponential_shape,
    "hyperbolic": hyperbolic_shape,
    "logistic": logistic_shape,
}


def stated_shape(value: Any, place: str) -> Shape:
    """From points, or from text such as '0.5:0.9; 0.8:0.3', 'logistic' or 'exponential(-2)'."""
    if isinstance(value, str):
        try:
            return _from_text(value.strip())
        except InvalidInputError as error:
            raise InvalidInputError(f"{place}: {str(error).removeprefix(': ')}") from None
    return _checked_points(value, place)


def _checked_points(value: Any, place: str) -> Shape:
    """The ends may be given too. Points that all lie on the straight line are no shape."""
    if not (_is_list(value) and all(_is_list(point) and len(point) == 2 for point in value)):
        raise InvalidInputError(
            f"{place}: must be a list of points (share of the tolerance, membership), such as "
            f"[(0.5, 0.9)], got {shown(value)}"
        )
    points = [(real(share, place), real(membership, place)) for share, membership in value]
    points = points[points[:1] == [(0, 1)] : -1 if points[-1:] == [(1, 0)] else None]
    if len(points) > _MOST_POINTS:
        raise InvalidInputError(
            f"{place}: has {len(points):,} points, and may have {_MOST_POINTS:,}"
        )
    for (u, a), (v, b) in pairwise([(0, 1), *points, (1, 0)]):
        if not (v - u > _ON_THE_LINE and a - b > _ON_THE_LINE):
            raise InvalidInputError(
                f"{place}: must fall strictly from (0, 1) to (1, 0), but goes from "
                f"({u:g}, {a:g}) to ({v:g}, {b:g})"
            )
    return STRAIGHT if all(abs(u + a - 1) <= _ON_THE_LINE for u, a in points) else tuple(points)


def _is_list(value: Any) -> bool:
    is_scalar = getattr(value, "ndim", 1) == 0
    return hasattr(value, "__len__") and not (is_scalar or isinstance(value, (str, bytes, Mapping)))


@lru_cache(maxsize=64)
def _from_text(text: str) -> Shape:
    """A comma between digits is a decimal one, except in a list as Python or JSON writes it."""
    try:
        if call := re.fullmatch(r"([a-z_]+) *(?:\((.*)\))?", text.lower()):
            return _curve(call[1], [_number(word) for word in _items(call[2] or "")])
        if text.startswith(("[", "(")):
            points = json.loads(text.replace("(", "[").replace(")", "]").replace(",]", "]"))
        else:
            points = [(_number(u), _number(a)) for u, a in (p.split(":") for p in _items(text))]
    except InvalidInputError:
        raise
    except (ValueError, RecursionError):
        raise InvalidInputError(
            "must be points share:membership, such as '0.5:0.9; 0.8:0.3', or a curve, such as "
            f"'logistic' or 'logistic(10; 0.4)', got {shown(text)}"
        ) from None
    return _checked_points(points, "")


def _items(text: str) -> list[str]:
    tight = re.sub(r" (?=[:%])|(?<=:) ", "", " ".join(text.split()))
    return re.sub(", |;", " ", tight).split()


def _number(word: str) -> float:
    digits = word.removesuffix("%").replace(",", ".").replace("\u2212", "-")
    if not DECIMAL.fullmatch(digits):
        raise ValueError(word)
    return float(digits) / (100 if "%" in word else 1)


def _curve(name: str, arguments: list[float]) -> Shape:
    if not (curve := _CURVES.get(name.removesuffix("_shape"))):
        hint = suggestion(name, _CURVES) or f" (known curves: {', '.join(_CURVES)})"
        raise InvalidInputError(f"no curve is named {shown(name)}{hint}")
    if len(arguments) > len(takes := inspect.signature(curve).parameters):
        raise InvalidInputError(f"{name} takes {' and '.join(takes) or 'no number'}")
    return curve(*arguments)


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

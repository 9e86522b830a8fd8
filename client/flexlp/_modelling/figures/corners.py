"""The corners of many fuzzy numbers at once: arrays, pandas objects or sparse matrices."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.problem import validation
from flexlp._core.problem.data import Floats
from flexlp._modelling.algebra.grids import unmasked
from flexlp._modelling.families.matching import Axis, is_labelled, label_text


def dense(corner: Any) -> Any:
    return corner.toarray() if hasattr(corner, "toarray") else np.asarray(corner)


def floats(values: Any, field: str = "Fuzzy: corners") -> Floats:
    """A copy, so that the caller's later edits do not reach the problem."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(unmasked(values), dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"{field}: must hold real numbers ({error})") from None


def alike(corners: tuple[Any, ...]) -> list[Any]:
    """Copies, all of one shape, and with the same labels in the same order if any has labels."""
    if sparse := any(hasattr(corner, "tocsr") for corner in corners):
        kind = type(next(c for c in corners if hasattr(c, "tocsr")).tocsr())
        arrays = [
            kind(c if hasattr(c, "tocsr") else floats(c), dtype=float, copy=True) for c in corners
        ]
    model = next((corner for corner in corners if is_labelled(corner)), None)
    if model is not None:
        axes = [Axis([("the other corners", labels)]) for labels in model.axes]
        corners = tuple(
            c.iloc[tuple(a.order(own, "Fuzzy") for a, own in zip(axes, c.axes, strict=False))]
            if is_labelled(c)
            else c
            for c in corners
        )
    arrays = arrays if sparse else list(map(floats, corners))
    if len(shapes := {array.shape for array in arrays} - {()}) > 1:
        raise InvalidInputError(f"Fuzzy: the corners have different shapes: {sorted(shapes)}")
    if sparse:
        return arrays
    arrays = list(np.broadcast_arrays(*arrays))
    return arrays if model is None else [type(model)(array, *model.axes) for array in arrays]


def in_order(corners: list[Any]) -> list[Any]:
    for low, high in pairwise(corners):
        if hasattr(low, "tocoo"):
            rise = (high - low).tocoo()
            bad = np.transpose([rise.row, rise.col])[~(rise.data >= 0)]
        else:
            bad = np.argwhere(~(np.asarray(high) >= np.asarray(low)))
        if len(bad):
            at = tuple(bad[0].tolist())
            values = [float((c.iloc if is_labelled(c) else c)[at]) for c in corners]
            labels = (
                [axis[i] for axis, i in zip(low.axes, at, strict=True)] if is_labelled(low) else at
            )
            validation.corners(values, f"Fuzzy[{', '.join(map(repr, labels))}]")
    return corners


def like(model: Any, values: Any) -> Any:
    """With the labels of `model`, if it has any."""
    return type(model)(values, *model.axes) if is_labelled(model) else values


def numbered(corners: tuple[Any, ...], name: str) -> tuple[Any, list[str], list[list[float]]]:
    """The figures among these entries: their numbers from 1 in the entries' shape, their names
    and their corners. An entry that is 0 or infinite throughout is no figure, and has 0."""
    low, high = corners[0], corners[3]
    if hasattr(low, "tocoo"):
        at = (abs(low) + abs(high)).nonzero()
        places = type(low)((np.arange(1.0, len(at[0]) + 1), at), low.shape)
        values = [np.ravel(c[at]) for c in corners] if len(at[0]) else []
    else:
        a, d = np.asarray(low), np.asarray(high)
        at, places = np.nonzero((a < d) | (np.isfinite(a) & (a != 0))), np.zeros(a.shape)
        places[at] = np.arange(1.0, len(at[0]) + 1)
        places, values = like(low, places), [np.asarray(c)[at] for c in corners]
    axes = low.axes if is_labelled(low) else map(range, low.shape)
    texts = [np.array(list(map(label_text, axis)), object) for axis in axes]
    labels = zip(*(words[chosen] for words, chosen in zip(texts, at, strict=True)), strict=True)
    names = [f"{name}[{','.join(label)}]" for label in labels]
    require_distinct(names)
    return places, names, np.transpose(values).tolist()


def require_distinct(names: list[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InvalidInputError(f"Fuzzy: labels repeat, so two figures would be {listed(twice)}")

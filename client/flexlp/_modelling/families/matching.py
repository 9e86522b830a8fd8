"""Matching pandas objects by their labels. pandas itself is never imported."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Iterable
from typing import Any

from flexlp._core.errors import InvalidInputError, listed
from flexlp._modelling.algebra.expressions import Expression


def is_labelled(value: Any) -> bool:
    return hasattr(value, "axes") and hasattr(value, "iloc")


def label_text(label: Any) -> str:
    if type(label) is str:
        return label
    if isinstance(label, tuple):
        return ",".join(map(label_text, label))
    return str(label).removesuffix(" 00:00:00")


class Axis:
    """The labels of the variables or of the rows, from the first argument that has any."""

    def __init__(self, sources: Iterable[tuple[str, Any]]) -> None:
        """`sources` are arguments' names, each with its pandas index."""
        indexes = list(sources)
        # An index that only counts says less than one that somebody chose.
        chosen = [pair for pair in indexes if not _only_counts(pair[1])]
        first: tuple[str, Any] = next(iter(chosen or indexes), ("", None))
        self._source, self._index = first

    @property
    def names(self) -> list[str] | None:
        if self._index is None or _only_counts(self._index) or not self._index.is_unique:
            return None
        return list(map(label_text, self._index))

    def order(self, index: Any, field: str) -> Any:
        """Where in `index` each of the axis's labels is."""
        names = list(self._index.names)
        if names != index.names and None not in names and Counter(names) == Counter(index.names):
            index = index.reorder_levels(names)
        if index.equals(self._index):
            return slice(None)
        if len(index) == len(self._index) and index.is_unique and self._index.is_unique:
            found = index.get_indexer(self._index) if index.nlevels == self._index.nlevels else [-1]
            if min(found, default=0) >= 0:
                return found
        ours, theirs = list(self._index), list(index)
        places = {label: i for i, label in enumerate(theirs)}
        faults = {
            "repeats": [x for side in (ours, theirs) for x, n in Counter(side).items() if n > 1],
            "lacks": [label for label in ours if label not in places],
            "has besides": sorted(places.keys() - set(ours), key=places.__getitem__),
        }
        if any(faults.values()):
            causes = "; ".join(f"{verb} {listed(found)}" for verb, found in faults.items() if found)
            raise InvalidInputError(
                f"{field}: its labels do not match those of {self._source}: {causes}. "
                "To go by position instead, pass .to_numpy()"
            )
        return [places[label] for label in ours]

    def aligned(self, value: Any, field: str) -> Any:
        if is_labelled(value) and len(value.axes) == 1:
            return value.iloc[self.order(value.index, field)]
        return value


def _only_counts(index: Any) -> bool:
    return index.dtype.kind in "iu" and list(index) == list(range(len(index)))


def by_name(series: Any, names: tuple[str, ...], field: str) -> Any:
    """One value per variable. Labels that name some variables must name them all.

    The label `oak` also names `sell[oak]`.
    """
    if series.ndim > 1:
        return series
    index = sys.modules["pandas"].Index
    texts = series.set_axis(index(list(map(label_text, series.index))))
    keys = [name.partition("[")[2].removesuffix("]") for name in names]
    if set(names).isdisjoint(texts.index):
        known, given = set(keys), set(texts.index)
        if known.isdisjoint(given) or (_only_counts(series.index) and known != given):
            return series
        names = tuple(keys)
    return Axis([("the variables", index(names))]).aligned(texts, field)


def require_same_columns(left: Any, right: Any) -> None:
    """Of two frames in arithmetic, where pandas would leave NaN for expressions with no partner."""
    sides = ((left, right), (right, left))
    alone = [one.loc[:, ~one.columns.isin(other.columns)] for one, other in sides]
    if any(isinstance(item, Expression) for frame in alone for item in frame.to_numpy().flat):
        labels = listed([label for frame in alone for label in frame.columns])
        raise InvalidInputError(
            f"the frames' columns do not match, which would drop terms: only one has {labels}. "
            "If that is meant, select the same columns of both"
        )

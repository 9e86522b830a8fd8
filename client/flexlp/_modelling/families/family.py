"""Many variables or rows under one name, and values that are matched to them."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping, Set
from itertools import product
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.lazy import lazy
from flexlp._modelling.algebra.grids import unmasked
from flexlp._modelling.families.matching import Axis, is_labelled, label_text
from flexlp._modelling.figures.fuzzy import Fuzzy


class Family:
    """The labels of its members: a pandas index, a list of keys, or a shape."""

    def __init__(self, index: Any = None, keys: Any = None, shape: tuple[int, ...] = ()) -> None:
        self.index, self.keys, self.shape = index, keys, shape
        self.notices: tuple[str, ...] = ()
        """What was assumed in matching values to the members."""
        self.count = (
            len(index)
            if index is not None
            else len(keys)
            if keys is not None
            else int(np.prod(shape))
        )

    @staticmethod
    def of_index(index: Any, place: str) -> Family:
        """What `Problem.variables` takes."""
        if isinstance(index, (int, np.integer)):
            index = (index,)
        if (
            isinstance(index, tuple)
            and index
            and all(isinstance(n, (int, np.integer)) for n in index)
        ):
            if min(index) < 0:
                raise InvalidInputError(f"{place}: a shape cannot be negative, got {index}")
            return Family(shape=tuple(map(int, index)))
        if hasattr(index, "nlevels"):
            return Family(index)
        if isinstance(index, str) or not isinstance(index, Iterable) or is_labelled(index):
            kinds = "a pandas index (such as cost.index), keys or a shape"
            raise InvalidInputError(f"{place}: give {kinds}, got {shown(type(index).__name__)}")
        return Family(keys=list(index))

    @staticmethod
    def of_members(members: Any) -> tuple[Family, Any]:
        """Of a Series, frame, dict, array or other iterable, with its items in a row."""
        if is_labelled(members):
            members = _as_series(members)
            return Family(members.index), members.array
        if isinstance(members, Mapping):
            return Family(keys=list(members)), list(members.values())
        if isinstance(members, np.ndarray):
            return Family(shape=members.shape), list(np.asarray(members).flat)
        items = list(members)
        return Family(shape=(len(items),)), items

    @lazy
    def labels(self) -> list[str]:
        index = self.index
        if index is not None and index.nlevels > 1:  # each level's texts are made only once
            texts = [np.array([*map(label_text, level), "nan"], object) for level in index.levels]
            parts = (words[codes].tolist() for words, codes in zip(texts, index.codes, strict=True))
            return list(map(",".join, zip(*parts, strict=True)))
        return list(map(label_text, self._keys))

    @property
    def _keys(self) -> Iterable[Any]:
        if self.index is not None:
            return self.index.tolist()  # type: ignore[no-any-return]
        if self.keys is not None:
            return self.keys  # type: ignore[no-any-return]
        return product(*map(range, self.shape)) if len(self.shape) != 1 else range(self.count)

    def names(self, name: str) -> list[str]:
        return [f"{name}[{label}]" for label in self.labels]

    @property
    def index_names(self) -> tuple[str, ...]:
        """Of each level, where any has one. An empty text is none."""
        given = () if self.index is None else self.index.names
        names = tuple(name if isinstance(name, str) else "" for name in given)
        return names if any(names) else ()

    def matched(self, value: Any, place: str) -> Any:
        """One value for all as it is, and otherwise an array with one for each member."""
        if isinstance(value, Fuzzy):
            return value if value._is_one else self.matched(value._singly(), place)
        if value is None or isinstance(value, str) or not isinstance(value, Iterable):
            return value
        if isinstance(value, Mapping):
            return self._by_key(value, place)
        if isinstance(value, Set):
            raise InvalidInputError(f"{place}: a set has no order; give a list or a dict")
        if is_labelled(value):
            if not self.shape:
                return self._by_label(_as_series(value), place)
            value = self._by_place(value, place)
        value = unmasked(value)
        values = np.asarray(value if hasattr(value, "shape") else np.array(list(value), object))
        try:
            return np.broadcast_to(values, self.shape or self.count).ravel()
        except ValueError:
            expected = self.shape or (self.count,)
            raise InvalidInputError(
                f"{place}: has shape {values.shape}, expected {expected}"
            ) from None

    def _by_key(self, values: Mapping[Any, Any], place: str) -> Any:
        keys = list(self._keys)
        known = set(keys)
        unused = [key for key in values if key not in known]
        if missing := [key for key in keys if key not in values]:
            besides = f"; has besides {listed(unused)}" if unused else ""
            raise InvalidInputError(f"{place}: has no value for {listed(missing)}{besides}")
        if unused:
            self.notices += (f"In {place}, nothing matches {listed(unused)}: it is not used.",)
        return np.fromiter((values[key] for key in keys), object, self.count)

    def _by_place(self, labelled: Any, place: str) -> Any:
        """For members whose only labels are their positions."""
        if labelled.ndim == 1 and labelled.index.nlevels == len(self.shape) > 1:
            return self._by_label(labelled, place).reshape(self.shape)
        values, pandas = labelled.to_numpy(), sys.modules["pandas"]
        for axis, index, count in zip(
            (-1, -2), labelled.axes[::-1], self.shape[::-1], strict=False
        ):
            labels, places = list(index), list(range(count))
            if labels == places:
                continue
            if set(places).isdisjoint(labels) or (
                index.is_unique and index.is_monotonic_increasing and len(index) == count
            ):
                how = f"the labels {listed(labels)} match nothing, so the values go in their order"
            else:
                order = Axis([("the members", pandas.Index(places))]).order(index, place)
                values = values.take(order, axis)
                how = f"the labels {listed(labels)} are read as positions"
            self.notices += (f"In {place}, {how}. Pass .to_numpy() to go by order alone.",)
        return values

    def _by_label(self, series: Any, place: str) -> Any:
        index = sys.modules["pandas"].Index(list(self._keys)) if self.index is None else self.index
        levels = list(series.index.names)
        if index.nlevels > 1 and None not in levels and set(levels) <= set(index.names):
            # Some of the levels, or all in another order.
            index = index.droplevel(
                [n for n in range(index.nlevels) if index.names[n] not in levels]
            )
            index = index.reorder_levels(levels) if len(levels) > 1 else index
        distinct = index.unique()
        ordered = series.to_numpy()[Axis([("the members", distinct)]).order(series.index, place)]
        return ordered if len(distinct) == len(index) else ordered[distinct.get_indexer(index)]

    def holding(self, items: Any) -> Any:
        """A Series, a dict or an array, whichever these labels came from."""
        if self.index is not None:
            return sys.modules["pandas"].Series(items, self.index)
        if self.keys is not None:
            return dict(zip(self.keys, items, strict=True))
        return np.asarray(items).reshape(self.shape)


def _as_series(labelled: Any) -> Any:
    """A frame cell by cell, under its row's and its column's label."""
    if labelled.ndim == 1:
        return labelled
    return labelled.stack(list(range(labelled.columns.nlevels)), future_stack=True)


def values_like(
    members: Any, value_of: Callable[[Any], float], of_name: Callable[[str], float]
) -> Any:
    """The values of many variables or expressions, in the shape that they have."""
    if is_labelled(members) and members.ndim == 2:
        return members.apply(values_like, args=(value_of, of_name))
    family, items = Family.of_members(members)
    linear = getattr(items, "linear", None)
    if getattr(items, "signs", None) is not None:
        raise InvalidInputError("a comparison has no value: read the expression that it compares")
    if linear is None:
        return family.holding(np.array(list(map(value_of, items)), float).tolist())
    places = np.unique(linear.columns, return_inverse=True)[1]
    x = np.array(list(map(of_name, linear.variable_names())))
    rows = np.arange(len(linear)).repeat(linear.sizes)
    values = linear.constants + np.bincount(rows, linear.values * x[places], len(linear))
    return family.holding(values).rename(members.name)

"""The family that a name belongs to, as modelling tools write them."""

from __future__ import annotations

import re

# make[oak,3] is ours and Pyomo's. Its LP files have make(oak_3), and PuLP has make_('oak',_3).
_INDEXED = re.compile(r"(?P<family>[^\[(]+?)(?:\[(?P<square>.*)\]|_?\((?P<round>.*)\))", re.DOTALL)


def split_name(name: str) -> tuple[str, str | None]:
    """The family and the text of the index. A name with no index is a family of its own."""
    found = _INDEXED.fullmatch(name)
    if found is None:
        return name, None
    return found["family"], found["round"] if found["square"] is None else found["square"]

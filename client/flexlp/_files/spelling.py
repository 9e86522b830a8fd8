"""Names that other solvers' readers accept."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

LONGEST_NAME = 255


def legal_names(names: Sequence[str], spelled: Callable[[str], str]) -> list[str]:
    """Each as `spelled` has it, and all distinct. A name that is legal as it stands is kept."""
    wanted = [spelled(_without_accents(name)) for name in names]
    kept = {new for old, new in zip(names, wanted, strict=True) if old == new[:LONGEST_NAME] == new}
    taken, repeats, legal = set(kept), Counter[str](), []
    for old, new in zip(names, wanted, strict=True):
        if old in kept:
            kept.remove(old)  # the objective may be named like a row
        else:
            # Cutting may leave half a pair of brackets, so the rest is spelled again.
            new = stem = spelled(new[: LONGEST_NAME - 12])
            while new in taken:
                repeats[stem] += 1
                new = f"{stem}_{repeats[stem] + 1}"
            taken.add(new)
        legal.append(new)
    return legal


def _without_accents(name: str) -> str:
    if name.isascii():
        return name
    letters = unicodedata.normalize("NFKD", name.replace("ß", "ss"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)) or "_"

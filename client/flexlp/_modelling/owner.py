"""Which problem a variable belongs to, without keeping that problem alive."""

from __future__ import annotations

from flexlp._core.errors import InvalidInputError, shown


class Owner:
    """A copy's owner has its original's as `parent`, and shares the first `inherited` variables."""

    def __init__(self, parent: Owner | None = None, inherited: int = 0) -> None:
        self._parent, self._inherited = parent, inherited
        self.names: dict[int, str] = {}
        """Of the variables that arrays refer to by position."""

    def has(self, owner: Owner, index: int) -> bool:
        line: Owner | None = self
        while line is not None and line is not owner:
            line = line._parent if index < line._inherited else None
        return line is not None

    def require(self, owner: Owner, index: int, name: str, place: str) -> None:
        if not self.has(owner, index):
            raise InvalidInputError(f"{place}: variable {shown(name)} belongs to another problem")

    def source(self, index: int) -> Owner:
        """The owner that made this variable."""
        line = self
        while line._parent and index < line._inherited:
            line = line._parent
        return line

    def name(self, index: int) -> str:
        return self.source(index).names[index]

"""The outputs that a diff and a what-if share. Each hands over to its view."""

from __future__ import annotations

import os
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flexlp._views.changes.view import View

_File = str | os.PathLike[str] | IO[bytes] | IO[str]


class Tabled:
    def _view(self) -> View:
        raise NotImplementedError

    def to_csv(self, path: _File) -> None:
        """Write the table."""
        self._view().write_csv(path)

    def to_pandas(self) -> Any:
        """The lines of `to_csv` as a DataFrame. Needs pandas."""
        return self._view().frame()

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write an .xlsx workbook. Needs openpyxl."""
        self._view().write_workbook(path)

    def report(self, path: _File) -> None:
        """Write one self-contained page of HTML."""
        self._view().write_page(path)

    def _repr_html_(self) -> str:
        return self._view().notebook_html()

    def __str__(self) -> str:
        return self._view().text(everything=False)

"""What the pictures share. They are made without pyplot, so need no screen."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from flexlp._core.errors import InvalidInputError, optional_import
from flexlp._files.text import PathLike, write_bytes

GOAL, ROWS, DECISION, GREY = "#1f6fb4", "#d9822b", "#222222", "#8a8a8a"
MOST_BARS = 15


def figure_class(path: PathLike | None) -> Any:
    """Raises now if the picture could not be saved later."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InvalidInputError(f"{path}: a plot is saved as .png, .svg or .pdf")
    optional_import("matplotlib.figure", "matplotlib", "a plot", "plot")
    from flexlp._views.notebook_figure import Figure

    return Figure


def shortened(name: str) -> str:
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= 40 else name[:39] + "…"


def saved(figure: Any, path: PathLike | None) -> Any:
    figure._find_fonts()
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=120)
        write_bytes(path, picture.getvalue())
    return figure

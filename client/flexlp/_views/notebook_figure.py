"""matplotlib's Figure, made to show in a notebook and to find fonts for users' names."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import suppress

from matplotlib import figure, font_manager
from matplotlib.text import Text


class Figure(figure.Figure):
    def _repr_png_(self) -> bytes:
        """A notebook draws a plain Figure only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=96)
        return picture.getvalue()

    def _find_fonts(self) -> None:
        texts = [text for text in self.findobj(Text) if not text.get_text().isascii()]
        usual = font_manager.findfont(font_manager.FontProperties())
        missing = {ord(c) for text in texts for c in text.get_text() if c.isprintable()}
        missing -= font_manager.get_font(usual).get_charmap().keys()
        families = []
        for path in _font_files() if missing else ():
            with suppress(OSError, RuntimeError):  # not a font that matplotlib can draw with
                font = font_manager.get_font(path)
                if found := missing & font.get_charmap().keys():
                    if font.family_name not in font_manager.fontManager.get_font_names():
                        font_manager.fontManager.addfont(path)
                    families.append(font.family_name)
                    missing -= found
            if not missing:
                break
        for text in texts:
            text.set_fontfamily([*text.get_fontfamily(), *families])


def _font_files() -> Iterator[str]:
    """Asked afresh, since matplotlib's own list may be older than a font."""
    yield from sorted(p for p in font_manager.findSystemFonts() if "lastresort" not in p.lower())

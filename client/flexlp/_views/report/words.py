"""Figures as a manager reads them. words.js does the same for those that move."""

from __future__ import annotations

from flexlp._views.text.tables import tidy


def amount(value: float) -> str:
    value = tidy(value)
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:,.4g}"


def subject(objective: str) -> str:
    """The default name means nothing to a reader."""
    return "The objective" if objective == "z" else objective


def percent(share: float) -> str:
    """Only the whole is called 100%."""
    shown = f"{100 * share:.3g}" if share < 1 else amount(100 * share)
    return "over 99.9%" if shown == "100" and share < 1 - 1e-6 else f"{shown}%"

"""Figures as a manager reads them. words.js does the same for those that move."""

from __future__ import annotations

from decimal import Decimal

from flexlp._views.text.tables import tidy


def amount(value: float) -> str:
    value = tidy(value)
    return f"{value:,.0f}" if abs(value) >= 1000 else _digits(value, 4)


def _digits(value: float, count: int) -> str:
    """Never with an exponent."""
    return format(Decimal(f"{value:.{count}g}"), ",f")


def subject(objective: str, default: str = "The objective") -> str:
    """The default name means nothing to a reader."""
    return default if objective == "z" else objective


def percent(share: float) -> str:
    """Only the whole is called 100%."""
    shown = _digits(tidy(100 * share), 3) if share < 1 else amount(100 * share)
    return "over 99.9%" if shown == "100" and share < 1 - 1e-6 else f"{shown}%"

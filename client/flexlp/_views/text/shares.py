"""Figures that come from random draws, each with its sampling error."""

from __future__ import annotations

import math

_LEAST_DECIMALS = 2


def share_text(share: float, error: float | None) -> str:
    """As 94.81% ± 0.45%. Only all the draws are called 100%, and only none 0%."""
    if not error:
        return f"{100 * share:.7g}%"
    decimals = max(_LEAST_DECIMALS, -math.floor(math.log10(100 * error)))
    while 0 < share < 1 and round(100 * share, decimals) in (0, 100):
        decimals += 1
    return f"{100 * share:.{decimals}f}% ± {100 * error:.{decimals}f}%"


def rounded(value: float, error: float) -> tuple[float, float]:
    """Both, as far as the error's second digit."""
    if not error:
        return value, 0.0
    decimals = 1 - math.floor(math.log10(error))
    return round(value, decimals), round(error, decimals)

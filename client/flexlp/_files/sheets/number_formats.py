"""What a spreadsheet's number format makes of a number, as far as that changes its meaning."""

from __future__ import annotations

import operator
import re
from enum import Enum, auto
from functools import lru_cache

_TOKEN = re.compile(r'"[^"]*"|\[[^]]*\]|[\\_*].|General|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?) *\]")
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_SIGNS = "%\uff05\u066a"  # with the full-width and the Arabic one
_ANOTHER_FIGURE = re.compile(rf"\d\s*[{_SIGNS}]")  # as in 0" kg at 95%"
# In a section's outline, 0 is a digit, % scales by 100, p is a printed sign and t is other text.
_PRINTED_BESIDE = re.compile(r"[^p]*0\.?p[^p]*|[^p0]*p\.?0[^p]*")
_SCALING_COMMA = re.compile(r"0\.?,(?!,*0)")


class Shown(Enum):
    AMOUNT = auto()
    FRACTION_AS_PERCENT = auto()
    """0.05 as 5%."""
    PERCENT = auto()
    """5 as 5%, since the format only prints the sign."""
    SCALED_DOWN = auto()
    """5000 as 5, with no unit to say so."""
    UNCLEAR = auto()


def shown_as(number: float, number_format: str) -> Shown:
    sections = _sections(number_format)
    # Without conditions, the sections are for positive numbers, negative ones and zero.
    usual = [(">", 0.0), ("<", 0.0)] if len(sections) > 2 else [(">=", 0.0)]
    for (condition, shown), otherwise in zip(sections[:-1], usual, strict=False):
        comparison, limit = condition or otherwise
        if _COMPARE[comparison](number, limit):
            return shown
    condition, shown = sections[-1]
    return shown if not condition or _COMPARE[condition[0]](number, condition[1]) else Shown.AMOUNT


@lru_cache(256)
def _sections(number_format: str) -> list[tuple[tuple[str, float] | None, Shown]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    for_numbers = [tokens for tokens in sections[:3] if "@" not in tokens] or [[]]
    return [(_condition(tokens), _meaning(tokens)) for tokens in for_numbers]


def _condition(tokens: list[str]) -> tuple[str, float] | None:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    return (found[1], float(found[2])) if found else None


def _meaning(tokens: list[str]) -> Shown:
    outline = "".join(map(_outline, tokens))
    scaled = _SCALING_COMMA.search(outline)
    if "‰" in outline or outline.count("%") > 1 or (scaled and re.search("[%p]", outline)):
        return Shown.UNCLEAR
    if "%" in outline:
        return Shown.FRACTION_AS_PERCENT
    if "p" in outline:
        return Shown.PERCENT if _PRINTED_BESIDE.fullmatch(outline) else Shown.UNCLEAR
    return Shown.SCALED_DOWN if scaled and "t" not in outline[scaled.end() :] else Shown.AMOUNT


def _outline(token: str) -> str:
    if token in ("0", "#", "?") or token.lower() == "general":
        return "0"
    if token in ("%", ",", "."):
        return token
    if token.startswith("[$"):  # a currency's symbol, then its locale
        printed = token[2:-1].partition("-")[0]
    elif token[0] in "[_*":  # a colour or a condition, room for a character, or padding
        printed = ""
    else:
        printed = _ANOTHER_FIGURE.sub("t", token.strip('"') if token[0] == '"' else token[-1])
    return "".join(
        "p" if c in _SIGNS else "‰" if c in "‰‱" else "t" for c in printed if not c.isspace()
    )

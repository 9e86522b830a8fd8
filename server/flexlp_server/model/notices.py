"""Notices that more than one room needs to know by their words."""

FAILURE_NOTICE = (
    "No solver setting gave an answer that passed the checks. "
    "Look for coefficients, bounds or tolerances of very different sizes."
)
CRISP_NOTICE = "No row or goal has a tolerance, so this is an ordinary crisp problem."

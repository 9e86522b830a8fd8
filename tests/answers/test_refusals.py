"""The table of refusals is the docs' list, and the server goes by it."""

import re
from pathlib import Path

import numpy as np
import pytest

import flexlp
from flexlp._core.refusals import REFUSALS, Call
from support import near

CALLS = {
    Call.SOLVE: lambda client, p, options: client.solve(p, **options),
    Call.SWEEP: lambda client, p, options: client.sweep(p, **options).collect(),
    Call.CURVE: lambda client, p, options: client.curve(p, **options),
    Call.FRONT: lambda client, p, options: client.front(p, **options),
    Call.REPAIR: lambda client, p, options: client.repair(p, **options),
}
OPTIONS = {
    "reliability": {"reliability": 0.9},
    "max-min": {"confidence": "max-min"},
    "both a confidence and a budget": {"confidence": 1, "budget": 1},
    "satisfaction_gap": {"satisfaction_gap": 0.1},
    "theta": {"theta": 0.5},
    "near": {"near": {"x": 1}},
    "ranges": {"ranges": True},
    "exceptions": {"exceptions": 1},
    "glop": {"engine": "glop"},
    **{method: {"method": method} for method in flexlp.Method},
}
ONLY_OF_A_SOLVE = ("reliability", "theta", "near", "ranges")


def problem(features):
    p, words = flexlp.Problem(), " ".join(features)
    x = p.variable("x", integer="integer" in words, later="a later variable" in features)
    if "a soft bound of its own" in features:
        p.variable("y", upper=5, upper_tolerance=1, later=True)
    p.constrain(x <= 10, tolerance=4, priority=1 if "priorities" in words else None)
    p.constrain(x <= 11, tolerance=1)
    if "tolerance costs" in features:
        p.set_tolerance_cost(1)
    if "without an objective" not in words:
        ranking = "fractile" if "ranking" in words else "expected"
        p.maximize(x, ranking=ranking, worst_share=0.5 if "worst_share" in features else None)
    if "several" in words or (Call.FRONT in features and "two" not in words):
        p.minimize(2 * x, name="other")
    return p


def test_the_docs_list_them_all():
    page = (Path(__file__).parents[2] / "docs/methods.md").read_text()
    table = page.partition("| Any of | With any of | Instead |\n|---|---|---|\n")[2]
    stated = [
        f"| {', '.join(r.these)} | {', '.join(r.with_those)} | {r.instead} |" for r in REFUSALS
    ]
    assert table.partition("\n\n")[0].splitlines() == stated


def test_the_server_refuses_each_by_name(client):
    for pair in ((a, b) for r in REFUSALS for a in r.these for b in r.with_those):
        call = next((each for each in pair if isinstance(each, Call)), Call.SOLVE)
        if call is Call.CONFIDENCE_SWEEP or (call is not Call.SOLVE and pair[0] in ONLY_OF_A_SOLVE):
            continue  # the SDK has no such argument
        options = {k: v for each in pair for k, v in OPTIONS.get(each, {}).items()}
        message = re.escape("{} does not go with {}; ".format(*pair))
        with pytest.raises(flexlp.InvalidInputError, match=message):
            CALLS[call](client, problem(pair), options)


@pytest.mark.parametrize("call", [Call.SWEEP, Call.CURVE])
def test_a_trade_off_leaves_priorities_out_and_says_so(client, call):
    ranked, plain = (CALLS[call](client, problem(each), {}) for each in (["priorities"], []))
    assert [p.objective for p in ranked.points] == near([p.objective for p in plain.points])
    assert np.array_equal(ranked.decision.values, plain.decision.values)
    assert f"Priorities play no part in {call}." in ranked.decision.notices

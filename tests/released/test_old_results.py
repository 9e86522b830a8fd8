"""What a released SDK stored can still be read."""

import json
import os
import subprocess
import sys

import flexlp
from support import ROOT

STORE = """
import flexlp, json, sys
with flexlp.Client(sys.argv[1]) as client:
    results = [client.solve(flexlp.load(path), explain=True) for path in sys.argv[2:]]
print(json.dumps([result.to_dict() for result in results]))
"""


def is_within(old, new):
    if isinstance(old, dict):
        return all(is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new


def test_a_released_sdks_results_come_back(release, server):
    paths = [ROOT / f"tests/cases/{name}.json" for name in ("safi-5.3", "rows-conflict")]
    command = [sys.executable, "-c", STORE, server.address, *paths]
    stored = subprocess.run(command, env=os.environ | release, capture_output=True, check=True)
    for document, path in zip(json.loads(stored.stdout), paths, strict=True):
        for problem in (None, flexlp.load(path)):
            result = flexlp.Result.from_dict(document, problem)
            assert is_within(document, result.to_dict())
            assert result.to_pandas()["name"][0] == document["status"]
            assert document["status"] in result._repr_html_()

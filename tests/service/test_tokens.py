"""Tokens' names, and their caps on workers."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

import flexlp
from flexlp_server.service.access import Tokens
from flexlp_server.service.settings import Settings
from service_support import metric, slow_problem, watched_server, wide_problem
from support import wait_for


def tokens_of(folder, text):
    (folder / "tokens").write_text(text)
    return Tokens(Settings(token_file=folder / "tokens"))


def test_a_line_without_terms_is_all_token(tmp_path):
    tokens = tokens_of(tmp_path, "a b=c\n\n#d==\ne workers=2\nf  name=night.ly\tworkers=3\n")
    assert [tokens.check(f"Bearer {token}") for token in ("a b=c", "#d==", "e", "f")] == [
        ("token:1", math.inf),
        ("token:2", math.inf),
        ("token:3", 2),
        ("token:night.ly", 3),
    ]


@pytest.mark.parametrize(
    "terms",
    ["name=", "name=2", "workers=0", "name=b worker=1", "name=b name=c", "name=a workers=1"],
)
def test_bad_terms_are_refused_without_the_token(tmp_path, terms):
    with pytest.raises(flexlp.InvalidInputError, match="token 2: ") as refusal:
        tokens_of(tmp_path, f"first name=a\nsecret {terms}\n")
    assert "secret" not in str(refusal.value)


def test_a_capped_name_leaves_workers_for_others(tmp_path):
    file = tmp_path / "tokens"
    file.write_text("old name=nightly workers=1\nnew name=nightly workers=1\nday name=desk\n")
    with (
        watched_server("--workers", 2, "--token-file", file) as server,
        ThreadPoolExecutor() as pool,
        flexlp.Client(server.address, token_file=file) as old,
        flexlp.Client(server.address, token="new") as new,
        flexlp.Client(server.address, token="day") as desk,
    ):
        long = [pool.submit(client.solve, slow_problem()) for client in (old, new)]
        wait_for(lambda: metric(server, "flexlp_queue_length") == 1)
        assert desk.solve(wide_problem(3000), timeout=20).has_plan
        assert wait_for(lambda: server.calls(caller="token:desk", status="OK"))
        assert metric(server, "flexlp_workers_busy") == 1 and not any(f.done() for f in long)

"""The RPC that runs a command."""

import gzip
import io
import json
import re
from pathlib import Path

import grpc
import openpyxl
import pytest

import flexlp
from flexlp._cli.arguments import parser
from flexlp._cli.commands import COMMANDS
from flexlp._cli.served import served
from flexlp._core.wire.bad_request import DETAILS_KEY, read_details
from flexlp.v1 import service_pb2 as pb
from flexlp.v1.service_pb2_grpc import FuzzyLpServiceStub
from service_support import metric, patched_workers
from support import Server, wait_for

EXAMPLES = Path(__file__).parents[2] / "examples"
BAKERY, SHEET = EXAMPLES / "bakery.lp", EXAMPLES / "bakery-tolerances.csv"
SOFT = {"problem": BAKERY, "tolerances": SHEET}
FUZZY = {"problem": BAKERY, "spread_coefficients": "5%"}
CONFLICT = b"Minimize\n z: x\nSubject To\n low: x >= 5\n high: x <= 3\nEnd\n"
Code = grpc.StatusCode


def option(name, value):
    if isinstance(value, Path):
        return {"name": name, "value": value.name, "content": value.read_bytes()}
    return {"name": name, "content" if isinstance(value, bytes) else "value": value}


def responses(server, command, output="", **options):
    given = [option(*pair) for pair in options.items()]
    request = pb.RunRequest(command=command, output=output, options=given)
    with grpc.insecure_channel(server.address) as channel:
        stub = FuzzyLpServiceStub(channel)
        yield from stub.Run(request, timeout=50, metadata=[("flexlp-progress", "1")])


def run(*arguments, **options):
    """The documents, the other bytes and the last message."""
    parts = list(responses(*arguments, **options))
    assert [p.HasField("exit_code") for p in parts] == [False] * (len(parts) - 1) + [True]
    assert not any("\n" in p.json for p in parts)
    documents = [json.loads(p.json) for p in parts if p.json]
    return documents, b"".join(p.content for p in parts), parts[-1]


def refusal(*arguments, **options):
    with pytest.raises(grpc.RpcError) as caught:
        run(*arguments, **options)
    return caught.value


def steady(value):
    if isinstance(value, dict):
        return {k: steady(v) for k, v in value.items() if k not in ("seconds", "request_id")}
    return [steady(each) for each in value] if isinstance(value, list) else value


@pytest.fixture(scope="module")
def cases(tmp_path_factory, client):
    folder = tmp_path_factory.mktemp("files")
    (conflict := folder / "conflict.lp").write_bytes(CONFLICT)
    two = flexlp.load(BAKERY).to_dict()
    first = two.pop("objective", None) or two["objectives"][0]
    terms = next(key for key, value in first.items() if isinstance(value, dict))
    second = {"name": "work", "sense": "min", terms: dict.fromkeys(first[terms], 1)}
    (folder / "two.json").write_text(json.dumps(two | {"objectives": [first, second]}))
    for name, tolerance in (("a.json", "5%"), ("b.json", "10%")):
        result = client.solve(flexlp.load(BAKERY, tolerance=tolerance))
        (folder / name).write_text(json.dumps(result.to_dict()))
    return {
        "solve": SOFT | {"method": "two-phase", "range": "true", "near": folder / "a.json"},
        "simulate": FUZZY | {"draws": "200", "freeze": folder / "a.json", "tolerance": "50%"},
        "sweep": SOFT | {"steps": "2"},
        "front": {"problem": folder / "two.json"},
        "sweep-confidence": FUZZY | {"steps": "2", "draws": "100"},
        "what-if": SOFT | {"bounds": "labour_packing", "by": "-10%,10%"},
        "diff": {"before": folder / "a.json", "after": folder / "b.json"},
        "compare": SOFT,
        "repair": {"problem": conflict},
        "convert": SOFT,
    }


@pytest.mark.parametrize("command", served())
def test_it_gives_what_the_command_gives(command, cases, server, capsys, tmp_path):
    words = [command]
    for name, value in cases[command].items():
        flag, kind, *_ = served()[command][name]
        words.append(str(value) if not flag else flag if kind == "switch" else f"{flag}={value}")
    saved = tmp_path / "saved.json"
    options = parser().parse_args([*words, str(saved) if command == "convert" else "--json"])
    options.server = server.address
    code = COMMANDS[command](options)
    text = saved.read_text() if command == "convert" else capsys.readouterr().out
    printed = [json.loads(part) for part in re.split(r"\n(?=\{)", text)]
    documents, content, last = run(server, command, **cases[command])
    assert (steady(documents), content, last.exit_code) == (steady(printed), b"", code)


def test_other_outputs_and_notices(server, client):
    assert "Run" in client.info().features
    assert b"labour_packing" in run(server, "solve", "csv", **SOFT)[1]
    documents, page, _ = run(server, "sweep", "report", exact="true", **SOFT)
    assert not documents
    assert page.lower().startswith(b"<!doctype html>")
    book = openpyxl.load_workbook(io.BytesIO(run(server, "solve", "xlsx", **SOFT)[1]))
    assert any("labour_packing" in line for sheet in book for line in sheet.values)
    _, packed, last = run(server, "convert", "mps.gz", theta="1", **SOFT)
    assert b"ROWS" in gzip.decompress(packed)
    repaired = run(server, "repair", "yaml", problem=CONFLICT)[1]
    assert run(server, "solve", problem=repaired)[2].exit_code == 0
    assert run(server, "solve", problem=CONFLICT)[2].exit_code == 3
    doubtful = b"NAME\nROWS\n N z\n N spare\n L r\nCOLUMNS\n x z 1 r 1\n x spare 1\n"
    doubtful += b"RHS\n b r 1\nENDATA\n"
    notices = list(flexlp.load(io.BytesIO(doubtful)).notices)
    assert notices
    for command, output in (("convert", "json"), ("solve", "csv")):
        last = run(server, command, output, problem=doubtful)[2]
        assert set(notices) <= set(last.notices)


def test_later_variables_are_simulated_in_the_same_worker(server):
    model = b"Minimize\n z: made + 3 bought\nSubject To\n need: made + bought >= 5\nEnd\n"
    given = {"problem": model, "spread_bounds": "20%", "later": "bought", "draws": "20"}
    (document,), _, last = run(server, "simulate", **given)
    assert (document["simulation"]["draws"], last.exit_code) == (20, 0)


@pytest.mark.parametrize(
    ("command", "given", "field", "words"),
    [
        ("slove", {}, "command", "did you mean 'solve'"),
        ("serve", {}, "command", "unknown command"),
        ("solve", {"output": "reprot"}, "output", "did you mean 'report'"),
        ("compare", {"output": "csv"}, "output", "expected one of json"),
        ("solve", {"tolerence": "1"}, "tolerence", "did you mean 'tolerance'"),
        ("solve", {"checkpoint": "x"}, "checkpoint", "has no option"),
        ("solve", {"problem": str(BAKERY)}, "problem", "no path is opened"),
        ("solve", {"freeze": str(BAKERY)}, "freeze", "no path is opened"),
        ("solve", {"method": "--csv=x"}, "method", "--csv=x"),
        ("solve", {"tolerance": "--"}, "tolerance", "must not be"),
        ("solve", {"method": b"x"}, "method", "not a file"),
        ("solve", {"range": "maybe"}, "range", "true or false"),
        ("solve", {"time-limit": "soon"}, "time_limit", "soon"),
        ("diff", {}, "problem", "has no option"),
    ],
)
def test_bad_input(server, command, given, field, words):
    error = refusal(server, command, **{"problem": BAKERY} | given)
    first = read_details(dict(error.trailing_metadata())[DETAILS_KEY])[0]
    assert (error.code(), first.field) == (Code.INVALID_ARGUMENT, field)
    assert words in first.description


# In each worker: refuse to write any file, to touch one that is named so, or to reach out.
WATCH = """
import os, sys
sys.dont_write_bytecode = True
def watch(event, arguments):
    if not any(module.endswith("_cli.hosted") for module in list(sys.modules)):
        return
    if event == "open":
        assert "bakery" not in str(arguments[0]) and not arguments[2] & (os.O_WRONLY | os.O_RDWR)
    assert event not in ("socket.connect", "subprocess.Popen", "os.mkdir", "os.remove")
sys.addaudithook(lambda e, a: e[:2] in ("op", "so", "su", "os") and watch(e, a))
import flexlp_server.service.worker.jobs as jobs
holding = jobs.Job._holding
def dying(self, points, response):
    if isinstance(self, jobs.SweepJob):
        jobs.Job._write = lambda *_: os._exit(1)
    return holding(self, points, response)
jobs.Job._holding = dying
"""


def test_no_path_is_touched_limits_hold_and_no_line_is_repeated(tmp_path):
    flags = ("--workers", 1, "--max-variables", 50, "--max-message-bytes", 100_000)
    with Server(*flags, env=patched_workers(tmp_path, WATCH)) as server:
        for output in ("xlsx", "csv", "report"):
            assert run(server, "solve", output, **SOFT)[1]
        wide = "Minimize\n z: " + " + ".join(f"x{i}" for i in range(51)) + "\nSubject To\nEnd\n"
        for problem, flag in (
            (wide.encode(), "--max-variables"),
            (gzip.compress(CONFLICT + b"\n" * 200_000), "--max-message-bytes"),
        ):
            error = refusal(server, "solve", problem=problem)
            assert (error.code(), flag in error.details()) == (Code.RESOURCE_EXHAUSTED, True)
        assert "--max-solve-seconds" in refusal(server, "solve", time_limit="1e9", **SOFT).details()
        lines = []
        with pytest.raises(grpc.RpcError, match="lost its worker"):
            lines.extend(p.json for p in responses(server, "sweep", steps="2", **SOFT) if p.json)
        assert [json.loads(line)["theta"] for line in lines] == [0, 0.5, 1]


def test_a_time_limit_and_a_caller_that_leaves_stop_the_work(one_worker):
    (result,), _, last = run(one_worker, "solve", time_limit="1e-9", **SOFT)
    assert (result["status"], last.exit_code) == ("time_limit", 1)
    stream = responses(one_worker, "simulate", draws="2000000000", **FUZZY)
    assert next(stream).HasField("progress")
    stream.close()
    wait_for(lambda: not metric(one_worker, "flexlp_workers_busy"))
    wait_for(lambda: any(e.get("rpc") == "Run" and e["status"] != "OK" for e in one_worker.log))

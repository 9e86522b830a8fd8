"""The HTTP front, by curl against a real server."""

import json
import os
import re
import shutil
import signal
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from types import SimpleNamespace

import jsonschema
import pytest
import yaml

import flexlp
from flexlp._files import document
from flexlp_server.service.http.openapi import problem_schema
from flexlp_server.service.settings import read_settings
from models import planning
from service_support import assert_core_is_freed, make_certificates, metric, watched_server
from shipped_envoy import envoy
from support import ROOT, Server, command, tool, wait_for

HTTP = ("--http-listen", "127.0.0.1:0")
BAKERY, SHEET = ROOT / "examples/bakery.lp", ROOT / "examples/bakery-tolerances.csv"
FORM = ("-F", f"problem=@{BAKERY}", "-F", "tolerance=10%")
WORKSHOP = json.loads((ROOT / "examples/workshop.json").read_text())
AS_JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def front():
    flags = ("--http-origins", "https://plan.example", "--max-message-bytes", 20_000_000)
    with watched_server(*HTTP, *flags) as running:
        running.url = f"http://{running.started['http_address']}"
        yield running
        assert not [line for line in running.log if line["level"] == "error"]


def curl(url, *arguments):
    said = "%{stderr}%{http_code} %{header_json}"
    line = [tool("curl"), "-s", "--noproxy", "*", "-m", "60", "-w", said, url, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True)
    status, _, headers = done.stderr.partition(b" ")
    headers = {name: values[0] for name, values in json.loads(headers).items()}
    return SimpleNamespace(status=int(status), headers=headers, body=done.stdout)


def connected(server):
    return closing(HTTPConnection(server.started["http_address"], timeout=60))


def test_curl_solves_an_lp_file_with_a_tolerance_sheet(front):
    files = ("-F", f"problem=@{BAKERY}", "-F", f"tolerances=@{SHEET}")
    answer = curl(f"{front.url}/v1/solve", *files, "-H", "X-Request-Id: by-curl")
    printed = command("solve", BAKERY, "--tolerances", SHEET, "--json", "--server", front.address)
    got, expected = json.loads(answer.body), json.loads(printed.stdout)
    assert (answer.status, got["status"]) == (200, "optimal") and 0 < got["satisfaction"] < 1
    assert all(got[key] == expected[key] for key in ("satisfaction", "variables", "objectives"))
    assert answer.headers["x-request-id"] == "by-curl"
    wait_for(lambda: front.calls(request_id="by-curl", rpc="Run", status="OK"))


def test_json_holds_a_problem_or_the_text_of_a_file(front):
    def solved(**body):
        return json.loads(curl(f"{front.url}/v1/solve", "--json", json.dumps(body)).body)

    assert solved(problem=WORKSHOP, time_limit=30, no_explain=True)["status"] == "optimal"
    text = {"filename": "bakery.lp", "text": BAKERY.read_text()}
    by_form = json.loads(curl(f"{front.url}/v1/solve", *FORM).body)
    assert solved(problem=text, tolerance=["10%"])["variables"] == by_form["variables"]


def test_node_solves_by_name(front):
    line = [tool("node"), ROOT / "examples/node/over-http.js", front.url, BAKERY]
    status, plan = subprocess.check_output(line, text=True).split(" ", 1)
    expected = json.loads(curl(f"{front.url}/v1/solve", *FORM).body)["variables"]
    assert (status, json.loads(plan)) == ("optimal", expected)


@pytest.mark.parametrize(
    ("output", "kind", "mark"),
    [("report", "text/html", b"</html>"), ("xlsx", "sheet", b"PK"), ("csv", "text/csv", b",")],
)
def test_output_chooses_a_file(front, output, kind, mark):
    answer = curl(f"{front.url}/v1/solve", *FORM, "-F", f"output={output}")
    assert kind in answer.headers["content-type"] and mark in answer.body


def test_a_table_has_its_notices_in_a_header(front):
    answer = curl(
        f"{front.url}/v1/solve",
        *FORM[:2],
        "-F",
        "output=csv",
        "-F",
        "spread_costs=5%",
        "-F",
        "later=bread",
    )
    assert any("draws" in notice for notice in json.loads(answer.headers["flexlp-notices"]))


def test_a_sweep_is_lines_of_json(front):
    answer = curl(f"{front.url}/v1/sweep", *FORM, "-F", "thetas=0,0.5,1")
    assert answer.headers["content-type"] == "application/x-ndjson"
    lines = map(json.loads, answer.body.splitlines())
    assert [line["theta"] for line in lines if "theta" in line] == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (("--json", '{"tolerence": 1}'), 400, "did you mean 'tolerance'"),
        (("--json", '{"gap": 1, "gap": 2}'), 400, "duplicate key 'gap'"),
        (("--json", '{"gap": [1]}'), 400, "gap: "),
        (("--json", "{"), 400, "body: "),
        (("--json", '{"problem": {"objectivs": []}}'), 400, "objectivs"),
        (("-F", "problem=bakery.lp"), 400, "must be a file"),
        (("-d", "gap=1"), 400, "Content-Type"),
        (("-d", "x", "-H", "Content-Type: multipart/form-data"), 400, "well-formed"),
        ((*FORM, "-H", "Transfer-Encoding: chunked"), 400, "Content-Length"),
        (("--json", "{}", "-H", "Content-Length: 20000001"), 413, "20,000,000"),
        ((*FORM, "-H", "Origin: https://other.example"), 403, "--http-origins"),
        ((), 405, "POST"),
    ],
)
def test_errors_are_problem_details(front, arguments, status, words):
    answer = curl(f"{front.url}/v1/solve", *arguments)
    problem = json.loads(answer.body)
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.status == problem["status"] == status and words in problem["detail"]
    assert status != 400 or problem["violations"]


def test_a_named_origin_may_call(front):
    origin = ("-H", "Origin: https://plan.example")
    for arguments, status in ((("-X", "OPTIONS"), 204), (FORM, 200)):
        answer = curl(f"{front.url}/v1/solve", *origin, *arguments)
        assert answer.status == status
        assert answer.headers["access-control-allow-origin"] == "https://plan.example"


def test_a_caller_that_goes_away_stops_the_work(front, tmp_path):
    flexlp.Problem.from_arrays(**planning(100, 52)).save(file := tmp_path / "slow.json")
    body = b'{"steps": 100000, "no_plans": true, "problem": %s}' % file.read_bytes()
    with connected(front) as connection:
        connection.request("POST", "/v1/sweep", body, {**AS_JSON, "X-Request-Id": "gone"})
        wait_for(lambda: metric(front, "flexlp_workers_busy"))
    wait_for(lambda: front.calls(request_id="gone", status="CANCELLED"))
    assert_core_is_freed(front)


def test_a_stream_cut_short_by_a_drain_ends_with_an_error_line():
    with Server(*HTTP, "--drain-seconds", 0) as server, connected(server) as connection:
        body = json.dumps({"problem": WORKSHOP, "steps": 100_000})
        connection.request("POST", "/v1/sweep", body, AS_JSON)
        response = connection.getresponse()
        assert "error" not in json.loads(response.readline())
        server.process.terminate()
        assert json.loads(response.read().splitlines()[-1])["error"]["reason"] == "draining"


def test_tokens_certificates_and_their_rotation_are_shared(tmp_path):
    keys = make_certificates(tmp_path)
    (keys / "tokens").write_text("a-long-enough-secret name=ann\n")
    flags = ("--tls-cert", keys / "server.crt", "--tls-key", keys / "server.key")
    flags += ("--tls-client-ca", keys / "authority.crt", "--token-file", keys / "tokens")
    shutil.copy(keys / "ca.crt", keys / "authority.crt")
    with Server(*HTTP, *flags) as server:
        url = f"https://localhost:{server.started['http_address'].split(':')[1]}/v1"

        def status(who, token="a-long-enough-secret", path="solve"):
            own = ("--cert", keys / f"{who}.crt", "--key", keys / f"{who}.key") if who else ()
            access = ("--cacert", keys / "ca.crt", "--oauth2-bearer", token, *own)
            return curl(f"{url}/{path}", *access, *FORM * (path == "solve")).status

        assert [status(who) for who in ("client", "stranger", None)] == [200, 0, 0]
        assert status("client", "wrong") == status("client", "wrong", "openapi.json") == 401
        wait_for(lambda: server.calls(caller="certificate:client token:ann"))
        shutil.copy(keys / "other-ca.crt", keys / "authority.crt")
        server.process.send_signal(signal.SIGHUP)
        wait_for(lambda: any(x["event"] == "reloaded" and "cert" in x["what"] for x in server.log))
        assert [status(who) for who in ("client", "stranger")] == [0, 200]


def test_http_beyond_loopback_needs_tls_and_authentication():
    with pytest.raises(flexlp.InvalidInputError, match=r"0\.0\.0\.0:8080 is beyond loopback"):
        read_settings(["--http-listen", "0.0.0.0:8080"], {})


def test_a_missing_extra_is_named(tmp_path):
    (tmp_path / "aiohttp.py").write_text("raise ImportError('not installed')")
    done = command(
        "serve", "--listen", "127.0.0.1:0", *HTTP, env={"PYTHONPATH": path_with(tmp_path)}
    )
    assert done.returncode and "[http] extra" in done.stderr


def path_with(folder):
    return os.pathsep.join(filter(None, [str(folder), os.getenv("PYTHONPATH")]))


def test_envoy_routes_it(front, tmp_path):
    keys = make_certificates(tmp_path)
    with envoy(keys, [front]) as proxy:

        def status(version):
            url = f"https://{proxy.address}/v1/solve"
            return curl(url, version, "--cacert", keys / "ca.crt", *FORM).status

        wait_for(lambda: status("--http1.1") == 200)
        assert status("--http2") == 200


def as_editors_read(text):
    """In YAML 1.2, unlike PyYAML's 1.1, 1e3 is a number."""

    class Loader(yaml.SafeLoader):
        pass

    Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"\d+e-?\d+$"), None)
    return yaml.load(text, Loader)


def test_the_schema_has_the_readers_keys_and_accepts_every_problem_file(front, tmp_path):
    schema = json.loads(curl(f"{front.url}/v1/problem.schema.json").body)
    assert schema == problem_schema()
    assert schema["properties"]["version"]["enum"] == list(document.VERSIONS)
    assert set(schema["properties"]) == set(document._TOP_KEYS)
    parts = {"variable": "VARIABLE", "objective": "OBJECTIVE", "constraint": "ROW"}
    for part, keys in {**parts, "product": "PRODUCT"}.items():
        assert set(schema["$defs"][part]["properties"]) == set(getattr(document, f"_{keys}_KEYS"))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    flexlp.load(BAKERY, tolerances=SHEET).save(tmp_path / "bakery.json")
    patterns = ("examples/*.json", "tests/released/version-*/*.json", "tests/released/*/*.yaml")
    files = [tmp_path / "bakery.json", *(file for each in patterns for file in ROOT.glob(each))]
    assert len(files) > 12
    for file in files:
        validator.validate(
            (json.loads if file.suffix == ".json" else as_editors_read)(file.read_text())
        )
    assert not validator.is_valid({**WORKSHOP, "constraints": [{"terms": {}, "uper": 1}]})


def test_schemathesis_finds_no_fault(front, tmp_path, pytestconfig):
    paths, examples = (".", "25") if pytestconfig.getoption("--all") else ("/(solve|diff)$", "6")
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    line = [tool("schemathesis"), "run", f"{front.url}/v1/openapi.json", "--seed", "1"]
    line += ["--checks", f"{checks},response_schema_conformance", "--phases", "fuzzing"]
    line += ["--include-path-regex", paths, "--max-examples", examples, "--no-shrink"]
    line += ["--suppress-health-check", "all", "--generation-database", "none"]
    before, direct = len(front.calls()), {**os.environ, "NO_PROXY": "127.0.0.1"}
    done = subprocess.run(line, cwd=tmp_path, env=direct, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert len(front.calls()) > before + 6

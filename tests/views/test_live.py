"""`flexlp open`: the installed command in a real browser, its guards, and its long solves."""

import http.client
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

import flexlp
from flexlp._live import boxes
from flexlp._live.session import Session
from models import knapsack
from support import ROOT, near, wait_for
from test_report import browser, words  # noqa: F401
from test_report import pytestmark as needs_browser

FLEXLP = shutil.which("flexlp", path=Path(sys.executable).parent)
BAKERY = ROOT / "examples/bakery.lp"
PACKING = '[name="row upper labour_packing"]'


@pytest.fixture(scope="module")
def url():
    command = [FLEXLP, "open", BAKERY, "--no-browser", "--tolerance", "labour_packing=5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as running:
        try:
            yield running.stdout.readline().strip()
            running.send_signal(signal.SIGINT)
            assert running.wait(30) == 0
        finally:
            running.kill()


@needs_browser
def test_raising_the_packing_hours_saves_the_commands_plan(browser, url, tmp_path):  # noqa: F811
    def find(selector):
        return until(lambda: browser.find_element("css selector", selector))

    def until(holds):
        return WebDriverWait(browser, 30, 0.05).until(lambda _: holds())

    def enter(text):
        find(PACKING).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.ENTER)

    def saved(name):
        until(find(f'[data-file="{name}"]').is_enabled)
        find(f'[data-file="{name}"]').click()
        until((path := tmp_path / f"bakery-{name}").exists)
        return path

    original = BAKERY.read_text()
    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    browser.get(url)
    until(find('[data-file="plan.csv"]').is_enabled)
    (tmp_path / "bad.csv").write_text("name,tolerance\novn_hours,4\n")
    find("#sheet").send_keys(str(tmp_path / "bad.csv"))
    assert until(lambda: words(browser, "#sheet-fault")).startswith("bad.csv: ")
    (sheet := tmp_path / "good.csv").write_text("name,tolerance\noven_hours,42\n")
    find("#sheet").send_keys(str(sheet))
    until(lambda: "good.csv" in words(browser, "#made"))
    enter("60")
    until(lambda: "from 48 to 60" in words(browser, "#made"))
    assert "rises by" in words(browser, "#difference")
    enter("30")
    until(lambda: "from 60 to 30" in words(browser, "#made"))
    find("#undo").click()
    until(lambda: "from 48 to 60" in words(browser, "#made"))
    assert find(PACKING).get_property("value") == "60"

    enter("lots")
    until(lambda: "Type a number" in words(browser, "#items"))
    browser.refresh()
    until(lambda: "from 48 to 60" in words(browser, "#made"))
    assert find(PACKING).get_property("value") == "lots"
    assert "Type a number" in words(browser, f"div:has(> label > {PACKING})")

    (by_hand := tmp_path / "by-hand.lp").write_text(original.replace("<= 48", "<= 60"))
    command = [FLEXLP, "solve", by_hand, "--tolerance", "labour_packing=5", "--tolerances", sheet]
    expected = json.loads(subprocess.check_output([*command, "--json"]))
    plan = json.loads(saved("plan.json").read_text())
    assert plan["variables"] == {name: near(x) for name, x in expected["variables"].items()}
    assert plan["satisfaction"] == near(expected["satisfaction"])
    tolerances = {"labour_packing": 5, "oven_hours": 42}
    assert flexlp.load(saved("changed.json")) == flexlp.load(by_hand, tolerances=tolerances)
    assert "croissants" in saved("plan.csv").read_text()
    assert urlsplit(url).path not in saved("report.html").read_text()
    assert BAKERY.read_text() == original


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "{}state.json", {}, 200),
        ("GET", "/state.json", {}, 403),
        ("GET", "/wrong/state.json", {}, 403),
        ("GET", "{}state.json", {"Host": "other.example"}, 403),
        ("POST", "{}undo", {"Origin": "http://other.example"}, 403),
        ("POST", "{}undo", {"Origin": "null"}, 403),
        ("GET", "{}undo", {}, 404),
        ("GET", "{}../server.py", {}, 404),
        ("POST", "{}sheet", {"Content-Length": str(10**10)}, 413),
        ("POST", "{}sheet", {"Content-Length": "-1"}, 411),
        ("POST", "{}change", {}, 400),
    ],
)
def test_only_its_own_page_is_served(url, method, path, headers, status):
    address = urlsplit(url)
    assert address.hostname == "127.0.0.1"
    connection = http.client.HTTPConnection(address.netloc, timeout=30)
    connection.request(method, path.format(address.path), headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_every_box_shows_what_was_typed_in_it():
    def values(problem):
        return {
            (item["kind"], item["name"], box["field"]): box["value"]
            for item in boxes.find(problem._data, "")["items"]
            for box in item["boxes"]
        }

    problem = flexlp.load(BAKERY, tolerance="10%")
    problem.constrain(problem["bread"] == 50, tolerance=1, name="order")
    problem.set_tolerance(4, variables="cakes")
    before = values(problem)
    for box in before:
        after = values(boxes.changed(problem, *box, "7")[0])  # a new bound brings more boxes
        assert {key: after[key] for key in before} == before | {box: "7"}
        for bad in ("1,5", "nan", "1e999"):
            with pytest.raises(flexlp.InvalidInputError):
                boxes.changed(problem, *box, bad)
    assert values(problem) == before


def test_a_limit_is_found_among_many():
    problem = flexlp.Problem()
    problem.constrain(problem.variables("make", 500) <= 9, name="cap")
    assert boxes.find(problem._data, "")["more"] == 1000 - boxes.MOST_LISTED
    assert [item["name"] for item in boxes.find(problem._data, "Cap 499")["items"]] == ["cap[499]"]


def session_of(problem, client):
    return Session(problem, lambda changed, tell: client.solve(changed, on_progress=tell))


def test_each_kind_of_change_gives_the_plan_of_that_problem_with_integers(client):
    def model(goal=None, cost=None, priority=None):
        p = flexlp.Problem()
        x = p.variable("x", integer=True)
        p.maximize(3 * x, name="gain", **({"aspiration": goal, "tolerance": 30} if goal else {}))
        p.constrain(x <= 10.5, tolerance=10, tolerance_cost=cost, priority=priority, name="room")
        return p

    session, plans = session_of(model(goal=60), client), []
    for *box, expected in (
        ("goal", "gain", "aspiration", "48", model(48)),
        ("row", "room", "cost", "2.5", model(48, 2.5)),
        ("row", "room", "priority", "1", model(48, 2.5, 1)),
    ):
        session.change(lambda old, box=box: boxes.changed(old, *box))
        wait_for(lambda: session.steps()[-1].phase == "solved")
        plans.append(session.steps()[-1].result["x"])
        assert plans[-1] == client.solve(expected)["x"]
    assert len(set(plans)) == 3


def test_a_stopped_solve_keeps_its_best_plan_and_is_cancelled(client, server):
    session = session_of(flexlp.Problem.from_arrays(**knapsack(0.1, 250, 30)), client)
    cancelled = len(server.calls(status="CANCELLED"))
    wait_for(lambda: session.steps()[-1].result, 60)
    session.stop()
    wait_for(lambda: len(server.calls(status="CANCELLED")) > cancelled, 60)
    (step,) = session.steps()
    assert step.phase == "stopped" and step.result.has_plan

"""The report, in a real browser, beside `Curve.decide`."""

import os
import re
import shutil

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys

import flexlp
from support import case, near

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(
    not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver, which .ci/run installs"
)
SET = """for (const [key, value] of Object.entries(arguments[0])) {
  const input = document.getElementById(`${key}-number`);
  input.value = value;
  input.dispatchEvent(new Event("input"));
}
const cells = (id) =>
  [...document.getElementById(id).rows].map((r) => [...r.cells].map((c) => c.textContent));
return [document.getElementById("verdict").textContent, cells("variables"), cells("rows")];"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = ["--headless", "--disable-dev-shm-usage", "--host-resolver-rules=MAP * ~NOTFOUND"]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as running:
        yield running


def show(browser, answer, tmp_path):
    answer.report(tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    assert not browser.get_log("browser")
    assert not browser.execute_script("return performance.getEntriesByType('resource')")


def number(text):
    return float(text.replace(",", "").strip("% "))


def agrees(variables, rows, answer):
    assert {name: number(value) for name, value in variables} == {
        name: near(value) for name, value in answer.variables.items()
    }
    assert len(rows) == answer._labels.fuzzy.sum()
    for name, _, activity, _, used in rows:
        row = answer.constraint(name)
        assert number(activity) == near(row.activity)
        assert number(used) == pytest.approx(100 * (1 - row.membership), abs=0.051)


@pytest.mark.parametrize(
    "name",
    ["safi-5.3", "minimise-with-constant", "fuzzy-equality", "relaxing-gains-nothing", "spread"],
)
def test_the_sliders_decide_as_the_curve_does(browser, client, tmp_path, name):
    problem = case("safi-5.3-automatic-goal" if name == "spread" else name)
    if name == "spread":
        problem.spread_coefficients("2%")
    curve, random = client.curve(problem, confidence=0.8), np.random.default_rng(0)
    show(browser, curve, tmp_path)
    first, last = curve.points[0].objective, curve.points[-1].objective
    span = (last - first) or 1.0
    goals = [
        (first + span * random.uniform(-0.3, 2), abs(span) * random.random()) for _ in range(12)
    ]
    for aspiration, tolerance in [*goals, (last, 0), (first, 0), ((first + last) / 2, 0)]:
        goal = {"aspiration": aspiration, "tolerance": tolerance}
        (verdict, variables, rows), decision = (
            browser.execute_script(SET, goal),
            curve.decide(**goal),
        )
        if not decision.has_plan:
            assert verdict.startswith("Out of reach")
            continue
        z, _, grade = map(number, re.findall(r" (-?\d[\d,]*(?:\.\d+)?)", verdict))
        assert [z, grade] == near([decision.objective, decision.satisfaction])
        agrees(variables, rows, decision)
    theta = (curve.theta_min + 2) / 3
    agrees(*browser.execute_script(SET, {"theta": theta})[1:], curve.at(theta))


@pytest.mark.parametrize(("miss", "is_met"), [(0, True), (5e-12, True), (1e-9, False)])
def test_all_forgive_a_goal_that_is_met_only_just(browser, client, tmp_path, miss, is_met):
    p = flexlp.Problem()
    x = p.variable("x")
    p.maximize(x)
    p.constrain(x <= 1, tolerance=1)
    curve, goal = client.curve(p), {"aspiration": 2 + 1e6 * (1 + miss), "tolerance": 1e6}
    show(browser, curve, tmp_path)
    p.set_goal(**goal)
    on_the_page = browser.execute_script(SET, goal)[0].startswith("Decision")
    assert [on_the_page, curve.decide(**goal).has_plan, client.solve(p).has_plan] == [is_met] * 3


def test_it_is_worked_by_keyboard(browser, client, tmp_path):
    show(browser, client.curve(case("safi-5.3-automatic-goal")), tmp_path)
    start = browser.find_element("id", "verdict").text
    webdriver.ActionChains(browser).send_keys(Keys.TAB, Keys.ARROW_LEFT).perform()
    assert browser.find_element("id", "verdict").text != start
    webdriver.ActionChains(browser).send_keys(*[Keys.TAB] * 7, Keys.ENTER).perform()
    assert browser.find_element("id", "verdict").text == start


@pytest.mark.parametrize("kind", ["solve", "curve", "sweep"])
def test_names_stay_text(browser, client, tmp_path, kind):
    name = '</script><img src="x"><!-- 产能'
    p = flexlp.Problem()
    x = p.variable(name)
    p.maximize(x, name=f"z {name}")
    p.constrain(x <= 1, tolerance=1, name=f"row {name}")
    answer = client.solve(p, explain=True) if kind == "solve" else getattr(client, kind)(p)
    show(browser, answer.collect() if kind == "sweep" else answer, tmp_path)
    words = browser.find_element("tag name", "main").text
    assert f"z {name}" in words and f"row {name}" in words
    assert not browser.find_elements("tag name", "img")


def test_a_curve_without_plans_or_points(browser, client, tmp_path):
    show(browser, client.curve(case("safi-5.3"), plans=False), tmp_path)
    assert browser.find_element("id", "verdict").text.startswith("Decision")
    show(browser, client.solve(case("rows-conflict"), explain=True), tmp_path)
    assert "No plan meets these limits" in browser.find_element("tag name", "main").text
    show(browser, client.curve(case("rows-conflict")), tmp_path)
    assert "infeasible" in browser.find_element("tag name", "main").text

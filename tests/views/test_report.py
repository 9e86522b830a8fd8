"""The report, in a real browser, beside `Curve.decide`."""

import csv
import os
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

import flexlp
from flexlp._views.tables import tables_of
from flexlp._views.text.result import describe
from flexlp._views.text.sweep import SweepTable
from shop import pop_up_shop
from support import ROOT, case, command, near

CHROMIUM, DRIVER = shutil.which("chromium"), shutil.which("chromedriver")
pytestmark = pytest.mark.skipif(
    not (CHROMIUM and DRIVER), reason="needs chromium and chromedriver, which .ci/run installs"
)
SET = """for (const [key, value] of Object.entries(arguments[0])) {
  const input = document.getElementById(`${key}-number`);
  input.value = value;
  input.dispatchEvent(new Event("input"));
}
document.querySelector("#zeros:not(:checked)")?.click();
for (const fold of document.querySelectorAll("#detail details:not([open]) summary")) fold.click();
const cells = (id) =>
  [...document.querySelectorAll(`#${id} tbody tr`)].map((r) =>
    [...r.cells].map((c) => c.textContent));
return [document.getElementById("verdict").textContent, cells("variables"), cells("rows")];"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = [
        "--headless",
        "--disable-dev-shm-usage",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    for flag in flags + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as running:
        yield running


def show(browser, answer, tmp_path):
    answer.report(tmp_path / "page.html")
    browser.get((tmp_path / "page.html").as_uri())
    assert not browser.get_log("browser")
    assert not browser.execute_script("return performance.getEntriesByType('resource')")


def words(browser, selector="main"):
    return browser.find_element("css selector", selector).text


def months(count=40):
    """`idle` stays at zero, and the crisp row `fixed` is the greatest bottleneck."""
    p = flexlp.Problem()
    make, idle, extra = p.variables("make", count), p.variables("idle", count), p.variable("extra")
    p.maximize(make.sum() - idle.sum() + 5 * extra, name="profit")
    p.constrain(make + idle <= 10, tolerance=2, name="capacity")
    p.constrain(extra <= 20, name="fixed")
    return p


def number(text):
    return float(text.replace(",", "").strip("% "))


def agrees(variables, rows, answer):
    assert {name: number(value) for name, value, *_ in variables} == {
        name: near(value) for name, value in answer.variables.items()
    }
    assert len(rows) == answer._data.soft_rows.sum()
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
    assert f"z {name}" in words(browser) and f"row {name}" in words(browser)
    assert not browser.find_elements("tag name", "img")


def test_a_curve_without_plans_or_points(browser, client, tmp_path):
    show(browser, client.curve(case("safi-5.3"), plans=False), tmp_path)
    assert browser.find_element("id", "verdict").text.startswith("Decision")
    show(browser, client.solve(case("rows-conflict"), explain=True), tmp_path)
    assert "No plan meets these limits" in browser.find_element("tag name", "main").text
    show(browser, client.curve(case("rows-conflict")), tmp_path)
    assert "infeasible" in browser.find_element("tag name", "main").text


def test_the_first_screen_of_a_large_plan(browser, client, tmp_path):
    show(browser, client.solve(months(), explain=True), tmp_path)
    assert words(browser, "h1") == "profit comes to 540"
    gain = "40 (8%) more than the best plan with no tolerance (500)"
    assert gain in words(browser, "#gain")
    stretched, loosen = words(browser, "#stretch"), words(browser, "#loosen")
    assert "capacity 40 of 40" in stretched and "is 1 over its limit of 10" in stretched
    assert "Raise capacity[" in loosen and "0.625 points" in loosen and "fixed" not in loosen


def test_families_are_folded_and_searched(browser, client, tmp_path):
    def lines():
        return [
            line.text for line in browser.find_elements("css selector", "#variables td:first-child")
        ]

    show(browser, client.solve(months()), tmp_path)
    assert "idle 40 variables, 40 at zero" in words(browser, "#variables") and not lines()
    make, idle, _ = browser.find_elements("css selector", "#variables summary")
    idle.send_keys(Keys.ENTER)
    assert not lines()
    make.send_keys(Keys.ENTER)
    browser.find_element("css selector", "#variables button").send_keys(Keys.ENTER)
    assert words(browser, "#variables").count("make[") == 40
    browser.find_element("id", "filter").send_keys("[39")
    assert lines() == ["make[39]", "idle[39]"]
    assert "capacity[39]" in words(browser, "#rows")


def test_a_slider_shows_what_changed_on_a_phone(browser, client, tmp_path):
    phone = {"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        show(browser, client.curve(months()), tmp_path)
        page = browser.execute_script(
            "const page = document.documentElement; return [page.scrollWidth, page.scrollHeight]"
        )
        assert page[0] <= 390 and page[1] < 2000
        slider = browser.find_element("id", "theta")
        assert slider.size["width"] > 150
        slider.send_keys(Keys.END)
        assert words(browser, "h1") == "profit comes to 580"
        assert "80 (16%) more" in words(browser, "#gain")
        for change in ("540 → 580 (+40)", "11 → 12 (+1)", "40 of 81 variables"):
            assert change in words(browser, "#changed")
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def written(answer, tmp_path):
    """What the page says before any script runs."""
    answer.report(tmp_path / "page.html")
    return re.split("<noscript|<script", (tmp_path / "page.html").read_text())[0]


@pytest.mark.parametrize("name", ["safi-5.3-automatic-goal", "minimise-with-constant", "months"])
def test_the_script_opens_with_the_words_that_were_written(browser, client, tmp_path, name):
    curve = client.curve(months() if name == "months" else case(name))
    show(browser, curve, tmp_path)
    for key in ("title", "gain", "standing"):
        assert f">{words(browser, f'#{key}')}<" in written(curve, tmp_path)


def test_a_gain_is_stated_only_where_it_is_known(client, tmp_path):
    p = flexlp.Problem()
    x = p.variable("x")
    p.minimize(x, name="cost")
    p.constrain(x >= 10, tolerance=4)
    assert "2 (20%) less than the best plan with no tolerance (10)" in written(
        client.solve(p), tmp_path
    )
    p.constrain(x <= 8, tolerance=4)
    page = written(client.solve(p), tmp_path)
    assert "at least 25% of its tolerance" in page and "the least stretch (9)" in page
    p.set_goal(aspiration=7, tolerance=3)
    page = written(client.solve(p), tmp_path)
    assert "misses the goal of 7 by 1.286" in page and "the least stretch (9)" in page
    p.variable("n", upper=1, integer=True)
    page = written(client.solve(p), tmp_path)
    assert "misses the goal of 7 by 1.286" in page and "than the best plan" not in page


def test_doubts_are_on_the_first_screen(client, tmp_path):
    result, late = client.solve(months(2)), flexlp.Status.TIME_LIMIT
    assert 'class="caveat"' not in written(result, tmp_path)
    doubtful = replace(
        result, status=late, satisfaction_range=(0.4, 0.7), sensitive=True, notices=("Look.",)
    )
    page = written(doubtful, tmp_path)
    for said in ("time given", "at least 40%", "above 70%", "plan found", "with care", "Look."):
        assert said in page


def test_each_kind_of_result_has_its_title(client, tmp_path):
    p = flexlp.Problem()
    p.maximize(p.variable("x"))
    unbounded = client.solve(p, explain=True)
    assert "move together without limit" in written(unbounded, tmp_path)
    for result, title in (
        (unbounded, "There is no best plan"),
        (replace(unbounded, status=flexlp.Status.TIME_LIMIT), "Time ran out before a plan"),
        (replace(unbounded, status=flexlp.Status.NUMERICAL_FAILURE), "No answer passed"),
        (client.solve(case("fuzzylp-unreachable-goal")), "The goal is out of reach"),
        (client.solve(case("two-objectives-fuzzy-rows")), "A plan that balances 2 objectives"),
    ):
        assert f'<h1 id="title">{title}' in written(result, tmp_path)


def test_the_command_explains_a_curve(server, tmp_path):
    flags = ["--exact", "--report", tmp_path / "r.html", "--server", server.address]
    done = command("sweep", ROOT / "examples/workshop.json", *flags)
    assert done.returncode == 0 and not done.stderr
    assert "Raise it: each unit adds 12.5 points" in (tmp_path / "r.html").read_text()


def test_the_sliders_follow_shapes_and_floors(browser, client, tmp_path):
    p = flexlp.Problem()
    x = p.variable("x")
    p.maximize(x, shape=[(0.3, 0.9), (0.5, 0.2)], floor=0.3)
    p.constrain(x <= 100, tolerance=20, shape=[(0.5, 0.9)], floor=0.15, name="hours")
    show(browser, curve := client.curve(p), tmp_path)
    assert "of its tolerance" not in words(browser, "#standing")
    for aspiration, tolerance in ((120, 20), (108, 30), (125, 25), (130, 32), (126, 12)):
        goal = {"aspiration": aspiration, "tolerance": tolerance}
        (verdict, _, rows), decision = browser.execute_script(SET, goal), curve.decide(**goal)
        assert verdict.startswith("Decision") == decision.has_plan == (tolerance > 12)
        if decision.has_plan:
            z, _, grade = map(number, re.findall(r" (-?\d[\d,]*(?:\.\d+)?)", verdict))
            wanted = [decision.objective, decision.satisfaction, decision.memberships[0]]
            assert [z, grade, number(rows[0][-1])] == near(wanted)


def test_a_point_of_a_front_is_picked(browser, client, tmp_path):
    def plan(**typed):
        verdict, variables, _ = browser.execute_script(SET, typed)
        return verdict.partition(":")[0], {name: number(value) for name, value, *_ in variables}

    problem = case("zimmermann-1978")
    show(browser, client.front(problem), tmp_path)
    assert plan() == ("Point 2", {"x1": 6, "x2": 7})
    dot = browser.find_elements("css selector", "#front .dot")[0]
    webdriver.ActionChains(browser).click(dot).perform()
    assert plan() == ("Point 3", {"x1": 9, "x2": 3})
    assert "8 → -3 (\u221211)" in words(browser, "#changed")
    assert plan(objective1=16) == ("A mix of points 1 and 2", {"x1": 4.2, "x2": 7.6})
    browser.find_element("id", "earlier").send_keys(Keys.ENTER)
    assert plan() == ("Point 1", {"x1": 3, "x2": 8})
    whole = flexlp.Problem()
    x = whole.variable("x", upper=4, integer=True)
    whole.maximize(x, name=(name := '</script><img src="x">'))
    whole.minimize(2 * x)
    show(browser, client.front(whole), tmp_path)
    assert plan(objective0=2.8) == ("Point 1", {"x": 3})
    browser.find_element("id", "objective0").send_keys(Keys.ARROW_LEFT)
    assert plan() == ("Point 2", {"x": 2})
    assert name in words(browser, "h1") and not browser.find_elements("tag name", "img")


def test_under_a_budget_the_sliders_follow_whichever_figure_is_worst(browser, client, tmp_path):
    """z is straight, but the worst figure of `spare` is first its bound, then y's, then x's."""
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(x + 0.1 * y)
    p.constrain(x <= 0.5, tolerance=10)
    p.constrain(y <= 4, tolerance=1)
    used = flexlp.Fuzzy(1, 1, 2) * x + flexlp.Fuzzy(1, 1, 2) * y
    p.constrain(used <= flexlp.Fuzzy(5, 9.2, 9.2), tolerance=100, name="spare")
    curve = client.curve(p, measure="necessity", confidence=1, budget=1)
    show(browser, curve, tmp_path)
    for theta in (0.05, 0.15, 0.3, 0.42, 0.7):
        rows, point = browser.execute_script(SET, {"theta": theta})[2], curve.at(theta)
        _, limit, activity, _, share = next(row for row in rows if row[0] == "spare")
        worst = max(4.2, point["x"], point["y"])
        assert number(limit[1:]) == near(5 if worst == 4.2 else 9.2)
        assert number(activity) == pytest.approx(point.constraint("spare").activity, abs=0.03)
        assert number(share) == pytest.approx(point["x"] + point["y"] + worst - 9.2, abs=0.08)


def test_a_simulation_has_its_place_on_the_page_of_its_plan(browser, client, tmp_path):
    p = months(3)
    p.spread_coefficients("30%", "capacity*")
    simulation = p.simulate(client.solve(p))
    show(browser, simulation, tmp_path)
    assert f"{simulation.within_tolerance:.2%}" in words(browser, "#reliability")
    assert f"{1 - simulation.constraint('capacity[1]').holds:.2%}" in words(browser, "#breaks")
    assert "extra" in words(browser, "#variables")


def cells(browser, selector):
    """By the first cell of each line, with every fold open."""
    browser.execute_script(
        """for (const fold of document.querySelectorAll("#detail details:not([open]) summary"))
          fold.click();"""
    )
    lines = browser.execute_script(
        """return [...document.querySelectorAll(`${arguments[0]} tr`)].map((line) =>
          [...line.cells].map((cell) => cell.textContent));""",
        selector,
    )
    return {name: rest for name, *rest in lines}


def test_a_curve_with_an_error_bound_opens_at_the_exact_decision(browser, client, tmp_path):
    p = flexlp.load(ROOT / "examples/bakery.lp", tolerances=ROOT / "examples/bakery-tolerances.csv")
    for plans in (False, True):
        show(browser, curve := client.curve(p, max_error=100, plans=plans), tmp_path)
        assert words(browser, "h1") == "margin comes to 8,710"
        assert "slightly better plan may exist" in words(browser, "#controls")
        (goal,) = curve.decision.objectives
        verdict, variables, rows = browser.execute_script(SET, {"aspiration": goal.aspiration})
        assert "8,710.102" in verdict
        assert [curve.decide().objective, curve.at(curve.decision.theta).objective] == near(
            [goal.value] * 2
        )
    agrees(variables, rows, curve.decision)
    show(browser, client.curve(p), tmp_path)
    assert "error bound" not in words(browser, "#controls")


def test_with_priorities_a_rate_is_said_to_be_a_tiers(browser, client, tmp_path):
    def solved(overtime):
        p = flexlp.Problem()
        made = p.variable("made")
        p.minimize(8 * made, aspiration=600, tolerance=400, name="cost")
        p.constrain(made >= 120, tolerance=40, priority=1, name="service")
        p.constrain(made <= overtime, tolerance=20, floor=0.5, shape=[(0.5, 0.9)], name="overtime")
        return client.solve(p, explain=True)

    result, looser = solved(100), solved(101)
    assert list(np.subtract(looser.tiers, result.tiers)) == near([0.025, -0.02])
    show(browser, result, tmp_path)
    loosen = words(browser, "#loosen")
    assert "2.5 points in tier 1" in loosen and "of satisfaction" not in loosen
    for text in (loosen, describe(result, False), result._repr_html_()):
        assert "and so the satisfaction, may fall" in text and "satisfaction down" not in text


def site(turned=False):
    p = flexlp.Problem()
    make, is_open = p.variable("make"), p.variable("open", binary=True)
    p.maximize(make, aspiration=110, tolerance=10, name="output")
    p.constrain(100 * is_open - make >= 0 if turned else make <= 100 * is_open, name="cap")
    p.set_capacity_tolerance(10, "cap")
    return p


@pytest.mark.parametrize("turned", [False, True])
def test_a_switched_capacity_is_shown_as_the_user_states_it(browser, client, tmp_path, turned):
    p = site(turned)
    result = client.solve(p, explain=True)
    show(browser, result, tmp_path)
    row = dict(zip(*cells(browser, "#rows").values(), strict=True))
    assert [row["upper"], row["activity"], row["gained by"]] == ["100", "105", "raising"]
    assert "5 over its limit of 100" in words(browser, "#stretch")
    assert "Raise it" in words(browser, "#loosen")
    table = result.constraint_table().loc["cap"]
    assert list(table[["upper", "activity", "slack", "upper_tolerance"]]) == near(
        [100, 105, -5, 10]
    )
    text = describe(result, False)
    assert re.search(r"cap +<= 100 +105 ", text) and "lowering" not in text
    line = result.to_pandas().set_index("name").loc["cap"]
    assert [line.value, line.price_direction] == [near(105), 1]
    assert result.constraint("cap").activity == near(-5 if turned else 5)

    sweep = client.sweep(p, thetas=[0.5]).collect()
    assert SweepTable(p._data, True, False).line_for(sweep.points[0]).endswith(" 105")
    assert list(sweep.to_pandas()["activity:cap"]) == near([105])
    assert tables_of(sweep)["Activities"].lines == [["cap", near(105)]]

    p.constrain(p["make"] >= 120, name="order")
    show(browser, client.solve(p, explain=True), tmp_path)
    assert "cap <= 100 * open 10" in words(browser)
    assert re.search(r"raise +10 +100 \* open +10 \+ 100 \* open", str(client.repair(p, "cap")))


def test_a_capacity_follows_its_switch_along_a_front(browser, client, tmp_path):
    p = site()
    p.minimize(p["open"])
    p.constrain((spare := p.variable("spare")) <= 7 * p["open"], name="firm")
    p.constrain(2 * spare == p["open"], name="tie")
    show(browser, client.front(p, theta=0.5), tmp_path)
    for output, cap, firm in ((105, "≤ 100", ["≤ 7", "0.5"]), (0, "≤ 0", ["≤ 0", "0"])):
        browser.execute_script(SET, {"objective0": output})
        assert cells(browser, "#rows")["cap"][:2] == [cap, str(output)]
        assert cells(browser, "#hard-rows")["firm"][:2] == firm
        assert cells(browser, "#hard-rows")["tie"] == ["= 0", "0", "0"]


def test_curves_and_fronts_list_their_hard_limits(browser, client, tmp_path):
    p = months(2)
    p.constrain(p["make[0]"], lower=3, upper=30, name="band")
    show(browser, client.curve(p), tmp_path)
    browser.execute_script(SET, {"theta": 0.25})
    hard = cells(browser, "#hard-rows")
    assert [hard["fixed"], hard["band"]] == [["≤ 20", "20", "0"], ["≥ 3", "10.5", "7.5"]]
    browser.find_element("id", "filter").send_keys("fixed")
    assert "1 hard limit, 1 binding" in words(browser, "#hard-rows")
    assert words(browser, "#rows") == "No soft limit has that in its name."
    show(browser, front := client.front(case("zimmermann-1978")), tmp_path)
    hard = cells(browser, "#hard-rows")
    for row in front.points[2].constraints:
        assert number(hard[row.name][1]) == near(row.activity)


def test_floors_are_not_called_every_tolerance(browser, client, tmp_path):
    p = flexlp.Problem()
    p.maximize(x := p.variable("x"), aspiration=102, tolerance=4)
    p.constrain(x <= 100, tolerance=20, floor=0.9)
    for plans in (True, False):
        show(browser, curve := client.curve(p, plans=plans), tmp_path)
        assert "as far as floors allow" in words(browser, ".chart")
        browser.execute_script(SET, {"theta": 1})
        assert words(browser, "#standing").startswith("Satisfaction is 90%")
        verdict = browser.execute_script(SET, {"aspiration": 115})[0]
        assert "as much tolerance as the floors allow, the best z is 102" in verdict
    rows = curve.plot().axes[1].lines[0]
    assert rows.get_ydata()[-1] == near(0.9)


def test_the_limits_that_break_most_often_are_those(browser, client, tmp_path):
    """Each small row is sometimes beyond its tolerance, and `often` never is."""
    p = flexlp.Problem()
    x = p.variable("x")
    for k in range(20):
        p.constrain(x <= flexlp.Fuzzy(0.8 - k / 50, 2), name=f"small[{k}]")
        p.constrain(x <= flexlp.Fuzzy(0, 1.2 + k / 50), tolerance=5, name=f"often[{k}]")
    show(browser, simulation := p.simulate([1]), tmp_path)
    shown = re.findall(r"(\S+)\sbroken in ([\d.]+)%", words(browser, "#breaks"))
    assert [shown[0][0], shown[-1][0]] == ["often[0]", "small[19]"]
    assert shown == sorted(shown, key=lambda entry: -float(entry[1]))
    drawn = [label.get_text() for label in simulation.plot().axes[0].get_yticklabels()]
    assert [drawn[1], drawn[-1]] == ["often[0]", "small[19]"]
    assert "often[0] " in str(simulation) and "small[19] " in str(simulation)


def test_a_plan_that_seldom_holds_opens_with_that(browser, client, tmp_path):
    p = flexlp.Problem()
    x = p.variables("x", 4)
    p.maximize(x.sum())
    p.constrain(x <= flexlp.Fuzzy(5, 10, 15))
    result = client.solve(p, explain=True)
    for answer in (result, client.curve(p), simulation := p.simulate(result)):
        show(browser, answer, tmp_path)
        assert f">{words(browser, '#standing')}<" in written(answer, tmp_path)
        assert "100% at one reading of the rough figures" in words(browser, "#standing")
        assert not re.search("met in full|keeps every limit|fully satisfying", words(browser))
    assert simulation.holds == pytest.approx(1 / 16, abs=0.01)
    assert f"hold at once in {simulation.holds:.2%}" in words(browser, "#gain + .lead")


@pytest.mark.parametrize("kind", ["solve", "curve"])
def test_spaces_and_joiners_in_names_are_shown_and_found(browser, client, tmp_path, kind):
    names = ["東京\u3000工場", "Le\xa0Havre", "نیم\u200cفاصله"]  # noqa: RUF001
    p = flexlp.Problem()
    p.maximize(flexlp.sum(p.variable(name, upper=1, tolerance=1) for name in names))
    answer = client.solve(p, explain=True) if kind == "solve" else client.curve(p)
    show(browser, answer, tmp_path)
    assert "\\" not in words(browser)
    for name in names:
        for typed in (name, re.sub(r"\W", " ", name)):
            box = browser.find_element("id", "filter")
            box.clear()
            box.send_keys(typed)
            assert list(cells(browser, "#variables tbody")) == [name]
    stale = p.simulate(dict.fromkeys([*names, *(f"{name}\u202e\\xa0" for name in names)], 1))
    for name in names:
        assert name in answer._repr_html_() and name in str(p) and name in str(stale)
        assert f"'{name}\\u202e\\\\xa0'" in stale.notices[0]


def test_a_page_of_scenarios_parts_now_from_later(browser, client, tmp_path):
    p = pop_up_shop(soft=True)
    show(browser, client.solve(p, theta=0.5, explain=True), tmp_path)
    assert words(browser, ".now .line").split() == ["bought", "370"]
    assert "sold" in words(browser, "#later") and "sold" not in words(browser, "#variables")
    assert "in 2 of 3 scenarios" in words(browser, ".stretched")
    assert "2 stretched" in words(browser, "#rows") and "beforehand" in words(browser, ".worth")
    show(browser, client.curve(p, relax_integers=True), tmp_path)
    assert "differ by scenario" in words(browser) and "van" not in words(browser, "#detail")


def bakery():
    p = flexlp.load(ROOT / "examples/bakery.lp")
    p.set_tolerance("10%")
    return p


def test_a_choice_outlasts_a_reload_and_back_and_is_saved(browser, client, tmp_path):
    def seen():
        boxes = browser.find_elements("css selector", "input[type=number], #filter")
        return browser.title, words(browser), [box.get_property("value") for box in boxes]

    downloads = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", downloads)
    curve, front = client.curve(bakery()), client.front(case("zimmermann-1978"))
    goal = {"aspiration": 9000, "tolerance": 1000}
    for answer, typed in ((front, {"objective1": 16}), (curve, goal)):
        show(browser, answer, tmp_path)
        opening = browser.title
        browser.execute_script(SET, typed)
        browser.find_element("id", "filter").send_keys("x1")
        chosen = seen()
        assert chosen[0] != opening and words(browser, "h1") in chosen[0]
        browser.refresh()
        assert seen() == chosen
        browser.get("about:blank")
        browser.back()
        assert seen() == chosen
    browser.find_element("id", "save").click()
    WebDriverWait(browser, 30, 0.05).until(lambda _: (tmp_path / "plan.csv").exists())
    lines = csv.reader((tmp_path / "plan.csv").read_text().splitlines())
    saved = {name: float(value) for kind, name, value in lines if kind == "variable"}
    assert saved == {name: near(value) for name, value in curve.decide(**goal).variables.items()}
    browser.execute_script(SET, {"theta": 40})
    assert words(browser, "h1") == f"margin comes to {curve.at(0.4).objective:,.0f}"
    assert words(browser, "#theta-hint") == "Taken as 40%."


def test_every_view_loosens_the_same_limit_first(browser, client, tmp_path):
    result = client.solve(bakery(), explain=True)
    order = r"(?s)labour_packing.*oven_hours.*butter_kg"
    assert re.search(order, describe(result, False).partition("at this goal:")[2].split("\n\n")[0])
    for answer in (result, client.solve(bakery())):
        show(browser, answer, tmp_path)
        assert re.search(order, words(browser, "#loosen")) and "=True" not in words(browser)
        assert words(browser, "#stretch li").startswith("labour_packing")
        price = result.constraint("labour_packing").price
        assert f"{price:.4g} in margin" in words(browser, "#loosen")


def test_a_model_without_tolerances_has_prices_and_a_gap(client, tmp_path):
    p = flexlp.Problem()
    p.minimize(3 * (x := p.variable("x")), name="cost")
    p.constrain(x >= 8e-6, name="order")
    page = written(result := client.solve(p), tmp_path)
    assert "cost comes to 0.000024" in page and "Lower it: each unit saves up to 3 in cost" in page
    late = replace(result, status=flexlp.Status.TIME_LIMIT, gap=0.03, satisfaction_range=(0, 1))
    page = written(late, tmp_path).partition("<body>")[2]
    assert "is 3%" in page and "more time" in page and not re.search("100%|at least 0%", page)


def test_tiers_name_their_rows(client, tmp_path):
    p = flexlp.Problem()
    p.minimize(x := p.variable("x"), aspiration=0, tolerance=20, name="cost")
    p.constrain(x >= 10, tolerance=4, priority=1, name="service")
    page = written(client.solve(p), tmp_path)
    assert "Tier 1 is service. Tier 2 is the goal for cost." in page


def test_a_confidence_sweep_names_what_breaks(client, tmp_path):
    p = flexlp.Problem()
    p.maximize(x := p.variable("x"))
    p.constrain(x <= flexlp.Fuzzy(5, 10, 15), name="oven")
    levels = p.simulate(client.sweep_confidence(p, levels=[0.5, 1], measure="necessity").collect())
    page = written(levels, tmp_path)
    assert f"oven in {100 * (1 - levels.simulations[0].holds):.3g}%" in page
    assert "None broke" in page


def test_weeks_are_found_in_order_and_printed_in_full(browser, client, tmp_path):
    def printed():
        browser.execute_script(
            """addEventListener("beforeprint", () => {
              window.printed = document.getElementById("detail").innerText; });"""
        )
        browser.print_page()
        return browser.execute_script("return window.printed")

    p, weeks = flexlp.Problem(), [f"w{k}" for k in range(40)]
    names = [f"cap[{site},{week}]" for site in ("Leeds", "York") for week in sorted(weeks)]
    p.maximize(flexlp.sum(p.variable(name, upper=1) for name in names))
    show(browser, client.solve(p), tmp_path)
    assert printed().count("cap[") == 80 and "cap[" not in words(browser, "#detail")
    box = browser.find_element("id", "filter")
    box.send_keys("Leeds w39")
    assert list(cells(browser, "#variables tbody")) == ["cap[Leeds,w39]"]
    box.clear()
    box.send_keys("cap[Leeds,*]")
    assert "Filtered" in (text := printed())
    assert re.findall(r"Leeds,(w\d+)", text) == weeks

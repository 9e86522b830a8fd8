"""A family by its name: its values, its table and its sheet."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import flexlp
from support import near

KEYS = [("oak", 3), ("oak", 4), ("pine", 3)]


def named(names, rows=None):
    """Each variable's best value is its position, counted from 1."""
    n = len(names)
    return flexlp.Problem.from_arrays(
        sense="max",
        c=np.ones(n),
        A=np.eye(n),
        upper=np.arange(1, n + 1),
        variable_names=names,
        constraint_names=rows,
    )


def built(index):
    p = flexlp.Problem()
    make = p.variables("make", index)
    p.maximize(np.ones(p.num_variables))
    p.constrain(make, upper=np.arange(1, p.num_variables + 1).reshape(np.shape(make) or -1))
    return p, make


def workshop():
    p = flexlp.Problem()
    make = p.variables("make", KEYS)
    p.maximize(flexlp.sum(make.values()) + p.variable("spare", upper=1))
    p.constrain(make, upper=[10, 20, 30], tolerance="10%", name="cap")
    return p


def sheets_of(answer, folder):
    answer.to_excel(folder / "r.xlsx")
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(folder / "r.xlsx")}


@pytest.mark.parametrize(
    "keys",
    [
        KEYS,
        [2024, -1, "depot"],
        ["007", "120"],
        ["-0", "+1", "1_0", "1.0", "٣", ""],
        ["a,b", "c"],
        [("Leeds, UK", 1), ("f(a,b)", 2), ("[x,y]", 3), ("it's", 4), ("a]b", 5), (":-(", 6)],
        ["red_oak", "white_oak"],
        ["'a'", "a"],
        [(0, 0), (1, 1)],
    ],
)
def test_a_name_gives_what_the_dict_gives(client, keys):
    p, make = built(keys)
    r = client.solve(p)
    assert list(r["make"].items()) == list(r[make].items())


@pytest.mark.parametrize("shape", [3, (2, 3), (1, 2, 1)])
def test_a_name_gives_what_the_array_gives(client, shape):
    p, make = built(shape)
    r = client.solve(p)
    np.testing.assert_array_equal(r["make"], r[make], strict=True)


def test_a_name_gives_the_items_of_the_series(client):
    p, make = built(pd.MultiIndex.from_tuples(KEYS))
    r = client.solve(p)
    assert r["make"] == r[make].to_dict()


@pytest.mark.parametrize(
    ("family", "keys"),
    [
        ("x", {"x(oak_3)": ("oak", 3), "x(ash_4)": ("ash", 4)}),
        ("x", {"c_u_x(oak)_": "oak", "c_e_x(ash)_": "ash"}),
        ("b_x", {"b(1)_x(oak)": (1, "oak"), "c_u_b(2)_x(ash)_": (2, "ash")}),
        ("x", {"x[1, 2]": (1, 2), "x[3][4]": (3, 4)}),
        ("x", {"x_oak": "oak", "x_red_oak": "red_oak"}),
        ("x", {"x[a]": "a", "x[a,1]": "a,1", "x[2]": 2}),
        ("x", {"x[1]": "x[1]", "x(1)": "x(1)", "x[1]#3": "x[1]#3"}),
        ("x[a]", {"x[a][1]": 1, "x[a][2]": 2}),
        ("cost (eur)", {"cost (eur)[a]": "a"}),
    ],
)
def test_no_member_is_lost(client, family, keys):
    r = client.solve(named([*keys, "xy[9]", "xy_1"]))
    assert r[family] == {key: r[name] for name, key in keys.items()}


def test_an_array_is_in_the_order_of_its_keys(client):
    assert client.solve(named(["x[1]", "x[2]", "x[0]"]))["x"].tolist() == pytest.approx([3, 1, 2])


def test_a_variable_of_that_name_comes_first(client):
    r = client.solve(named(["x[a]", "x"]))
    assert r["x"] == near(2) and r.variable_table("x").index.tolist() == ["x[a]"]


def test_a_loaded_model_and_its_points(client, tmp_path):
    workshop().save(tmp_path / "p.json")
    last = client.sweep(flexlp.load(tmp_path / "p.json"), steps=1).collect().points[-1]
    assert last["make"] == pytest.approx(dict(zip(KEYS, [11, 22, 33], strict=True)))
    assert last.constraint_table("cap")["activity"].tolist() == pytest.approx([11, 22, 33])


def test_pulp_families(client):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("m", pulp.LpMaximize)
    keys = {"make": [("oak", 3), ("a,b", -1), ("it's", 0)], "buy": ["oak", 7]}
    names = [f"{family}_{key}" for family in keys for key in keys[family]]
    add = getattr(model, "add_variable", pulp.LpVariable)
    model += pulp.lpSum(add(name, 0, 1) for name in [*names, "ship_to_a_1", "ship_to_b_2"])
    r = client.solve(flexlp.Problem.from_model(model))
    assert set(r["make"]) == set(keys["make"]) and set(r["buy"]) == {"oak", 7}
    assert set(r["ship_to"]) == {("a", 1), ("b", 2)}
    assert set(r["ship"]) == {("to", "a", 1), ("to", "b", 2)}


def test_pyomo_families(client):
    pyomo = pytest.importorskip("pyomo.environ")
    keys = [("oak", 3), ("a,b", 1), ("3", 3), (3, 3), ("a]b", -1), ("a\\b\n'\"", 1)]
    m = pyomo.ConcreteModel()
    m.make, m.site = pyomo.Var(keys, bounds=(0, 1)), pyomo.Block([1, 2])
    for site in m.site.values():
        site.buy, site.open = pyomo.Var(["oak"], bounds=(0, 2)), pyomo.Var(bounds=(0, 3))
    m.gain = pyomo.Objective(expr=-sum(m.component_data_objects(pyomo.Var)))
    r = client.solve(flexlp.Problem.from_model(m))
    assert r["make"] == dict.fromkeys(keys, 1)
    assert r["site.buy"] == {(1, "oak"): 2, (2, "oak"): 2} and r["site.open"] == {1: 3, 2: 3}


def test_linopy_families(client):
    m = pytest.importorskip("linopy").Model()
    coords = [pd.Index(["oak", "ash"], name="wood"), pd.Index([3], name="week")]
    make = m.add_variables(0, 5, coords, name="make")
    m.add_constraints(make <= 2, name="cap")
    m.add_objective(-make.sum())
    r = client.solve(flexlp.Problem.from_model(m))
    assert r["make"] == r[make].to_series().to_dict() == {("oak", 3): 2, ("ash", 3): 2}


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda r: r["mkae"], "no variable is named 'mkae'; did you mean 'make'"),
        (lambda r: r["spar"], "did you mean 'spare'"),
        (lambda r: r[pd.DataFrame([["make"]])], "no variable is named 'make'"),
        (lambda r: r.variable_table("cap"), "no family of variables .* the model has 'make'"),
        (lambda r: r.variable_table("spare"), "a single variable"),
        (lambda r: r.constraint_table("caps"), "no family of rows .* did you mean 'cap'"),
    ],
)
def test_an_unknown_name_gets_a_hint(client, read, message):
    with pytest.raises(flexlp.UnknownNameError, match=message):
        read(client.solve(workshop()))


def test_a_table_has_a_column_for_each_part(client):
    r = client.solve(workshop())
    for table, family in ((r.variable_table, "make"), (r.constraint_table, "cap")):
        frame = table(family)
        assert list(zip(frame.pop("index_1"), frame.pop("index_2"), strict=True)) == KEYS
        pd.testing.assert_frame_equal(frame, table().iloc[:3])
    with pytest.raises(flexlp.InvalidInputError, match="family: give its name, got 'dict'"):
        r.variable_table(r["make"])


def test_a_sheet_for_each_family(client, tmp_path):
    sheets = sheets_of(client.solve(workshop()), tmp_path)
    assert list(sheets) == ["Summary", "Objectives", "Variables", "Constraints", "make", "cap"]
    for family, source in (("make", "Variables"), ("cap", "Constraints")):
        assert [line[:2] for line in sheets[family]] == [("index_1", "index_2"), *KEYS]
        assert [line[2:] for line in sheets[family]] == [line[1:] for line in sheets[source][:4]]


def test_family_sheets_are_not_taken_for_tolerances(client, tmp_path):
    client.solve(workshop()).to_excel(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    book["Objectives"].sheet_state = "hidden"  # it has tolerances too
    book.save(tmp_path / "r.xlsx")
    p = workshop()
    p.set_tolerance(0)
    p.read_tolerances(tmp_path / "r.xlsx")
    assert p == workshop()


def test_the_sheets_of_sweeps(client, tmp_path):
    sheets = sheets_of(client.sweep(workshop(), steps=1).collect(), tmp_path)
    assert sheets["make"][1][2:] == sheets["Variables"][1][1:]
    sheets = sheets_of(client.sweep_confidence(workshop(), levels=[0, 1]).collect(), tmp_path)
    assert sheets["make"][0] == ("index_1", "index_2", "confidence 0", "confidence 1")
    assert sheets["cap"][1][2:] == sheets["Memberships"][1][1:]


def test_titles_are_ones_that_excel_accepts(client, tmp_path):
    titles = {
        "history": "history (2)",
        "PAYOFF": "PAYOFF (2)",
        "a/b:c*?\\\x1b": "a-b-c----",
        "'q'": "q",
        "Q": "Q (2)",
        "'": "family",
        "w" * 40: "w" * 31,
        "w" * 41: "w" * 27 + " (2)",
        "🌲" * 20: "🌲" * 15,
    }
    sheets = sheets_of(client.solve(named([f"{family}[a]" for family in titles])), tmp_path)
    assert list(sheets)[4:] == ["Families", *titles.values()]
    assert [line[3] for line in sheets["Families"][1:]] == list(titles.values())


def test_labels_stay_as_they_are(client, tmp_path):
    labels = ["=1+1", "#N/A", "12345678901234567"]
    client.solve(named([f"x[{label}]" for label in labels])).to_excel(tmp_path / "r.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "r.xlsx")["x"]["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(label, "s") for label in labels]


def test_only_the_largest_families_get_a_sheet(client, tmp_path):
    sheets = sheets_of(client.solve(named([*(f"f{k}[a]" for k in range(52)), "f51[b]"])), tmp_path)
    assert list(sheets)[5:] == [f"f{k}" for k in (*range(49), 51)]
    notices = {line[0]: line[4] for line in sheets["Families"][1:] if line[4]}
    notice = "Only the 50 largest families get a sheet. See Variables."
    assert notices == {"f49": notice, "f50": notice}

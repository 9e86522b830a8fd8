"""Results come back from their JSON, and files may be file objects."""

import gzip
import io
import json
import pickle
import sys

import numpy as np
import pytest

import flexlp
from flexlp import Result
from support import ROOT, case, type_errors


def bakery():
    return flexlp.load(ROOT / "examples/bakery.lp", tolerance="10%")


def rough():
    p = bakery()
    p.spread_coefficients("5%")
    p.variable("hire", upper=8, tolerance=2)
    return p


def endless_gain():
    p = flexlp.Problem()
    p.maximize(p.variable("x"), aspiration=5, tolerance=1)
    return p


@pytest.mark.parametrize(
    "make",
    [bakery, rough, endless_gain, "rows-conflict", "integer-trucks", "two-objectives-fuzzy-rows"],
)
def test_a_result_comes_back(client, make, tmp_path):
    problem = case(make) if isinstance(make, str) else make()
    result = client.solve(problem, explain=True, objective_range=True)
    document = json.loads(json.dumps(result.to_dict()))
    alone = pickle.loads(pickle.dumps(Result.from_dict(document)))
    whole = Result.from_dict(json.loads(json.dumps(document, sort_keys=True)), problem)
    assert alone.to_dict() == whole.to_dict() == document
    assert repr(alone) == repr(result) and alone.explanation == result.explanation
    assert whole.objectives == result.objectives
    assert whole._repr_html_() == result._repr_html_()
    assert result.method in alone._repr_html_()
    assert alone.to_pandas()["value"].equals(result.to_pandas()["value"])
    alone.to_excel(tmp_path / "plan.xlsx")
    if result.has_plan:
        name = problem.variable_names[0]
        assert alone[name] == alone[problem[name]] == result[name]
        for table in ("variable_table", "constraint_table"):
            part = getattr(alone, table)()
            assert part.equals(getattr(result, table)()[part.columns])
        with pytest.raises(flexlp.InvalidInputError, match=r"from_dict\(document, problem\)"):
            alone.report(io.StringIO())


def test_a_result_can_be_written_by_hand_and_a_wrong_one_is_refused():
    document = {"status": "optimal", "variables": {"make[a]": 3, "make[b]": 4}}
    assert Result.from_dict(document)["make"] == {"a": 3, "b": 4}
    for wrong in (
        {"status": "fine"},
        {"variables": {"x": "3"}},
        {"constraints": [{}]},
        {"gap": ""},
    ):
        with pytest.raises(flexlp.InvalidInputError):
            Result.from_dict(document | wrong)
    with pytest.raises(flexlp.InvalidInputError, match="differ in the variables"):
        Result.from_dict(document, bakery())


@pytest.mark.parametrize("suffix", ["json", "yaml", "lp", "mps"])
def test_load_takes_file_objects(tmp_path, suffix):
    flexlp.load(ROOT / "examples/bakery.lp").save(path := tmp_path / f"m.{suffix}")
    content = path.read_bytes()
    with path.open() as text:
        packed = io.BytesIO(gzip.compress(content))
        for file in (text, io.BytesIO(content), io.StringIO(content.decode()), packed):
            assert flexlp.load(file) == flexlp.load(path)
            assert not file.closed


def test_a_report_is_the_same_in_a_file_object(client, tmp_path):
    result, text, binary = client.solve(bakery()), io.StringIO(), io.BytesIO()
    with (tmp_path / "legacy").open("w", encoding="cp1252") as legacy:
        for file in (text, binary, legacy, tmp_path / "plan.html"):
            result.report(file)
    page = (tmp_path / "plan.html").read_bytes()
    assert (
        page == binary.getvalue() == text.getvalue().encode() == (tmp_path / "legacy").read_bytes()
    )


def test_an_lp_file_loads_where_numpys_default_integer_has_32_bits(monkeypatch):
    class Narrow:
        def __getattr__(self, name):
            return getattr(np, name)

        def arange(self, *given, dtype=np.int32):
            return np.arange(*given, dtype=dtype)

        def array(self, values, dtype=None, **more):
            return np.array(values, np.int32 if dtype is int else dtype, **more)

    expected = bakery()
    for name, module in list(sys.modules.items()):
        if name.startswith("flexlp.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", Narrow())
    assert bakery() == expected


def test_methods_and_families_are_typed(tmp_path):
    methods = "; ".join(f"p.solve({method.value!r})" for method in flexlp.Method)
    (tmp_path / "use.py").write_text(
        "import flexlp\n"
        "p = flexlp.Problem()\n"
        "x, y = p.variables('x', ['a', 'b']), p.variables('y', 3, upper=1)\n"
        f"{methods}; p.solve(flexlp.Method.LEXIMIN)\n"
        "p.constrain(x['a'] + y[0] <= 1); p.constrain(y <= 1); p.maximize(y.sum())\n"
        "p.maximize([1, 2, 3] @ y); p.constrain(y[1:] - y[:-1] == 0); p.constrain(y.sum() <= 2)\n"
        "p.solve('two_phase')\n"
        "x[0]\n"
    )
    errors = type_errors(tmp_path / "use.py")
    assert [line.rpartition("use.py:")[2][:2] for line in errors] == ["7:", "8:"], errors

"""Problem files in the forms that people save them in, and files that are too much."""

import bz2
import gzip
import json
import lzma

import pytest

import flexlp
from fuzz import fuzz
from test_import import DOCUMENT, LP, MPS

YAML = """# Überstunden
variables:
  RHS: {upper: 9, integer: yes}
  y: {lower: ~}
objectives:
  - {name: profit, sense: Maximise, terms: {RHS: 2, y: 15e-1}, constant: 07}
constraints:
  - &row {name: café, terms: {RHS: 1}, upper: 4e0}
  - <<: *row
    name: band
    terms: {y: 1}
    lower: 1
    upper: 3
"""
TEXTS = {
    "m.json": json.dumps(DOCUMENT, ensure_ascii=False, indent=1),
    "m.Yaml": YAML,
    "m.mps": MPS,
    "m.lp": LP,
}
FORMS = {
    "clean": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}
PACKERS = {"gz": gzip, "bz2": bz2, "xz": lzma}


def load(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return flexlp.load(tmp_path / name, **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TEXTS)
def test_forms(tmp_path, name, form):
    assert load(tmp_path, name, FORMS[form](TEXTS[name])) == flexlp.Problem.from_dict(DOCUMENT)


@pytest.mark.parametrize("name", TEXTS)
def test_a_code_page_is_asked_for_and_not_guessed(tmp_path, name):
    content = TEXTS[name].encode("cp1252")
    with pytest.raises(
        flexlp.InvalidInputError, match=r"line \d+: the byte 0xE9 is not utf-8.*--encoding"
    ):
        load(tmp_path, name, content)
    assert load(tmp_path, name, content, encoding="cp1252") == flexlp.Problem.from_dict(DOCUMENT)


def test_a_code_page_that_is_declared_or_does_not_matter(tmp_path):
    assert (
        "café"
        in load(
            tmp_path, "m.lp", ("\\ENCODING=ISO-8859-1\n" + LP).encode("latin-1")
        ).constraint_names
    )
    for name, text in (("m.mps", "* Größe\n" + MPS), ("m.lp", "\\ Größe\n" + LP), ("m.yaml", YAML)):
        assert (
            "cafe" in load(tmp_path, name, text.replace("é", "e").encode("cp1252")).constraint_names
        )


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_odd_names_stay_names(tmp_path, suffix):
    names = [
        "no",
        "1e3",
        "007",
        "null",
        "<<",
        "name",
        " a: b ",
        "=1+1",
        "名前",
        "a\nb",
        "~",
        "\u2028\x85\ufeff\x00",
    ]
    problem = flexlp.Problem()
    for name in names:
        problem.constrain(1e-7 * problem.variable(name) <= 1e15, name=name)
    problem.maximize(problem["no"], name="1e3")
    problem.save(tmp_path / f"m.{suffix}")
    assert flexlp.load(tmp_path / f"m.{suffix}") == problem


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    lower: 1", "    upper: 1", "line 13: duplicate key 'upper'"),
        ("upper: 3", "upper: 3,5", r"\(row 'band'\): upper: must be a number, got '3,5'"),
        ("upper: 3", "upper: !!python/name:os.getcwd ''", "line 13: the tag"),
        ("upper: 3", "upper: [3", "line 1[34], column .*not valid YAML"),
        ("*row", "*rwo", "line 9: the alias 'rwo'"),
        ("upper: 3", "upper: 3\n---\nmore: 1", "one YAML document"),
    ],
)
def test_bad_yaml(tmp_path, old, new, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        load(tmp_path, "m.yaml", YAML.replace(old, new))


def alias_bomb():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    return "\n".join(["a0: &a0 [1]", *levels])


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("m.json", lambda: "[" * 1_000_000, "limit of 20 levels"),
        ("m.yaml", lambda: "[" * 1_000_000, "limit of 20 levels"),
        ("m.yaml", alias_bomb, "limit of 1,000,000 values"),
        (
            "m.mps.gz",
            lambda: gzip.compress(b" " * 2**20) * 4000,
            "200 times its size|larger than the limit",
        ),
        ("m.json.gz", lambda: gzip.compress(b" " * 2**20) * 100, "200 times its size"),
        ("m.lp.bz2", lambda: bz2.compress(b" " * 2**20) * 4000, "200 times its size"),
        ("m.lp.xz", lambda: lzma.compress(b" " * 2**20) * 400, "200 times its size"),
    ],
)
def test_bombs_meet_a_limit(tmp_path, name, make, message):
    with pytest.raises(flexlp.TooLargeError, match=message):
        load(tmp_path, name, make())


def test_an_oversized_or_damaged_file(tmp_path):
    with (tmp_path / "huge.mps").open("wb") as file:
        file.truncate(2**30)  # sparse
    with pytest.raises(flexlp.TooLargeError, match="512 MiB"):
        flexlp.load(tmp_path / "huge.mps")
    for suffix, packer in PACKERS.items():
        packed = packer.compress(MPS.encode())
        for content in (packed[:-20], packed[:40] + bytes(20) + packed[60:]):
            with pytest.raises(flexlp.InvalidInputError, match="damaged or cut short"):
                load(tmp_path, f"m.mps.{suffix}", content)
    with pytest.raises(flexlp.InvalidInputError, match="compressed with Zstandard"):
        load(tmp_path, "m.mps.zst", b"\x28\xb5\x2f\xfd" + bytes(20))


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize("name", ["m.json", "m.lp"])
def test_a_file_is_packed_as_its_name_says(tmp_path, name, suffix):
    p = load(tmp_path, "given.lp", "max\n z: 5 a\nst\n load: 2 a <= 4\nend")
    p.save(plain := tmp_path / name)
    p.save(packed := tmp_path / f"{name}.{suffix.upper()}")
    assert PACKERS[suffix].decompress(packed.read_bytes()) == plain.read_bytes()
    assert flexlp.load(packed) == p


def test_damaged_files_give_a_problem_or_a_refusal(seed):
    assert min(fuzz(500, seed)) > 50

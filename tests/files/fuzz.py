"""`make fuzz`: any damaged file gives a problem or InvalidInputError. Arguments: cases, a seed."""

import random
import re
import sys
import tempfile
import warnings
from pathlib import Path

import flexlp

TESTS = Path(__file__).resolve().parent.parent
SAMPLES = [
    *sorted((TESTS / "faults").iterdir()),
    *sorted((TESTS / "fuzzy-numbers").glob("[lnw]*.json")),
    TESTS / "files" / "named-figures.yaml",
    *sorted((TESTS / "released").glob("version-*/*.yaml")),
    *sorted((TESTS.parent / "examples").glob("bakery*")),
]
PIECES = [
    *(
        "",
        " ",
        "\n",
        "\t",
        "\f",
        "\xa0",
        "\u2028",
        ":",
        "::",
        "+",
        "-",
        "<=",
        ">=",
        "=",
        "->",
        "[",
        "]",
    ),
    *(
        "^",
        "*",
        "\\",
        "\\*",
        "*\\",
        "$",
        "'",
        '"',
        ",",
        ";",
        ".",
        "e",
        "0",
        "1e999",
        "-1e30",
        "1e-400",
    ),
    *(
        "inf",
        "-inf",
        "nan",
        "1_0",
        "٣",
        "İ",
        "\u017f",
        "free",
        "gen",
        "bin",
        "end",
        "st",
        "bounds",
        "2x",
    ),
    *("a-b", "\nGenerals\n", "\nRANGES\n", "\nBOUNDS\n", "\nOBJNAME\n", "\nOBJSENSE\n", "ENDATA"),
    *(" M 'MARKER' 'INTORG'\n", "'MARKER'", " FR B ", " BV ", " UP ", " N ", " E ", "COST", "NEED"),
    *("{", "}", "null", "true", "&a ", "*a", "<<", "%", "!!", "9" * 400, " " * 14),
    *("name: ", "figure: ", "budget: ", "products: ", "[1, 2]", "{name: rate, figure: [4, 5, 6]}"),
]


def damaged(text, dice):
    parts = re.findall(r"\s+|\S+", text) if dice.random() < 0.7 else text.splitlines(True)
    for _ in range(dice.choice([1, 1, 2, 3, 8])):
        at, piece = (
            dice.randrange(len(parts)),
            dice.choice([dice.choice(PIECES), dice.choice(parts)]),
        )
        cut = dice.randrange(len(parts[at]) + 1)
        parts[at] = dice.choice(
            [piece, piece + parts[at], parts[at][:cut] + piece + parts[at][cut:]]
        )
    return "".join(parts)


def fuzz(cases, seed):
    """How many were read, and how many refused."""
    dice, read = random.Random(seed), 0
    bakery = flexlp.load(TESTS.parent / "examples/bakery.lp")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        for _ in range(cases):
            sample = dice.choice(SAMPLES)
            text, path = damaged(sample.read_text("utf-8"), dice), Path(folder, sample.name)
            path.write_text(text, "utf-8")
            try:
                if path.suffix == ".csv":
                    bakery.copy().read_tolerances(path)
                else:
                    problem = flexlp.load(path)
                    assert flexlp.Problem.from_dict(problem.to_dict()) == problem
                read += 1
            except flexlp.InvalidInputError:
                pass
            except Exception as failure:
                failure.add_note(f"{sample.name} as {text!r}")
                raise
    return read, cases - read


if __name__ == "__main__":
    print("{:,} read, {:,} refused, and nothing else".format(*fuzz(*map(int, sys.argv[1:]))))

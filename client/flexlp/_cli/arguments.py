"""The command line's grammar."""

from __future__ import annotations

import argparse
import re
from enum import StrEnum
from functools import partial
from typing import Any, NoReturn

from flexlp._core.enums import Method
from flexlp._core.errors import InvalidInputError
from flexlp._core.options import LevelOptions, MethodOptions, Option, SolveOptions, declared
from flexlp._core.version import __version__

DRAW_FLAGS = ("draws", "seed")  # in a command that simulates, they are the simulation's


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1e6 is a value

    def error(self, message: str) -> NoReturn:
        raise InvalidInputError(f"{message} (see {self.prog} --help)")


def _thetas(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers and commas, got {text!r}") from None


def parser() -> argparse.ArgumentParser:
    top = _Parser(
        prog="flexlp",
        description="Fuzzy linear programming.",
        epilog="Exit codes: 0 solved, 1 fault, 2 bad input, 3 infeasible or unbounded.",
    )
    top.add_argument("--version", action="version", version=f"flexlp {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, help: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=help, description=help)
        _problem_arguments(added)
        return added

    solve = command("solve", "Find the plan that best satisfies the goal and the rows.")
    simulate = command("simulate", "Find how often a plan holds when fuzzy figures are drawn.")
    simulate.add_argument("--plan", metavar="FILE", help="what --start takes, in place of solving")
    live = command("open", "Open the report in a browser, and try changes there.")
    live.add_argument("--no-browser", action="store_true", help="only print the address")
    for each in (solve, simulate, live):
        each.add_argument("--range", action="store_true", help="also give the objective range")
        each.add_argument("--no-explain", action="store_true", help="skip the search for causes")
    for each in (solve, simulate):
        each.add_argument(
            "--checkpoint", metavar="FILE", help="the same command carries on from this file"
        )

    sweep = command("sweep", "Stream the trade-off between strictness and the objective.")
    grid = sweep.add_mutually_exclusive_group()
    grid.add_argument("--steps", type=int, metavar="N", help="N + 1 even points (default: 10)")
    grid.add_argument("--thetas", type=_thetas, metavar="T,T,...", help="these points")
    grid.add_argument("--exact", action="store_true", help="every breakpoint")
    grid.add_argument(
        "--max-error",
        type=float,
        metavar="E",
        help="enough breakpoints to be within E of the objective",
    )
    sweep.add_argument(
        "--no-plans", action="store_true", help="only theta, the objective and its slope"
    )

    front = command("front", "Stream the plans that no other beats on both of two objectives.")
    front.add_argument(
        "--theta", type=float, default=0.0, metavar="T", help="the rows' level (default: 0)"
    )
    front.add_argument(
        "--steps", type=int, metavar="N", help="for integers: N + 1 even limits (default: 10)"
    )
    front.add_argument("--no-plans", action="store_true", help="only the two objectives")

    caution = command("sweep-confidence", "Stream the price of caution about fuzzy numbers.")
    grid = caution.add_mutually_exclusive_group()
    grid.add_argument("--steps", type=int, metavar="N", help="N + 1 even levels (default: 10)")
    grid.add_argument("--levels", type=_thetas, metavar="C,C,...", help="these confidences")
    caution.add_argument(
        "--simulate",
        action="store_true",
        help="add each level's reliability, as --draws and --seed do",
    )
    for each in (simulate, caution):
        each.add_argument("--draws", type=int, metavar="N", help="how many (default: 10000)")
        each.add_argument("--seed", type=int, metavar="S", help="of the draws (default: 0)")

    what_if = command("what-if", "Stream the results as bounds, costs or a named figure move.")
    moved, way = (what_if.add_mutually_exclusive_group(required=True) for _ in range(2))
    moved.add_argument("--bounds", metavar="ROWS", help="a name or pattern of rows, or variables")
    moved.add_argument("--costs", metavar="VARIABLES", help="in the first objective")
    moved.add_argument("--figure", metavar="NAME", help="a named figure")
    way.add_argument("--by", metavar="A,A,...", help="amounts, or percentages such as -10%%,10%%")
    way.add_argument("--to", metavar="V,V,...", help="values")
    diff = commands.add_parser("diff", help="Show what changed between two saved results.")
    diff.add_argument("before", metavar="BEFORE", help="what solve --json printed")
    diff.add_argument("after", metavar="AFTER", help="the same, of the later plan")
    diff.add_argument("--json", action="store_true", help="print JSON")
    diff.add_argument("--all", action="store_true", help="show every change")

    compare = command("compare", "Solve with several methods, and show them side by side.")
    repair = command("repair", "Find the least change to conflicting rows that leaves a plan.")
    repair.add_argument(
        "--rows", metavar="ROWS", action="append", help="a name or pattern of rows that may move"
    )
    repair.add_argument("--save", metavar="OUT", help="write the repaired problem: .json or .yaml")
    for each in (solve, simulate, caution, what_if, live):
        methods = f"{', '.join(Method)} (default: improved)"
        each.add_argument("--method", default="improved", metavar="M", help=methods)
        each.add_argument(
            "--no-efficient", action="store_true", help="do not go on to use less of the tolerances"
        )
    _solver_arguments(solve, SolveOptions)
    _solver_arguments(live, SolveOptions, without=("json",))
    _solver_arguments(simulate, SolveOptions, without=DRAW_FLAGS)
    _solver_arguments(sweep, LevelOptions)
    _solver_arguments(front, LevelOptions)
    _solver_arguments(caution, MethodOptions, without=DRAW_FLAGS)
    _solver_arguments(compare, SolveOptions, without=("theta",))
    _solver_arguments(repair, LevelOptions, without=("exceptions",))
    _solver_arguments(what_if, SolveOptions)
    for each in (solve, simulate, sweep, front, caution, what_if, diff):
        each.add_argument("--csv", metavar="OUT", help="also write a table")
        each.add_argument("--xlsx", metavar="OUT", help="also write a workbook")
        each.add_argument("--report", metavar="OUT", help="also write a page of HTML")
        if each is not diff:
            each.add_argument("--plot", metavar="OUT", help="also draw a .png, .svg or .pdf")
    convert = command("convert", "Write a problem, with the tolerances given, in another format.")
    convert.add_argument(
        "output", metavar="OUT", help=".json, .yaml, .lp or .mps; .gz, .bz2 or .xz may follow"
    )
    convert.add_argument(
        "--theta",
        type=float,
        metavar="T",
        help="for .lp and .mps: the share of each tolerance to use",
    )
    info = commands.add_parser("info", help="Show a server's version, engines and limits.")
    info.add_argument("--json", action="store_true", help="print JSON, with the features")
    _server_arguments(info)
    replay = commands.add_parser("replay", help="Run again a request that a server captured.")
    replay.add_argument("file", metavar="FILE", help="from the server's --capture-dir")
    commands.add_parser("serve", help="Run the server.", add_help=False)
    return top


def _problem_arguments(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help="JSON, YAML, MPS or LP, also as .gz, .bz2 or .xz"
    )
    group = command.add_argument_group("the problem")
    group.add_argument("--sense", metavar="max|min", help="override the file's")
    for flag, metavar, help in (
        ("--tolerance", "[ROWS=]T", "as 5 or 10%%: for every inequality, or a name or pattern"),
        ("--bound-tolerance", "[VARIABLES=]T", "the same for variables' bounds other than 0"),
        ("--capacity-tolerance", "[ROWS=]T", "the same for capacities such as x <= 100 * open"),
        ("--tolerance-cost", "[LIMITS=]C", "of each unit used: for every soft limit, or these"),
        ("--freeze", "[VARIABLES=]FILE", "fix them as in this plan, which is as for --start"),
        ("--tolerances", "SHEET", "CSV or .xlsx with the columns name and tolerance"),
        ("--scenarios", "SHEET", "CSV or .xlsx with a column for each figure or row's bound"),
        ("--later", "VARIABLES", "a name or pattern of those decided once the figures are known"),
        ("--worst-share", "[OBJECTIVE=]S", "count only this worst share of the scenarios"),
        ("--aspiration", "[OBJECTIVE=]Z", "the value that fully meets the goal"),
        ("--weight", "NAME=W", "of an objective, or of rows by name or pattern"),
        ("--goal-tolerance", "[OBJECTIVE=]T", "the most by which the objective may miss it"),
        ("--spread-costs", "[OBJECTIVE=]S", "make them fuzzy: 5%%, 2, +10%% or -5%%,+10%%"),
        ("--spread-coefficients", "[ROWS=]S", "the same for every inequality, or these rows"),
        ("--spread-bounds", "[ROWS=]S", "the same for their bounds"),
        ("--ranking", "[OBJECTIVE=]R", "expected, fractile, or four weights with commas"),
    ):
        group.add_argument(flag, metavar=metavar, help=help, action="append", default=[])
    group.add_argument("--encoding", metavar="NAME", help="code page of files that are not Unicode")


def _solver_arguments(
    command: argparse.ArgumentParser, options: type, without: tuple[str, ...] = ()
) -> None:
    if "json" not in without:
        command.add_argument(
            "--json", action="store_true", help="print JSON; a sweep prints one line per point"
        )
        command.add_argument("--all", action="store_true", help="show every row and variable")
    group = command.add_argument_group("the solver")
    flags = {name: option for name, option in sent_options(options).items() if name not in without}
    _option_flags(group, flags)
    command.set_defaults(call_options=(*flags, "within", "timeout"))
    group.add_argument(
        "--start",
        metavar="FILE",
        help="a saved result, a solver's solution file, or a sheet of names and values",
    )
    if "near" in declared(options):
        group.add_argument(
            "--near", metavar="FILE", help="of the plans as good, take the nearest to this one"
        )
        group.add_argument(
            "--within", metavar="W", help="how much worse a nearer plan may be, such as 5 or 1%%"
        )
    _server_arguments(command)


def _server_arguments(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the server")
    group.add_argument("--timeout", type=float, metavar="S", help="seconds to wait for the answer")
    group.add_argument(
        "--server", metavar="ADDRESS", help="default: FLEXLP_SERVER, else a private server"
    )
    group.add_argument("--tls", action=argparse.BooleanOptionalAction, help="use TLS")
    group.add_argument(
        "--ca-file", metavar="FILE", help="the authority that signed the server's certificate"
    )
    group.add_argument("--cert-file", metavar="FILE", help="your certificate, for mutual TLS")
    group.add_argument("--key-file", metavar="FILE", help="its private key")
    group.add_argument("--token-file", metavar="FILE", help="a bearer token; or set FLEXLP_TOKEN")


def sent_options(options: type) -> dict[str, Option]:
    """Those whose flags have their names."""
    named_otherwise = ("efficient", "objective_range", "explain")
    return {n: o for n, o in declared(options).items() if o.kind and n not in named_otherwise}


def _option_flags(group: Any, options: dict[str, Option]) -> None:
    """A flag for each, under the option's own name."""
    for name, option in options.items():
        flag, kind, help = "--" + name.replace("_", "-"), option.kind, option.help
        if kind is bool:
            group.add_argument(flag, action="store_true", help=help)
            continue
        read: Any = partial(_number_or, option.word) if option.word else kind
        if kind and issubclass(kind, StrEnum):  # the SDK's refusal suggests a spelling
            read, help = str, f"{help}: {', '.join(kind)}"
        help += f" (default: {option.default})" * (option.default is not None)
        group.add_argument(flag, type=read, metavar=option.metavar, help=help)


def _number_or(word: str, text: str) -> float | str:
    try:
        return text if text == word else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a number or {word}, got {text!r}") from None

"""Checking a CPLEX LP file, and rewriting it plainly for `highs_reader`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from flexlp._core.errors import InvalidInputError, shown
from flexlp._files.highs_reader import PlainModel, fail, refuse_features

_COMMENT = re.compile(r"\\\*(?:[^*\\]|\*(?!\\))*+\*\\|\\.*")
_KEYWORD = re.compile(
    r"""\s*(?: (?P<max>max(?:imi[sz]e|imum)?) | (?P<min>min(?:imi[sz]e|imum)?)
    | (?P<rows>subject\s+to|such\s+that|s\.t\.|st\.?) | (?P<bounds>bounds?)
    | (?P<other>general\s+constraints?|gencons|lazy\s+constraints|user\s+cuts|pwlobj)
    | (?P<general>generals?|gen|integers?) | (?P<binary>binary|binaries|bin)
    | (?P<semi>semi-continuous|semis?) | (?P<sos>sos) | (?P<end>end)
    )(?:\s*:?\s*$ | \s+(?=[^\s:<>=]))""",
    re.IGNORECASE | re.VERBOSE,
)
_NAME = r"[^\s0-9.+\-*^<>=:\[\],][^\s+\-*^<>=:\[\]]*(?:\[[^\s\[\]]*\][^\s+\-*^<>=:\[\]]*)*"
# Each group's name is one letter, so that a statement's shape can be matched as text.
_TOKEN = re.compile(
    rf"""(?P<L>(?:{_NAME}|[0-9]+))\s*: | (?P<n>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<q>[\[\]^]) | (?P<i>->) | (?P<s>[+-]) | (?P<c>[<>]=?|=[<>=]?)
    | (?P<v>{_NAME}) | (?P<x>\S)""",
    re.VERBOSE,
)
_SUM = r"(?:s*(?:nv|v|n)(?:s+(?:nv|v|n))*)?"
_OBJECTIVE = re.compile(rf"(?P<label>L)?(?P<sum>{_SUM})")
_ROW = re.compile(rf"(?P<label>L)?(?P<first>s*nc(?=[snv]*v[snv]*c))?(?P<sum>{_SUM})(?P<last>cs*n)")
_BOUND = re.compile(r"vf|(?:s*nc)?vcs*n|s*ncv")
_UNSUPPORTED = {
    "q": "quadratic terms",
    "i": "indicator constraints",
    "semi": "semi-continuous variables",
    "sos": "SOS constraints",
    "other": "general or lazy constraints",
}


class Token(NamedTuple):
    kind: str
    text: str
    line: int


def plain_lp(text: str) -> PlainModel:
    sections, model = _sections(text), PlainModel(".lp")
    model.maximize = "max" in sections
    objective = sections["max" if model.maximize else "min"]
    parts = list(_statements(objective, _OBJECTIVE, "one objective, a sum of terms such as 3 x"))
    if len(parts) > 1:
        second = next(tokens for tokens in parts[1].values() if tokens)[0]
        fail(
            second.line,
            f"expected + or - before {shown(second.text)}; an LP file has one objective",
        )
    terms, constant = _sum(parts[0]["sum"] if parts else [], model)
    model.objective = objective[0].text if parts and parts[0]["label"] else ""
    rows = _rows(sections.get("rows", []), model)
    bounds = [
        _bound(parts["all"], model)
        for parts in _statements(
            sections.get("bounds", []), _BOUND, "a bound such as 0 <= x <= 5 or x free"
        )
    ]
    kinds = {kind: _variables(sections.get(kind, []), model) for kind in ("general", "binary")}
    cost = " ".join(f"{terms.get(j, 0.0):+} v{j}" for j in range(len(model.variables)))
    model.lines = ["minimize", f"cost: {cost} {constant:+}", "subject to", *rows, "bounds", *bounds]
    model.lines += [
        *(line for kind, names in kinds.items() if names for line in (kind, *names)),
        "end",
    ]
    return model


def _sections(text: str) -> dict[str, list[Token]]:
    sections: dict[str, list[Token]] = {}
    unsupported: dict[str, int] = {}
    current = ""
    uncommented = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    for number, line in enumerate(uncommented.split("\n"), 1):
        keyword = _KEYWORD.match(line)
        if keyword and _opens_section(keyword, line, sections):
            current, line = str(keyword.lastgroup), line[keyword.end() :]
            sections.setdefault(current, [])
        for match in _TOKEN.finditer(line):
            kind = str(match.lastgroup)
            word = match[kind]
            if current in ("", "end"):
                fail(
                    number,
                    f"{shown(word)} {'after End' if current else 'before Minimize or Maximize'}",
                )
            if feature := _UNSUPPORTED.get(current) or _UNSUPPORTED.get(kind):
                unsupported.setdefault(feature, number)
            if kind == "v" and word.lower() in ("inf", "infinity"):
                kind, word = "n", "inf"
            elif kind == "v" and current == "bounds" and word.lower() == "free":
                before = sections[current][-1:]  # a variable may be called free too
                kind = "f" if before and (before[0].kind, before[0].line) == ("v", number) else kind
            sections[current].append(Token(kind, word, number))
    refuse_features(unsupported)
    if "end" not in sections or not sections.keys() & {"min", "max"}:
        missing = "Minimize or Maximize" if "end" in sections else "End"
        raise InvalidInputError(
            f"there is no {missing} line: the file is cut short, or is not in LP format"
        )
    return sections


def _opens_section(keyword: re.Match[str], line: str, sections: dict[str, list[Token]]) -> bool:
    """A variable or row may be named like a keyword: `min`, `gen`, `bin:`."""
    kind, indented = keyword.lastgroup, line[0].isspace()
    if kind in ("min", "max"):
        return not sections
    if kind == "rows":
        return "rows" not in sections
    alone = not line[keyword.end() :] and ":" not in line
    listing = (
        indented
        and bool(sections.keys() & {"general", "binary"})
        and len(line.strip()) <= 3
        and kind != "end"
    )
    return not listing and (alone or not (indented or ":" in line or line[keyword.end()] in "+-"))


def _statements(
    tokens: list[Token], shape: re.Pattern[str], expected: str
) -> Iterator[dict[str, list[Token]]]:
    kinds, position = "".join(token.kind for token in tokens), 0
    while position < len(kinds):
        match = shape.match(kinds, position)
        if not match or match.end() == position:
            start = tokens[position]
            words = " ".join(
                t.text + ":" * (t.kind == "L")
                for t in tokens[position : position + 12]
                if t.line == start.line
            )
            hint = "; numbers need a decimal point" if start.text == "," or " , " in words else ""
            fail(start.line, f"expected {expected}, got {shown(words)}{hint}")
        spans = {name: match.span(name) for name in shape.groupindex} | {"all": match.span()}
        yield {name: tokens[start:end] for name, (start, end) in spans.items()}
        position = match.end()


def _index(name: str, model: PlainModel) -> int:
    return model.variables.setdefault(name, len(model.variables))


def _sum(tokens: list[Token], model: PlainModel) -> tuple[dict[int, float], float]:
    """The coefficients and the constant. highspy would drop a constant on a row's left side."""
    terms: dict[int, float] = {}
    constant, factor = 0.0, 1.0
    for position, token in enumerate(tokens):
        if token.kind == "v":
            j = _index(token.text, model)
            terms[j], factor = terms.get(j, 0.0) + factor, 1.0
            if not abs(terms[j]) < 1e20:
                fail(token.line, f"the coefficient of {shown(token.text)} must be below 1e20")
        elif token.kind == "n":
            factor *= float(token.text)
            if position + 1 == len(tokens) or tokens[position + 1].kind != "v":
                constant, factor = constant + factor, 1.0
        elif token.text == "-":
            factor = -factor
    return terms, constant


def _operator(token: Token) -> str:
    return "<=" if "<" in token.text else ">=" if ">" in token.text else "="


def _rows(tokens: list[Token], model: PlainModel) -> list[str]:
    lines, taken, last_line = list[str](), set[str](), 0
    for parts in _statements(tokens, _ROW, "a row such as name: 3 x + y <= 5"):
        start = parts["all"][0]
        name = start.text if parts["label"] else ""
        if not name and start.line == last_line:
            fail(
                start.line,
                f"{shown(start.text)} follows a row's right side, which must be one number",
            )
        if name and name in taken:
            fail(start.line, f"duplicate row {shown(name)}")
        taken.add(name)
        terms, constant = _sum(parts["sum"], model)
        operator, side = _operator(parts["last"][0]), _sum(parts["last"], model)[1] - constant
        if parts["first"]:
            if operator == "=" or _operator(parts["first"][-1]) != operator:
                fail(start.line, "a ranged row needs <= twice, or >= twice")
            other = _sum(parts["first"], model)[1] - constant
            lower, side = (other, side) if operator == "<=" else (side, other)
            model.lower_sides[len(lines)], operator = lower, "<="
        written = " ".join(f"{c:+} v{j}" for j, c in terms.items()) or "0 v0"
        lines.append(f"r{len(lines)}: {written} {operator} {side!r}")
        model.rows.append(name)
        last_line = parts["all"][-1].line
    return lines


def _bound(tokens: list[Token], model: PlainModel) -> str:
    at = next(i for i, token in enumerate(tokens) if token.kind == "v")
    alias, before, after = f"v{_index(tokens[at].text, model)}", tokens[:at], tokens[at + 1 :]
    if after and after[0].kind == "f":
        return f"{alias} free"
    lines = [f"{alias} {_operator(after[0])} {_sum(after, model)[1]!r}"] if after else []
    if before:
        mirrored = {"<=": ">=", ">=": "<=", "=": "="}[_operator(before[-1])]
        lines.append(f"{alias} {mirrored} {_sum(before, model)[1]!r}")
    return "\n".join(lines)


def _variables(tokens: list[Token], model: PlainModel) -> list[str]:
    for token in tokens:
        if token.kind != "v":
            fail(token.line, f"expected a variable's name, got {shown(token.text)}")
    return [f"v{_index(token.text, model)}" for token in tokens]

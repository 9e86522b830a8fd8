"""The improved method in exact fractions, for small problems. Shares no code with the server."""

from fractions import Fraction
from itertools import product
from math import gcd, lcm

from typed_numbers import as_typed

INF = float("inf")


def _whole(row):
    """In whole numbers, which are much quicker than fractions. A row's scale does not matter."""
    ratios = [(int(value.numerator), int(value.denominator)) for value in map(Fraction, row)]
    scale = lcm(*(below for _, below in ratios))
    return [above * (scale // below) for above, below in ratios]


def _cleared(row, pivot_row, s):
    """A positive multiple of what is left of the row once its column s is eliminated."""
    if not (factor := row[s]):
        return row
    row = [pivot_row[s] * a - factor * b for a, b in zip(row, pivot_row, strict=True)]
    common = gcd(*row) or 1
    return [value // common for value in row]


def _pivot(table, basis, r, s):
    chosen = table[r] if table[r][s] > 0 else [-value for value in table[r]]
    table[:] = [chosen if i == r else _cleared(row, chosen, s) for i, row in enumerate(table)]
    basis[r] = s


def _descend(table, basis, cost, width):
    """Bland's rule over the first `width` columns. False if there is no bottom."""
    reduced = _whole([*cost, 0])
    for j, row in zip(basis, table, strict=True):
        reduced = _cleared(reduced, row, j)
    while (s := next((j for j in range(width) if reduced[j] < 0), None)) is not None:
        ratios = [(Fraction(r[-1], r[s]), basis[i], i) for i, r in enumerate(table) if r[s] > 0]
        if not ratios:
            return False
        _pivot(table, basis, r := min(ratios)[2], s)
        reduced = _cleared(reduced, table[r], s)
    return True


def minimum(cost, rows):
    """Of cost . x over x >= 0 and rows (a, b) that say a . x <= b. Infinite without an optimum."""
    n, m = len(cost), len(rows)
    table = [
        [*a, *(one * (i == k) for k in range(m)), -one, b]
        for i, (*a, b, one) in enumerate(_whole([*a, b, 1]) for a, b in rows)
    ]
    basis, extra = list(range(n, n + m)), n + m
    if rows and min(b for _, b in rows) < 0:
        _pivot(table, basis, min(range(m), key=lambda i: rows[i][1]), extra)
        _descend(table, basis, [0] * extra + [1], extra + 1)
        if extra in basis:
            r = basis.index(extra)
            if table[r][-1]:
                return INF
            _pivot(table, basis, r, next(j for j in range(extra) if table[r][j]))
    cost = [*cost, *[0] * (m + 1)]
    if not _descend(table, basis, cost, extra):
        return -INF
    return sum(cost[j] * Fraction(row[-1], row[j]) for j, row in zip(basis, table, strict=True))


def improved(problem):
    """The status, λ* and z, under the automatic goal. Variables are >= 0, and integers binary."""
    document = problem.to_dict()
    (objective,), variables = document["objectives"], document["variables"]
    whole = [name for name, v in variables.items() if v.get("integer")]
    names, sign = [n for n in variables if n not in whole], 1 if objective["sense"] == "min" else -1

    def split(terms, factor, values):
        def exact(name):
            return factor * as_typed(terms.get(name, 0))

        return list(map(exact, names)), sum(
            exact(n) * v for n, v in zip(whole, values, strict=True)
        )

    cases = []
    for values in product((0, 1), repeat=len(whole)):
        sides = []
        for row, (side, factor) in product(document["constraints"], (("upper", 1), ("lower", -1))):
            if side in row:
                a, moved = split(row["terms"], factor, values)
                tolerance = row.get(f"{side}_tolerance", row.get("tolerance", 0))
                sides.append((a, factor * as_typed(row[side]) - moved, as_typed(tolerance)))
        cases.append((*split(objective["terms"], sign, values), sides))

    def z(theta):
        return min(
            fixed + minimum(c, [(a, b + theta * p) for a, b, p in sides])
            for c, fixed, sides in cases
        )

    def least_theta(goal=None):
        def one(c, fixed, sides):
            sides = [*sides, *([(c, goal[0] - fixed, goal[1])] if goal else [])]
            return minimum([0] * len(c) + [1], [([*a, -p], b) for a, b, p in sides])

        return min(one(*case) for case in cases)

    if abs(best := z(1)) == INF:
        return "infeasible" if best > 0 else "unbounded", None, None
    theta = least_theta((best, z(least_theta()) - best))
    return "optimal", float(1 - theta), float(sign * z(theta)) + objective.get("constant", 0)

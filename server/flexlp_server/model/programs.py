"""Crisp programs with columns that measure how much of their tolerance the rows use."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp._core.problem.preferences import Shapes, eases
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.model.rows import Rows
from flexlp_server.thresholds import MEMBERSHIP_MARGIN


def with_level_columns(
    rows: Rows, lower: Floats, upper: Floats, groups: Ints | None = None, count: int = 1
) -> tuple[Program, Ints]:
    """The rows with `count` more columns in [0, 1], and the row that each program row came from.

    Column g is the share of their tolerance that the rows of group g may use, and by default all
    rows are one group. A fuzzy row with two sides becomes two rows. The cost is left at 0.
    """
    matrix, has_upper = rows.matrix, np.isfinite(rows.upper)
    row_lower, row_upper = rows.lower, rows.upper
    widths = np.where(has_upper, -rows.upper_tolerance, rows.lower_tolerance)
    source = np.arange(matrix.height)
    two_sided = rows.soft & has_upper & np.isfinite(rows.lower)
    if np.count_nonzero(two_sided):
        split = two_sided.nonzero()[0]
        matrix, source = matrix.with_rows(matrix.take_rows(split)), np.concatenate([source, split])
        row_lower = np.concatenate([np.where(two_sided, -np.inf, rows.lower), rows.lower[split]])
        row_upper = np.concatenate([rows.upper, np.full(len(split), np.inf)])
        widths = np.concatenate([widths, rows.lower_tolerance[split]])
    soft = widths.nonzero()[0]
    columns = np.zeros(len(soft), np.int64) if groups is None else groups[source[soft]]
    program = Program(
        cost=np.zeros(matrix.width + count),
        lower=np.concatenate([lower, np.zeros(count)]),
        upper=np.concatenate([upper, np.ones(count)]),
        matrix=matrix.with_columns(count, soft, columns, widths[soft]),
        row_lower=row_lower,
        row_upper=row_upper,
        margin=rows.margin[source],
    )
    return program, source


class Measured(NamedTuple):
    """A program, and a figure of each of several rows that is linear in its columns."""

    program: Program
    figures: Matrix
    start: Floats | None


def with_excess_columns(
    rows: Rows, plans: Program, soft: Bools, down_to: float, known: Floats | None
) -> Measured:
    """`plans` with a column for each soft side's excess over its limit at level `down_to`.

    The figures are each row's excess as a share of its tolerance.
    """
    least, most = plans.row_lower, plans.row_upper
    lower, upper = rows.limits(down_to)
    lower = np.where(soft & (rows.lower_tolerance > 0), np.clip(lower, least, most), least)
    upper = np.where(soft & (rows.upper_tolerance > 0), np.clip(upper, least, most), most)
    above, below = (upper < most).nonzero()[0], (lower > least).nonzero()[0]
    owners, n = np.concatenate([above, below]), len(plans.lower)
    tolerances = np.concatenate([rows.upper_tolerance[above], rows.lower_tolerance[below]])
    count, signs = len(owners), np.repeat([-1.0, 1.0], [len(above), len(below)])
    program = Program(
        cost=np.zeros(n + count),
        lower=np.concatenate([plans.lower, np.zeros(count)]),
        upper=np.concatenate(
            [plans.upper, most[above] - upper[above], lower[below] - least[below]]
        ),
        matrix=rows.matrix.with_columns(count, owners, np.arange(count), signs),
        row_lower=lower,
        row_upper=upper,
        integer=None if plans.integer is None else np.append(plans.integer, np.zeros(count, bool)),
        margin=rows.margin,
        bounded=True,
    )
    if known is not None:
        activities = rows.matrix.dot(known)
        excess = [activities[above] - upper[above], lower[below] - activities[below]]
        known = np.concatenate([known, np.maximum(np.concatenate(excess), 0.0)])
    shares = Matrix.from_entries(owners, n + np.arange(count), 1 / tolerances, len(soft), n + count)
    return Measured(program, shares, known)


def with_excess_over(levels: Measured, parts: Bools, level: float, count: int = 0) -> Measured:
    """With a cost of count * t + Σ max(figure - t, 0) over these parts, in an integer program.

    t starts at `level`, and stays there if `count` is 0.
    """
    p, figures, start = levels
    assert p.integer is not None and p.margin is not None and start is not None
    own, none = figures.take_rows(np.flatnonzero(parts)), np.zeros(0, np.int64)
    size, each = own.height, np.arange(own.height)
    links = own.with_columns(
        size + 1, np.tile(each, 2), np.append(each, np.full(size, size)), -np.ones(2 * size)
    )
    program = replace(
        p,
        cost=np.concatenate([np.zeros(len(start)), np.ones(size), [count]]),
        lower=np.concatenate([p.lower, np.zeros(size), [0.0 if count else level]]),
        upper=np.concatenate([p.upper, np.full(size, np.inf), [level]]),
        matrix=p.matrix.with_columns(size + 1, none, none, np.zeros(0)).with_rows(links),
        row_lower=np.append(p.row_lower, np.full(size, -np.inf)),
        row_upper=np.append(p.row_upper, np.zeros(size)),
        integer=np.append(p.integer, np.zeros(size + 1, bool)),
        margin=np.append(p.margin, np.full(size, MEMBERSHIP_MARGIN)),
    )
    start = np.concatenate([start, np.maximum(own.dot(start) - level, 0.0), [level]])
    return Measured(program, figures.with_columns(size + 1, none, none, np.zeros(0)), start)


def with_levels(shares: Measured, shapes: Shapes) -> Measured:
    """From shares of the tolerances to levels, for a program in which a lower level is no worse.

    A shaped share is split into its pieces. Where a membership falls ever faster they fill in
    order by themselves. Where it eases, a binary column opens the next run of pieces.
    """
    p, figures, start = shares
    shaped = np.flatnonzero(shapes.numbers * (figures.sizes > 0))
    if not len(shaped):
        return shares
    owners, first, last, slopes = shapes.pieces(shaped)
    easing, n = eases(owners, slopes), len(p.cost)
    runs, knots = np.append(0, (easing | (np.diff(owners) > 0)).cumsum()), np.flatnonzero(easing)
    pieces, gates = n + np.arange(len(owners)), n + len(owners) + np.arange(len(knots))
    added, lengths = len(pieces) + len(gates), np.bincount(runs, last - first).astype(float)
    width, own = n + added, figures.take_rows(shaped)

    def sums(of: Ints, height: int, rows: Ints, columns: Ints, values: Floats) -> Matrix:
        """These entries, less the pieces in the rows that `of` gives them. -1 is none."""
        counted = of >= 0
        values = np.append(values, -np.ones(np.count_nonzero(counted)))
        entries = np.append(rows, of[counted]), np.append(columns, pieces[counted]), values
        return Matrix.from_entries(*entries, height, width)

    def gated(each: Ints) -> Matrix:
        """For each gate and one of these runs: the run's length if it is open, less its pieces."""
        places = np.full(len(lengths), -1)
        places[each] = order = np.arange(len(each))
        return sums(places[runs], len(each), order, gates, lengths[each])

    none = np.zeros(0, np.int64)
    matrix = p.matrix.with_columns(added, none, none, np.zeros(0))
    matrix = matrix.with_rows(sums(owners, len(shaped), own.rows, own.columns, own.values))
    matrix = matrix.with_rows(gated(runs[knots])).with_rows(gated(runs[knots] + 1))
    counts = [len(shaped) + len(gates), len(gates)]
    whole = np.append(np.zeros(n, bool) if p.integer is None else p.integer, np.zeros(added, bool))
    whole[gates] = True
    assert p.margin is not None
    program = replace(
        p,
        cost=np.zeros(width),
        lower=np.append(p.lower, np.zeros(added)),
        upper=np.concatenate([p.upper, last - first, np.ones(len(gates))]),
        matrix=matrix,
        row_lower=np.append(p.row_lower, np.repeat([-np.inf, 0], counts)),
        row_upper=np.append(p.row_upper, np.repeat([0, np.inf], counts)),
        integer=whole if whole.any() else None,
        margin=np.append(p.margin, np.full(sum(counts), MEMBERSHIP_MARGIN / slopes.max())),
    )
    if start is not None:
        used = own.dot(start)[owners]
        start = np.concatenate([start, used.clip(first, last) - first, (used > last)[knots]])
    straight = shapes.numbers[figures.rows] == 0
    levels = Matrix.from_entries(
        np.append(figures.rows[straight], shaped[owners]),
        np.append(figures.columns[straight], pieces),
        np.append(figures.values[straight], slopes),
        figures.height,
        width,
    )
    return Measured(program, levels, start)

"""A diff as text, tables and a page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from flexlp._core.results.diff import Diff, Difference, by_family, moved
from flexlp._views.changes.view import MOST_LINES, View, wide
from flexlp._views.html import paragraph, text
from flexlp._views.report.layout import Layout
from flexlp._views.report.words import amount, subject
from flexlp._views.tables import Table
from flexlp._views.text.tables import SHOWN, more, printable, table, tidy

_FIGURES = ("before", "after", "change")
_TITLES = {"constraints": "Tolerance used", "variables": "The plan"}
_MOST_FAMILIES = 50
_OPEN_FAMILIES = 3


@dataclass(frozen=True)
class DiffView(View):
    diff: Diff

    def text(self, everything: bool) -> str:
        diff, most = self.diff, None if everything else SHOWN
        parts = [printable(self._lead())]
        if overall := (*diff.objectives, *diff.summary):
            parts.append(table(["Overall", *_FIGURES], _lines(overall).lines))
        for key, title in _TITLES.items():
            changes = diff._parts[key]
            families = by_family(changes)
            if 1 < len(families) < len(changes):
                totals = _totals(families).lines
                rest = more(len(totals) - len(totals[:most]), "families")
                parts.append(
                    table([f"{title}, by family", "changed", "moved"], totals[:most], rest)
                )
            if changes:
                rest = more(len(changes) - len(changes[:most]), "changes")
                parts.append(table([title, *_FIGURES], _lines(changes[:most]).lines, rest))
        return "\n\n".join(parts)

    def table(self) -> Table:
        lines = [
            (key.removesuffix("s"), each.name, each.family, each.before, each.after, each.change)
            for key, changes in self.diff._parts.items()
            for each in changes
        ]
        return Table(["kind", "name", "family", *_FIGURES], lines)

    def sheets(self) -> dict[str, Table]:
        diff = self.diff
        summary = [("status", *diff.statuses, None), *_lines(diff.summary).lines]
        families = [
            (key.removesuffix("s"), *line)
            for key in _TITLES
            for line in _totals(by_family(diff._parts[key])).lines
        ]
        sheets = {
            "Summary": Table(["name", *_FIGURES], summary),
            "Objectives": _lines(diff.objectives),
            "Families": Table(["kind", "family", "changed", "moved"], families),
            "Constraints": _lines(diff.constraints),
            "Variables": _lines(diff.variables),
        }
        return {title: sheet for title, sheet in sheets.items() if sheet.lines}

    def layout(self) -> Layout:
        diff, body = self.diff, f'<p class="lead">{text(self._lead())}</p>'
        if overall := (*diff.objectives, *diff.summary):
            body += f'<section class="card"><h2>Overall</h2>{_listed(overall)}</section>'
        for key, title in _TITLES.items():
            if changes := diff._parts[key]:
                body += f'<section class="card"><h2>{title}</h2>{_folded(changes)}</section>'
        return Layout("What changed", body)

    def _lead(self) -> str:
        diff = self.diff
        before, after = (status.replace("_", " ") for status in diff.statuses)
        sentences = [f"The status goes from {before} to {after}."] * (before != after)
        if not diff.has_plans:
            return " ".join([*sentences, "There are not two plans to compare."])
        sentences += [
            f"{subject(o.name)} {'rises' if o.change > 0 else 'falls'} by "
            f"{amount(abs(o.change))}, to {amount(o.after)}."
            for o in diff.objectives
            if o.before is not None and o.after is not None
        ]
        for noun, changes in (("limit", diff.constraints), ("variable", diff.variables)):
            came = sum(each.before is None for each in changes)
            went = sum(each.after is None for each in changes)
            counts = {"changed": len(changes) - came - went, "came": came, "went": went}
            sentences += [f"{n:,} {noun}{'s' * (n > 1)} {how}." for how, n in counts.items() if n]
        return " ".join(sentences) or (
            "The plan is the same." if diff.summary or diff.objectives else "Nothing changed."
        )


def _lines(changes: Sequence[Difference]) -> Table:
    lines = [
        (
            each.name,
            "absent" if each.before is None else tidy(each.before),
            "absent" if each.after is None else tidy(each.after),
            tidy(each.change),
        )
        for each in changes
    ]
    return Table(["name", *_FIGURES], lines)


def _listed(changes: Sequence[Difference]) -> str:
    """The change comes first, where a narrow screen shows it."""
    header, lines = _lines(changes)
    titles, *cells = ([name, change, *ends] for name, *ends, change in (header, *lines))
    return wide(Table(titles, cells))


def _totals(families: dict[str, list[Difference]]) -> Table:
    lines = [(name, len(members), moved(members)) for name, members in families.items()]
    return Table(["family", "changed", "moved"], lines)


def _folded(changes: tuple[Difference, ...]) -> str:
    """A fold for each family, after one table of the names that stand alone."""
    alone = [each for each in changes if each.family == each.name]
    families = list(by_family(tuple(e for e in changes if e.family != e.name)).items())
    folds = [
        f"<details{' open' * (k < _OPEN_FAMILIES and len(members) < MOST_LINES)}>"
        f"<summary><b>{text(name)}</b> {len(members):,} changed, by "
        f"{amount(moved(members))} in all</summary>{_listed(members)}</details>"
        for k, (name, members) in enumerate(families[:_MOST_FAMILIES])
    ]
    if (hidden := len(families) - _MOST_FAMILIES) > 0:
        folds.append(paragraph(f"... and {hidden:,} more families, which the workbook holds"))
    return _listed(alone) * bool(alone) + "".join(folds)

"""What fuzzy numbers from samples hide: that their values are few, or move together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.problem.provenance import Doubt, Sample, Samples

_ENOUGH_VALUES = 30  # with fewer, a 5% quantile rests on the one or two lowest
_FALSE_ALARMS = 1e-3  # the chance that independent columns fail either one of the two tests
_LEAST_CORRELATION = 0.3  # of a pair: in a long history even a harmless one is beyond chance
_LEAST_INFLATION = 1.25  # the same, for the variance of the sum of all columns
_BLOCK = 256  # columns, so that memory does not grow with the number of pairs


def doubts_of(data: ProblemData) -> tuple[Doubt, ...]:
    if not data.has_fuzzy_numbers:
        return ()
    samples = data.origins.samples.union(*(objective.samples for objective in data.objectives))
    return (*data.origins.doubts, *_doubts(frozenset(s for s in samples if not s.table)))


def doubt_notices(data: ProblemData) -> Iterator[str]:
    for columns, values, correlation in doubts_of(data):
        of = f" of {listed(columns)}" if columns else ""
        if correlation is None:
            yield (
                f"The history{of} has as few as {values} values, so the corners taken from it are "
                "rough. A reliability or a simulation takes them as exact, and may be off by far "
                "more than its stated error."
            )
        else:
            yield (
                f"The past values{of} move together (correlation {correlation:.2f}), which fuzzy "
                "numbers from samples do not keep. A reliability, a budget or a simulation may "
                "then be far too hopeful: check the plan against the history itself, or state "
                "the figures with Fuzzy.from_scenarios, which keeps each line together."
            )


@lru_cache(maxsize=4)  # every call asks, and so does every scenario
def _doubts(samples: Samples) -> tuple[Doubt, ...]:
    found, tables = [], defaultdict[int, list[Sample]](list)
    counts = {sample: int(np.count_nonzero(~np.isnan(sample.values))) for sample in samples}
    if short := [sample for sample in samples if counts[sample] < _ENOUGH_VALUES]:
        found.append(Doubt(_labels_of(short), values=min(counts.values())))
    for sample in samples:
        if np.nanmin(sample.values) < np.nanmax(sample.values):
            tables[len(sample.values)].append(sample)  # columns may have been given one by one
    for length in sorted(tables):
        if len(tables[length]) > 1 and (doubt := _moving_together(tables[length])):
            found.append(doubt)
    return tuple(found)


def _labels_of(samples: Sequence[Sample]) -> tuple[str, ...]:
    return tuple(sorted({sample.label for sample in samples} - {""}))


def _moving_together(samples: list[Sample]) -> Doubt | None:
    """By rank correlation: all columns a little, or else some pairs a lot."""
    from statistics import NormalDist

    scores, freedoms = map(np.array, zip(*(_ranks(s.values) for s in samples), strict=True))
    k, deviations = len(samples), NormalDist().inv_cdf
    # By chance alone this is at most a chi-square over its freedom (Wilson and Hilferty's form).
    inflation, variance = (scores.sum(axis=0) ** 2).sum() / k, 2 / (9 * np.median(freedoms))
    by_chance = (1 - variance + deviations(1 - _FALSE_ALARMS) * variance**0.5) ** 3
    if inflation > max(by_chance, _LEAST_INFLATION):
        return Doubt(_labels_of(samples), correlation=round(float(inflation - 1) / (k - 1), 2))
    limits = deviations(1 - _FALSE_ALARMS / (k * (k - 1))) / np.sqrt(freedoms)
    limits, strongest = np.maximum(limits, _LEAST_CORRELATION), np.zeros(k)
    for first in range(0, k, _BLOCK):
        own = np.arange(first, min(first + _BLOCK, k))
        pairs = scores[own] @ scores.T
        pairs[own - first, own] = 0.0
        pairs *= np.abs(pairs) > np.maximum(limits[own, None], limits)
        strongest[own] = pairs[own - first, np.abs(pairs).argmax(axis=1)]
    if not (linked := [samples[j] for j in np.flatnonzero(strongest)]):
        return None
    return Doubt(_labels_of(linked), correlation=round(float(max(sorted(strongest), key=abs)), 2))


def _ranks(values: Floats) -> tuple[Floats, int]:
    """Centred and of length 1; and how many differ from the commonest, as only those tell."""
    given, scores = ~np.isnan(values), np.zeros(len(values))
    _, places, ties = np.unique(values[given], return_inverse=True, return_counts=True)
    scores[given] = (ties.cumsum() - ties / 2 - len(places) / 2)[places]
    return scores / np.linalg.norm(scores), len(places) - int(ties.max())

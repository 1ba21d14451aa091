"""Merges the explorer's cells until the page can hold them.

Ages go into five-year bands, and then durations past the first five years. After that, the split
with the most levels is halved, again and again. Expected deaths are added up from the finest cells,
so a merged cell gives the same A/E and interval as its parts did.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.language import Message, say
from experience.report.explorer.cube import Category, Explorer, Rates, Scale, Split

# What a phone adds up without a pause, and what leaves the page under 5 MB.
MOST_CELLS, MOST_BYTES = 150_000, 3_000_000
_BAND = 5
_POOLED = say("explorer.pooled")


def within_limits(finest: Explorer) -> Explorer:
    """With a note of what was merged, if anything was."""
    found = finest
    while len(found) > MOST_CELLS or found.size > MOST_BYTES:
        if (coarser := _next_step(found)) is None:
            break
        found = _merged(found, [coarser if s.key == coarser.key else s for s in found.splits])
    if found is finest:
        return found
    pairs = zip(finest.splits, found.splits, strict=True)
    changes = [_change(before, after) for before, after in pairs if len(after) < len(before)]
    limits = {"most": MOST_CELLS, "megabytes": MOST_BYTES / 1e6}
    note = say("explorer.coarsened", cells=len(finest), changes=changes, **limits)
    return replace(found, notes=[*found.notes, note])


def _next_step(found: Explorer) -> Split | None:
    """One split, made coarser. Sex is never merged."""
    for split in found.splits:
        if isinstance(split, Scale) and split.key != "year":
            # The first durations stay apart, since they are where selection shows.
            apart = _BAND if split.key == "duration" else 0
            starts = [own if own < apart else own - own % _BAND for own, _ in split.spans]
            if len(banded := _joined(split, starts)) < len(split):
                return banded
    largest = max(found.splits[1:], key=len)
    if len(largest) == 1:
        return None
    if isinstance(largest, Scale):
        # Bands start at multiples of their width, so that they nest in those that a reader picks.
        widths = ((1 if largest.key == "year" else _BAND) * 2**power for power in count())
        wider = (_joined(largest, [own // width for own, _ in largest.spans]) for width in widths)
        return next(scale for scale in wider if len(scale) < len(largest))
    return _pooled(largest, found.sums["exposure"])


def _joined(scale: Scale, bands: Sequence[int]) -> Scale:
    """Levels with the same number in `bands` become one."""
    _, places = np.unique(bands, return_inverse=True)
    spans: dict[int, tuple[int, int]] = {}
    for place, (first, last) in zip(places.tolist(), scale.spans, strict=True):
        start, end = spans.get(place, (first, last))
        spans[place] = start, max(end, last)
    return Scale(scale.key, places[scale.codes], list(spans.values()))


def _pooled(segment: Category, exposure: Floats) -> Category:
    """Half as many levels: those with most exposure, and one for all the others."""
    sizes = np.bincount(segment.codes, exposure, len(segment))
    named = [place for place, level in enumerate(segment.levels) if level is not _POOLED]
    kept = sorted(sorted(named, key=lambda place: -sizes[place])[: (len(segment) - 1) // 2])
    places = np.full(len(segment), len(kept))
    places[kept] = range(len(kept))
    levels = [*(segment.levels[place] for place in kept), _POOLED]
    return Category(segment.key, places[segment.codes], levels)


def _merged(found: Explorer, splits: Sequence[Split]) -> Explorer:
    """Cells stay apart if a table covers only one of them, or their years' weights differ."""
    keys = [split.codes for split in splits]
    keys += [(own.means["exposure"] > 0).astype(np.int64) for own in found.references]
    if found.year_weights is not None:
        keys.append(np.unique(found.year_weights, return_inverse=True)[1])
    groups = _numbered(keys)
    members = np.empty(groups.max() + 1, np.int64)
    members[groups] = np.arange(len(groups))

    def total(values: Floats) -> Floats:
        # Unlike a threaded sum, this adds in one order, and so gives the same bytes each time.
        return floats(np.bincount(groups, values))

    sums = {name: total(values) for name, values in found.sums.items()}

    def mean(name: str, rates: Floats) -> Floats:
        weighted = total(found.sums[name] * rates)
        return floats(np.divide(weighted, sums[name], out=rates[members], where=sums[name] != 0))

    return replace(
        found,
        splits=[replace(split, codes=split.codes[members]) for split in splits],
        sums=sums,
        references=[
            Rates(own.name, {name: mean(name, rates) for name, rates in own.means.items()})
            for own in found.references
        ],
        year_weights=None if found.year_weights is None else found.year_weights[members],
    )


def _numbered(keys: Sequence[Integers]) -> Integers:
    """Each row's group, numbered from 0 in the order of the keys."""

    def ranks(values: Integers) -> Integers:
        return pl.Series(values).rank("dense").to_numpy().astype(np.int64) - 1

    combined, room = np.zeros(len(keys[0]), np.int64), 1
    for codes in keys:
        levels = int(codes.max()) + 1
        if room * levels > np.iinfo(np.int64).max:
            combined, room = ranks(combined), len(combined)
        combined, room = combined * levels + codes, room * levels
    return ranks(combined)


def _change(before: Split, after: Split) -> Message:
    if isinstance(after, Category):
        counts = {"count": len(after) - 1, "total": len(before)}
        return say("explorer.levels_pooled", split=after.name, **counts)
    widest = max(last - first + 1 for first, last in after.spans)
    return say("explorer.bands_joined", split=after.name, years=widest)

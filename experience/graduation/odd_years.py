"""Calendar years whose deaths stand apart: the pandemic, or years that the records have lost."""

from collections.abc import Collection

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.borrowing import Borrowed
from experience.graduation.dating import Timeline, moved
from experience.graduation.shape import as_ranges
from experience.language import Message, say

_PANDEMIC = (2020, 2021, 2022)
# In ln m: an excess worth acting on, and the standard errors that make it more than chance.
_EXCESS, _SURE = 0.04, 2.4
# The same for any other year, which must be further off than a hard winter takes it.
_FAR, _VERY_SURE = 0.2, 3.5
# The standard deviation of a book's yearly change about the expected one, and its bound.
_SLOPE, _STEEPEST = 0.01, 0.025


def odd_years(cells: Cells, borrowed: Borrowed | None, weighted: Collection[int]) -> list[Message]:
    """By medians, since the fitted trend bends to such years. Those `weighted` are settled."""
    if not (borrowed and borrowed.trend):
        return []
    kept = pl.col("sex").is_in(list(borrowed.fits)) & ~pl.col("year").is_in(list(weighted))
    if len(set(cells.where(kept).frame["year"])) < 2:
        return []
    years, deaths, expected = _by_year(cells.where(kept), borrowed, borrowed.trend.timeline)
    logs, usual = np.log((deaths + 0.5) / (expected + 0.5)), ~np.isin(years, _PANDEMIC)
    logs -= _slope(years[usual], logs[usual], deaths[usual]) * (years - years.mean())
    # Years with few deaths expected would make a median say anything.
    typical = np.quantile(logs, 0.5, weights=expected, method="inverted_cdf")
    due = expected * np.exp(typical)
    errors = np.sqrt(1 / (due + 0.5) + 1.5 / (due.sum() + 0.5))
    gaps = logs - typical
    far = (
        (np.abs(gaps) > np.maximum(_FAR, _VERY_SURE * errors))
        & (usual | (gaps < 0))
        & (len(years) > 2)
    )
    # The pandemic must stand above the years before it, and above every year after it.
    before, after = (usual & ~far & side for side in (years < _PANDEMIC[0], years > _PANDEMIC[-1]))
    levels = [
        *([np.average(logs[before], weights=expected[before])] if before.any() else []),
        *logs[after],
    ]
    excesses = logs - max(levels, default=np.inf)
    errors = np.sqrt(1 / (due + 0.5) + 1 / (due[before | after].sum() + 0.5))
    raised = ~usual & (excesses > np.maximum(_EXCESS, _SURE * errors))
    found = (("odd_years", far, gaps), ("pandemic", raised, excesses))
    return [_warning(key, years[rows], sizes[rows]) for key, rows, sizes in found if rows.any()]


def _by_year(
    cells: Cells, borrowed: Borrowed, timeline: Timeline
) -> tuple[Integers, Floats, Floats]:
    """Deaths, and those of the table with only the improvement that was expected."""
    dated = moved(cells, timeline, timeline.expected, timeline.end).sums(["sex", "age", "year"])
    rates = [
        borrowed.fits[own["sex"][0]].rates((own["age"] + own["width"] // 2).to_numpy())
        for own in dated.partition_by("sex")
    ]
    years, places = np.unique(dated["year"], return_inverse=True)
    sums = (
        floats(dated["deaths_completed"]),
        floats(dated["exposure_completed"]) * np.concatenate(rates),
    )
    deaths, expected = (floats(np.bincount(places, own)) for own in sums)
    return years, deaths, expected


def _slope(years: Integers, logs: Floats, deaths: Floats) -> float:
    """The median slope between the years that have deaths, credibility-weighted."""
    years, logs, deaths = years[deaths > 0], logs[deaths > 0], deaths[deaths > 0]
    if len(years) < 4:
        return 0.0
    first, second = np.triu_indices(len(years), 1)
    slope = np.median((logs[second] - logs[first]) / (years[second] - years[first]))
    evidence = deaths @ (years - np.average(years, weights=deaths)) ** 2
    return float(np.clip(slope * evidence / (evidence + _SLOPE**-2), -_STEEPEST, _STEEPEST))


def _warning(key: str, years: Integers, logs: Floats) -> Message:
    pairs = zip(years, np.expm1(logs), strict=True)
    found = [say("graduation.excess", year=str(year), excess=size) for year, size in pairs]
    flags = " ".join(
        f"--year-weight {own.replace('–', '-')}=0" for own in as_ranges(years.tolist())
    )
    return say(f"graduation.{key}", years=found, flags=flags)

"""What the dates of an extract say about the period that it covers."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from experience.arrays import Floats

_BASELINE_MONTHS = 36
_LONGEST_FALL_MONTHS = 60
_FIRST_FALL_MONTHS = 24
_FURTHER_FALL_MONTHS = 12
# Seasons move deaths by about a tenth, so a fall must be deeper than that, and beyond chance.
_FALLEN_TO = 0.85
_UNRECORDED_BELOW = 0.3
_SURE = 3.3


@dataclass(frozen=True)
class Break:
    """From or until `day`, the crude death rate is `ratio` times that on the other side."""

    day: date
    ratio: float


def last_regular_day(days: pl.Series, events: pl.Series) -> tuple[date, int] | None:
    """The last day with an event, and the usual gap between such days.

    A mistyped year would otherwise stretch the study over years in which nobody is seen to die,
    so a few events that stand far beyond the rest are passed over.
    """
    past = (days <= date.today()) & (events > 0)
    days, events = days.filter(past), events.filter(past)
    if days.is_empty():
        return None
    numbers = days.to_physical().to_numpy()
    later = events.to_numpy()[::-1].cumsum()[::-1]
    few = max(2 if later[0] >= 10 else 0, 0.01 * later[0])
    place = int(np.flatnonzero(later > few)[-1])
    recent = np.diff(numbers[max(0, place - 50) : place + 1])
    gap = int(np.ceil(recent.mean())) if len(recent) else 365
    while place + 1 < len(numbers) and numbers[place + 1] - numbers[place] <= max(92, 10 * gap):
        place += 1
    return days[place], gap


def by_month(activity: pl.DataFrame, until: date) -> pl.DataFrame:
    """Deaths and approximate exposure in each `month` from the first entry to `until`."""
    days = pl.date_range(min(activity["day"][0], until), until, eager=True).alias("day")
    in_force = pl.col("entries").cum_sum() - pl.col("leavers").cum_sum() + pl.col("leavers")
    return (
        days.to_frame()
        .join(activity, on="day", how="left", maintain_order="left")
        .fill_null(0)
        .with_columns(exposure=in_force / 365.25)
        .group_by(month=pl.col("day").dt.month_start(), maintain_order=True)
        .agg(pl.col("deaths", "exposure").sum())
    )


def evened_within_years(months: pl.DataFrame) -> pl.DataFrame:
    """Each year's deaths shared among its months, for deaths that are dated only by their year."""
    year, exposure = pl.col("month").dt.year(), pl.col("exposure")
    share = (exposure / exposure.sum().over(year)).fill_nan(0)
    return months.with_columns(deaths=pl.col("deaths").sum().over(year) * share)


def find_fall(months: pl.DataFrame) -> Break | None:
    """The last month end before the death rate falls away, as it does when reports are late."""
    deaths, exposure = _running_totals(months)
    stop = months.height
    while True:
        # A further fall counts only if it runs straight into the one already found.
        reach = _FIRST_FALL_MONTHS if stop == months.height else _FURTHER_FALL_MONTHS
        cuts = np.arange(max(6, stop - reach), stop)
        cut = _sharpest(deaths, exposure, cuts, stop, cuts - _BASELINE_MONTHS, _FALLEN_TO)
        if cut is None or months.height - cut > _LONGEST_FALL_MONTHS:
            break
        stop = cut
    if stop == months.height:
        return None
    ratio = _ratio(deaths, exposure, stop, months.height, max(0, stop - _BASELINE_MONTHS))
    return Break(months["month"][stop] - timedelta(days=1), ratio)


def find_last_recorded(months: pl.DataFrame) -> Break | None:
    """The month end after which deaths all but stop, however long ago.

    `find_fall` misses this once the years that it compares with have lost their deaths too.
    """
    deaths, exposure = _running_totals(months)
    cuts, stop = np.arange(6, months.height), months.height
    starts = np.maximum(cuts - _BASELINE_MONTHS, 0)
    cut = _sharpest(deaths, exposure, cuts, stop, starts, _UNRECORDED_BELOW)
    if cut is None:
        return None
    start = max(0, cut - _BASELINE_MONTHS)
    # An inflow of young lives lowers the rate too, but not the number of deaths a month.
    if _ratio(deaths, np.arange(stop + 1.0), cut, stop, start) > _FALLEN_TO:
        return None
    ratio = _ratio(deaths, exposure, cut, stop, start)
    return Break(months["month"][cut] - timedelta(days=1), ratio)


def find_first_recorded(months: pl.DataFrame) -> Break | None:
    """The month from which deaths are recorded, where earlier ones were purged from the file."""
    deaths, exposure = _running_totals(months.reverse())
    cuts = np.arange(3, months.height)
    far = np.minimum(cuts + _LONGEST_FALL_MONTHS, months.height)
    cut = _sharpest(deaths, exposure, cuts, far, cuts - _BASELINE_MONTHS, _UNRECORDED_BELOW)
    if cut is None:
        return None
    ratio = _ratio(deaths, exposure, cut, int(far[cut - 3]), max(0, cut - _BASELINE_MONTHS))
    first = months["month"][months.height - cut]
    # The first death comes a little after recording starts, which is usually on 1 January.
    new_year = min(cut + first.month - 1, months.height)
    if deaths[cut] / exposure[cut] * (exposure[new_year] - exposure[cut]) < 3:
        first = months["month"][months.height - new_year]
    return Break(first, ratio)


def _running_totals(months: pl.DataFrame) -> tuple[Floats, Floats]:
    deaths, exposure = (np.append(0.0, months[c].cum_sum()) for c in ("deaths", "exposure"))
    return deaths, exposure


def _ratio(deaths: Floats, exposure: Floats, cut: int, stop: int, start: int) -> float:
    def rate(first: int, last: int) -> float:
        return float((deaths[last] - deaths[first]) / (exposure[last] - exposure[first]))

    return rate(cut, stop) / rate(start, cut)


def _lumpiness(running_deaths: Floats) -> float:
    """How much more than Poisson the deaths vary from month to month, as batches do."""
    monthly = np.diff(running_deaths)
    pairs = monthly[1:] + monthly[:-1]
    steps = np.diff(monthly)[pairs > 0] ** 2 / pairs[pairs > 0]
    # The step that is looked for must not count as noise.
    return max(1.0, float(np.sort(steps)[:-2].mean())) if len(steps) > 2 else 1.0


def _sharpest(
    deaths: Floats,
    exposure: Floats,
    cuts: np.ndarray,
    stops: np.ndarray | int,
    starts: np.ndarray,
    below: float,
) -> int | None:
    """The cut with the largest likelihood ratio for a rate that drops to under `below` times."""
    starts = np.maximum(starts, 0)
    before, after = deaths[cuts] - deaths[starts], deaths[stops] - deaths[cuts]
    base, span = exposure[cuts] - exposure[starts], exposure[stops] - exposure[cuts]
    with np.errstate(divide="ignore", invalid="ignore"):
        pooled = (before + after) / (base + span)
        deviance = 2 * sum(
            np.where(seen > 0, seen * np.log(seen / (pooled * time)), 0.0)
            for seen, time in ((before, base), (after, span))
        )
        dropped = (after / span < below * before / base) & (
            deviance > _SURE**2 * _lumpiness(deaths)
        )
    return int(cuts[np.argmax(np.where(dropped, deviance, 0))]) if dropped.any() else None

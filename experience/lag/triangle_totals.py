"""Whether a triangle's cells are new reports or running totals, and what totals imply."""

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.errors import InputError
from experience.lag.triangle import Triangle
from experience.language import say

# New reports die away, so they fall by much of their peak. Totals level off, and hardly fall.
_MUCH = 0.25
_FIX = say("errors/lag.say_totals")


def are_running(values: Floats, name: str) -> bool:
    """Of a row for each period and a column for each lag, with NaN where nothing is known."""
    rows = [own for row in values if len(own := row[~np.isnan(row)]) > 1]
    if not any(row[1:].any() for row in rows):
        return False
    falls = sum(float(np.maximum(-np.diff(row), 0).sum()) for row in rows)
    if falls >= _MUCH * sum(float(row.max()) for row in rows):
        return False
    longest = max(rows, key=len)
    if not falls and longest[-1] - longest[-2] <= _MUCH * longest[-1] and len(longest) > 2:
        return True
    cause = say("errors/lag.seldom_fall") if falls else say("errors/lag.never_fall")
    raise InputError(say("errors/lag.running_or_new", name=name, cause=cause, fix=_FIX))


def refuse_running(counts: pl.DataFrame, name: str) -> None:
    """Rows of `occurred`, `reported` and `deaths` are new reports, unless they look otherwise."""
    totals = _by_pair(counts).filter(pl.col("deaths") > 0, pl.len().over("occurred") > 1)
    steps = totals.select(pl.col("deaths").diff().over("occurred")).to_series().drop_nulls()
    peaks = totals.group_by("occurred").agg(pl.col("deaths").max())["deaths"]
    rises, falls = steps.filter(steps > 0), steps.filter(steps < 0)
    # Sparse new reports are mostly 1, 1, 1, which hardly falls either.
    is_rising = len(rises) >= 3 + 2 * len(falls) or (
        len(steps) > 2 and peaks.sum() > 5 * len(peaks)
    )
    if is_rising and -falls.sum() < _MUCH * float(peaks.sum()):
        raise InputError(say("errors/lag.look_running", name=name, fix=_FIX))


def new_reports(totals: pl.DataFrame) -> pl.DataFrame:
    """From rows of running totals."""
    deaths = pl.col("deaths")
    return _by_pair(totals).with_columns(deaths - deaths.shift(fill_value=0).over("occurred"))


def without_net_falls(triangle: Triangle) -> Triangle | None:
    """Withdrawn reports as if never made. None if no lag loses more reports than it gains."""
    lags = triangle.reported - triangle.occurred
    if (np.bincount(lags, triangle.deaths) >= 0).all():
        return None
    rows = _by_pair(
        pl.DataFrame({k: getattr(triangle, k) for k in ("occurred", "reported", "deaths")})
    )
    lasting = pl.col("deaths").cum_sum().cum_min(reverse=True).over("occurred")
    rows = new_reports(rows.with_columns(lasting))
    return Triangle(triangle.calendar, *(column.to_numpy() for column in rows))


def _by_pair(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.group_by("occurred", "reported").sum().sort("occurred", "reported")

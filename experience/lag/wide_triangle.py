"""A triangle as actuaries draw it: a row for each period of occurrence, a column for each lag."""

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.files.sheet import Sheet
from experience.lag.triangle import Calendar, Triangle


def development_columns(sheet: Sheet) -> list[str]:
    """Headers that count the lags, such as 0, 1, 2 or 12, 24, 36. Empty if there are none."""
    headers = [header for header in sheet.cells.columns if header.strip().isdecimal()]
    numbers = [int(header) for header in headers]
    steps = set(np.diff(numbers).tolist())
    is_even = len(steps) == 1 and min(steps) > 0 and numbers[0] in (0, *steps)
    return headers if is_even else []


def from_columns(
    name: str, occurred: pl.Series, counts: pl.DataFrame, calendar: Calendar
) -> tuple[Triangle, bool]:
    """The triangle up to its latest diagonal, and whether the counts were running totals."""
    origins, values = calendar.period(occurred), counts.to_numpy().astype(float)
    reported = origins[:, None] + np.arange(counts.width)
    # Cells that lie ahead may be blank, zero or a repeated total, so only a new death dates one.
    latest = reported[values > 0].max(initial=origins.max())
    totals = np.fmax.accumulate(values, axis=1)
    is_cumulative = not (values < totals)[reported <= latest].any() and (values[:, 1:] > 0).any()
    deaths = np.nan_to_num(values)
    if is_cumulative:
        deaths = np.diff(np.nan_to_num(totals), axis=1, prepend=0)
    latest = reported[deaths > 0].max(initial=origins.max())
    youngest = np.flatnonzero(~np.isnan(values[origins.argmax()]))
    if latest > origins.max() + youngest.max(initial=0):
        raise InputError(
            f"The rows of {name} do not end on one diagonal. Each column must be one "
            f"{calendar.unit} after the last, as each row is; or give a row for each death_date "
            "and report_date."
        )
    known = reported <= latest
    rows = np.broadcast_to(origins[:, None], known.shape)
    triangle = Triangle(calendar, rows[known], reported[known], deaths[known].astype(np.int64))
    return triangle, bool(is_cumulative)

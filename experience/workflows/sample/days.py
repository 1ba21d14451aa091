"""Dates as days from 1970, which the simulators draw."""

from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers

YEAR = 365.25


def day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def in_days(years: Floats) -> Integers:
    return (np.minimum(years, 200) * YEAR).astype(np.int64)


def as_dates(days: Integers, known: np.ndarray | None = None) -> pl.Series:
    dates = pl.Series(days.astype(np.int32)).cast(pl.Date)
    return dates if known is None else dates.set(pl.Series(~known), None)

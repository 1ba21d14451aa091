"""The periods that a triangle's dates and labels stand for."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from experience.files.dates import read_dates
from experience.files.sheet import Sheet
from experience.lag.triangle import DAYS_IN, MONTHS_IN, Calendar, Unit
from experience.language import say

_YEAR, _MONTH = r"(?P<year>(?:19|20)[0-9]{2})", "(?P<part>0?[1-9]|1[0-2])"
# Labels of whole periods.
_LABELS: dict[str, Unit] = {
    f"^{_YEAR}[-/M]{_MONTH}$": "month",
    f"^{_YEAR}(?P<part>0[1-9]|1[0-2])$": "month",
    f"^{_MONTH}[-/]{_YEAR}$": "month",
    f"(?i)^{_YEAR}[- ]?[QT](?P<part>[1-4])$": "quarter",
    f"(?i)^[QT](?P<part>[1-4])[-/ ]?{_YEAR}$": "quarter",
    f"(?i)^{_YEAR}[- ]?[HS](?P<part>[12])$": "half-year",
    f"(?i)^[HS](?P<part>[12])[-/ ]?{_YEAR}$": "half-year",
    f"^{_YEAR}(?P<part>)(?:[.,]0+)?$": "year",
}
FINE_TO_COARSE: tuple[Unit, ...] = (*DAYS_IN, *MONTHS_IN)


@dataclass(frozen=True, eq=False)
class Periods:
    """A column's `days`, each of which names one period of `calendar`."""

    days: pl.Series
    calendar: Calendar


def read_periods(sheet: Sheet, headers: list[str], date_format: str | None) -> list[Periods]:
    labelled = {header: _first_days(sheet, header) for header in headers}
    seen = {
        header: dict(text.drop_nulls().value_counts(name="\0").rows())
        for header, (text, unit) in labelled.items()
        if not unit
    }
    columns = read_dates(seen, date_format, sheet.name, sheet.day_counts) if seen else {}
    found = []
    for header, (text, label) in labelled.items():
        if label:
            days = text.str.to_date("%F")
        else:
            lookup = columns[header].lookup
            days = text.replace_strict(
                lookup["text"], lookup["day"], default=None, return_dtype=pl.Date
            )
            if lookup["short_year"].any():
                century = (days > date.today()).fill_null(False)
                days = days.dt.offset_by(century.replace_strict({True: "-100y", False: "0y"}))
        sheet.refuse(header, days.is_null(), say("errors/lag.write_date"))
        sheet.refuse(header, days > date.today() + timedelta(days=366), say("errors/lag.in_future"))
        sheet.refuse(header, days < date(1800, 1, 1), say("errors/lag.too_long_ago"))
        unit = _unit(days, label)
        # In 2020-06, 2021-06 each month closes its period.
        if label == "month" and unit != label and days[0].month % 3 == 0:
            days = days.dt.month_end()
        found.append(Periods(days, _calendar(days, unit)))
    return found


def covering(calendar: Calendar, days: pl.Series) -> Calendar:
    """The same periods, numbered from the one that holds the earliest of these days."""
    return Calendar(calendar.unit, calendar.start(int(calendar.period(days).min())))


def ending_with(unit: Unit, day: date) -> Calendar:
    """Periods of which one ends with this day or, for months and longer, with its month."""
    if unit in DAYS_IN:
        return Calendar(unit, day + timedelta(days=1))
    return Calendar(unit, Calendar("month", day.replace(day=1)).start(1))


def _first_days(sheet: Sheet, header: str) -> tuple[pl.Series, Unit | None]:
    """A column of whole periods, such as 2021-03, 2021Q1 or 2021, as their first days."""
    text = sheet.cells[header]
    years = text.str.extract_groups(r"^([0-9]{4})[-/]([0-9]{2})$").struct.unnest().cast(pl.Int64)
    if text.n_unique() > 1 and ((years["1"] + 1) % 100 == years["2"]).fill_null(False).all():
        fix = say("errors/lag.year_by_first_day")
        sheet.refuse(header, text.is_not_null(), fix)
    for pattern, unit in _LABELS.items():
        if text.count() and text.str.contains(pattern).all():
            parts = text.str.extract_groups(pattern).struct.unnest()
            part = pl.col("part").cast(pl.Int64, strict=False).fill_null(1)
            first = pl.date(pl.col("year").cast(pl.Int64), (part - 1) * MONTHS_IN[unit] + 1, 1)
            return parts.select(first).to_series().cast(pl.String), unit
    return text, None


def _unit(column: pl.Series, label: Unit | None) -> Unit:
    """The longest period that these dates could be the labels of."""
    days = column.unique().sort()
    if len(days) < 3:
        return label or "day"
    if days.dt.day().n_unique() == 1 or (days == days.dt.month_end()).all():
        step = np.gcd.reduce(np.diff(12 * days.dt.year() + days.dt.month()))
        return next(unit for unit in reversed(MONTHS_IN) if step % MONTHS_IN[unit] == 0)
    return "week" if days.dt.weekday().n_unique() == 1 else "day"


def _calendar(days: pl.Series, unit: Unit) -> Calendar:
    """A first of the month opens its period, and a last closes it. Other days lie within it."""
    first: date = days.sort()[0]
    if unit in DAYS_IN or (days.dt.day() == 1).all():
        return Calendar(unit, first)
    if (days == days.dt.month_end()).all():
        return covering(ending_with(unit, first), days)
    return covering(Calendar(unit, date(first.year, 1, 1)), days)

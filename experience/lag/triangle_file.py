"""Reads a reporting triangle: deaths by the date on which they occurred and were reported."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from experience.errors import InputError, quoted
from experience.files.dates import read_dates
from experience.files.options import FileOptions
from experience.files.sheet import Sheet, read_sheet
from experience.files.text import name_key
from experience.lag.options import TriangleOptions
from experience.lag.triangle import DAYS_IN, MONTHS_IN, Calendar, Triangle, Unit
from experience.lag.wide_triangle import development_columns, from_columns
from experience.language import Message, say
from experience.records.roles import find_column

_NAMES = {
    "death_date": "deathdate dateofdeath dod occurred occurrence occurrencedate occurrencemonth "
    "deathmonth monthofdeath eventdate referencedate incurred incurreddate fechamuerte "
    "fechafallecimiento fechadefuncion ocurrencia fechaocurrencia origin origen date fecha week "
    "semana month mes quarter trimestre year ano period periodo",
    "report_date": "reportdate dateofreport repdate reportingdate reporteddate datereported "
    "reportmonth monthofreport notificationdate registrationdate reported notified registered "
    "fecharegistro fechareporte fechadenuncia fechaaviso fechanotificacion registro denuncia",
    "deaths": "deaths count counts cases claims number n muertes defunciones fallecidos "
    "fallecimientos casos cantidad siniestros",
}
_YEAR, _MONTH = r"(?P<year>(?:19|20)\d\d)", "(?P<part>0?[1-9]|1[0-2])"
# Labels of whole periods, with the months in each.
_PERIODS = {
    f"^{_YEAR}[-/M]{_MONTH}$": 1,
    f"^{_YEAR}(?P<part>0[1-9]|1[0-2])$": 1,
    f"^{_MONTH}[-/]{_YEAR}$": 1,
    f"^{_YEAR}[- ]?[QT](?P<part>[1-4])$": 3,
    f"^{_YEAR}(?P<part>)$": 12,
}
_FINE_TO_COARSE: tuple[Unit, ...] = ("day", "week", "month", "quarter", "year")


@dataclass(frozen=True, eq=False)
class TriangleFile:
    name: str
    triangle: Triangle
    # The last period whose reports count as known.
    as_of: int
    notes: tuple[Message, ...]


def read_triangle(path: Path, options: TriangleOptions, reading: FileOptions) -> TriangleFile:
    columns = options.columns
    if unknown := columns.keys() - _NAMES.keys():
        raise InputError(f"A triangle has the roles {quoted(_NAMES)}, and not {quoted(unknown)}.")
    known = [*" ".join(_NAMES.values()).split(), *map(name_key, columns.values())]
    sheet = read_sheet(path, known, reading)
    occurred = _header(sheet, "death_date", columns)
    if lags := development_columns(sheet):
        used = [occurred, *lags]
        triangle, last, layout = _read_wide(sheet, occurred, lags, options.date_format)
    else:
        used = [_header(sheet, role, columns) for role in _NAMES]
        triangle, last, layout = _read_long(sheet, options.date_format, *used)
    _refuse_running_totals(triangle, sheet.name)
    calendar = triangle.calendar
    as_of = calendar.last_ended(options.as_of) if options.as_of else last
    if as_of > last:
        raise InputError(
            f"--as-of {options.as_of} is after the last reports of {sheet.name}, which run to "
            f"{calendar.end(last)}. Give that date or an earlier one."
        )
    notes = [*sheet.notes, layout, say(f"triangle.by_{calendar.unit}")]
    if unused := [name for name in sheet.cells.columns if name not in used]:
        notes.append(say("triangle.unused", columns=unused))
    return TriangleFile(sheet.name, triangle, as_of, tuple(notes))


def _read_long(
    sheet: Sheet, date_format: str | None, occurred: str, reported: str, deaths: str
) -> tuple[Triangle, int, Message]:
    """The triangle, its last period that is wholly reported, and how it was read."""
    sheet.refuse(deaths, sheet.cells[deaths].is_null(), "give a number, 0 if there is none")
    days = _dates(sheet, [occurred, reported], date_format)
    counts = _counts(sheet, [deaths]).select(
        occurred=days[occurred], reported=days[reported], deaths=pl.first()
    )
    units = _unit(days[occurred]), _unit(days[reported])
    unit = max(units, key=_FINE_TO_COARSE.index)
    # Weekly batches of reports close their weeks.
    closing_day = days[reported][0] if unit != units[0] else None
    calendar = _calendar(days[occurred], unit, closing_day)
    early = pl.Series(calendar.period(days[reported]) < calendar.period(days[occurred]))
    sheet.refuse(
        reported,
        early & (counts["deaths"] > 0),
        f"a report cannot come before its date in {occurred!r}",
    )
    # A period that is only partly reported would pass for a quiet one.
    latest = days[reported].top_k(1)
    last = int(calendar.period(latest)[0]) if units[1] == unit else calendar.last_ended(latest[0])
    layout = say("triangle.read", occurred=occurred, reported=reported, deaths=deaths)
    return Triangle.of(counts.filter(~early), calendar), last, layout


def _read_wide(
    sheet: Sheet, occurred: str, lags: list[str], date_format: str | None
) -> tuple[Triangle, int, Message]:
    days = _dates(sheet, [occurred], date_format)[occurred]
    calendar = _calendar(days, _unit(days), None)
    triangle, is_cumulative = from_columns(sheet.name, days, _counts(sheet, lags), calendar)
    counts = say("triangle.running_totals" if is_cumulative else "triangle.new_reports")
    layout = say("triangle.read_wide", occurred=occurred, first=lags[0], counts=counts)
    return triangle, int(triangle.reported.max()), layout


def _header(sheet: Sheet, role: str, columns: Mapping[str, str]) -> str:
    headers = sheet.cells.columns
    if role in columns:
        return find_column(columns[role], headers, f"--column {role}", sheet.name)
    # The plainest name wins: a file may have both "Rep.date" and a flag "Reported".
    for name in _NAMES[role].split():
        if header := sheet.find([name]):
            return header
    raise InputError(
        f"{sheet.name} has no column for {role}. A triangle has a row for each death_date and "
        f"report_date with its deaths, or a row for each death_date and columns 0, 1, 2... "
        f"The columns are {quoted(headers)}; name the "
        f"right one with --column {role}=NAME."
    )


def _dates(sheet: Sheet, headers: list[str], date_format: str | None) -> dict[str, pl.Series]:
    texts = {header: _first_days(sheet.cells[header]) for header in headers}
    seen = {h: dict(text.drop_nulls().value_counts(name="\0").rows()) for h, text in texts.items()}
    days = {}
    for header, column in read_dates(seen, date_format, sheet.name).items():
        lookup = column.lookup
        found = texts[header].replace_strict(
            lookup["text"], lookup["day"], default=None, return_dtype=pl.Date
        )
        sheet.refuse(header, found.is_null(), "write a date, such as 2021-03-31")
        if lookup["short_year"].any():
            century = (found > date.today()).replace_strict({True: "-100y", False: "0y"})
            found = found.dt.offset_by(century)
        sheet.refuse(header, found > date.today() + timedelta(days=366), "it is in the future")
        days[header] = found
    return days


def _first_days(text: pl.Series) -> pl.Series:
    """A column of whole periods, such as 2021-03, 03/2021, 2021Q1 or 2021, as their first days."""
    for pattern, months in _PERIODS.items():
        if text.str.contains(pattern).all():
            parts = text.str.extract_groups(pattern).struct.unnest()
            month = (pl.col("part").cast(pl.Int64, strict=False).fill_null(1) - 1) * months + 1
            return (
                parts.select(pl.date(pl.col("year").cast(pl.Int64), month, 1))
                .to_series()
                .cast(pl.String)
            )
    return text


def _counts(sheet: Sheet, headers: list[str]) -> pl.DataFrame:
    counts = sheet.numbers(headers)
    for column in counts:
        wrong = (column < 0) | (column % 1 != 0) | (column > 1e12)
        sheet.refuse(column.name, wrong, "give a whole number of deaths")
    return counts.cast(pl.Int64)


def _unit(column: pl.Series) -> Unit:
    """The longest period that these dates could be the labels of."""
    days = column.unique().sort()
    if len(days) < 3:
        return "day"
    if days.dt.day().n_unique() == 1 or (days == days.dt.month_end()).all():
        step = np.gcd.reduce(np.diff(12 * days.dt.year() + days.dt.month()))
        return "year" if step % 12 == 0 else "quarter" if step % 3 == 0 else "month"
    return "week" if days.dt.weekday().n_unique() == 1 else "day"


def _calendar(occurred: pl.Series, unit: Unit, closing_day: date | None) -> Calendar:
    first: date = occurred.sort()[0]
    if unit not in DAYS_IN:
        months = MONTHS_IN[unit]
        return Calendar(unit, date(first.year, (first.month - 1) // months * months + 1, 1))
    if closing_day:
        first -= timedelta(days=(first.weekday() - closing_day.weekday() - 1) % 7)
    return Calendar(unit, first)


def _refuse_running_totals(triangle: Triangle, name: str) -> None:
    rows = pl.DataFrame({key: getattr(triangle, key) for key in ("occurred", "reported", "deaths")})
    totals = rows.group_by("occurred", "reported").sum().sort("occurred", "reported")
    later = totals.filter(pl.col("deaths") > 0).select(
        "deaths", step=pl.col("deaths").diff().over("occurred")
    )
    steps = later["step"].drop_nulls().to_numpy()
    # Sparse new reports are mostly 1, 1, 1, which never falls either.
    if (steps > 0).sum() >= 5 and (steps < 0).sum() <= 0.02 * (steps > 0).sum():
        raise InputError(
            f"The counts of {name} only ever rise with the report date, so they look like running "
            "totals. Give the deaths newly reported on each date."
        )

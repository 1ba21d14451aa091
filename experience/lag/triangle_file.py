"""Reads a reporting triangle: a row for each date of death and date of report, with a count."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl

from experience.errors import InputError, quoted
from experience.ingest.columns import find_column
from experience.ingest.dates import read_dates
from experience.ingest.sheet import Sheet, read_sheet
from experience.ingest.text import name_key
from experience.lag.triangle import DAYS_IN, MONTHS_IN, Calendar, Triangle, Unit
from experience.language import Message, say
from experience.settings import Settings

_NAMES = {
    "death_date": "deathdate dateofdeath dod occurred occurrence occurrencedate occurrencemonth "
    "deathmonth monthofdeath eventdate referencedate incurred incurreddate origin date month "
    "fecha mes fechamuerte fechafallecimiento fechadefuncion ocurrencia fechaocurrencia",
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


def read_triangle(path: Path, columns: Mapping[str, str], settings: Settings) -> TriangleFile:
    if unknown := columns.keys() - _NAMES.keys():
        raise InputError(f"A triangle has the roles {quoted(_NAMES)}, and not {quoted(unknown)}.")
    known = [*" ".join(_NAMES.values()).split(), *map(name_key, columns.values())]
    sheet = read_sheet(path, known, settings)
    occurred, reported, deaths = (_header(sheet, role, columns) for role in _NAMES)
    counts = _dates(sheet, occurred, reported).with_columns(deaths=_counts(sheet, deaths))
    units = [_unit(counts[name]) for name in ("occurred", "reported")]
    unit = max(units, key=_FINE_TO_COARSE.index)
    triangle = Triangle.of(counts, _calendar(counts, unit, is_set_by_reports=unit != units[0]))
    early = pl.Series((triangle.reported < triangle.occurred) & (triangle.deaths > 0))
    sheet.refuse(reported, early, f"a report cannot come before its date in {occurred!r}")
    _refuse_running_totals(triangle, sheet.name)
    triangle = Triangle.of(counts.filter(triangle.reported >= triangle.occurred), triangle.calendar)

    as_of = _last_period(triangle, counts, settings.as_of, is_by_period=units[1] == unit)
    notes = [
        *sheet.notes,
        say("triangle.read", occurred=occurred, reported=reported, deaths=deaths),
        say(f"triangle.by_{unit}"),
    ]
    if unused := [name for name in sheet.cells.columns if name not in (occurred, reported, deaths)]:
        notes.append(say("triangle.unused", columns=unused))
    return TriangleFile(sheet.name, triangle, as_of, tuple(notes))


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
        f"report_date, with its number of deaths. The columns are {quoted(headers)}; name the "
        f"right one with --column {role}=NAME."
    )


def _dates(sheet: Sheet, occurred: str, reported: str) -> pl.DataFrame:
    texts = {header: _first_days(sheet.cells[header]) for header in (occurred, reported)}
    seen = {h: dict(text.drop_nulls().value_counts(name="\0").rows()) for h, text in texts.items()}
    days = {}
    for header, column in read_dates(seen, sheet.settings.date_format, sheet.name).items():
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
    return pl.DataFrame({"occurred": days[occurred], "reported": days[reported]})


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


def _counts(sheet: Sheet, header: str) -> pl.Series:
    counts = sheet.numbers([header]).to_series()
    wrong = counts.is_null() | (counts < 0) | (counts % 1 != 0) | (counts > 1e12)
    sheet.refuse(header, wrong, "give a whole number of deaths, 0 if there is none")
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


def _calendar(counts: pl.DataFrame, unit: Unit, *, is_set_by_reports: bool) -> Calendar:
    first: date = counts["occurred"].sort()[0]
    if unit not in DAYS_IN:
        months = MONTHS_IN[unit]
        return Calendar(unit, date(first.year, (first.month - 1) // months * months + 1, 1))
    if is_set_by_reports:
        # Weekly batches of reports close their weeks.
        first -= timedelta(days=(first.weekday() - counts["reported"][0].weekday() - 1) % 7)
    return Calendar(unit, first)


def _last_period(
    triangle: Triangle, counts: pl.DataFrame, as_of: date | None, *, is_by_period: bool
) -> int:
    """A period that is only partly reported would pass for a quiet one, so it is left out."""
    calendar, last_report = triangle.calendar, counts["reported"].sort()[-1]
    last = int(triangle.reported.max()) if is_by_period else calendar.last_ended(last_report)
    if as_of is None:
        return last
    if calendar.last_ended(as_of) > last:
        raise InputError(
            f"--as-of {as_of} is after the last report, of {last_report}. Give an earlier date, or "
            "add a row with 0 deaths for that report date."
        )
    return calendar.last_ended(as_of)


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

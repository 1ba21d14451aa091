"""Reads a reporting triangle: deaths by the date on which they occurred and were reported."""

from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.files.options import FileOptions
from experience.files.sheet import Sheet, is_total, read_sheet
from experience.lag.options import TriangleOptions
from experience.lag.triangle import DAYS_IN, MONTHS_IN, Calendar, Triangle
from experience.lag.triangle_columns import Layout, find_layout, known_names
from experience.lag.triangle_periods import (
    FINE_TO_COARSE,
    Periods,
    covering,
    ending_with,
    read_periods,
)
from experience.lag.triangle_totals import new_reports, refuse_running, without_net_falls
from experience.lag.wide_triangle import Grid, from_grid, read_lag, stated_unit
from experience.language import Message, say

_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class TriangleFile:
    name: str
    triangle: Triangle
    # The last period whose reports count as known.
    as_of: int
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...] = ()


def read_triangle(path: Path, options: TriangleOptions, reading: FileOptions) -> TriangleFile:
    sheet = read_sheet(path, known_names(options.columns), reading, may_be_short=lambda _: True)
    layout = find_layout(sheet, options.columns)
    unused = [name for name in sheet.cells.columns if name not in layout.used]
    for cells in (sheet.cells[header] for header in unused if sheet.cells[header].n_unique() > 1):
        totals = cells.is_in([label for label in cells.drop_nulls().unique() if is_total(label)])
        sheet.refuse(cells.name, totals, say("errors/common.total_rows"))
    if layout.deaths:
        blank = sheet.cells[layout.deaths].is_null()
        sheet.refuse(layout.deaths, blank & (not options.blanks), say("errors/lag.blank_count"))
    read = _by_lags if layout.lag or layout.lags else _by_dates
    triangle, last, rows, notes = read(sheet, layout, options)
    if retracted := without_net_falls(triangle):
        triangle, notes = retracted, [*notes, say("triangle.withdrawn")]
    calendar = triangle.calendar
    as_of = calendar.last_ended(options.as_of) if options.as_of else last
    if as_of > last:
        raise InputError(
            say(
                "errors/lag.as_of_too_late",
                as_of=options.as_of,
                sheet=sheet.name,
                end=calendar.end(last),
            )
        )
    notes = [*sheet.notes, *notes, say(f"triangle.by_{calendar.unit}")]
    notes += [say("triangle.unused", columns=unused)] * bool(unused)
    warnings = []
    if rows.unit == calendar.unit and rows.unit in MONTHS_IN and rows.first != calendar.first:
        span = {"first": calendar.first, "last": calendar.end(0)}
        warnings.append(say("triangle.shifted", label=rows.first, **span))
    return TriangleFile(sheet.name, triangle, as_of, tuple(notes), tuple(warnings))


# The triangle, its last period that is wholly reported, the rows' own periods, and notes.
_Read = tuple[Triangle, int, Calendar, list[Message]]


def _by_dates(sheet: Sheet, layout: Layout, options: TriangleOptions) -> _Read:
    if layout.valuations:
        first = layout.valuations[0]
        note = say("triangle.read_valuations", occurred=layout.occurred, first=first)
        sheet, layout = _stacked(sheet, layout), Layout(layout.occurred, "heading", "count")
    else:
        names = {"occurred": layout.occurred, "reported": layout.reported, "deaths": layout.deaths}
        note = say("triangle.read", **names)
    occurred, reported = read_periods(
        sheet, [layout.occurred, layout.reported], options.date_format
    )
    calendar, days = _shared_calendar(occurred, reported)
    counts = _counts(sheet, [layout.deaths]).select(
        occurred=occurred.days, reported=days, deaths=pl.first().fill_null(0)
    )
    early = pl.Series(calendar.period(days) < calendar.period(occurred.days))
    sheet.refuse(
        layout.reported,
        early & (counts["deaths"] > 0),
        say("errors/lag.report_too_early", occurred=layout.occurred),
    )
    counts = counts.filter(~early)
    if counts.is_empty():
        raise InputError(say("errors/lag.no_reports", sheet=sheet.name))
    if options.totals is None:
        refuse_running(counts, sheet.name)
    counts = new_reports(counts) if options.totals == "running" else counts
    # A period that is only partly reported would pass for a quiet one.
    own, latest = reported.calendar, days.top_k(1)
    last = int(calendar.period(latest)[0])
    if own.unit != calendar.unit:
        is_dated = own.unit in DAYS_IN
        last = calendar.last_ended(latest[0] if is_dated else own.end(int(own.period(latest)[0])))
    return Triangle.of(counts, calendar), last, occurred.calendar, [note]


def _shared_calendar(occurred: Periods, reported: Periods) -> tuple[Calendar, pl.Series]:
    """The longer of the two columns' periods, and the report dates that place rows in them."""
    rows, unit, days = occurred.calendar, reported.calendar.unit, reported.days
    finer = FINE_TO_COARSE.index(unit) - FINE_TO_COARSE.index(rows.unit)
    if finer < 0 or (finer == 0 and unit in DAYS_IN):
        return rows, days
    if unit in DAYS_IN:  # weekly batches of reports close their weeks
        return covering(ending_with(unit, days[0]), occurred.days), days
    if finer > 0:
        return covering(reported.calendar, occurred.days), days
    origin, report = occurred.days[0], days[0]
    is_alike = (origin.month - report.month) % MONTHS_IN[unit] == 0
    if is_alike or rows.start(int(rows.period(days.head(1))[0])) == report:
        return rows, days
    # The reports are valuations, which close periods of their own.
    days = days - timedelta(days=1) if report.day == 1 else days
    return covering(ending_with(unit, days[0]), occurred.days), days


def _stacked(sheet: Sheet, layout: Layout) -> Sheet:
    """A column for each report date, as a row for each."""
    rows = pl.concat(
        pl.DataFrame({"\0row": sheet.rows, "\0part": sheet.parts}).with_columns(
            sheet.cells[layout.occurred], heading=pl.lit(header), count=sheet.cells[header]
        )
        for header in layout.valuations
    ).drop_nulls("count")
    if rows.is_empty() or layout.occurred in ("heading", "count"):
        raise InputError(say("errors/lag.no_dated_counts", sheet=sheet.name))
    return replace(sheet, cells=rows[:, 2:], rows=rows["\0row"], parts=rows["\0part"])


def _by_lags(sheet: Sheet, layout: Layout, options: TriangleOptions) -> _Read:
    if layout.lags:  # periods yet to come may have their rows ready
        filled = sheet.cells[list(layout.lags)].select(pl.any_horizontal(pl.all().is_not_null()))
        sheet = sheet.where(filled.to_series()) if filled.to_series().any() else sheet
    (occurred,) = read_periods(sheet, [layout.occurred], options.date_format)
    rows = occurred.calendar
    origins = rows.period(occurred.days)
    if layout.lags:
        lags = np.array([read_lag(header) for header in layout.lags])
        values = _counts(sheet, list(layout.lags)).to_numpy().astype(float)
    else:
        origins, lags, values = _pivoted(sheet, layout, origins)
    unit = stated_unit(layout.lag or layout.lags[0])
    drawn = from_grid(Grid(sheet.name, rows, origins, lags, unit, values), options)
    counts = say("triangle.running_totals" if drawn.is_running else "triangle.new_reports")
    note = say("triangle.read_wide", occurred=layout.occurred, first=int(lags[0]), counts=counts)
    return drawn.triangle, int(drawn.triangle.reported.max()), rows, [note, *drawn.notes]


def _pivoted(sheet: Sheet, layout: Layout, origins: np.ndarray) -> tuple[np.ndarray, ...]:
    """A row for each period and lag, as a column for each lag."""
    text = sheet.cells[layout.lag].fill_null("")
    numbers = text.replace_strict({t: read_lag(t) for t in text.unique()}, return_dtype=pl.Int64)
    sheet.refuse(layout.lag, numbers.is_null(), say("errors/lag.lag_form"))
    periods, rows = np.unique(origins, return_inverse=True)
    lags, columns = np.unique(numbers.to_numpy(), return_inverse=True)
    if len(lags) < 2 or len(periods) * len(lags) > _MOST_CELLS:
        raise InputError(
            say("errors/lag.wrong_shape", sheet=sheet.name, periods=len(periods), lags=len(lags))
        )
    values = np.full((len(periods), len(lags)), np.nan)
    values[rows, columns] = 0
    np.add.at(
        values, (rows, columns), _counts(sheet, [layout.deaths]).fill_null(0)[:, 0].to_numpy()
    )
    return periods, lags, values


def _counts(sheet: Sheet, headers: list[str]) -> pl.DataFrame:
    counts = sheet.numbers(headers)
    for column in counts:
        wrong = (column < 0) | (column % 1 != 0) | (column > 1e9)
        sheet.refuse(column.name, wrong, say("errors/lag.whole_deaths"))
    return counts.cast(pl.Int64)

"""A triangle as actuaries draw it: a row for each period of occurrence, a column for each lag."""

import re
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.files.date_forms import DAYS_A_MONTH
from experience.files.text import fold
from experience.lag.options import TriangleOptions
from experience.lag.triangle import DAYS_IN, MONTHS_IN, Calendar, Triangle, Unit
from experience.lag.triangle_totals import are_running
from experience.language import Message, say

_UNIT_WORDS: dict[Unit, str] = {
    "day": "days?|dias?",
    "week": "w|wk|weeks?|semanas?",
    "month": "m|mo|mths?|months?|mes|meses",
    "quarter": "q|qtr|quarters?|trimestres?",
    "half-year": "h|semestres?",
    "year": "y|yr|years?|anos?",
}
_LAG_WORDS = "lag|delay|dev|development|age|rezago|demora|desarrollo|d|x|t"
_WORD = rf"(?:(?:{_LAG_WORDS}|{'|'.join(_UNIT_WORDS.values())})[ _.]*)"
_LAG = re.compile(rf"{_WORD}{{0,2}}\+?([0-9]{{1,4}})(?:[.,]0+)? ?\+? ?{_WORD}?")
# Where a lag usually brings this many reports, chance leaves none less than once in a hundred.
_USUALLY_SOME = 5


@dataclass(frozen=True, eq=False)
class Grid:
    """`values` has a row for each of `origins` and a column for each of `lags`; NaN is a blank."""

    name: str
    calendar: Calendar
    origins: Integers
    lags: Integers
    # What the lags count, if their headings say.
    unit: Unit | None
    values: Floats


@dataclass(frozen=True, eq=False)
class Drawn:
    triangle: Triangle
    is_running: bool
    notes: list[Message]


def read_lag(header: str) -> int | None:
    """The number in a heading such as 12, lag 3 or 24m."""
    found = _LAG.fullmatch(fold(header))
    return int(found[1]) if found else None


def stated_unit(header: str) -> Unit | None:
    words = re.findall(r"[a-z]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    return next(
        (u for u, form in _UNIT_WORDS.items() for w in words if re.fullmatch(form, w)), None
    )


def from_grid(grid: Grid, options: TriangleOptions) -> Drawn:
    """The triangle up to the last whole period on its latest diagonal."""
    calendar, values, notes = grid.calendar, grid.values, list[Message]()
    length, ends = _column_ends(grid, options.lag_unit or grid.unit)
    # In 6, 18, 30 the columns are valuations at mid-year.
    if (early := -int(ends[0]) % length) and len(set(ends % length)) == 1:
        by_days = calendar.first - timedelta(days=early)
        by_months = Calendar("month", calendar.first.replace(day=1)).start(-early)
        calendar = Calendar(calendar.unit, by_days if calendar.unit in DAYS_IN else by_months)
        ends = ends + early
    times = grid.origins[:, None] * length + ends
    # Cells that lie ahead may be blank, zero or a repeated total, so only a new death dates one.
    known = times <= times[values > 0].max(initial=times[:, 0].max())
    is_running = (
        options.totals == "running"
        if options.totals
        else are_running(np.where(known, values, np.nan), grid.name)
    )
    blank = np.isnan(values)
    if is_running or not blank.any():
        blank |= np.nan_to_num(values)[:, ::-1].cumsum(axis=1)[:, ::-1] == 0
    deaths = _increments(values, blank) if is_running else np.nan_to_num(values)
    latest = _latest(grid, times, deaths, ~blank, is_checked=not options.blanks)
    known = times <= latest
    if not options.blanks:
        _refuse_doubtful_blanks(grid, deaths, blank & known, ~blank & known)
    if count := int((np.isnan(values) & known).sum()):
        notes.append(say("triangle.blanks", count=count))
    if (np.diff(ends) < length).any():
        notes.append(say("triangle.finer_partial" if latest % length else "triangle.finer"))
    known &= times <= latest // length * length
    if not known.any():
        raise InputError(
            say(
                "errors/lag.no_whole_period",
                grid=grid.name,
                unit=say(f"errors/lag.{calendar.unit}"),
            )
        )
    occurred = np.broadcast_to(grid.origins[:, None], known.shape)[known]
    triangle = Triangle(calendar, occurred, (times[known] - 1) // length, deaths[known].astype(int))
    return Drawn(triangle, is_running, notes)


def _column_ends(grid: Grid, unit: Unit | None) -> tuple[int, Integers]:
    """A row's length, and the time from its start to each column's end: in months, or in days."""
    rows, lags = grid.calendar.unit, grid.lags
    sizes = MONTHS_IN if rows in MONTHS_IN else DAYS_IN
    least = int(np.diff(lags).min())
    if sizes is MONTHS_IN and (unit == "day" or (unit is None and least >= 28)):
        months = np.rint(lags / DAYS_A_MONTH).astype(np.int64)
        if least >= 28 and (abs(lags - months * DAYS_A_MONTH) <= 0.02 * lags + 2).all():
            lags, unit = months, "month"
    step = int(np.gcd.reduce(np.diff(lags)))
    size = sizes.get(unit) if unit else sizes[rows] if step == 1 else 1
    ends = (lags + step * (lags[0] == 0)) * (size or 0)
    if not size or sizes[rows] % (step * size) or ends[-1] <= sizes[rows]:
        raise InputError(
            say(
                "errors/lag.lags_out_of_step",
                grid=grid.name,
                unit=say(f"errors/lag.{rows}"),
                first_lag=grid.lags[0],
                last_lag=grid.lags[-1],
            )
        )
    return sizes[rows], ends


def _increments(totals: Floats, blank: np.ndarray) -> Floats:
    """A blank keeps the total before it."""
    last_filled = np.maximum.accumulate(np.where(blank, 0, np.arange(totals.shape[1])), axis=1)
    carried = np.take_along_axis(np.nan_to_num(totals), last_filled, axis=1)
    return np.diff(carried, axis=1, prepend=0)


def _latest(
    grid: Grid, times: Integers, deaths: Floats, filled: np.ndarray, *, is_checked: bool
) -> int:
    """The time of the latest diagonal. The youngest row shows it, if it ends in blanks."""
    latest = int(times[deaths != 0].max(initial=times[:, 0].max()))
    youngest = (grid.origins == grid.origins.max())[:, None] & ~np.isnan(grid.values)
    if not youngest.any() or youngest[:, -1].any():
        return latest
    edge = int(times[youngest].max())
    if is_checked and latest > edge:
        raise InputError(
            say(
                "errors/lag.no_diagonal",
                grid=grid.name,
                unit=say(f"errors/lag.{grid.calendar.unit}"),
            )
        )
    return max(latest, int(times[youngest & filled].max(initial=0)))


def _refuse_doubtful_blanks(
    grid: Grid, deaths: Floats, blank: np.ndarray, filled: np.ndarray
) -> None:
    for column in np.flatnonzero(blank.any(axis=0) & filled.any(axis=0)):
        usual = float(np.median(deaths[filled[:, column], column]))
        if usual >= _USUALLY_SOME:
            start = grid.calendar.start(int(grid.origins[blank[:, column]][0]))
            raise InputError(
                say(
                    "errors/lag.gap",
                    grid=grid.name,
                    lag=grid.lags[column],
                    start=start,
                    usual=usual,
                )
            )

"""Reruns the lag estimate as of earlier dates, and compares it with what was reported since."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from experience.lag.reporting import Reporting
from experience.lag.triangle import Calendar, Development, Forecast, Triangle, develop
from experience.lag.window import REPORTED_ENOUGH

_RUNS = 4
# The least step between runs, in periods. Whole weeks keep to one day of the week.
_STEPS = {"day": 7, "week": 4, "month": 6, "quarter": 2, "half-year": 1, "year": 1}
# A miss matters to a study only if it moves the deaths by more than this share.
_MATERIAL = 0.01


@dataclass(frozen=True)
class Check:
    """A forecast for the deaths that occurred up to `through`, and the reports that then came."""

    through: date
    forecast: Forecast
    reported_since: int
    # Those of them whose lags are longer than the whole history was then.
    unforeseeable: int = 0

    @property
    def holds(self) -> bool:
        return self.forecast.low <= self.reported_since <= self.forecast.high

    @property
    def error(self) -> float:
        """Deaths as predicted over deaths as now known, less 1."""
        known = self.forecast.reported + self.reported_since
        return (self.forecast.predicted - self.reported_since) / max(known, 1)


@dataclass(frozen=True)
class BackTest:
    """One earlier run: up to the cut-off that it would have chosen, and without a cut-off."""

    as_of: date
    to_cut_off: Check
    uncut: Check
    # The run takes the lag as steady, and the study does not.
    superseded: bool = field(default=False, kw_only=True)

    @property
    def misleads(self) -> bool:
        """Lags too long to be seen then say nothing of the pace, and today's estimate has them."""
        run = self.to_cut_off
        seen = replace(run, reported_since=run.reported_since - run.unforeseeable)
        return not seen.holds and abs(seen.error) > _MATERIAL and not self.superseded


def back_test(triangle: Triangle, now: Development) -> tuple[BackTest, ...]:
    """Up to four runs, the latest first, each about a cut-off's length before the next."""
    calendar = triangle.calendar
    least = _STEPS[calendar.unit]
    step = least * max(1, round((now.as_of - cut_off(now, calendar)) / least / 2))
    runs = []
    for as_of in range(now.as_of - step, 0, -step)[:_RUNS]:
        then = develop(triangle, as_of)
        if then and then.reported[: cut_off(then, calendar) + 1].any():
            checks = (
                check(triangle, then, last, now.as_of)
                for last in (cut_off(then, calendar), then.last_estimable)
            )
            runs.append(BackTest(calendar.end(as_of), *checks))
    return tuple(runs)


def back_test_extract(reporting: Reporting) -> tuple[BackTest, ...]:
    """The same on an extract's monthly triangle, up to its last whole month."""
    if reporting.triangle is None or reporting.triangle.is_empty():
        return ()
    calendar = Calendar("month", reporting.triangle["occurred"].sort()[0])
    triangle = Triangle.of(reporting.triangle, calendar)
    now = develop(triangle, calendar.last_ended(reporting.horizon))
    runs = back_test(triangle, now) if now else ()
    return tuple(replace(run, superseded=reporting.change is not None) for run in runs)


def cut_off(development: Development, calendar: Calendar) -> int:
    """The last period whose final day is reported well enough for a study; -1 if there is none."""
    shares = development.shares
    if calendar.unit != "day":
        # A period's last day has waited half a period less than its average day.
        shares = (shares + development.lag.reported_within(development.waits - 1)) / 2
    return int(np.count_nonzero(shares >= REPORTED_ENOUGH - 1e-12)) - 1


def check(triangle: Triangle, then: Development, last: int, until: int) -> Check:
    since = triangle.by_occurrence(last, after=then.as_of, until=until)
    is_long = triangle.reported - triangle.occurred > then.as_of
    long = replace(triangle, deaths=triangle.deaths * is_long)
    unforeseeable = int(long.by_occurrence(last, until=until).sum())
    forecast = then.forecast(last, until)
    return Check(triangle.calendar.end(last), forecast, int(since.sum()), unforeseeable)


def as_frame(runs: tuple[BackTest, ...]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "as_of": run.as_of,
            "cut_off": is_cut,
            "through": found.through,
            **vars(found.forecast),
            "reported_since": found.reported_since,
            "error": found.error,
            "holds": found.holds,
        }
        for run in runs
        for is_cut, found in ((True, run.to_cut_off), (False, run.uncut))
    )

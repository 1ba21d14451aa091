"""A reporting triangle of counts, and what it implies is still to be reported."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.lag.distribution import LagDistribution, estimate_lag
from experience.lag.reporting import LEAST_SHARE

Unit = Literal["day", "week", "month", "quarter", "half-year", "year"]

MONTHS_IN: dict[Unit, int] = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}
DAYS_IN: dict[Unit, int] = {"day": 1, "week": 7}


@dataclass(frozen=True)
class Calendar:
    """Periods of one `unit`, numbered from 0 at the one that starts on `first`."""

    unit: Unit
    first: date

    def period(self, days: pl.Series) -> Integers:
        if self.unit in DAYS_IN:
            periods = (days - self.first).dt.total_days() // DAYS_IN[self.unit]
        else:
            months = 12 * (days.dt.year() - self.first.year) + days.dt.month() - self.first.month
            periods = months // MONTHS_IN[self.unit]
        return periods.cast(pl.Int64).to_numpy()

    def start(self, period: int) -> date:
        if self.unit in DAYS_IN:
            return self.first + timedelta(days=period * DAYS_IN[self.unit])
        years, month = divmod(self.first.month - 1 + period * MONTHS_IN[self.unit], 12)
        return date(self.first.year + years, month + 1, 1)

    def end(self, period: int) -> date:
        return self.start(period + 1) - timedelta(days=1)

    def last_ended(self, day: date) -> int:
        """The last period that is over at the end of this day."""
        return int(self.period(pl.Series([day + timedelta(days=1)]))[0]) - 1


@dataclass(frozen=True, eq=False)
class Triangle:
    """`deaths` by the period in which they `occurred` and that in which they were `reported`."""

    calendar: Calendar
    occurred: Integers
    reported: Integers
    deaths: Integers

    @classmethod
    def of(cls, counts: pl.DataFrame, calendar: Calendar) -> "Triangle":
        """From a frame with the dates `occurred` and `reported`, and `deaths`."""
        periods = (calendar.period(counts[name]) for name in ("occurred", "reported"))
        return cls(calendar, next(periods), next(periods), counts["deaths"].to_numpy())

    def by_occurrence(self, last: int, *, after: int = -1, until: int) -> Integers:
        """Deaths of periods 0 to `last` that were reported after one period and by another."""
        return self._count(self.occurred, (self.reported > after) & (self.reported <= until), last)

    def margins(self, as_of: int) -> tuple[Integers, Integers]:
        """The deaths known at `as_of`, by their lag and by the time since they occurred."""
        by_lag = self._count(self.reported - self.occurred, self.reported <= as_of, as_of)
        return by_lag, self.by_occurrence(as_of, until=as_of)[::-1].copy()

    def _count(self, places: Integers, keep: np.ndarray, last: int) -> Integers:
        counts = np.bincount(places[keep], self.deaths[keep], last + 1)
        return counts[: last + 1].astype(np.int64)


@dataclass(frozen=True)
class Forecast:
    """Late reports of deaths that have already occurred, with a 95% prediction interval."""

    reported: int
    predicted: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Development:
    """A triangle as it stood at the end of period `as_of`. Arrays are by period of occurrence."""

    as_of: int
    # Its "days" are periods.
    lag: LagDistribution
    reported: Integers
    # The variance of the logarithm of each lag's development factor (Greenwood).
    factor_variances: Floats
    # How much more the triangle scatters than Poisson counts would.
    dispersion: float

    @property
    def waits(self) -> Integers:
        return np.arange(self.as_of, -1, -1)

    @property
    def shares(self) -> Floats:
        return self.lag.reported_within(self.waits)

    @property
    def last_estimable(self) -> int:
        """After this period so little is reported that no gross-up can be trusted."""
        return int(np.count_nonzero(self.shares >= LEAST_SHARE)) - 1

    def forecast(self, last: int, until: int | None = None) -> Forecast:
        """Reports of the deaths of periods 0 to `last` to come by period `until`, or ever."""
        ahead = len(self.lag.shares) if until is None else until - self.as_of
        reported, waits = self.reported[: last + 1], self.waits[: last + 1]
        growth = self.lag.reported_within(waits + ahead) / self.lag.reported_within(waits)
        predicted = float(reported @ (growth - 1))
        # A period's total moves with the factor of every lag that it has yet to pass.
        size = self.as_of + ahead + 2
        steps = np.bincount(waits + 1, reported * growth, size)
        steps -= np.bincount(waits + ahead + 1, reported * growth, size)
        leverage = steps.cumsum()[: len(self.factor_variances)]
        variance = reported @ (growth * (growth - 1)) + leverage**2 @ self.factor_variances
        low, high = _limits(predicted, self.dispersion * float(variance))
        return Forecast(int(reported.sum()), predicted, low, high)


def develop(triangle: Triangle, as_of: int) -> Development | None:
    """Estimate the lag from what was known at `as_of`. None if that was too little."""
    if as_of < 0:
        return None
    by_lag, by_wait = triangle.margins(as_of)
    # Running totals that were corrected may have fallen, on balance, at some lag.
    lag = estimate_lag(by_lag, by_wait) if by_lag.min() >= 0 else None
    if lag is None:
        return None
    at_risk = floats(by_lag.cumsum() - by_wait.cumsum() + by_wait)[: len(lag.shares)]
    events = by_lag[: len(lag.shares)]
    product = at_risk * (at_risk - events)
    variances = np.divide(events, product, out=np.zeros(len(events)), where=product > 0)
    reported = by_wait[::-1]
    return Development(as_of, lag, reported, variances, _dispersion(triangle, lag, reported))


def _dispersion(triangle: Triangle, lag: LagDistribution, reported: Integers) -> float:
    """Pearson's statistic for each degree of freedom, over the cells that expect a death."""
    as_of = len(reported) - 1
    shares = lag.reported_within(np.arange(as_of, -1, -1))
    totals = np.divide(reported, shares, out=np.zeros(len(shares)), where=shares > 0)
    chances = np.diff(lag.shares, prepend=0)
    statistic, degrees, periods = 0.0, 0, np.zeros(len(totals), dtype=bool)
    for delay in np.flatnonzero(chances * totals.max() >= 1):
        at_delay = triangle.reported - triangle.occurred == delay
        seen = np.bincount(triangle.occurred[at_delay], triangle.deaths[at_delay], len(totals))
        expected = totals[: len(totals) - delay] * chances[delay]
        used = np.flatnonzero(expected >= 1)
        statistic += float(np.sum((seen[used] - expected[used]) ** 2 / expected[used]))
        degrees += max(len(used) - 1, 0)
        periods[used] = True
    degrees -= int(periods.sum()) - 1
    return max(1.0, statistic / degrees) if degrees >= 10 else 1.0


def _limits(mean: float, variance: float) -> tuple[float, float]:
    """Of a negative binomial count. Where none is predicted, a stray report or three may come."""
    from scipy.special import nbdtrik

    if mean <= 0:
        return 0.0, 3.0
    chance = min(mean / variance, 1 - 1e-6)
    low, high = np.ceil(nbdtrik([0.025, 0.975], mean * chance / (1 - chance), chance))
    return float(low), float(high)

"""Places the experience in time, and moves it to one date. Dates are decimal years."""

import datetime
from calendar import isleap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.bayesian.prior import usual_rates
from experience.graduation.data import rescaled
from experience.language import say
from experience.tables.generational import Improvement
from experience.tables.life_table import q_from_m

# With no scale to go by, mortality is expected to fall by this much a year.
USUAL_IMPROVEMENT = 0.012

# The change in ln m of a sex, at some ages, from one date to another.
Change = Callable[[str, Integers, ArrayLike, ArrayLike], Floats]


@dataclass(frozen=True, eq=False)
class Timeline:
    """The window, and each sex's expected improvement."""

    start: float
    end: float
    scales: Mapping[str, Improvement] = field(default_factory=dict)
    # Whether the scales are the study's own, as against those of a reference or a nation.
    is_scale_given: bool = False

    def middles(self, years: ArrayLike) -> Floats:
        """The middle of the part of each calendar year that is observed."""
        years = floats(years)
        return floats(np.maximum(years, self.start) + np.minimum(years + 1, self.end)) / 2

    def expected(self, sex: str, ages: Integers, since: ArrayLike, until: ArrayLike) -> Floats:
        """A scale moves q, which at old ages moves m further; a modern table says how much."""
        if sex not in self.scales:
            years = floats(until) - floats(since)
            return floats(np.log1p(-USUAL_IMPROVEMENT) * years * np.ones(len(ages)))
        q = q_from_m(usual_rates(sex).take(ages, mode="clip"))
        # A scale's year 2014 is the date 2014.5.
        factors = (
            self.scales[sex].factors(ages, self.end - 0.5, floats(at) - 0.5)
            for at in (since, until)
        )
        before, after = (np.log1p(-np.minimum(q * own, 0.9)) for own in factors)
        return floats(np.log(after / before))


@dataclass(frozen=True, eq=False)
class Trend:
    """The credibility-weighted change of mortality through the window."""

    timeline: Timeline
    # By sex and age from 0: the yearly change in ln m beyond the expected one.
    slopes: Mapping[str, Floats]
    # Over the ages of the deaths, with its 95% interval and its standard error.
    yearly_change: float
    interval: tuple[float, float]
    expected_change: float
    error: float
    # The first and last calendar years that were fitted.
    years: tuple[int, int]
    # The chance that the records drift in a way that mortality does not.
    artefact: float = 0.0
    # Dates, and the lasting departure of ln m from the steady trend at each.
    walk: tuple[Floats, Floats] = (np.zeros(1), np.zeros(1))

    def change(self, sex: str, ages: Integers, since: ArrayLike, until: ArrayLike) -> Floats:
        slopes = self.slopes[sex].take(ages, mode="clip")
        expected = self.timeline.expected(sex, ages, since, until)
        since, until = floats(since), floats(until)
        walked = np.interp(until, *self.walk) - np.interp(since, *self.walk)
        return floats(expected + slopes * (until - since) + walked)


def moved(cells: Cells, timeline: Timeline, change: Change, date: float) -> Cells:
    """With the exposure that would give the same deaths if every year had the rates of `date`."""
    frame = cells.frame
    ages = (frame["age"] + (frame["width"] // 2 if cells.has("width") else 0)).to_numpy()
    middles, factors = timeline.middles(frame["year"]), np.ones(frame.height)
    for sex in cells.sexes:
        rows = (frame["sex"] == sex).to_numpy()
        factors[rows] = np.exp(change(sex, ages[rows], date, middles[rows]))
    return rescaled(cells, exposure=pl.lit(pl.Series(factors)))


def weighted_by_year(cells: Cells, weights: Mapping[int, float]) -> Cells:
    """Each year's deaths and exposure times its weight. A year with none is dropped."""
    if not weights:
        return cells
    if not cells.has("year") or cells.rates_only:
        raise InputError(say("errors/graduation.weight_needs_years"))
    years = cells.frame["year"]
    if not weights.keys() & set(years):
        raise InputError(
            say("errors/graduation.weight_outside_years", lowest=years.min(), highest=years.max())
        )
    weight = pl.col("year").replace_strict(dict(weights), default=1.0, return_dtype=pl.Float64)
    # No year can be more evidence than its own deaths.
    weight /= max(1.0, *weights.values())
    kept = cells.where(weight > 0)
    if kept.frame.is_empty():
        raise InputError(say("errors/graduation.no_weighted_year"))
    return rescaled(kept, exposure=weight, deaths=weight)


def central_date(cells: Cells, timeline: Timeline | None = None) -> float | None:
    """The middle of the experience, weighting each year by its exposure."""
    if not cells.has("year"):
        return None
    years = cells.sums(["year"])
    middles = timeline.middles(years["year"]) if timeline else floats(years["year"]) + 0.5
    return float(np.average(middles, weights=years["exposure"]))


def last_day(year: float) -> datetime.date:
    """The day that ends at a decimal year: 31 December 2024 for 2025."""
    whole = int(year)
    return datetime.date(whole, 1, 1) + datetime.timedelta(
        days=round((year - whole) * (365 + isleap(whole))) - 1
    )

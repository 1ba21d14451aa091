"""Extends a fitted curve to a table that runs from youth to the closing age."""

import numpy as np

from experience.arrays import Floats
from experience.graduation.fit import Fit
from experience.tables.extension import force_at_any_age
from experience.tables.life_table import LifeTable

BLEND_YEARS = 5

# The yearly growth of old-age mortality in published tables. Thin data can suggest anything.
_TAIL_SLOPES = (0.06, 0.14)


def supported_ages(fit: Fit, *, trim: bool) -> tuple[int, int]:
    """The ages that count as fitted. `trim` leaves out ends that expect under one death."""
    data = fit.data
    keep = np.ones(len(data.ages), dtype=bool)
    if trim and not data.rates_only:
        least = min(1.0, fit.expected.sum() / 10)
        keep = (fit.expected.cumsum() >= least) & (fit.expected[::-1].cumsum()[::-1] >= least)
    return int(data.ages[keep][0]), int((data.ages + data.widths)[keep][-1] - 1)


def extend(
    fit: Fit, fitted: tuple[int, int], standard: LifeTable, closing_age: int
) -> tuple[int, Floats, tuple[str, ...]]:
    """The first age, and from it each age's central rate and origin.

    Below the fitted ages the curve passes into the standard table, scaled to meet it. Above them
    it passes into a Gompertz tail with the curve's own slope.
    """
    youngest, oldest = fitted[0], min(fitted[1], closing_age - 1)
    ages = np.arange(min(standard.first_age, youngest), closing_age + 1)
    curve = np.log(np.maximum(fit.rates(ages), 1e-12))
    shape = np.log(force_at_any_age(standard, ages))
    young = shape + (curve - shape)[youngest - ages[0]]
    at_edge, before_edge = np.log(fit.rates(np.array([oldest, oldest - BLEND_YEARS])))
    slope = np.clip((at_edge - before_edge) / BLEND_YEARS, *_TAIL_SLOPES)
    tail = at_edge + slope * (ages - oldest)

    beyond = np.maximum(youngest - ages, ages - oldest)
    share = np.clip(beyond / (BLEND_YEARS + 1), 0, 1)
    share = share * share * (3 - 2 * share)
    rates = np.exp((1 - share) * curve + share * np.where(ages < youngest, young, tail))
    origins = np.select([beyond <= 0, beyond <= BLEND_YEARS], ["fitted", "blended"], "extrapolated")
    return int(ages[0]), rates, (*origins[:-1].tolist(), "extrapolated")

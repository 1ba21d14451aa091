"""A projection as a generational table, and the improvement scale that it implies."""

from dataclasses import replace

import numpy as np

from experience.arrays import Floats
from experience.projection.projected import Projection
from experience.tables.generational import Improvement
from experience.tables.life_table import LifeTable
from experience.tables.yearly import YearlyTable

# The standard deviation, in years of age, of the weights that smooth a scale.
_SMOOTHING = 4.0


def yearly_table(like: LifeTable, grid: Floats, first_year: int, base_year: int) -> YearlyTable:
    """The rates `grid`[age, year], with the ages and provenance of the table `like`."""
    tables = {first_year + place: replace(like, qx=qx) for place, qx in enumerate(grid.T)}
    return YearlyTable.of(tables, base_year)


def projected_table(projection: Projection, year: int, since: int | None = None) -> YearlyTable:
    """Based on `year`. It runs from `since`, or the history's end, until its youngest has died."""
    first = min(projection.last_year if since is None else since, year)
    years = np.arange(first, max(year, projection.last_year) + len(projection.ages))
    like = replace(projection.period(year), name=projection.name)
    return yearly_table(like, projection.probabilities(years), first, year)


def implied_scale(projection: Projection, year: int, since: int | None = None) -> Improvement:
    """The yearly falls in q from the history's start, or from `since` if that is earlier."""
    start = int(projection.history.years[0])
    scale = projected_table(projection, year, min(start, since or start)).improvement
    return replace(scale, sex=projection.history.sex)


def with_younger(scale: Improvement, younger: Improvement) -> Improvement:
    """`scale`, with the rates of `younger` at the ages under its own. Both start in one year."""
    rates = younger.rates[: scale.first_age - younger.first_age, : scale.rates.shape[1]]
    return replace(scale, first_age=younger.first_age, rates=np.vstack([rates, scale.rates]))


def smoothed(scale: Improvement) -> Improvement:
    """Each year's rates through a local straight line across the ages.

    The noise in bₓ compounds for decades, and would leave bumps in a graduated table.
    """
    gaps = scale.ages - scale.ages[:, None]
    near = np.exp(-0.5 * (gaps / _SMOOTHING) ** 2)
    first, second = ((near * gaps**power).sum(axis=1, keepdims=True) for power in (1, 2))
    weights = near * (second - gaps * first)
    weights /= weights.sum(axis=1, keepdims=True)
    return replace(scale, rates=-np.expm1(weights @ np.log1p(-scale.rates)))

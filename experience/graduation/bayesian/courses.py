"""How mortality may have moved through the window, before any death is seen."""

from itertools import product

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, floats
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.posterior import Course
from experience.graduation.bayesian.prior import AGES
from experience.graduation.dating import Timeline

# Standard deviations of a book's yearly change: about the expected one, between its oldest ages
# and the rest, and between its sexes.
_OVERALL, _BY_AGE, _BY_SEX = 0.01, 0.004, 0.002
# The chance that a scale holds all but exactly: the study's own, or a reference's or a nation's.
_GIVEN_HOLDS, _HINTED_HOLDS, _ALL_BUT = 0.7, 0.3, 0.1
# A year's own shock to mortality: its chance, and its standard deviation.
_SHOCKS = ((0.6, 0.0), (0.25, 0.02), (0.1, 0.05), (0.05, 0.15))
_FEWEST_YEARS_FOR_SHOCKS = 3
# A drift in the records, such as deaths that go missing: its chance, and its yearly size.
_ARTEFACT = (0.02, 0.08)


def courses(grid: Grid, sexes: int, timeline: Timeline | None, completion: float) -> list[Course]:
    """`completion` is the standard error of the completed deaths, relative to their total."""
    years = len(grid.years)
    late = _completion(grid, completion)
    if timeline is None:
        return [Course(1.0, np.zeros((sexes, len(AGES), 0)), late)]
    trend = np.zeros((sexes, len(AGES), 3))
    trend[:, :, 0] = _OVERALL
    trend[:, :, 1] = _BY_AGE * (2 * expit((AGES - 80) / 8) - 1)
    trend[:, :, 2] = _BY_SEX * np.linspace(-1, 1, sexes)[:, None] * (sexes > 1)
    # An artefact turns about the deaths' middle, so it leaves their level and moves no table.
    drift = grid.times - np.average(grid.times, weights=grid.deaths.sum(axis=0))
    chance, size = _ARTEFACT
    holds = _GIVEN_HOLDS if timeline.is_scale_given else _HINTED_HOLDS * bool(timeline.scales)
    trends = ((holds, _ALL_BUT, 0.0), (1 - holds, 1.0, 0.0), (chance * (years > 1), 1.0, size))
    shocks = _SHOCKS if years >= _FEWEST_YEARS_FOR_SHOCKS else ((1.0, 0.0),)
    found = []
    for (first, freedom, artefact), (second, shock) in product(trends, shocks):
        own = np.eye(years) if shock else np.zeros((years, 0))
        effects = np.column_stack([late, artefact * drift, shock * own])
        found += [Course(first * second, freedom * trend, effects, bool(artefact))] * (first > 0)
    return found


def _completion(grid: Grid, error: float) -> Floats:
    """The error falls on each year as the deaths that were added to it do."""
    deaths, added = grid.deaths.sum(axis=0), grid.added.clip(0)
    share = added / (added.sum() or 1)
    return floats(error * deaths.sum() * share / np.maximum(deaths, 1e-9))[:, None]

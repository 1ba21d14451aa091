"""How mortality may have moved through the window, before any death is seen."""

from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np

from experience.arrays import Floats, floats, frozen
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.posterior import Course
from experience.graduation.bayesian.prior import AGES
from experience.graduation.dating import Timeline

# Standard deviations of a book's yearly change: about the expected one, between its ages,
# and between its sexes.
_OVERALL, _BY_AGE, _BY_SEX = 0.01, 0.003, 0.002
# The chance that a scale holds all but exactly: the study's own, or a reference's or a nation's.
_GIVEN_HOLDS, _HINTED_HOLDS, _ALL_BUT = 0.7, 0.3, 0.1
# The yearly change also varies smoothly over this many years of age.
_AGE_SPAN = 18
# Departures from a steady trend: their chance, then the standard deviation of a year's own shock,
# which passes, and of a yearly step, which stays. Nations' histories wander by such steps.
_SHOCKS = ((0.3, 0, 0), (0.1, 0.02, 0), (0.48, 0.01, 0.015), (0.08, 0.05, 0), (0.04, 0.15, 0))
_FEWEST_YEARS_FOR_SHOCKS = 3
# A drift in the records, such as deaths that go missing: its chance, and its yearly size.
_ARTEFACT = (0.02, 0.08)


def courses(
    grid: Grid, sexes: Sequence[str], timeline: Timeline | None, completion: float
) -> list[Course]:
    """`completion` is the standard error of the completed deaths, relative to their total."""
    years = len(grid.years)
    late = _completion(grid, completion)
    if timeline is None:
        return [Course(1.0, np.zeros((len(sexes), len(AGES), 0)), late)]
    trend, bend = trend_terms(len(sexes)), _bend(grid, sexes, timeline)
    # An artefact turns about the deaths' middle, so it leaves their level and moves no table.
    drift = grid.times - np.average(grid.times, weights=grid.deaths.sum(axis=0))
    chance, size = _ARTEFACT
    holds = _GIVEN_HOLDS if timeline.is_scale_given else _HINTED_HOLDS * bool(timeline.scales)
    trends = ((holds, _ALL_BUT, 0.0), (1 - holds, 1.0, 0.0), (chance * (years > 1), 1.0, size))
    shocks = _SHOCKS if years >= _FEWEST_YEARS_FOR_SHOCKS else ((1.0, 0, 0),)
    # A random walk away from the middle of the experience. Its last row is at the table's date.
    times = np.append(grid.times, grid.ahead)
    walk = _root(
        np.minimum.outer(abs(times), abs(times)) * (np.outer(times, times) > 0), least=1e-9
    )
    found = []
    for (first, freedom, artefact), (second, shock, step) in product(trends, shocks):
        own, steps = (
            size * m if size else m[:, :0] for size, m in ((shock, np.eye(years)), (step, walk))
        )
        lasting = np.column_stack([steps, freedom * bend])
        effects = np.column_stack([late, artefact * drift, own, lasting[:-1]])
        course = Course(first * second, freedom * trend, effects, lasting[-1], bool(artefact))
        found += [course] * (first > 0)
    return found


def trend_terms(sexes: int) -> Floats:
    """The loadings of the yearly change beyond the expected one, by sex and age."""
    by_age = smooth_terms(_AGE_SPAN)
    # Children's mortality has fallen at a pace of its own.
    by_age = by_age * _BY_AGE * (1 + 3 * np.exp(-AGES / 20))[:, None]
    trend = np.zeros((sexes, len(AGES), 2 + by_age.shape[1]))
    trend[:, :, 0], trend[:, :, 2:] = _OVERALL, by_age
    trend[:, :, 1] = _BY_SEX * np.linspace(-1, 1, sexes)[:, None] * (sexes > 1)
    return trend


@cache
def smooth_terms(span: float) -> Floats:
    """The loadings, by age, of a curve of variance 1 that changes over `span` years."""
    return frozen(_root(np.exp(-((np.subtract.outer(AGES, AGES) / span) ** 2) / 2), least=0.1))


def _bend(grid: Grid, sexes: Sequence[str], timeline: Timeline) -> Floats:
    """How far the expected course is from a steady one, in each year and at the table's date.

    A book that does not keep a scale's pace need not speed up and slow down with it either. So the
    bend is a term of its own, which one standard deviation straightens.
    """
    times, deaths = np.append(grid.times, grid.ahead), grid.deaths.sum(axis=1)
    centre, path = timeline.end - grid.ahead, np.zeros(len(times))
    for place, sex in enumerate(sexes):
        rows = grid.sexes == place
        ages, dates = np.meshgrid((grid.ages + grid.widths // 2)[rows], centre + times)
        changes = timeline.expected(sex, ages.ravel(), centre, dates.ravel())
        path += changes.reshape(ages.shape) @ deaths[rows] / deaths.sum()
    weights = grid.deaths.sum(axis=0)
    spread = weights * (grid.times - np.average(grid.times, weights=weights))
    return floats(path - times * (spread @ path[:-1]) / (spread @ grid.times + 1e-9))


def _root(covariance: Floats, *, least: float) -> Floats:
    sizes, directions = np.linalg.eigh(covariance)
    return floats((directions * np.sqrt(sizes.clip(0)))[:, sizes > least])


def _completion(grid: Grid, error: float) -> Floats:
    """The error falls on each year as the deaths that were added to it do."""
    deaths, added = grid.deaths.sum(axis=0), grid.added.clip(0)
    share = added / (added.sum() or 1)
    return floats(error * deaths.sum() * share / np.maximum(deaths, 1e-9))[:, None]

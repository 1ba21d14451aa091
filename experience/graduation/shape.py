"""Faults that no test of fit sees: a table that falls, sexes that cross, rates that are missed."""

from collections.abc import Sequence

import numpy as np

from experience.arrays import Floats, Integers
from experience.graduation.fit import Fit
from experience.tables.life_table import LifeTable

# Mortality truly falls in childhood, and again after the accidents of the early twenties.
ADULT_AGE = 30
FAR_OFF, _LONG_STRETCH = 0.2, 10


def falling_ages(ages: Integers, rates: Floats) -> list[int]:
    """The ages past 30 whose rate is below that of the age before."""
    falls = (np.diff(rates) < -1e-9 * rates[1:]) & (ages[1:] > ADULT_AGE)
    return [int(age) for age in ages[1:][falls]]


def crossing_ages(male: LifeTable, female: LifeTable) -> list[int]:
    """The ages from 30 at which women die faster than men."""
    shared = np.intersect1d(male.ages, female.ages)
    return [int(age) for age in shared if age >= ADULT_AGE and female.q(age) > male.q(age)]


def straying_ages(fit: Fit) -> list[int]:
    """Stretches of ten years or more in which the curve keeps far to one side of the rates."""
    data = fit.data
    found: list[int] = []
    ratios = np.divide(fit.fitted, data.rates, out=np.ones(len(data.ages)), where=data.rates > 0)
    sides = np.sign(ratios - 1) * (np.abs(ratios - 1) > FAR_OFF)
    for run in np.split(np.arange(len(sides)), np.flatnonzero(np.diff(sides)) + 1):
        if sides[run[0]] and len(run) > 1 and data.widths[run].sum() >= _LONG_STRETCH:
            found += range(data.ages[run[0]], data.ages[run[-1]] + data.widths[run[-1]])
    return found


def as_ranges(ages: Sequence[int]) -> list[str]:
    """Ages in order, as people write them: 31–34, 50."""
    runs = np.split(np.array(ages), np.flatnonzero(np.diff(ages) > 1) + 1)
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]

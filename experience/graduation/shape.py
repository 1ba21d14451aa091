"""Faults of shape that no test of fit can see: a table that falls, and sexes that cross."""

from collections.abc import Sequence

import numpy as np

from experience.arrays import Floats, Integers
from experience.tables.life_table import LifeTable

# Mortality truly falls in childhood, and again after the accidents of the early twenties.
ADULT_AGE = 30


def falling_ages(ages: Integers, rates: Floats) -> list[int]:
    """The ages past 30 whose rate is below that of the age before."""
    falls = (np.diff(rates) < -1e-9 * rates[1:]) & (ages[1:] > ADULT_AGE)
    return [int(age) for age in ages[1:][falls]]


def crossing_ages(male: LifeTable, female: LifeTable) -> list[int]:
    """The ages from 30 at which women die faster than men."""
    shared = np.intersect1d(male.ages, female.ages)
    return [int(age) for age in shared if age >= ADULT_AGE and female.q(age) > male.q(age)]


def as_ranges(ages: Sequence[int]) -> list[str]:
    """Ages in order, as people write them: 31–34, 50."""
    runs = np.split(np.array(ages), np.flatnonzero(np.diff(ages) > 1) + 1)
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]

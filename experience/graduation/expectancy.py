"""What a graduated table says of one life, with its interval."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats
from experience.graduation.uncertainty import reach
from experience.tables.life_table import PENSION_AGE, LifeTable

Interval = tuple[float, float] | None

# Data that end before this age say too little of life after 65.
_LEAST_REACH = 70


@dataclass(frozen=True)
class Expectancy:
    """Life expectancy at 65 before any margin."""

    years: float
    interval: Interval
    # Of the deaths after 65 in the table, the share at ages that were not fitted.
    extrapolated_share: float


@dataclass(frozen=True)
class Headline:
    """A measure at ages that the data cover: life expectancy at `age`, or with `until` the chance
    of dying between the two."""

    age: int
    until: int | None
    value: float
    interval: Interval

    def on(self, table: LifeTable) -> float | None:
        """The same measure on another closed table, if that has the ages."""
        if not table.first_age <= self.age < table.last_age:
            return None
        return _measure(table, self.age, self.until)(np.zeros(len(table.qx)))


def expectancy(table: LifeTable, errors: Floats, fitted: tuple[int, int]) -> Expectancy | None:
    if table.first_age > PENSION_AGE:
        return None
    ages = table.ages[table.ages >= PENSION_AGE]
    dying = -np.diff(table.survival(PENSION_AGE))
    outside = float(dying[(ages < fitted[0]) | (ages > fitted[1])].sum())
    return Expectancy(*estimate(table, errors, PENSION_AGE, None), outside)


def headline(table: LifeTable, errors: Floats, fitted: tuple[int, int]) -> Headline:
    first, last = fitted
    age, until = max(first, PENSION_AGE), None
    if last < _LEAST_REACH:
        age, until = first, last + 1
    return Headline(age, until, *estimate(table, errors, age, until))


def estimate(
    table: LifeTable, errors: Floats, age: int, until: int | None, interest: float = 0.0
) -> tuple[float, Interval]:
    """The measure of a `Headline`. With `interest`, each year of life is discounted."""
    measure = _measure(table, age, until, interest)
    value = measure(np.zeros(len(errors)))
    gradient = np.array([measure(step) - value for step in 1e-4 * np.eye(len(errors))])
    ends = reach(measure, gradient, errors)
    return value, ends and (value + ends[0], value + ends[1])


def _measure(
    table: LifeTable, age: int, until: int | None, interest: float = 0.0
) -> Callable[[Floats], float]:
    discounts = (1 + interest) ** -np.arange(1.0, table.last_age - age + 2)

    def value(shift: Floats) -> float:
        alive = np.cumprod(((1 - table.qx) ** np.exp(shift))[age - table.first_age :])
        return float(
            0.5 + (discounts * alive).sum() if until is None else 1 - alive[: until - age][-1]
        )

    return value

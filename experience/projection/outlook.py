"""How uncertain a projection is: simulated fans, and a test on years that it has not seen."""

from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.projection.forecast import LEAST_YEARS, Projection, fit_projection
from experience.tables.life_table import q_from_m

PERCENTILES = (2.5, 10, 25, 50, 75, 90, 97.5)


@dataclass(frozen=True, eq=False)
class Fan:
    """`percentiles` is [percentile, year], in the order of PERCENTILES."""

    years: Integers
    central: Floats
    percentiles: Floats


@dataclass(frozen=True, eq=False)
class BackTest:
    """The model refitted without the last years, against what happened in them.

    `observed` and `fan` are of the years lived between `age` and the end of the fitted ages.
    `error` is the mean absolute error of the cells' deaths, over their mean.
    """

    age: int
    observed: Floats
    fan: Fan
    actual_to_expected: float
    error: float

    @property
    def years_inside(self) -> int:
        low, high = self.fan.percentiles[[0, -1]]
        return int(((low <= self.observed) & (self.observed <= high)).sum())


def index_fans(projection: Projection, years: Integers, paths: int, seed: int) -> list[Fan]:
    futures = np.percentile(projection.walk.simulate(years, paths, seed), PERCENTILES, axis=2)
    return [
        Fan(years, path, futures[:, :, n]) for n, path in enumerate(projection.walk.central(years))
    ]


def expectancy_fan(
    projection: Projection, ages: Integers, years: Integers, paths: int, seed: int
) -> Fan:
    """The years lived over `ages` at each year's own rates."""

    def lived(indices: Floats) -> Floats:
        return years_lived(projection, ages, projection.log_rates(ages, indices))

    futures = [lived(indices) for indices in projection.walk.simulate(years, paths, seed)]
    central = lived(projection.walk.central(years))
    return Fan(years, central, np.percentile(futures, PERCENTILES, axis=1))


def cohort_survival(projection: Projection, age: int, year: int, paths: int, seed: int) -> Floats:
    """Simulated ₜpₓ, [t from 1, path], of lives of `age` in `year`."""
    ages = np.arange(age, projection.options.closing_age + 1)
    log_rates = projection.simulate_log_rates(ages, year + ages - age, paths, seed)
    return _survival(projection, ages, log_rates.T)


def years_lived(projection: Projection, ages: Integers, log_rates: Floats) -> Floats:
    """For each column of ln m over `ages`: life expectancy, if they reach the closing age."""
    alive = _survival(projection, ages, log_rates)
    lived: Floats = 0.5 + alive.sum(axis=0) - alive[-1] / 2
    return lived


def observed_log_rates(projection: Projection) -> Floats:
    """ln m in the history's cells: −∞ without deaths, and as fitted without exposure."""
    history = projection.history
    seen = np.where(history.deaths > 0, history.log_rates, -np.inf)
    return np.where(history.exposure > 0, seen, projection.fitted)


def observed_expectancy(projection: Projection, ages: Integers) -> Floats:
    """The years lived over `ages` in each year of the history, with the model's rates past it."""
    history = projection.history
    log_rates = projection.log_rates(ages, projection.model.indices)
    seen = ages <= history.ages[-1]
    log_rates[seen] = observed_log_rates(projection)[ages[seen] - history.ages[0]]
    return years_lived(projection, ages, log_rates)


def years_to_hold(projection: Projection, asked: int | None) -> int:
    count = len(projection.history.years)
    if asked is None:
        return min(10, count // 3) if count >= 9 else 0
    if asked and count - asked < LEAST_YEARS:
        raise InputError(
            f"--hold-out {asked} leaves under {LEAST_YEARS} of the {count} years to fit. Lower it."
        )
    return asked


def back_test(projection: Projection, held: int, age: int, paths: int, seed: int) -> BackTest:
    early, late = projection.history.split(held)
    options = projection.options.model_copy(update={"fit": projection.model.fit})
    blind = fit_projection(early, options)
    expected = late.exposure * np.exp(blind.log_rates(late.ages, blind.walk.central(late.years)))
    age = int(np.clip(age, late.ages[0], late.ages[-1]))
    old = late.ages >= age
    return BackTest(
        age=age,
        observed=years_lived(
            projection, late.ages[old], observed_log_rates(projection)[old, -held:]
        ),
        fan=expectancy_fan(blind, late.ages[old], late.years, paths, seed),
        actual_to_expected=float(late.deaths[old].sum() / expected[old].sum()),
        error=float(np.abs(late.deaths - expected)[old].sum() / late.deaths[old].sum()),
    )


def _survival(projection: Projection, ages: Integers, log_rates: Floats) -> Floats:
    q = q_from_m(np.exp(log_rates), projection.options.conversion)
    q[ages >= projection.options.closing_age] = 1
    return floats(np.cumprod(1 - q, axis=0))

"""What all lives share on one simulated path: interest, and the course of mortality."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import Mortality, SecondLife, base_of, survival
from experience.pricing.schedule import Schedule

# For a table, its errors in ln m: a row for each of its ages, and a column for each cause.
TableErrors = Mapping[Mortality, Floats]


class Longevity(Protocol):
    """A model of future mortality, such as a fitted Lee-Carter projection."""

    @property
    def last_year(self) -> int: ...

    def simulate_ratios(
        self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int
    ) -> Floats: ...


class Payouts:
    """The `times` at which survival matters, and what being alive at each is `worth` today."""

    def __init__(self, times: Floats, worth: Floats, horizon: int) -> None:
        self._times = times
        self.accrued = np.pad(worth.cumsum(axis=1), ((0, 0), (1, 0)))
        # Survival is linear within a year, so that of two lives is quadratic: three terms a year.
        year = np.minimum(times.astype(np.int64), horizon)
        part, in_year = times - year, year[:, None] == np.arange(horizon + 1)
        terms = ((1 - part) ** 2, part * (1 - part), part**2)
        self._terms = [worth @ (in_year * term[:, None]) for term in terms]

    def reached(self, lifetimes: Floats) -> Integers:
        """How many of the times each life sees."""
        return np.searchsorted(self._times, lifetimes)

    def expected(self, first: Floats, second: tuple[SecondLife, Floats] | None) -> Floats:
        """The expected value on each path, from survival by whole years."""

        def later(curves: Floats) -> Floats:
            return np.hstack([curves[:, 1:], curves[:, -1:]])

        start, both, end = self._terms
        if second is None:
            return floats(np.sum((start + both) * first + (both + end) * later(first), axis=1))
        paid, other = second[0].paid, second[1]
        mixed = paid(first, later(other)) + paid(later(first), other)
        yearly = start * paid(first, other) + both * mixed + end * paid(later(first), later(other))
        return floats(yearly.sum(axis=1))


class Futures:
    """A batch of paths. An array has a row for each, or one row where they are all alike."""

    def __init__(
        self,
        paths: int,
        horizon: int,
        year: float | None,
        longevity: Longevity | None,
        table_errors: TableErrors | None,
        random: np.random.Generator,
    ) -> None:
        self.paths, self.random = paths, random
        self._horizon, self._year, self._longevity = horizon, year, longevity
        self._seed = int(random.integers(2**31))
        self._errors = {t: np.asarray(own, dtype=float) for t, own in (table_errors or {}).items()}
        for table, own in self._errors.items():
            if own.ndim != 2 or len(own) != len(base_of(table).qx) or not np.isfinite(own).all():
                raise InputError(say("errors/pricing.errors_shape", table=table.name))
        causes = max((own.shape[1] for own in self._errors.values()), default=0)
        self._causes = random.standard_normal((paths, causes))
        self._misestimated = lru_cache(maxsize=None)(self._misestimate)
        # Cohorts are visited in order of age, so a few dozen serve all their neighbours.
        self._cohort = lru_cache(maxsize=64)(self._simulate_cohort)

    def payouts(self, schedule: Schedule, interest: Interest, interest_sd: float) -> Payouts:
        order = np.argsort(schedule.due, kind="stable")
        times, starts = np.unique(schedule.due[order], return_index=True)
        paid = schedule.paid[order]
        values = (schedule.amounts[order] * discount(interest, paid))[None]
        if interest_sd:
            # 1 + J is lognormal around 1 + i, and holds for the whole of a path.
            shocks = self.random.normal(-(interest_sd**2) / 2, interest_sd, self.paths)
            values = values * np.exp(-np.outer(shocks, paid))
        return Payouts(times, np.add.reduceat(values, starts, axis=1), self._horizon)

    def survival(self, table: Mortality, ages: Sequence[tuple[int, float]]) -> Floats:
        """Survival by path and year, of a life that has each whole age with some probability."""
        return np.asarray(sum(weight * self._cohort(table, age) for age, weight in ages))

    def _misestimate(self, table: Mortality) -> Floats:
        """The true force of mortality over the table's, by path and age."""
        errors = self._errors[table]
        return floats(np.exp(self._causes[:, : errors.shape[1]] @ errors.T))

    def _simulate_cohort(self, table: Mortality, age: int) -> Floats:
        central = survival(table, age, self._year, self._horizon)
        steps = np.count_nonzero(central) - 1
        if not (self._longevity or table in self._errors) or not steps:
            return central[None]
        ahead, ratios = np.arange(steps), np.ones(1)
        if self._longevity:
            # Years that the history has seen hold no surprise, so doubt starts with the valuation.
            years = ahead + max(math.floor(self._year or 0), self._longevity.last_year + 1)
            ratios = self._longevity.simulate_ratios(age + ahead, years, self.paths, self._seed)
        if table in self._errors:
            first = age - base_of(table).first_age
            ratios = ratios * self._misestimated(table)[:, first : first + steps]
        curves = np.zeros((self.paths, len(central)))
        curves[:, 0] = 1
        curves[:, 1 : steps + 1] = np.exp(
            np.cumsum(ratios * np.diff(np.log(central[: steps + 1])), 1)
        )
        return curves

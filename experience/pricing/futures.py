"""What all lives share on one simulated path: interest, and the course of mortality."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats
from experience.pricing.interest import Interest, discount
from experience.pricing.lives import Mortality, survival
from experience.pricing.schedule import Schedule


class Longevity(Protocol):
    """A model of future mortality, such as a fitted Lee-Carter projection."""

    @property
    def last_year(self) -> int: ...

    def simulate_ratios(
        self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int
    ) -> Floats: ...


class Futures:
    """A batch of paths. An array has a row for each, or one row where they are all alike."""

    def __init__(
        self,
        paths: int,
        horizon: int,
        year: float | None,
        longevity: Longevity | None,
        random: np.random.Generator,
    ) -> None:
        self.paths, self.random = paths, random
        self._horizon, self._year, self._longevity = horizon, year, longevity
        self._seed = int(random.integers(2**31))
        # Cohorts are visited in order of age, so a few dozen serve all their neighbours.
        self._cohort = lru_cache(maxsize=64)(self._simulate_cohort)

    def present_values(
        self, schedule: Schedule, interest: Interest, interest_sd: float
    ) -> tuple[Floats, Floats]:
        """The times at which survival matters, and what being alive at each is worth today."""
        order = np.argsort(schedule.due, kind="stable")
        times, starts = np.unique(schedule.due[order], return_index=True)
        paid = schedule.paid[order]
        values = (schedule.amounts[order] * discount(interest, paid))[None]
        if interest_sd:
            # 1 + J is lognormal around 1 + i, and holds for the whole of a path.
            shocks = self.random.normal(-(interest_sd**2) / 2, interest_sd, self.paths)
            values = values * np.exp(-np.outer(shocks, paid))
        return times, np.add.reduceat(values, starts, axis=1)

    def survival(self, table: Mortality, ages: Sequence[tuple[int, float]]) -> Floats:
        """Survival by path and year, of a life that has each whole age with some probability."""
        return np.asarray(sum(weight * self._cohort(table, age) for age, weight in ages))

    def _simulate_cohort(self, table: Mortality, age: int) -> Floats:
        central = survival(table, age, self._year, self._horizon)
        steps = np.count_nonzero(central) - 1
        if not self._longevity or not steps:
            return central[None]
        # Years that the history has seen hold no surprise, so doubt starts with the valuation.
        start = max(math.floor(self._year or 0), self._longevity.last_year + 1)
        ahead = np.arange(steps)
        ratios = self._longevity.simulate_ratios(age + ahead, start + ahead, self.paths, self._seed)
        curves = np.zeros((self.paths, len(central)))
        curves[:, 0] = 1
        curves[:, 1 : steps + 1] = np.exp(
            np.cumsum(ratios * np.diff(np.log(central[: steps + 1])), 1)
        )
        return curves

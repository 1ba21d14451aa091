"""A fitted model carried to every age and year."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.language import Message, say
from experience.projection.cautions import doubts
from experience.projection.convergence import long_term_shift
from experience.projection.gompertz_tail import along_line
from experience.projection.history import History
from experience.projection.model import Model
from experience.projection.options import ProjectionOptions
from experience.projection.walk import RandomWalk
from experience.tables.life_table import LifeTable, q_from_m


@dataclass(frozen=True, eq=False)
class Projection:
    """`observed` is ln m at the model's ages, and `line` the ages of the Gompertz line."""

    history: History
    options: ProjectionOptions
    model: Model
    observed: Floats
    line: Integers
    notes: tuple[Message, ...]

    @property
    def name(self) -> str:
        return f"{self.model.structure.name}, {self.history.name}"

    @property
    def last_year(self) -> int:
        return int(self.history.years[-1])

    @property
    def ages(self) -> Integers:
        """The ages of its tables."""
        return np.arange(self.history.ages[0], self.options.closing_age + 1)

    @cached_property
    def walk(self) -> RandomWalk:
        return RandomWalk.weighted(self.history.years, self.model.indices, self.history.weights)

    @cached_property
    def fitted(self) -> Floats:
        """ln m in the history's cells."""
        return self.model.likelihood.log_rates(self.model.fitted_line(self.history))

    @property
    def deviance(self) -> float:
        return self.model.deviance(self.history)

    @property
    def variance_explained(self) -> float | None:
        return self.model.variance_explained(self.observed, self.history.years)

    @cached_property
    def warnings(self) -> tuple[Message, ...]:
        return (*self.model.warnings, *doubts(self))

    def log_rates(self, ages: Integers, years: Integers) -> Floats:
        """The central projection's ln m, [age, year]. Ages under the fit take its first."""
        return self.modelled(ages, years) + self._shift(ages, years)

    def futures(
        self, ages: Iterable[Integers], years: Integers, paths: int, seed: int
    ) -> Iterator[Floats]:
        """Simulated ln m, [age, path], in each of `years` at that year's `ages`."""
        model, cohorts = self.model, self.model.cohorts
        if cohorts:
            departures = cohorts.departures(int(years.max() - model.ages[0]), paths, seed)

        def line(indices: Floats, year: Integers, rows: Integers) -> Floats:
            found = model.line(indices, year, rows)
            if cohorts and year[0] > self.last_year:
                found += departures[np.maximum(year - model.ages[rows] - cohorts.born[-1], 0)]
            return found

        indices = self.walk.simulate(years, paths, seed)
        for own, year, drawn in zip(ages, years[:, None], indices, strict=True):
            yield self._at_ages(own, partial(line, drawn, year)) + self._shift(own, year)

    def probabilities(self, years: Integers) -> Floats:
        """The central projection's q, [age, year], with 1 at the closing age."""
        rates = np.exp(self.log_rates(self.ages, years))
        q = q_from_m(rates, self.options.conversion)
        q[-1] = 1
        return q

    def period(self, year: int) -> LifeTable:
        """The rates of one calendar year."""
        q = self.probabilities(np.array([year]))[:, 0]
        return self._table(f"{self.name}, {year}", self.ages, q, base_year=year + 0.5)

    def cohort(self, *, age: int, year: int) -> LifeTable:
        """The rates that a life of `age` in `year` will meet."""
        if age not in self.ages:
            raise InputError(
                say(
                    "errors/projection.age_outside",
                    first_age=self.ages[0],
                    last_age=self.ages[-1],
                    age=age,
                )
            )
        ages = self.ages[self.ages >= age]
        q = np.diagonal(self.probabilities(year + ages - age)[-len(ages) :])
        return self._table(f"{self.name}, aged {age} in {year}", ages, q)

    def simulate_log_rates(
        self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int
    ) -> Floats:
        """Simulated ln m, [path, step], at each pair of an age and a year."""
        ages, years = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(years, np.int64))
        return np.vstack([*self.futures(ages[:, None], years, paths, seed)]).T

    def simulate_ratios(self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int) -> Floats:
        """Simulated over central death rates, [path, step], at each pair of an age and a year."""
        ages, years = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(years, np.int64))
        central = np.diagonal(self.log_rates(ages, years))
        ratios: Floats = np.exp(self.simulate_log_rates(ages, years, paths, seed) - central)
        return ratios

    def modelled(self, ages: Integers, years: Integers) -> Floats:
        """As `log_rates`, before any long-term rate."""
        return self._at_ages(ages, partial(self.model.line, self.walk.central(years), years))

    def _at_ages(self, ages: Integers, line: Callable[[Integers], Floats]) -> Floats:
        """ln m at any ages, given the predictor at any rows of the model."""

        def at(rows: Integers) -> Floats:
            return self.model.likelihood.log_rates(line(rows)) + self._jump[rows, None]

        first, last = self.model.ages[[0, -1]]
        found = at(np.clip(ages, first, last) - first)
        if (older := ages > last).any():
            found[older] = along_line(self.line, at(self.line - first), ages[older])
        return found

    def _shift(self, ages: Integers, years: Integers) -> Floats | float:
        if (rate := self.options.long_term_rate) is None:
            return 0.0

        def own(ahead: Integers) -> Floats:
            return self.modelled(ages, self.last_year + ahead)

        return long_term_shift(own, years - self.last_year, rate, self.options)

    @cached_property
    def _jump(self) -> Floats:
        """What takes the last year's fitted ln m to the jump-off. An empty cell stays fitted.

        Where that year weighs under 1, the years before it make up the rest.
        """
        model, weights = self.model, np.minimum(self.history.weights, 1)
        if self.options.jump_off != "observed":
            return np.zeros(len(model.ages))
        line = model.line(model.indices, self.history.years, slice(None))
        gaps = np.nan_to_num(self.observed - model.likelihood.log_rates(line))
        left = np.cumprod(np.append(1, 1 - weights[:0:-1]))[::-1]
        return floats(gaps @ (weights * left))

    def _table(
        self, name: str, ages: Integers, q: Floats, base_year: float | None = None
    ) -> LifeTable:
        history = self.history
        return LifeTable(
            name,
            int(ages[0]),
            q,
            source=f"{self.name}, {history.years[0]}-{self.last_year}",
            sex=history.sex,
            age_basis="last",
            base_year=base_year,
            origins=tuple("fitted" if x <= history.ages[-1] else "extrapolated" for x in ages),
        )

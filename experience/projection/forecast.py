"""A fitted model carried to every age and year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import Message, say
from experience.projection.cautions import doubts
from experience.projection.cbd import fit_cbd
from experience.projection.gompertz_tail import along_line, line_ages
from experience.projection.history import History
from experience.projection.lee_carter import fit_likelihood, fit_svd, refit_to_deaths
from experience.projection.model import Model
from experience.projection.options import ProjectionOptions
from experience.projection.walk import RandomWalk
from experience.tables.life_table import LifeTable, q_from_m

LEAST_YEARS = 4
METHOD_NAMES = {"lee-carter": "Lee-Carter", "cbd": "Cairns-Blake-Dowd"}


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
        return f"{METHOD_NAMES[self.model.method]}, {self.history.name}"

    @property
    def last_year(self) -> int:
        return int(self.history.years[-1])

    @property
    def ages(self) -> Integers:
        """The ages of its tables."""
        return np.arange(self.history.ages[0], self.options.closing_age + 1)

    @cached_property
    def walk(self) -> RandomWalk:
        return RandomWalk(self.history.years, self.model.indices)

    @cached_property
    def fitted(self) -> Floats:
        """ln m in the history's cells."""
        return self.model.log_rates(self.model.indices, slice(len(self.history.ages)))

    @property
    def deviance(self) -> float:
        """Poisson, over the history's cells, however the model was fitted."""
        return self.history.deviance(self.fitted)

    @property
    def variance_explained(self) -> float | None:
        return self.model.variance_explained(self.observed)

    @cached_property
    def warnings(self) -> tuple[Message, ...]:
        future = self.log_rates(self.ages, self.walk.central(self.last_year + np.arange(2)))
        return (*self.model.warnings, *doubts(self.history, self.model, self.walk, future))

    def log_rates(self, ages: Integers, indices: Floats) -> Floats:
        """ln m at `ages` for each column of `indices`. Ages under the fit take its first."""
        first, last = self.model.ages[[0, -1]]
        rows = np.clip(ages, first, last) - first
        found = self.model.log_rates(indices, rows) + self._jump[rows, None]
        if (older := ages > last).any():
            rows = self.line - first
            known = self.model.log_rates(indices, rows) + self._jump[rows, None]
            found[older] = along_line(self.line, known, ages[older])
        return found

    def probabilities(self, years: Integers) -> Floats:
        """The central projection's q, [age, year], with 1 at the closing age."""
        rates = np.exp(self.log_rates(self.ages, self.walk.central(years)))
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
                f"The projection has ages {self.ages[0]} to {self.ages[-1]}, and not {age}."
            )
        ages = self.ages[self.ages >= age]
        q = np.diagonal(self.probabilities(year + ages - age)[-len(ages) :])
        return self._table(f"{self.name}, aged {age} in {year}", ages, q)

    def simulate_log_rates(
        self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int
    ) -> Floats:
        """Simulated ln m, [path, step], at each pair of an age and a year."""
        ages, years = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(years, np.int64))
        futures = self.walk.simulate(years, paths, seed)
        steps = [self.log_rates(ages[[step]], futures[step])[0] for step in range(len(ages))]
        return np.column_stack(steps)

    def simulate_ratios(self, ages: ArrayLike, years: ArrayLike, paths: int, seed: int) -> Floats:
        """Simulated over central death rates, [path, step], at each pair of an age and a year."""
        ages, years = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(years, np.int64))
        central = np.diagonal(self.log_rates(ages, self.walk.central(years)))
        ratios: Floats = np.exp(self.simulate_log_rates(ages, years, paths, seed) - central)
        return ratios

    def varied(self, **changes: object) -> "Projection":
        """The same history projected with other options."""
        options = self.options.model_copy(update=changes)
        if changes.keys() <= {"jump_off", "closing_age"} and not options.extend_history:
            return Projection(
                self.history, options, self.model, self.observed, self.line, self.notes
            )
        return fit_projection(self.history, options)

    @cached_property
    def _jump(self) -> Floats:
        """What takes the last year's fitted ln m to the jump-off. An empty cell stays fitted."""
        gap = self.observed[:, -1] - self.model.log_rates(self.model.indices[:, -1:])[:, 0]
        return np.nan_to_num(gap) * (self.options.jump_off == "observed")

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


def fit_projection(history: History, options: ProjectionOptions) -> Projection:
    """Fit the model that the options name to the whole of `history`."""
    if len(history.years) < LEAST_YEARS or len(history.ages) < 5:
        raise InputError(
            f"A projection needs at least {LEAST_YEARS} years and 5 ages, and {history.name} gives "
            f"{len(history.years)} and {len(history.ages)}. Widen --years or --ages."
        )
    line = line_ages(history.ages, options.extend_ages)
    ages, observed = history.ages, history.log_rates
    notes: tuple[Message, ...] = ()
    if not _uses_svd(history, options):
        model = fit_cbd(history) if options.method == "cbd" else fit_likelihood(history)
        if options.method == "lee-carter" and options.fit is None:
            notes = (say("projection.likelihood_chosen", count=int(np.isnan(observed).sum())),)
        return Projection(history, options, model, observed, line, notes)
    if options.extend_history:
        older = np.arange(ages[-1] + 1, options.closing_age + 1)
        observed = np.vstack([observed, along_line(line, observed[line - ages[0]], older)])
        ages = np.append(ages, older)
    model = fit_svd(ages, observed)
    model = refit_to_deaths(model, history) if options.refit else model
    return Projection(history, options, model, observed, line, notes)


def _uses_svd(history: History, options: ProjectionOptions) -> bool:
    flags = {
        "--fit svd": options.fit == "svd",
        "--refit": options.refit,
        "--extend-history": options.extend_history,
    }
    asked = next((flag for flag, given in flags.items() if given), None)
    if options.method == "cbd" or options.fit == "likelihood":
        if asked:
            raise InputError(f"{asked} is only for Lee-Carter fitted by svd. Leave it out.")
        return False
    empty = np.argwhere(history.deaths == 0)
    if asked and len(empty):
        age, year = history.ages[empty[0, 0]], history.years[empty[0, 1]]
        raise InputError(
            f"{asked} takes the logarithm of every rate, and {history.name} has no deaths in "
            f"{len(empty)} of its cells, the first at age {age} in {year}. Use --fit likelihood "
            "in its place, or narrow --ages and --years."
        )
    return not len(empty)

"""Mortality that changes with the calendar year: a base table and a scale of improvement.

A year here is a calendar year, as in published tables: the rates "of 2014" hold at its middle.
So a table whose central date (`LifeTable.base_year`) is 2003.0 has the rates of year 2002.5.

`scales.load_improvement` finds a scale by name or in a file.
"""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from experience.arrays import Floats, floats, frozen
from experience.errors import InputError
from experience.language import say
from experience.settings.base import Sex
from experience.shown import Shown
from experience.tables.life_table import LifeTable

Form = Literal["geometric", "exponential"]

OLDEST_AGE = 130
_CREDIBLE_YEARS = (1600, 2400)


@dataclass(frozen=True, eq=False)
class Improvement:
    """Yearly falls in mortality, by age or by age and year. Immutable.

    `rates[i]` is for age `first_age + i`. With a `first_year`, `rates[i, j]` takes q from the year
    before `first_year + j` to that year. A year multiplies q by 1 − rate if the form is geometric,
    and by exp(−rate) if exponential. Ages and years outside the scale take its nearest rates.

    >>> float(Improvement.flat(0.1).factors(65, 2020, 2022).round(2))
    0.81
    """

    name: str
    first_age: int
    rates: Floats
    _: KW_ONLY
    first_year: int | None = None
    form: Form = "geometric"
    source: str = ""
    sex: Sex | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", frozen(self.rates))
        if self.rates.ndim != (1 if self.first_year is None else 2) or not self.rates.size:
            raise InputError(say("errors/tables.scale_shape", name=self.name))
        if self.form not in ("geometric", "exponential"):
            raise InputError(say("errors/tables.scale_form", form=self.form))
        wrong = np.argwhere(~np.isfinite(self.rates) | (self.rates >= 1))
        if len(wrong):
            raise InputError(
                say(
                    "errors/tables.scale_not_fractions",
                    name=self.name,
                    rate=self.rates[tuple(wrong[0])],
                    age=self.first_age + wrong[0][0],
                )
            )

    @classmethod
    def flat(cls, rate: float) -> "Improvement":
        """The same geometric rate at every age."""
        return cls(f"{100 * rate:g}%", 0, np.full(OLDEST_AGE + 1, rate))

    @property
    def last_age(self) -> int:
        """The oldest age with a rate of its own."""
        return self.first_age + len(self.rates) - 1

    @property
    def ages(self) -> np.ndarray:
        """The age of each row of `rates`."""
        return np.arange(self.first_age, self.last_age + 1)

    @property
    def years(self) -> np.ndarray | None:
        """None where the rates are by age alone."""
        if self.first_year is None:
            return None
        return np.arange(self.first_year, self.first_year + self.rates.shape[1])

    def factors(self, ages: ArrayLike, base_year: float, years: ArrayLike) -> Floats:
        """q in `years` over q in `base_year`. Ages and years broadcast; years may be fractional."""
        rows = np.clip(np.asarray(ages, dtype=np.int64) - self.first_age, 0, len(self.rates) - 1)
        fall = self._log_fall(rows, floats(years)) - self._log_fall(rows, floats(base_year))
        return floats(np.exp(-fall))

    def to_frame(self) -> pl.DataFrame:
        """`age`, `year` if the rates vary by it, and `improvement` or (exponential) `lambda`."""
        heading = "improvement" if self.form == "geometric" else "lambda"
        if self.years is None:
            return pl.DataFrame({"age": self.ages, heading: self.rates})
        ages, years = np.meshgrid(self.ages, self.years, indexing="ij")
        return pl.DataFrame(
            {"age": ages.ravel(), "year": years.ravel(), heading: self.rates.ravel()}
        )

    def _log_fall(self, rows: np.ndarray, years: Floats) -> Floats:
        """The fall in ln q from a fixed origin to each year."""
        falls = self.rates if self.form == "exponential" else -np.log1p(-self.rates)
        if self.first_year is None:
            return floats(falls[rows] * (years - 2000))
        elapsed = years - (self.first_year - 1)
        columns = np.clip(np.floor(elapsed), 0, falls.shape[1] - 1).astype(np.int64)
        before = falls.cumsum(axis=1) - falls
        return floats(before[rows, columns] + (elapsed - columns) * falls[rows, columns])


@dataclass(frozen=True, eq=False)
class GenerationalTable(Shown):
    """`base` holds the rates of calendar year `base_year`, and `improvement` gives other years'.

    For a study's table, pass its `calendar_year`. A rate of 1 stays 1: closed tables stay closed.
    """

    base: LifeTable
    improvement: Improvement
    base_year: float

    def __post_init__(self) -> None:
        _check_year(self.base_year, "base_year")

    @property
    def name(self) -> str:
        """That of the base table, with the scale's if it differs."""
        same = self.improvement.name == self.base.name
        return self.base.name if same else f"{self.base.name} + {self.improvement.name}"

    @property
    def source(self) -> str:
        """Where the base table and the scale come from."""
        return "; ".join(dict.fromkeys(filter(None, [self.base.source, self.improvement.source])))

    def q(self, ages: ArrayLike, years: ArrayLike) -> Floats:
        """qₓ at each age in each year, broadcast; NaN at an age outside the table."""
        return self.improved(self.base.q_at(ages), ages, years)

    def improved(self, qx: Floats, ages: ArrayLike, years: ArrayLike) -> Floats:
        """Any rates of the base year, carried to `years`."""
        moved = np.minimum(qx * self.improvement.factors(ages, self.base_year, years), 1.0)
        return np.where(qx == 1, 1.0, moved)

    def period(self, year: float) -> LifeTable:
        """The rates of one calendar year, at every age."""
        _check_year(year)
        return replace(
            self.base,
            name=f"{self.name} ({year:g})",
            qx=self.q(self.base.ages, year),
            mx=None,
            source=self.source,
            base_year=year + 0.5,
        )

    def cohort(self, *, age: int, year: float) -> LifeTable:
        """The rates that lives aged `age` in `year` meet from then on. It starts at that age."""
        _check_year(year)
        base = self.base.from_age(age)
        return replace(
            base,
            name=f"{self.name} ({age} @ {year:g})",
            qx=self.q(base.ages, year + base.ages - age),
            mx=None,
            source=self.source,
            base_year=None,
        )


def _check_year(year: float, role: str = "year") -> None:
    if not _CREDIBLE_YEARS[0] <= year <= _CREDIBLE_YEARS[1]:
        raise InputError(
            say("errors/tables.not_calendar_year", role=say(f"errors/tables.{role}"), year=year)
        )

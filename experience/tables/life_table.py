"""The one type for every table of mortality by age."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from experience.arrays import Floats, floats, frozen
from experience.errors import InputError
from experience.language import say
from experience.settings.base import AgeBasis, Sex
from experience.shown import Shown

# The age at which tables are compared.
PENSION_AGE = 65
Conversion = Literal["constant-force", "uniform-deaths"]

RADIX = 100_000
POPULATION = "Population Mortality"
ANNUITANTS = "Annuitant Mortality"


def q_from_m(m: ArrayLike, conversion: Conversion = "constant-force") -> Floats:
    """Counting rule 11."""
    m = floats(m)
    return -np.expm1(-m) if conversion == "constant-force" else np.minimum(2 * m / (2 + m), 1.0)


def force_from_q(q: Floats) -> Floats:
    """The constant force over a year; NaN where q = 1."""
    return -np.log1p(-np.where(q < 1, q, np.nan))


def central_rates(
    force: Callable[[np.ndarray], Floats], ages: ArrayLike, widths: ArrayLike
) -> Floats:
    """Deaths over mean lives in each band, given the force at any one age of every band."""
    ages, widths = np.broadcast_arrays(np.asarray(ages, np.int64), np.asarray(widths, np.int64))
    first = force(ages)
    lives, lived = np.ones(ages.shape), np.zeros(ages.shape)
    for step in range(widths.max(initial=1)):
        inside = step < widths
        left = lives * np.exp(-np.where(inside, force(ages + step) if step else first, 0))
        lives, lived = left, lived + inside * (lives + left) / 2
    return np.divide(1 - lives, lived, out=first, where=widths > 1)


@dataclass(frozen=True, eq=False)
class LifeTable(Shown):
    """One-year death probabilities `qx` for consecutive ages from `first_age`. Immutable.

    >>> table = LifeTable("Toy", 98, [0.4, 0.5, 1.0])
    >>> round(table.life_expectancy(98), 2)
    1.4
    """

    name: str
    first_age: int
    qx: Floats
    _: KW_ONLY
    source: str = ""
    sex: Sex | None = None
    # As the table states it; None where it does not.
    age_basis: AgeBasis | None = None
    # Whether that is the age at a policy anniversary, kept for a year, as in insurers' tables.
    _policy_ages: bool = False
    # The date, as a decimal year, at which the rates hold.
    base_year: float | None = None
    # The central rates from which `qx` was made, if it was.
    mx: Floats | None = None
    # For each age, how its rate was reached: fitted, blended, extrapolated...
    origins: tuple[str, ...] | None = None
    # Its kind and its country in XTbML's words, where its source says.
    _content: str = ""
    _nation: str = ""
    # The column and the level of the class that it is for, as in ("smoker", "Y").
    _class: tuple[str, str] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "qx", frozen(self.qx))
        if self.mx is not None:
            object.__setattr__(self, "mx", frozen(self.mx))
        if self.qx.ndim != 1 or not len(self.qx):
            raise InputError(say("errors/tables.no_rates", name=self.name))
        wrong = np.flatnonzero(~((self.qx >= 0) & (self.qx <= 1)))
        if len(wrong):
            raise InputError(
                say(
                    "errors/tables.not_probabilities",
                    name=self.name,
                    q=self.qx[wrong[0]],
                    age=self.first_age + wrong[0],
                )
            )

    @property
    def last_age(self) -> int:
        """The oldest age with a rate."""
        return self.first_age + len(self.qx) - 1

    @property
    def ages(self) -> np.ndarray:
        """The age of each rate in `qx`."""
        return np.arange(self.first_age, self.last_age + 1)

    @property
    def is_closed(self) -> bool:
        """Whether it ends in q = 1, as values over a whole life need."""
        return bool(self.qx[-1] == 1)

    @property
    def calendar_year(self) -> float | None:
        """The year whose rates these are: 2014 for a central date in the middle of 2014."""
        return None if self.base_year is None else self.base_year - 0.5

    @property
    def lx(self) -> Floats:
        """Survivors at each age, of 100,000 at the first."""
        return RADIX * self.survival(self.first_age)[:-1]

    def q(self, age: int) -> float:
        """The probability of dying within a year of a whole age."""
        return float(self.qx[self._place(age)])

    def q_at(self, ages: ArrayLike) -> Floats:
        """qₓ at many ages; NaN where there is no rate."""
        places = np.asarray(ages, dtype=np.int64) - self.first_age
        inside = (places >= 0) & (places < len(self.qx))
        return np.where(inside, self.qx[np.clip(places, 0, len(self.qx) - 1)], np.nan)

    def from_age(self, age: int) -> "LifeTable":
        """The same table without the younger ages."""
        place = self._place(age)
        return replace(
            self,
            first_age=int(age),
            qx=self.qx[place:],
            mx=None if self.mx is None else self.mx[place:],
            origins=self.origins and self.origins[place:],
        )

    def force(self, ages: ArrayLike) -> Floats:
        """The force of mortality over each year of age; NaN where there is no rate, or q = 1."""
        return force_from_q(self.q_at(ages))

    def central_rates(self, ages: ArrayLike, widths: ArrayLike) -> Floats:
        """Deaths over mean lives in each band of the table; for a single age, the force."""
        return central_rates(self.force, ages, widths)

    def survival(self, age: int) -> Floats:
        """ₜpₓ for t = 0, 1, … to the year after the table's last age."""
        return np.append(1.0, np.cumprod(1 - self.qx[self._place(age) :]))

    def life_expectancy(self, age: int) -> float:
        """The complete expectation of life, ½ + Σ ₜpₓ."""
        self.require_closed()
        return float(self.survival(age).sum() - 0.5)

    def require_closed(self) -> None:
        """Raise `InputError` unless the table ends in q = 1."""
        if not self.is_closed:
            raise InputError(
                say("errors/tables.not_closed", name=self.name, age=self.last_age, q=self.qx[-1])
            )

    def to_frame(self) -> pl.DataFrame:
        """The columns `age, qx, mx, lx, ex, source`. `ex` is null if the table is not closed."""
        ages = self.ages
        return pl.DataFrame(
            {
                "age": ages,
                "qx": self.qx,
                "mx": self.force(ages) if self.mx is None else self.mx,
                "lx": self.lx,
                "ex": self._expectancies,
                "source": self.origins or ["published"] * len(ages),
            }
        ).fill_nan(None)

    @cached_property
    def _expectancies(self) -> list[float]:
        closed = self.is_closed
        return [self.life_expectancy(age) if closed else np.nan for age in self.ages.tolist()]

    def _place(self, age: int) -> int:
        if age != int(age) or not self.first_age <= age <= self.last_age:
            raise InputError(
                say(
                    "errors/tables.age_outside",
                    name=self.name,
                    first_age=self.first_age,
                    last_age=self.last_age,
                    age=age,
                )
            )
        return int(age) - self.first_age


def sources_of(tables: list[LifeTable]) -> str:
    """The source of a table that is made from these."""
    return "; ".join(dict.fromkeys(table.source for table in tables if table.source))

"""Select-and-ultimate tables: lighter mortality in the first years after underwriting."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, frozen
from experience.errors import InputError
from experience.language import say
from experience.tables.life_table import LifeTable


@dataclass(frozen=True, eq=False)
class SelectTable:
    """`rates[i, t]` is q for a life selected at age `first_age + i`, `t` whole years later.

    Where it has no rate (NaN, or past its edges), the ultimate rate of the attained age holds.
    """

    ultimate: LifeTable
    first_age: int
    rates: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "rates", frozen(self.rates))
        if self.rates.ndim != 2 or np.any((self.rates < 0) | (self.rates > 1)):
            raise InputError(say("errors/tables.select_shape", name=self.ultimate.name))

    @property
    def ages(self) -> np.ndarray:
        """The ages at selection."""
        return self.first_age + np.arange(len(self.rates))

    @property
    def select_years(self) -> int:
        """The length of the select period."""
        return int(self.rates.shape[1])

    def q(self, ages: ArrayLike, durations: ArrayLike) -> Floats:
        """q at attained `ages`, after `durations` whole years; NaN where there is no rate."""
        ages, years = np.broadcast_arrays(np.asarray(ages, int), np.asarray(durations, int))
        rows = ages - years - self.first_age
        inside = (rows >= 0) & (rows < len(self.rates)) & (years >= 0) & (years < self.select_years)
        select = np.where(inside, self.rates[rows * inside, years * inside], np.nan)
        return np.where(np.isnan(select), self.ultimate.q_at(ages), select)

    def selected_at(self, age: int) -> LifeTable:
        """The rates that a life selected at `age` meets from then on."""
        if age not in self.ages:
            raise InputError(
                say(
                    "errors/tables.select_age_outside",
                    name=self.ultimate.name,
                    first_age=self.ages[0],
                    last_age=self.ages[-1],
                    age=age,
                )
            )
        ages = np.arange(age, max(age, self.ultimate.last_age) + 1)
        qx = self.q(ages, ages - age)
        if np.isnan(qx).any():
            raise InputError(
                say(
                    "errors/tables.select_rate_missing",
                    name=self.ultimate.name,
                    attained=ages[np.isnan(qx)][0],
                    age=age,
                )
            )
        name = f"{self.ultimate.name} [{age}]"
        return replace(self.ultimate, name=name, first_age=age, qx=qx, mx=None, origins=None)

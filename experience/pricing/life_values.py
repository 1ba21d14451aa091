"""What a table means for one life, which is how its variants are compared."""

from dataclasses import dataclass
from typing import Literal

from experience.pricing.annuities import annuity
from experience.pricing.lives import Mortality, base_of
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import PENSION_AGE, LifeTable


@dataclass(frozen=True)
class Value:
    life_expectancy: float
    annuity: float


@dataclass(frozen=True)
class LifeBasis:
    """A life annuity of 1 a payment, bought in `year`. Static tables need no year."""

    interest: float
    year: int | None = None
    frequency: int = 1
    timing: Literal["advance", "arrears"] = "advance"

    def lives(self, table: Mortality, age: int) -> LifeTable:
        """The rates that a life of this age will meet."""
        if isinstance(table, LifeTable):
            return table
        return table.cohort(age=age, year=self._year(table))

    def period(self, table: Mortality) -> LifeTable:
        return table if isinstance(table, LifeTable) else table.period(self._year(table))

    def value(self, table: Mortality, age: int) -> Value:
        lives = self.lives(table, age)
        premium = annuity(
            lives, age=age, interest=self.interest, frequency=self.frequency, timing=self.timing
        )
        return Value(lives.life_expectancy(age), premium)

    def _year(self, table: GenerationalTable) -> float:
        return table.base_year if self.year is None else self.year


def usual_age(*tables: Mortality) -> int:
    """65, or the first age that the tables share if that is higher."""
    return max(PENSION_AGE, *(base_of(table).first_age for table in tables))


def ages_in(table: Mortality, *ages: int) -> list[int]:
    """Those of the ages at which the table has lives to value, in order."""
    base = base_of(table)
    return sorted({age for age in ages if base.first_age <= age < base.last_age})

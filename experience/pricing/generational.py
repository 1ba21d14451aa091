"""Period and cohort views of a generational table."""

from dataclasses import dataclass, replace

from experience.errors import InputError
from experience.language import say
from experience.pricing.life_values import LifeBasis, Value, ages_in
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable


@dataclass(frozen=True)
class Views:
    """At one age and year: on the base table, on that year's rates, and along the cohort."""

    age: int
    year: int
    base: Value
    period: Value
    cohort: Value


def views(table: GenerationalTable, age: int, year: int, basis: LifeBasis) -> Views:
    basis = replace(basis, year=year)
    found = (basis.value(held, age) for held in (table.base, table.period(year), table))
    return Views(age, year, *found)


def base_year_of(table: LifeTable, given: float | None) -> float:
    """The calendar year from which improvement is applied: as given, or the table's own."""
    base_year = table.calendar_year if given is None else given
    if base_year is None:
        raise InputError(say("errors/pricing.not_dated", table=table.name))
    return base_year


def views_by_age(table: GenerationalTable, age: int, year: int, basis: LifeBasis) -> list[Views]:
    ages = ages_in(table, 0, 50, 60, 65, 70, 80, age)
    return [views(table, start, year, basis) for start in ages]

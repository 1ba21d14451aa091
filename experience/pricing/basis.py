"""The mortality on which lives of either sex are valued."""

from calendar import isleap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date

import numpy as np

from experience.arrays import Floats
from experience.errors import InputError, quoted
from experience.language import Message, say
from experience.pricing.contracts import Contract
from experience.pricing.lives import Mortality, SecondLife, base_of, covers, years_ahead
from experience.pricing.policy import Policy
from experience.tables.extension import closed
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable

# For lives of no stated sex, two generational tables are averaged in each of these years.
_AVERAGED_YEARS = range(1900, 2201)


@dataclass(frozen=True, eq=False)
class Basis:
    """A table for each sex and, under the first life's sex, any second life.

    `year` is the calendar year of the valuation, which generational tables need. A portfolio's
    records meet any `select` rates of their sex, by their duration.
    """

    tables: Mapping[str, Mortality]
    _: KW_ONLY
    name: str = ""
    seconds: Mapping[str, SecondLife] = field(default_factory=dict)
    year: float | None = None
    select: Mapping[str, SelectTable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        names = dict.fromkeys(table.name for table in self.tables.values())
        object.__setattr__(self, "name", self.name or " / ".join(names))

    def policy(self, contract: Contract, sex: str, age: float) -> Policy:
        """The contract on a life of that sex and age, with its table and any second life."""
        if sex not in self.tables:
            raise InputError(
                say("errors/tables.not_for_sex", name=self.name, sexes=quoted(self.tables), sex=sex)
            )
        second = self.seconds.get(sex)
        return Policy(contract, self.tables[sex], age=age, second=second, year=self.year)

    def covers(self, sexes: np.ndarray, ages: Floats) -> np.ndarray:
        """Whether each life of these exact ages, and its second life, is within the tables."""
        inside, ages = np.zeros(len(ages), dtype=bool), table_ages(self, sexes, ages)
        for sex, table in self.tables.items():
            own = (sexes == sex) & covers(table, ages)
            if (second := self.seconds.get(sex)) and second.age is None:
                for whole in (np.floor(ages), np.ceil(ages)):
                    own &= covers(second.table, whole - second.age_gap)
            inside |= own
        return inside


def table_ages(basis: Basis, sexes: np.ndarray, exact: Floats) -> Floats:
    """Exact ages on the scale of each life's own table."""
    ages = exact.copy()
    for sex, table in basis.tables.items():
        own = sexes == sex
        # The first half year of an ALB table has no younger age to lean on.
        youngest = np.minimum(exact[own], base_of(table).first_age)
        ages[own] = np.maximum(exact[own] + years_ahead(table), youngest)
    return ages


def as_counted(table: Mortality, age_basis: str | None) -> Mortality:
    """A study's table.csv states no basis of age, and is taken to be on the one given."""
    base = base_of(table)
    if age_basis != "nearest" or base.age_basis or "fitted" not in (base.origins or ()):
        return table
    base = replace(base, age_basis="nearest")
    return replace(table, base=base) if isinstance(table, GenerationalTable) else base


def mortality_in(reference: Reference, sex: str) -> tuple[Mortality, list[Message]]:
    """The reference's table for these lives, with any cautions."""
    # A study's own cautions on years and durations do not hold for a valuation.
    table, caution = replace(reference, generational={}, select={}).for_sex(sex)
    cautions = [caution] if caution else []
    if reference.select:
        cautions.append(say("pricing.ultimate", table=reference.name))
    own = _held_for(reference, sex)
    moving = [reference.generational[held] for held in own if held in reference.generational]
    if not moving:
        return table, cautions
    if isinstance(moving[0], YearlyTable):
        first, last = moving[0].years[[0, -1]].tolist()
        cautions.append(say("tables.years_held", table=reference.name, first=first, last=last))
    if len(own) == 1:
        return moving[0], cautions
    averages = {year: reference.in_year(year).for_sex(sex)[0] for year in _AVERAGED_YEARS}
    base_year = int(np.clip(moving[0].base_year, _AVERAGED_YEARS[0], _AVERAGED_YEARS[-1]))
    return YearlyTable.of(averages, base_year), cautions


def select_in(reference: Reference, sexes: Sequence[str]) -> dict[str, SelectTable]:
    """Lives of no stated sex, whose table is the mean of two, have no select rates."""
    held = {sex: own[0] for sex in sexes if len(own := _held_for(reference, sex)) == 1}
    return {sex: reference.select[own] for sex, own in held.items() if own in reference.select}


def _held_for(reference: Reference, sex: str) -> list[str]:
    return [held for held in (sex, "all") if held in reference.tables][:1] or list(reference.tables)


def closed_in_every_year(table: Mortality) -> Mortality:
    """Continued by Gompertz until q = 1, if it stops short."""
    return table if base_of(table).is_closed else in_every_year(table, closed)


def in_every_year(table: Mortality, change: Callable[[LifeTable], LifeTable]) -> Mortality:
    if isinstance(table, YearlyTable):
        periods = {int(y): change(replace(table.period(y), name=table.name)) for y in table.years}
        return YearlyTable.of(periods, int(table.base_year))
    if isinstance(table, GenerationalTable):
        return replace(table, base=change(table.base))
    return change(table)


def decimal_year(day: date) -> float:
    """The end of that day. A year of age that starts then meets the rates "of" this year."""
    return day.year + day.timetuple().tm_yday / (365 + isleap(day.year))

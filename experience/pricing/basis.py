"""The mortality on which lives of either sex are valued."""

from calendar import isleap
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from datetime import date

import numpy as np

from experience.arrays import Floats
from experience.errors import InputError, quoted
from experience.language import Message
from experience.options.contracts import Contract
from experience.pricing.lives import Mortality, SecondLife, covers
from experience.pricing.policy import Policy
from experience.tables.references import Reference


@dataclass(frozen=True, eq=False)
class Basis:
    """A table for each sex and, under the first life's sex, any second life.

    `year` is the calendar year of the valuation, which generational tables need.
    """

    tables: Mapping[str, Mortality]
    _: KW_ONLY
    name: str = ""
    seconds: Mapping[str, SecondLife] = field(default_factory=dict)
    year: float | None = None

    def __post_init__(self) -> None:
        names = dict.fromkeys(table.name for table in self.tables.values())
        object.__setattr__(self, "name", self.name or " / ".join(names))

    def policy(self, contract: Contract, sex: str, age: float) -> Policy:
        if sex not in self.tables:
            raise InputError(f"{self.name} is for {quoted(self.tables)}, and not {sex!r}.")
        second = self.seconds.get(sex)
        return Policy(contract, self.tables[sex], age=age, second=second, year=self.year)

    def covers(self, sexes: np.ndarray, ages: Floats) -> np.ndarray:
        """Whether each life, and its second life, is within the tables."""
        inside = np.zeros(len(ages), dtype=bool)
        for sex, table in self.tables.items():
            own = (sexes == sex) & covers(table, ages)
            if (second := self.seconds.get(sex)) and second.age is None:
                for whole in (np.floor(ages), np.ceil(ages)):
                    own &= covers(second.table, whole - second.age_gap)
            inside |= own
        return inside


def mortality_in(reference: Reference, sex: str) -> tuple[Mortality, list[Message]]:
    """The reference's table for these lives, with any cautions."""
    table, caution = reference.for_sex(sex)
    return table, [caution] if caution else []


def decimal_year(day: date) -> float:
    """The end of that day. A year of age that starts then meets the rates "of" this year."""
    return day.year + day.timetuple().tm_yday / (365 + isleap(day.year))

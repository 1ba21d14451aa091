"""Who must be alive for a payment, and how likely that is."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal, get_args

import numpy as np

from experience.arrays import Floats, floats
from experience.errors import InputError
from experience.language import say
from experience.tables.age_basis import table_start
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable

Mortality = LifeTable | GenerationalTable
Status = Literal["reversionary", "joint-life", "last-survivor"]


@dataclass(frozen=True, eq=False)
class SecondLife:
    """A second, independent life: of `age`, or else `age_gap` years younger than the first.

    Joint-life pays until the first death, and last-survivor until the second. Reversionary pays
    the first life, and then `share` of the amount to the second, who exists with `probability`.
    """

    table: Mortality
    _: KW_ONLY
    status: Status = "reversionary"
    age: float | None = None
    age_gap: float = 0.0
    share: float = 1.0
    probability: float = 1.0

    def __post_init__(self) -> None:
        if self.status not in get_args(Status):
            raise InputError(
                say(
                    "errors/pricing.unknown_status",
                    statuses=repr(get_args(Status)),
                    status=self.status,
                )
            )
        for name, value in (("share", self.share), ("probability", self.probability)):
            if not 0 <= value <= 1:
                raise InputError(say("errors/pricing.not_a_fraction", name=name, value=value))
            if value != 1 and self.status != "reversionary":
                raise InputError(
                    say("errors/pricing.only_reversionary", name=name, status=self.status)
                )
        if self.age is not None and self.age_gap:
            raise InputError(say("errors/pricing.age_or_gap"))

    def age_beside(self, first_age: float) -> float:
        """Its own `age` if it has one, and otherwise the first life's less `age_gap`."""
        return first_age - self.age_gap if self.age is None else self.age

    def paid(self, first: Floats, second: Floats) -> Floats:
        """The expected part of a payment that is made, given each life's chance of being alive."""
        if self.status == "joint-life":
            return first * second
        return first + self.share * self.probability * (1 - first) * second


def base_of(table: Mortality) -> LifeTable:
    return table.base if isinstance(table, GenerationalTable) else table


def years_ahead(table: Mortality) -> float:
    """How far the table's ages run ahead of exact ages."""
    return -table_start(base_of(table))


def covers(table: Mortality, ages: Floats | float) -> np.ndarray:
    """Whether each exact age lies in one of the table's years of age."""
    base = base_of(table)
    return np.logical_and(ages >= base.first_age, ages < base.last_age + 1)


def whole_ages(table: Mortality, age: float) -> list[tuple[int, float]]:
    """The whole ages around `age`, with their weights in a linear interpolation."""
    base = base_of(table)
    if not covers(table, age):
        raise InputError(
            say(
                "errors/pricing.age_outside",
                table=table.name,
                first_age=base.first_age,
                last_age=base.last_age,
                age=age,
            )
        )
    lower = math.floor(age)
    if age == lower or lower == base.last_age:
        return [(lower, 1.0)]
    return [(lower, lower + 1 - age), (lower + 1, age - lower)]


def survival(table: Mortality, age: int, year: float | None, horizon: int) -> Floats:
    """ₜpₓ for t = 0 to `horizon`; along the cohort of `year` if the table is generational."""
    if isinstance(table, GenerationalTable):
        if year is None:
            raise InputError(say("errors/pricing.needs_year", table=table.name))
        table = table.cohort(age=age, year=year)
    known = table.survival(age)[: horizon + 1]
    if len(known) <= horizon and known[-1] > 0:
        table.require_closed()
    return np.concatenate([known, np.zeros(horizon + 1 - len(known))])


def alive_at(curves: Floats, times: Floats) -> Floats:
    """Survival at any times, with deaths uniform within each year. Years are the last axis."""
    whole = np.minimum(times.astype(np.int64), curves.shape[-1] - 1)
    part = times - whole
    if not part.any():
        return curves[..., whole]
    following = np.minimum(whole + 1, curves.shape[-1] - 1)
    return floats((1 - part) * curves[..., whole] + part * curves[..., following])

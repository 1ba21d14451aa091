"""One table for both sexes (Colombo and González, §3.2)."""

from dataclasses import dataclass, replace
from typing import overload

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.errors import InputError
from experience.language import say
from experience.pricing.life_values import LifeBasis, ages_in, usual_age
from experience.pricing.lives import Mortality, base_of
from experience.pricing.options import Blend
from experience.projection.implied import yearly_table
from experience.tables.age_basis import table_start
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable

BLENDS: tuple[Blend, ...] = ("lx", "qx")

# A life that survives q = 1 counts for this little, so that the odds of each sex stay defined.
_NOBODY = 1e-300


@overload
def unisex_table(
    male: LifeTable,
    female: LifeTable,
    *,
    male_share: float,
    blend: Blend = ...,
    pivot_age: int | None = ...,
) -> LifeTable: ...
@overload
def unisex_table(
    male: Mortality,
    female: Mortality,
    *,
    male_share: float,
    blend: Blend = ...,
    pivot_age: int | None = ...,
    year: int | None = ...,
) -> Mortality: ...
def unisex_table(
    male: Mortality,
    female: Mortality,
    *,
    male_share: float,
    blend: Blend = "lx",
    pivot_age: int | None = None,
    year: int | None = None,
) -> Mortality:
    """The table of a group in which `male_share` are men.

    Blending `lx`, that is the share at `pivot_age` (default 65), and it falls as the men die;
    blending `qx`, it is the share at every age. Generational tables give a generational table
    based on `year`, in which every cohort has that share at the pivot age.

    >>> men, women = LifeTable("M", 98, [0.6, 0.8, 1]), LifeTable("F", 98, [0.2, 0.5, 1])
    >>> unisex_table(men, women, male_share=0.5).qx.round(3).tolist()
    [0.4, 0.6, 1.0]
    """
    pivot = usual_age(male, female) if pivot_age is None else pivot_age
    bases = base_of(male), base_of(female)
    _check(*bases, male_share, blend, pivot)
    ages = _shared_ages(*bases)
    mix = f"{100 * male_share:.4g}% men" + (f" at age {pivot}" if blend == "lx" else "")
    stated = bases[0] if bases[0].age_basis else bases[1]
    table = LifeTable(
        f"Unisex {blend}, {mix}",
        int(ages[0]),
        np.ones(len(ages)),
        source=f"Blend of {blend}, {mix}, from {male.name} and {female.name}",
        sex="all",
        age_basis=stated.age_basis,
        _policy_ages=stated._policy_ages,
        _content=bases[0]._content if bases[0]._content == bases[1]._content else "",
        _nation=bases[0]._nation if bases[0]._nation == bases[1]._nation else "",
        origins=("blended",) * len(ages),
    )
    moving = [found for found in (male, female) if isinstance(found, GenerationalTable)]
    if not moving:
        qx = _blend(male, female, np.zeros(1), male_share, blend, pivot)[:, 0]
        his, hers = bases[0].base_year, bases[1].base_year
        dated = None if his is None or hers is None else hers + male_share * (his - hers)
        return replace(table, qx=qx, base_year=dated)
    year = int(np.ceil(moving[0].base_year)) if year is None else year
    first = min(year, *(int(found.base_year) for found in moving))
    years = np.arange(first, year + len(ages) + 1)
    # Blended along each cohort, then put back in calendar years.
    births = np.arange(years[0] - ages[-1], years[-1] - ages[0] + 1)
    cohorts = _blend(male, female, births, male_share, blend, pivot)
    grid = np.take_along_axis(cohorts, years - ages[:, None] - births[0], axis=1)
    return yearly_table(table, grid, first, year)


@dataclass(frozen=True)
class Premiums:
    """Annuities at one age. `fair` weighs each sex's by the mix; `unisex` is by blend."""

    age: int
    male: float
    female: float
    fair: float
    unisex: dict[Blend, float]

    def gap(self, blend: Blend) -> float:
        return self.unisex[blend] / self.fair - 1 if self.fair else 0.0


@dataclass(frozen=True, eq=False)
class Unisex:
    """Both blends, and how far each is from the fair premium."""

    male: Mortality
    female: Mortality
    male_share: float
    pivot_age: int
    blend: Blend
    basis: LifeBasis
    tables: dict[Blend, Mortality]
    premiums: tuple[Premiums, ...]
    # The share of men, by age, among the survivors of those at the pivot age.
    shares: dict[int, float]

    @property
    def table(self) -> Mortality:
        return self.tables[self.blend]

    @property
    def at_pivot(self) -> Premiums:
        return next(found for found in self.premiums if found.age == self.pivot_age)


def compare_blends(
    male: Mortality,
    female: Mortality,
    male_share: float,
    pivot: int,
    blend: Blend,
    basis: LifeBasis,
) -> Unisex:
    tables = {
        way: unisex_table(
            male, female, male_share=male_share, blend=way, pivot_age=pivot, year=basis.year
        )
        for way in BLENDS
    }
    premiums = []
    for age in ages_in(female, *ages_in(male, *range(pivot - 15, pivot + 21, 5))):
        his, hers = basis.value(male, age).annuity, basis.value(female, age).annuity
        blended = {way: basis.value(table, age).annuity for way, table in tables.items()}
        fair = male_share * his + (1 - male_share) * hers
        premiums.append(Premiums(age, his, hers, fair, blended))
    ages = _shared_ages(base_of(male), base_of(female))
    born = np.array([(basis.year or 0) - pivot])
    rates = [_cohort_rates(table, ages, born) for table in (male, female)]
    men = _men(rates[0], rates[1], male_share, pivot - ages[0])[:, 0]
    shares = dict(zip(ages.tolist(), men.tolist(), strict=True))
    return Unisex(male, female, male_share, pivot, blend, basis, tables, tuple(premiums), shares)


def _check(male: LifeTable, female: LifeTable, male_share: float, blend: str, pivot: int) -> None:
    if not 0 <= male_share <= 1:
        raise InputError(say("errors/pricing.share_as_fraction", male_share=male_share))
    if blend not in BLENDS:
        raise InputError(say("errors/pricing.unknown_blend", blend=blend))
    if male.sex == "female" or female.sex == "male":
        raise InputError(say("errors/pricing.sexes_swapped", male=male.name, female=female.name))
    if male.age_basis and female.age_basis and table_start(male) != table_start(female):
        raise InputError(
            say(
                "errors/pricing.age_bases_differ",
                male=say(f"errors/pricing.{male.age_basis}_birthday"),
                female=say(f"errors/pricing.{female.age_basis}_birthday"),
            )
        )
    male.require_closed()
    female.require_closed()
    first, last = max(male.first_age, female.first_age), min(male.last_age, female.last_age) - 1
    if not first <= pivot <= last:
        raise InputError(say("errors/pricing.pivot_outside", first=first, last=last, pivot=pivot))


def _shared_ages(male: LifeTable, female: LifeTable) -> Integers:
    return np.arange(max(male.first_age, female.first_age), max(male.last_age, female.last_age) + 1)


def _cohort_rates(table: Mortality, ages: Integers, births: np.ndarray) -> Floats:
    """q, [age, year of birth], and 1 past the table's end."""
    if isinstance(table, LifeTable):
        rates = np.tile(table.q_at(ages)[:, None], len(births))
    else:
        rates = table.q(ages[:, None], births + ages[:, None])
    return np.nan_to_num(rates, nan=1.0)


def _blend(
    male: Mortality, female: Mortality, births: np.ndarray, share: float, blend: Blend, pivot: int
) -> Floats:
    ages = _shared_ages(base_of(male), base_of(female))
    his, hers = (_cohort_rates(table, ages, births) for table in (male, female))
    men = _men(his, hers, share, pivot - ages[0]) if blend == "lx" else share
    return np.clip(hers + men * (his - hers), 0, 1)


def _men(his: Floats, hers: Floats, share: float, pivot_row: int) -> Floats:
    """The share of men among those who reach each age."""
    if share in (0, 1):
        return np.full_like(his, share)
    steps = np.log(np.maximum(1 - his, _NOBODY) / np.maximum(1 - hers, _NOBODY))
    log_odds = steps.cumsum(axis=0) - steps
    log_odds += np.log(share / (1 - share)) - log_odds[pivot_row]
    return floats(np.exp(-np.logaddexp(0, -log_odds)))

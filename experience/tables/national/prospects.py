"""A country's generational table, from the UN's abridged rates of every tenth year."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from experience.arrays import Floats, Integers
from experience.language import Message, reworded, say
from experience.settings.base import Sex
from experience.tables.abridged import forces_from_m, open_band
from experience.tables.formats.entries import Entry, Held
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import POPULATION, LifeTable, q_from_m
from experience.tables.national.countries import DATA_FILE, Country, index
from experience.tables.yearly import YearlyTable

# The UN's later years are projections.
LAST_ESTIMATE = 2023
PANDEMIC_YEARS = (2020, 2022)

UN_SOURCE = "United Nations, World Population Prospects"
_ADAPTED = "single ages and the years between every tenth are interpolated by experience"
_REMARK = f"projected from {LAST_ESTIMATE + 1}; {_ADAPTED}"
_SOURCE = f"{UN_SOURCE} 2024 (CC BY 3.0 IGO), {_REMARK}"
# A force under which q stays short of 1, where an open band is continued very steeply.
_HEAVIEST = 5.0
_LIGHTEST_OPEN = 0.01
# A famine and two earthquakes. As with 2020, interpolation would spread each over twenty years.
_DISASTERS = {"CHN": 1960, "PER": 1970, "HTI": 2010}


def national_entries(country: Country) -> list[Entry]:
    sexes: tuple[Sex, ...] = ("male", "female")
    return [Entry({}, sex, partial(_held, country, sex)) for sex in sexes]


def is_interpolated(table: GenerationalTable) -> bool:
    """Whether its rates are the built-in ones, or an export of them."""
    return _ADAPTED in table.base.source


def credits_of(tables: Iterable[LifeTable | GenerationalTable | Improvement]) -> list[Message]:
    """What the UN's licence asks of any report that rests on these tables."""
    sources = " ".join(table.source for table in tables)
    editions = dict.fromkeys(re.findall(rf"{UN_SOURCE}( \d{{4}})?", sources))
    found = [say("national.credit", edition=edition) for edition in editions]
    return found + [say("national.adapted", last=LAST_ESTIMATE)] * (_ADAPTED in sources)


def cited(source: str) -> Message:
    """A table's source for a report: the citation as published, and our remark translated."""
    return reworded(source, [(_REMARK, say("national.remark", first=LAST_ESTIMATE + 1))])


def single_ages(ages: Integers, bands: Floats) -> Floats:
    """Forces up to the closing age, from a row of central rates for each year. The last is open."""
    young = forces_from_m(int(ages[0]), np.diff(ages), bands[:, :-1])
    old = open_band(young[:, -1], int(ages[-1]), 1 / np.maximum(bands[:, -1], _LIGHTEST_OPEN))
    return np.minimum(np.hstack([young, old]), _HEAVIEST)


def national_table(
    name: str, first_age: int, qx: Floats, origins: Sequence[str], source: str
) -> LifeTable:
    """Closed after `qx`. The ages past those of `origins` are the open band's."""
    return LifeTable(
        name,
        first_age,
        np.append(qx, 1.0),
        source=source,
        age_basis="last",
        origins=(*origins, *["extrapolated"] * (len(qx) + 1 - len(origins))),
        _content=POPULATION,
    )


@lru_cache(maxsize=16)
def _held(country: Country, sex: Sex) -> Held:
    """Each given year is expanded to single ages, and ln m is linear in the years between."""
    axes = index()
    kept = np.array(axes["years"]) != _DISASTERS.get(country.code)
    knots, ages = np.array(axes["years"])[kept], np.array(axes["ages"])
    with np.load(DATA_FILE) as data:
        bands = data[country.code][kept, axes["sexes"].index(sex)].astype(np.float64)
    logs = np.log(single_ages(ages, bands))
    years = np.arange(knots[0], knots[-1] + 1)
    grid = q_from_m(np.exp([np.interp(years, knots, at_age) for at_age in logs.T]))
    qx, origins = grid[:, LAST_ESTIMATE - years[0]], ["interpolated"] * ages[-1]
    base = national_table(f"UN {country.name}", 0, qx, origins, _SOURCE)
    base = replace(base, sex=sex, _nation=country.name)
    grid = np.vstack([grid, np.ones(len(years))])
    table = YearlyTable.from_grid(base, LAST_ESTIMATE, int(years[0]), grid)
    return Held(table, base_year=LAST_ESTIMATE)

"""A country's generational table, from the UN's abridged rates of every tenth year."""

from collections.abc import Iterable
from functools import lru_cache, partial

import numpy as np

from experience.language import Message, say
from experience.settings.base import Sex
from experience.tables.abridged import forces_from_m, open_band
from experience.tables.formats.entries import Entry, Held
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable, q_from_m
from experience.tables.national.countries import DATA_FILE, Country, index
from experience.tables.yearly import YearlyTable

# The UN's later years are projections.
LAST_ESTIMATE = 2023
PANDEMIC_YEARS = (2020, 2022)

UN_SOURCE = "United Nations, World Population Prospects"
_ADAPTED = "single ages and the years between every tenth are interpolated by experience"
_SOURCE = f"{UN_SOURCE} 2024 (CC BY 3.0 IGO), projected from {LAST_ESTIMATE + 1}; {_ADAPTED}"
# A force under which q stays short of 1, where an open band is continued very steeply.
_HEAVIEST = 5.0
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
    found = [say("national.credit")] * (UN_SOURCE in sources)
    return found + [say("national.adapted", last=LAST_ESTIMATE)] * (_ADAPTED in sources)


@lru_cache(maxsize=16)
def _held(country: Country, sex: Sex) -> Held:
    """Each given year is expanded to single ages, and ln m is linear in the years between."""
    axes = index()
    kept = np.array(axes["years"]) != _DISASTERS.get(country.code)
    knots, ages = np.array(axes["years"])[kept], np.array(axes["ages"])
    with np.load(DATA_FILE) as data:
        bands = data[country.code][kept, axes["sexes"].index(sex)].astype(np.float64)
    young = forces_from_m(0, np.diff(ages), bands[:, :-1])
    old = open_band(young[:, -1], ages[-1], 1 / bands[:, -1])
    logs = np.log(np.minimum(np.hstack([young, old]), _HEAVIEST))
    years = np.arange(knots[0], knots[-1] + 1)
    forces = np.exp([np.interp(years, knots, at_age) for at_age in logs.T])
    grid = np.vstack([q_from_m(forces), np.ones(len(years))])
    base = LifeTable(
        f"UN {country.name}",
        0,
        grid[:, LAST_ESTIMATE - years[0]],
        source=_SOURCE,
        sex=sex,
        age_basis="last",
        origins=("interpolated",) * ages[-1] + ("extrapolated",) * (len(grid) - ages[-1]),
    )
    table = YearlyTable.from_grid(base, LAST_ESTIMATE, int(years[0]), grid)
    return Held(table, base_year=LAST_ESTIMATE)

"""The survival of many lives at once, from whole ages and durations."""

from dataclasses import dataclass, replace

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.pricing.lives import Mortality, base_of, survival
from experience.tables.generational import GenerationalTable
from experience.tables.select import SelectTable


@dataclass(frozen=True, eq=False)
class Cohorts:
    """At [n, t]: the chance that cohort n lives through year t, and that rate's place in the grid.

    The grid has each of the table's ages, by each select year and then the ultimate.
    """

    table: Mortality
    select_years: int
    staying: Floats
    places: Integers

    @classmethod
    def of(
        cls,
        table: Mortality,
        select: SelectTable | None,
        ages: Integers,
        durations: Integers,
        year: float | None,
        horizon: int,
    ) -> "Cohorts":
        """Nobody lives through a year beyond the table."""
        base, steps = base_of(table), np.arange(horizon)
        survival(table, base.first_age, year, 0)  # refuses a generational table with no year
        years = select.select_years if select else 0
        later = np.add.outer(ages, steps)
        held = later.clip(max=base.last_age)
        places = (held - base.first_age) * (years + 1)
        places += np.add.outer(durations, steps).clip(max=years)
        grid = base.qx[:, None].repeat(years + 1, axis=1)
        if select:
            own = select.q(base.ages[:, None], np.arange(years))
            grid[:, :-1] = np.where(np.isnan(own) | (grid[:, :-1] == 1), grid[:, :-1], own)
        q = grid.ravel()[places]
        if isinstance(table, GenerationalTable):
            at = (year or 0) + steps
            q = table.improved(q, held, at) if select else table.q(held, at)
        return cls(table, years, floats(np.where(later > held, 0.0, 1 - q)), places)

    @property
    def grid(self) -> tuple[Integers, Integers]:
        """The age and the completed years at each place."""
        base, width = base_of(self.table), self.select_years + 1
        return base.ages.repeat(width), np.tile(np.arange(width), len(base.ages))

    def alive(self) -> Floats:
        """ₜp for t = 0 to the horizon."""
        return np.hstack([np.ones((len(self.staying), 1)), self.staying.cumprod(axis=1)])

    def shifted(self, logs: Floats) -> "Cohorts":
        """With ln m moved by so much at each place."""
        return replace(self, staying=self.staying ** np.exp(logs)[self.places])

    def shocked(self, factor: float) -> "Cohorts":
        """With every q multiplied. A q of 1 stays 1."""
        staying = (1 - factor * (1 - self.staying)).clip(min=0)
        return replace(self, staying=np.where(self.staying > 0, staying, 0.0))

    def gradient(self, worth: Floats) -> Floats:
        """The change with ln m at each place, of what being alive at each time is `worth`."""
        later = (worth * self.alive())[:, :0:-1].cumsum(axis=1)[:, ::-1]
        slopes = (later * np.log(np.where(self.staying > 0, self.staying, 1))).ravel()
        return floats(np.bincount(self.places.ravel(), slopes, len(self.grid[0])))


def around(positions: Floats, first: int, last: int) -> tuple[Integers, Floats]:
    """The two whole numbers around each position, and their weights in a linear interpolation."""
    within = positions.clip(first, last)
    lower = np.floor(within)
    wholes = np.array([lower, np.ceil(within)], dtype=np.int64)
    return wholes, floats([1 - (within - lower), within - lower])

"""Generational tables that give each year's rates outright, as histories and projections do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats, floats, frozen
from experience.errors import InputError
from experience.language import say
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable


@dataclass(frozen=True, eq=False)
class YearlyTable(GenerationalTable):
    """`grid[i, j]` is q at the base table's age i in `first_year + j`. Build it with `of`.

    Years outside the grid take its nearest year's rates. `improvement` is what the grid implies.
    """

    first_year: int
    grid: Floats

    @classmethod
    def of(cls, tables: Mapping[int, LifeTable], base_year: int | None = None) -> "YearlyTable":
        """From a table for each of two or more consecutive years. The base year is the last.

        A year that lacks an age that others have takes the rate of its nearest age.
        """
        years = sorted(tables)
        base_year = years[-1] if base_year is None else base_year
        if len(years) < 2 or years[-1] - years[0] != len(years) - 1 or base_year not in tables:
            raise InputError(say("errors/tables.yearly_shape"))
        first = min(table.first_age for table in tables.values())
        ages = np.arange(first, max(table.last_age for table in tables.values()) + 1)
        grid = np.column_stack([np.interp(ages, tables[y].ages, tables[y].qx) for y in years])
        base = tables[base_year]
        if len(base.qx) != len(ages):
            qx = grid[:, base_year - years[0]]
            base = replace(base, first_age=first, qx=qx, mx=None, origins=None)
        return cls.from_grid(base, base_year, years[0], grid)

    @classmethod
    def from_grid(
        cls, base: LifeTable, base_year: int, first_year: int, grid: Floats
    ) -> "YearlyTable":
        """`base` holds the grid's rates of `base_year`."""
        before, after = grid[:, :-1], grid[:, 1:]
        ratios = np.divide(after, before, out=np.ones_like(after), where=(before > 0) & (after > 0))
        implied = Improvement(
            base.name, base.first_age, 1 - ratios, first_year=first_year + 1, source=base.source
        )
        base = replace(base, base_year=base_year + 0.5)
        return cls(base, implied, base_year, first_year, frozen(grid))

    @property
    def years(self) -> np.ndarray:
        return self.first_year + np.arange(self.grid.shape[1])

    def q(self, ages: ArrayLike, years: ArrayLike) -> Floats:
        rows = np.asarray(ages, dtype=np.int64) - self.base.first_age
        inside = (rows >= 0) & (rows < len(self.grid))
        place = np.clip(floats(years) - self.first_year, 0, self.grid.shape[1] - 1)
        before, after = np.floor(place).astype(np.int64), np.ceil(place).astype(np.int64)
        start, end = self.grid[rows * inside, before], self.grid[rows * inside, after]
        return np.where(inside, start + (place - before) * (end - start), np.nan)

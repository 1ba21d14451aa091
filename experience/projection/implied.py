"""The improvement scale that a grid of projected rates implies."""

from dataclasses import replace

import numpy as np

from experience.arrays import Floats
from experience.projection.forecast import Projection
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.life_table import LifeTable


def scale_of(grid: Floats, first_year: int, like: LifeTable, name: str) -> Improvement:
    """1 − q(x, t) / q(x, t − 1) of `grid`[age, year], whose ages are those of the table `like`."""
    before, after = grid[:, :-1], grid[:, 1:]
    kept = np.divide(after, before, out=np.ones_like(after), where=(before > 0) & (after > 0))
    return Improvement(
        name, like.first_age, 1 - kept, first_year=first_year + 1, source=like.source, sex=like.sex
    )


def projected_table(projection: Projection, year: int) -> GenerationalTable:
    """The rates of `year`, with a scale from the history's start until its youngest has died."""
    base = projection.period(year)
    first = min(int(projection.history.years[0]), year)
    years = np.arange(first, max(year, projection.last_year) + len(projection.ages) + 1)
    scale = scale_of(projection.probabilities(years), first, base, projection.name)
    return GenerationalTable(replace(base, name=projection.name), scale, year)

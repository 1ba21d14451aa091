"""Carries a graduated table between its own date and the end of the window."""

from dataclasses import replace

import numpy as np
import polars as pl

from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.bayesian.borrowing import BAYESIAN
from experience.graduation.dating import Timeline, Trend, central_date, moved
from experience.graduation.graduate import Graduation
from experience.tables.generational import GenerationalTable
from experience.tables.life_table import LifeTable, force_from_q


def to_window_end(
    found: Graduation, cells: Cells, trend: Trend, *, is_dated: bool
) -> tuple[Floats, Floats]:
    """A curve fitted to exposure as observed holds, at each age, when that age was seen."""
    table, timeline = found.best_estimate, trend.timeline
    sex, since = str(table.sex), table.base_year or timeline.end
    own = cells.where(pl.col("sex") == sex)
    change = trend.change(sex, table.ages, since, timeline.end)
    if not is_dated:
        seen, at_end = (
            c.sums(["age"]) for c in (own, moved(own, timeline, trend.change, timeline.end))
        )
        ages = np.clip(table.ages, *found.fitted_ages)
        middles = seen["age"] + (seen["width"] - 1) / 2
        change = np.interp(ages, middles, np.log(floats(seen["exposure"] / at_end["exposure"])))
    # The joint fit's errors already have the trend's, up to its own date.
    is_joint = found.fit.method == BAYESIAN
    years = timeline.end - (since if is_joint else central_date(cells, timeline) or since)
    return change, np.column_stack([found.errors, np.full(len(change), trend.error * years)])


def rebased(found: Graduation, timeline: Timeline, date: float) -> Graduation:
    """Moved by the given scale alone, so that the scale brings it back to what was fitted."""

    def at_date(table: LifeTable) -> tuple[LifeTable, Floats]:
        scale = timeline.scales[str(table.sex)]
        qx = GenerationalTable(table, scale, timeline.end - 0.5).q(table.ages, date - 0.5)
        ratios = np.nan_to_num(force_from_q(qx) / table.force(table.ages), nan=1.0)
        rates = None if table.mx is None else table.mx * ratios
        return replace(table, qx=qx, mx=rates, base_year=date), ratios

    best, ratios = at_date(found.best_estimate)
    to_end = -np.log(ratios), found.errors
    return replace(found, table=at_date(found.table)[0], best_estimate=best, to_end=to_end)

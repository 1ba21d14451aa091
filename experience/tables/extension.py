"""Carries a table past its last rate."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from experience.arrays import Floats
from experience.errors import InputError
from experience.language import say
from experience.tables.life_table import LifeTable, q_from_m

_AGES_FOR_SLOPE = 15


def force_at_any_age(table: LifeTable, ages: ArrayLike) -> Floats:
    """The table's force: level below its first age, and Gompertz past its last rate under 1."""
    known = table.force(table.ages)
    usable = known > 0
    if usable.sum() < 2:
        raise InputError(say("errors/tables.too_few_to_extend", table=table.name))
    at, logs = table.ages[usable], np.log(known[usable])
    slope = max(0.0, np.polyfit(at[-_AGES_FOR_SLOPE:], logs[-_AGES_FOR_SLOPE:], 1)[0])
    ages = np.asarray(ages, dtype=np.float64)
    forces: Floats = np.exp(np.interp(ages, at, logs) + slope * np.maximum(ages - at[-1], 0))
    return forces


def closed(table: LifeTable, closing_age: int = 120) -> LifeTable:
    """The table itself if it ends in q = 1; otherwise continued by Gompertz to `closing_age`."""
    if table.is_closed:
        return table
    added = np.arange(table.last_age + 1, max(closing_age, table.last_age + 1))
    origins = table.origins or ("published",) * len(table.qx)
    return replace(
        table,
        qx=np.concatenate([table.qx, q_from_m(force_at_any_age(table, added)), [1.0]]),
        mx=None,
        origins=(*origins, *["extrapolated"] * (len(added) + 1)),
    )

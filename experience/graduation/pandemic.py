"""Whether the years of the pandemic stand out from the others."""

from collections.abc import Collection

import numpy as np
import polars as pl

from experience.exposure.cells import Cells
from experience.graduation.bayesian.borrowing import Borrowed
from experience.graduation.dating import moved
from experience.language import Message, say

_YEARS = (2020, 2021, 2022)
# An excess worth acting on, and the standard errors that make it more than chance.
_EXCESS, _SURE = 0.04, 2.4


def pandemic_warnings(
    cells: Cells, borrowed: Borrowed | None, weighted: Collection[int]
) -> list[Message]:
    """Each year's deaths against the table and its trend. Years already `weighted` are settled."""
    if not (borrowed and (trend := borrowed.trend)):
        return []
    cells = cells.where(
        pl.col("sex").is_in(list(borrowed.fits)) & ~pl.col("year").is_in(list(weighted))
    )
    if not set(_YEARS) & set(cells.frame["year"]):
        return []
    dated = moved(cells, trend.timeline, trend.change, trend.timeline.date).sums(
        ["sex", "age", "year"]
    )
    rates = [
        borrowed.fits[own["sex"][0]].rates((own["age"] + own["width"] // 2).to_numpy())
        for own in dated.partition_by("sex")
    ]
    years = (
        dated.select(
            "year",
            deaths="deaths_completed",
            expected=pl.col("exposure_completed") * np.concatenate(rates),
        )
        .group_by("year")
        .sum()
        .sort("year")
    )
    _, deaths, expected = years.filter(~pl.col("year").is_in(_YEARS)).sum().row(0)
    excesses = {}
    for year, own, usual in years.filter(pl.col("year").is_in(_YEARS)).rows() if deaths else ():
        excess = own / usual * expected / deaths - 1
        if excess > _EXCESS and np.log1p(excess) > _SURE * np.sqrt(1 / own + 1 / deaths):
            excesses[year] = excess
    found = [say("graduation.excess", year=str(year), excess=e) for year, e in excesses.items()]
    flags = " ".join(f"--year-weight {year}=0" for year in excesses)
    return [say("graduation.pandemic", years=found, flags=flags)] * bool(found)

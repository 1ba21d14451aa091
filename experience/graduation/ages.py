"""Chooses the ages to study."""

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.credible_ages import first_incredible_ages
from experience.graduation.data import AgeData
from experience.language import Message, lives_of, say

# Lives still in force beyond this age are nearly always deaths that were never reported.
OLDEST_CREDIBLE_AGE = 109


def ages_studied(
    counted: Cells, ages: tuple[int, int] | None, name: str
) -> tuple[Cells, list[Message]]:
    """The cells that are fitted and compared."""
    cells = counted.between(ages or (0, OLDEST_CREDIBLE_AGE))
    if cells.frame.is_empty():
        held = counted.frame["age"]
        raise InputError(
            say(
                "errors/graduation.no_ages_to_study",
                name=name,
                lowest=held.min(),
                highest=held.max(),
            )
        )
    if ages is not None:
        return cells, []
    warnings = []
    if cells.frame.height < counted.frame.height:
        left_out = counted.sums()["exposure"][0] - cells.sums()["exposure"][0]
        last = pl.col("age") + (pl.col("width") if counted.has("width") else 1) - 1
        first = min(counted.frame.filter(last > OLDEST_CREDIBLE_AGE)["age"])
        key = "oldest_left_out" if first > OLDEST_CREDIBLE_AGE else "last_band_left_out"
        age = min(first, OLDEST_CREDIBLE_AGE)
        warnings.append(say(f"graduation.{key}", age=age, years=left_out))
    return (cells, warnings) if cells.rates_only else _credible(cells, warnings)


def _credible(cells: Cells, warnings: list[Message]) -> tuple[Cells, list[Message]]:
    sexes = cells.sexes
    data = [AgeData.from_cells(cells.where(pl.col("sex") == sex)) for sex in sexes]
    ranges = []
    for sex, own, age in zip(sexes, data, first_incredible_ages(data), strict=True):
        if age is not None:
            cells = cells.where((pl.col("sex") != sex) | (pl.col("age") < age))
            deaths, years = (
                float(s[own.ages >= age].sum()) for s in (own.observed_deaths, own.exposure)
            )
            lives = lives_of(sex)
            ranges.append(
                say("graduation.incredible_range", lives=lives, age=age, deaths=deaths, years=years)
            )
    return cells, [say("graduation.incredible", ranges=ranges)] * bool(ranges) + warnings

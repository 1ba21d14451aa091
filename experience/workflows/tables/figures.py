"""The figures by which a table is judged: its rates, life expectancies and annuity values."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from experience.errors import InputError, quoted
from experience.language import Message, say
from experience.pricing.annuities import annuity
from experience.tables.extension import closed
from experience.tables.generational import Improvement
from experience.tables.life_table import LifeTable
from experience.tables.options import ViewOptions
from experience.tables.references import Reference
from experience.tables.yearly import YearlyTable

_USUAL_AGES = (0, 20, 40, 50, 60, 65, 70, 80, 90, 100)
# A table that stops before this age says too little about the rest of a life to value it.
_SHORTEST = 75
_VALUES = ("qx", "life_expectancy", "annuity", "cohort_life_expectancy", "cohort_annuity")


def sexes_of(name: str, held: Iterable[str], asked: str | None) -> list[str]:
    held = list(held)
    if asked is None or held == ["all"]:
        return held
    if asked not in held:
        raise InputError(say("errors/library.other_sexes", name=name, held=quoted(held)))
    return [asked]


def year_in_view(references: Sequence[Reference], asked: int | None) -> int | None:
    """None if all are static. Unless asked, the latest base year, so that a run can be repeated."""
    years = [table.base_year for own in references for table in own.generational.values()]
    if asked and not years:
        raise InputError(say("errors/library.year_needs_generational"))
    return asked or (math.ceil(max(years)) if years else None)


def ages_in_view(tables: Sequence[LifeTable], asked: tuple[int, int] | None) -> list[int]:
    first, last = min(t.first_age for t in tables), max(t.last_age for t in tables)
    wanted = range(asked[0], min(asked[1], last) + 1) if asked else sorted({first, *_USUAL_AGES})
    if ages := [age for age in wanted if first <= age <= last]:
        return ages
    raise InputError(say("errors/library.ages_outside", first=first, last=last))


def values_of(
    reference: Reference, sex: str, ages: Sequence[int], given: ViewOptions
) -> tuple[pl.DataFrame, list[Message]]:
    """At each age: q, then period and cohort values. The reference is in the year in view."""
    table, generational = reference.tables[sex], reference.generational.get(sex)
    notes = []
    can_value = table.is_closed or table.last_age >= _SHORTEST
    if not table.is_closed:
        key = "library.extended" if can_value else "library.too_short"
        notes.append(say(key, table=reference.name, age=table.last_age))
    if isinstance(generational, YearlyTable):
        first, last = generational.years[[0, -1]].tolist()
        notes.append(say("tables.years_held", table=reference.name, first=first, last=last))

    def valued(own: LifeTable | None, age: int) -> tuple[float | None, float | None]:
        if own is None or not can_value:
            return None, None
        return own.life_expectancy(age), annuity(own, age=age, interest=given.interest)

    rows: list[tuple[float | None, ...]] = []
    whole = closed(table) if can_value else None
    for age in ages:
        if not table.first_age <= age <= table.last_age:
            rows.append((age, *[None] * len(_VALUES)))
            continue
        cohort = None
        if generational and whole and reference.year:
            cohort = _closed_like(generational.cohort(age=age, year=reference.year), whole)
        rows.append((age, table.q(age), *valued(whole, age), *valued(cohort, age)))
    schema = {"age": pl.Int64, **dict.fromkeys(_VALUES, pl.Float64)}
    frame = pl.DataFrame(rows, schema, orient="row")
    return frame.select(pl.all(), table=pl.lit(reference.name), sex=pl.lit(sex)), notes


def scale_by_year(scale: Improvement) -> pl.DataFrame:
    """`age`, `year` (null if it has none) and the yearly `fall`, in up to four telling years."""
    years: list[int | None] = [None]
    if scale.years is not None:
        last = int(scale.years[-1])
        years = [year for year in (last - 30, last - 20, last - 10, last) if year in scale.years]
    frames = [
        pl.DataFrame({"age": scale.ages}).with_columns(
            year=pl.lit(year, pl.Int64),
            fall=1 - scale.factors(scale.ages, (year or 2000) - 1, year or 2000),
        )
        for year in years
    ]
    return pl.concat(frames)


def _closed_like(cohort: LifeTable, period: LifeTable) -> LifeTable:
    """Past the last published age, a cohort takes the period table's extension."""
    if cohort.is_closed:
        return cohort
    tail = period.qx[cohort.last_age + 1 - period.first_age :]
    return LifeTable(cohort.name, cohort.first_age, np.append(cohort.qx, tail if len(tail) else 1))

"""The tables that `tables unisex` and `tables extend` start from."""

import math
from os import PathLike
from pathlib import Path

from experience.errors import InputError
from experience.language import Message, say
from experience.pricing.generational import base_year_of
from experience.pricing.lives import Mortality, base_of
from experience.tables.generational import GenerationalTable
from experience.tables.kinds import AnyTable, static
from experience.tables.life_table import LifeTable
from experience.tables.options import GenerationOptions
from experience.tables.references import load_reference
from experience.tables.request import table_paths
from experience.tables.scales import load_scales, scale_for, years_assumed
from experience.tables.select import SelectTable

Source = str | PathLike[str] | AnyTable


def by_sex(source: Source, notes: list[Message]) -> tuple[str, dict[str, AnyTable]]:
    """The name of a TABLE, and its table for each sex. What was assumed goes in `notes`."""
    if isinstance(source, AnyTable):
        return static(source).name, {static(source).sex or "all": source}
    reference = load_reference(str(source))
    notes += [note for own in reference.notes.values() for note in own]
    return reference.name, {sex: reference.whole(sex) for sex in reference.tables}


def prepared(
    table: AnyTable, sex: str, options: GenerationOptions, notes: list[Message]
) -> Mortality:
    """The table with any improvement that was asked for."""
    if isinstance(table, SelectTable):
        notes.append(say("generational.ultimate", table=table.ultimate.name))
        table = table.ultimate
    if options.improvement:
        own = table.base_year if isinstance(table, GenerationalTable) else None
        scales, assumed = load_scales(options.improvement)
        notes += assumed
        scale = scale_for(scales, sex)
        base = base_of(table)
        improved = GenerationalTable(base, scale, base_year_of(base, options.base_year or own))
        notes += years_assumed(improved)
        return improved
    if options.base_year is not None or (options.year and isinstance(table, LifeTable)):
        raise InputError(say("errors/library.needs_improvement"))
    return table


def valuation_year(tables: list[Mortality], asked: int | None, notes: list[Message]) -> int | None:
    """None for static tables. Unless asked, the base year, so that a run can be repeated."""
    years = [table.base_year for table in tables if isinstance(table, GenerationalTable)]
    if not years or asked:
        return asked
    notes.append(say("generational.year_assumed", year=math.ceil(max(years))))
    return math.ceil(max(years))


def files_among(*sources: object) -> list[Path]:
    names = (str(source) for source in sources if isinstance(source, str | PathLike))
    return list(dict.fromkeys(path for name in names for path in table_paths(name)))

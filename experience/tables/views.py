"""Applies the selectors that shape a table once it is read: scale, base, year, born, selected."""

from dataclasses import dataclass, replace

from experience.errors import InputError
from experience.language import Message, say
from experience.tables.formats.entries import Held, anchored
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.kinds import static
from experience.tables.life_table import LifeTable
from experience.tables.national.prospects import PANDEMIC_YEARS, is_interpolated
from experience.tables.request import Request
from experience.tables.scales import fitted_scale, load_scales, scale_for, years_assumed
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable


class NotATable(InputError):
    """A scale of improvement was given where a table is needed."""


@dataclass(frozen=True)
class Loaded:
    """One sex's table in full. `table` is its static part."""

    name: str
    table: LifeTable
    generational: GenerationalTable | None
    select: SelectTable | None
    notes: tuple[Message, ...]


def as_requested(held: dict[str, Held], request: Request, name: str | None) -> dict[str, Loaded]:
    """`name` is the usual name of the tables, if they have one."""
    scales, notes = load_scales(request.scale) if request.scale else ({}, [])
    loaded = {}
    for sex, own in held.items():
        scale = scale_for(scales, sex) if scales else None
        whole = _improved(replace(own, notes=(*own.notes, *notes)), scale, request)
        view = _viewed(whole, request)
        plain = static(own.table).name if own.table else ""
        loaded[sex] = replace(view, name=view.name.replace(plain, name or plain, 1))
    return loaded


def _improved(held: Held, scale: Improvement | None, request: Request) -> Loaded:
    if held.table is None:
        name = held.improvement.name if held.improvement else request.target
        raise NotATable(say("errors/tables.is_a_scale", name=name))
    table, base_year = held.table, request.number("base")
    select = table if isinstance(table, SelectTable) else None
    if "nolfi" in request.options:
        scale = fitted_scale(table, request)
    if isinstance(table, YearlyTable):
        if base_year and base_year not in table.years:
            first, last = table.years[[0, -1]]
            raise InputError(
                say("errors/tables.base_outside", table=table.name, first=first, last=last)
            )
        year = int(base_year or table.base_year)
        base = replace(table.period(year), name=table.name)
        table = base if scale else replace(table, base=base, base_year=year)
    elif scale or (select and held.improvement):
        table = static(table)
    held = anchored(replace(held, table=table, improvement=scale or held.improvement), base_year)
    if isinstance(held.table, GenerationalTable):
        notes = (*held.notes, *years_assumed(held.table))
        return Loaded(held.table.name, held.table.base, held.table, select, notes)
    base = static(table)
    if scale:
        raise InputError(say("errors/tables.give_base_year", name=base.name))
    base = replace(base, base_year=base_year + 0.5) if base_year else base
    return Loaded(base.name, base, None, select, held.notes)


def _viewed(whole: Loaded, request: Request) -> Loaded:
    year, born, selected = map(request.number, ("year", "born", "selected"))
    if year and born:
        raise InputError(say("errors/tables.year_or_born"))
    table, generational = whole.table, whole.generational
    if selected is not None:
        if whole.select is None:
            raise InputError(say("errors/tables.not_select", name=whole.name))
        table = whole.select.selected_at(int(selected))
        generational = generational and replace(generational, base=table)
        whole = Loaded((generational or table).name, table, generational, None, whole.notes)
    if not (year or born) or (year and not generational and table.calendar_year == year):
        return whole
    if generational is None:
        raise InputError(say("errors/tables.static_has_no_year", name=whole.name))
    if born:
        cohort = generational.cohort(age=table.first_age, year=born + table.first_age)
        table = replace(cohort, name=f"{generational.name} (*{born:g})")
    else:
        table = generational.period(year or 0)
    notes = list(whole.notes)
    if isinstance(generational, YearlyTable):
        first, last = generational.years[[0, -1]].tolist()
        used = born + table.ages[[0, -1]] if born else [year or 0]
        if used[0] < first or used[-1] > last:
            notes.append(say("tables.years_held", table=whole.name, first=first, last=last))
        first, last = PANDEMIC_YEARS
        if year and first <= year <= last and is_interpolated(generational):
            notes.append(say("national.no_pandemic", table=whole.name, first=first, last=last))
    return Loaded(table.name, table, None, None, tuple(notes))

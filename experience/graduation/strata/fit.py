"""Graduates a book by class and policy year, with any method for the table beneath them."""

from collections.abc import Callable

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.data import column_prefix
from experience.graduation.dating import Timeline
from experience.graduation.graduate import Graduation
from experience.graduation.options import ClassOptions, GraduationOptions
from experience.graduation.sexes import require_amounts
from experience.graduation.strata.effects import allowing_for_scatter, find_effects
from experience.graduation.strata.held_out import hold_out
from experience.graduation.strata.layout import Layout, years_of
from experience.graduation.strata.tables import Strata
from experience.language import Message, say
from experience.tables.classes import column_among

MOST_CLASSES = 40

Graduate = Callable[[Cells], tuple[dict[str, Graduation], list[Message]]]


def graduate_strata(
    cells: Cells,
    wanted: ClassOptions,
    options: GraduationOptions,
    name: str,
    timeline: Timeline | None,
    graduate: Graduate,
) -> tuple[Strata, list[Message]]:
    """The effects are fitted first, and taken out of the exposure that `graduate` then sees."""
    column = _checked_column(cells, wanted)
    if options.weight == "amounts":
        require_amounts(cells, name)
    if not cells.frame[f"{column_prefix(options.weight)}deaths"].sum():
        raise InputError(say("errors/graduation.no_deaths", name=name))
    layout = Layout.of(cells, column, wanted.select, options.weight, timeline)
    layout, start = allowing_for_scatter(layout)
    effects = find_effects(layout, start, column)
    whole, warnings = graduate(effects.standardised(cells, classes=False))
    base = graduate(effects.standardised(cells, classes=True))[0] if column else whole
    held_out = hold_out(layout, start) if column else None
    return Strata.of(effects, whole, base, held_out, options.conversion), warnings


def _checked_column(cells: Cells, wanted: ClassOptions) -> str | None:
    if cells.rates_only:
        raise InputError(say("errors/graduation.classes_need_counts"))
    if wanted.select:
        if not cells.has("duration"):
            raise InputError(say("errors/graduation.select_needs_duration"))
        years = years_of(cells.frame, wanted.select)
        if not cells.frame["exposure"].filter(pl.Series(years < wanted.select)).sum():
            raise InputError(say("errors/graduation.no_select_years", select=wanted.select))
    if not wanted.tables_by:
        return None
    column = column_among(wanted.tables_by, cells.frame, "--tables-by")
    if column not in cells.segments or column == "duration":
        raise InputError(say("errors/graduation.tables_by_taken", column=column))
    if not 2 <= (count := cells.frame[column].n_unique()) <= MOST_CLASSES:
        raise InputError(
            say("errors/graduation.class_count", limit=MOST_CLASSES, column=column, count=count)
        )
    return column

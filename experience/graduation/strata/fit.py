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
from experience.language import Message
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
        raise InputError(f"{name} has no deaths to fit. `experience expose` gives the cells alone.")
    layout = Layout.of(cells, column, wanted.select, options.weight, timeline)
    layout, start = allowing_for_scatter(layout)
    effects = find_effects(layout, start, column)
    whole, warnings = graduate(effects.standardised(cells, classes=False))
    base = graduate(effects.standardised(cells, classes=True))[0] if column else whole
    held_out = hold_out(layout, start) if column else None
    return Strata.of(effects, whole, base, held_out, options.conversion), warnings


def _checked_column(cells: Cells, wanted: ClassOptions) -> str | None:
    if cells.rates_only:
        raise InputError("--tables-by and --select need deaths and exposure, and not only rates.")
    if wanted.select:
        if not cells.has("duration"):
            raise InputError(
                "--select needs each cell's policy year. Name that column with --column "
                "duration=NAME, or leave --select out."
            )
        years = years_of(cells.frame, wanted.select)
        if not cells.frame["exposure"].filter(pl.Series(years < wanted.select)).sum():
            raise InputError(
                f"No life is seen in its first {wanted.select} policy years, so there are no "
                "select rates to graduate. Start the window earlier, or leave --select out."
            )
    if not wanted.tables_by:
        return None
    column = column_among(wanted.tables_by, cells.frame, "--tables-by")
    if column not in cells.segments or column == "duration":
        raise InputError(
            f"--tables-by cannot be {column!r}. Tables are by sex and age already, and --select "
            "gives them by policy year. Name a column of classes, such as smoker."
        )
    if not 2 <= (count := cells.frame[column].n_unique()) <= MOST_CLASSES:
        raise InputError(
            f"--tables-by needs from 2 to {MOST_CLASSES} levels, and {column} has {count:,}. Group "
            "them with --derive, or name amount_band for bands of the amount."
        )
    return column

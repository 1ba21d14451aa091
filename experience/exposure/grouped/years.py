"""Cuts grouped data to a window."""

from datetime import date

import polars as pl

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.language import say


def within_years(cells: Cells, start: date | None, end: date | None) -> Cells:
    """The cells of a window. They can be cut only between calendar years."""
    if not (start or end):
        return cells
    if not cells.has("year"):
        raise InputError(say("errors/exposure.no_year"))
    start, end = start or date.min, end or date.max
    years = cells.frame["year"]
    cuts_a_year = ((years < start.year).any() and (start.month, start.day) != (1, 1)) or (
        (years > end.year).any() and (end.month, end.day) != (12, 31)
    )
    kept = cells.where(pl.col("year").is_between(start.year, end.year))
    if cuts_a_year or kept.frame.is_empty():
        raise InputError(
            say("errors/exposure.whole_years", lowest=years.min(), highest=years.max())
        )
    return kept

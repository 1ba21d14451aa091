"""Graduates every sex of a portfolio, and gives the tables their date and their joint errors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.linalg import block_diag

from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.graduation.bayesian.borrowing import BAYESIAN, Borrowed, borrow
from experience.graduation.bayesian.prior import Published
from experience.graduation.cautions import cautions
from experience.graduation.data import column_prefix
from experience.graduation.dating import Timeline, central_date, moved
from experience.graduation.fit import FitFailure, fewer_columns
from experience.graduation.graduate import Graduation, graduate_sex
from experience.graduation.methods import SIMPLEST, check_method
from experience.graduation.options import GraduationOptions
from experience.graduation.shape import as_ranges, crossing_ages
from experience.graduation.window_end import rebased, to_window_end
from experience.language import Message, joined, lives_of, say
from experience.tables.references import Reference

# Tails that meet from this age on are usual, and weigh little in a price.
_LATE_CROSSING = 100


@dataclass(frozen=True, eq=False)
class Background:
    """What is known of the book besides its cells."""

    # References picked for these lives, which inform the prior.
    chosen: Sequence[Reference] = ()
    timeline: Timeline | None = None
    # The date to which a given scale moves a named method's exposure. None leaves it as observed.
    moved_to: float | None = None
    completion_error: float = 0.0
    # In place of the one that ships.
    library: Published | None = None
    # The date that the user asked the table to have, with a given scale.
    base_date: float | None = None


def graduate_sexes(
    cells: Cells,
    standard: Reference,
    options: GraduationOptions,
    name: str,
    *,
    trim: bool = True,
    background: Background | None = None,
) -> tuple[dict[str, Graduation], list[Message]]:
    """Each sex's graduation, and the warnings. A sex that cannot be fitted has none."""
    if options.weight == "amounts":
        require_amounts(cells, name)
    background = background or Background()
    timeline, borrowed = background.timeline, _borrow(cells, options, background)
    method = check_method(options.method)
    if method == "auto":
        method = BAYESIAN if borrowed and options.fit == "likelihood" else SIMPLEST
    if method == BAYESIAN and (cells.rates_only or options.fit != "likelihood"):
        raise InputError(say("errors/graduation.bayesian_needs_counts"))
    options = options.model_copy(update={"method": method})
    date = timeline.end if timeline and method == BAYESIAN else background.moved_to
    dated = moved(cells, timeline, timeline.expected, date) if timeline and date else cells
    graduations: dict[str, Graduation] = {}
    failures = []
    for sex in cells.sexes:
        own, table = dated.where(pl.col("sex") == sex), standard.for_sex(sex)[0]
        try:
            found = graduate_sex(
                own,
                table,
                options,
                borrowed,
                trim=trim,
                source=name,
                base_year=date or central_date(own),
            )
        except FitFailure as failure:
            failures.append(say("graduation.no_table", lives=lives_of(sex), why=failure.reason))
        else:
            graduations[sex] = found
    if not graduations:
        reasons = joined(failures)
        raise InputError(say("errors/graduation.no_table", reasons=reasons))
    if method != BAYESIAN:
        graduations = _with_shared_errors(graduations, background.completion_error)
    if borrowed and (trend := borrowed.trend):
        graduations = {
            sex: replace(own, to_end=to_window_end(own, cells, trend, is_dated=bool(date)))
            for sex, own in graduations.items()
        }
    if method == BAYESIAN and timeline and (base := background.base_date):
        graduations = {sex: rebased(own, timeline, base) for sex, own in graduations.items()}
    warnings = [
        w for sex, own in graduations.items() for w in cautions(own, options, lives_of(sex))
    ]
    if (ages := crossing(graduations)) and ages[0] < _LATE_CROSSING:
        warnings.append(say("graduation.sexes_cross", ages=as_ranges(ages)))
    return graduations, failures + warnings


def _borrow(cells: Cells, options: GraduationOptions, background: Background) -> Borrowed | None:
    """The joint fit, which also gives any other method its trend and its tail's errors."""
    prefix, timeline = column_prefix(options.weight), background.timeline
    totals = cells.sums(["sex"]).filter(pl.col(f"{prefix}exposure") > 0)
    if cells.rates_only or not totals[f"{prefix}deaths"].sum():
        return None
    cells = cells.where(pl.col("sex").is_in(totals["sex"].to_list()))
    middle = central_date(cells, timeline) if timeline else None
    chosen = [own.in_year(middle - 0.5) if middle else own for own in background.chosen]
    return borrow(
        cells,
        options.weight,
        band=options.band,
        chosen=[{sex: own.for_sex(sex)[0] for sex in cells.sexes} for own in chosen],
        timeline=timeline,
        completion_error=background.completion_error,
        library=background.library,
    )


def _with_shared_errors(found: dict[str, Graduation], completion: float) -> dict[str, Graduation]:
    """Curves fitted apart err apart, but for the completion of late reports."""
    apart = block_diag(*(fewer_columns(own.errors) for own in found.values()))
    joint = np.column_stack([apart, np.full(len(apart), completion)])
    parts = np.split(joint, np.cumsum([len(own.errors) for own in found.values()])[:-1])
    return {sex: replace(found[sex], errors=own) for sex, own in zip(found, parts, strict=True)}


def require_amounts(cells: Cells, name: str) -> None:
    if not cells.has("amount_squared_exposure") or not cells.frame["amount_exposure"].sum():
        raise InputError(say("errors/graduation.no_amounts", name=name))
    exposure, deaths = pl.col("amount_exposure"), pl.col("amount_deaths")
    unsquared = (exposure > 0) & (pl.col("amount_squared_exposure") <= 0)
    wrong = cells.sums(["sex", "age"]).filter((exposure < 0) | (deaths < 0) | unsquared)
    if wrong.height:
        raise InputError(
            say("errors/graduation.amounts_not_positive", name=name, age=wrong["age"][0])
        )


def crossing(graduations: dict[str, Graduation]) -> list[int]:
    """The adult ages at which women's table is above men's."""
    if not {"male", "female"} <= graduations.keys():
        return []
    return crossing_ages(graduations["male"].table, graduations["female"].table)

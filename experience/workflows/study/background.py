"""What the settings and the records tell the graduation, besides the cells."""

import math
from collections.abc import Mapping, Sequence
from datetime import timedelta

from experience.exposure.cells import Cells
from experience.graduation.dating import Timeline, central_date
from experience.graduation.methods import SIMPLEST, check_method
from experience.graduation.options import GraduationOptions
from experience.graduation.sexes import Background
from experience.pricing.basis import decimal_year, mortality_in
from experience.pricing.lives import Mortality
from experience.report.results import Counted
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.references import Reference, national_reference
from experience.workflows.settings import Settings
from experience.workflows.study.scales import own_scales


def background_of(
    cells: Cells, counted: Counted, references: Sequence[Reference], settings: Settings
) -> Background:
    """The table in use informs the prior only if the user chose it. So does their nation's."""
    chosen = list(references[: settings.has_table_in_use])
    nation = national_reference(references, settings.country)
    chosen += [nation] if nation and not any(own is nation for own in chosen) else []
    error = cells.completion_error
    if cells.rates_only or not cells.has("year"):
        return Background(chosen, completion_error=error)
    start, end = _span(cells, counted, settings)
    given = own_scales(cells.sexes, settings, since=math.floor(start), last_year=math.ceil(end) - 1)
    hinted = next((found for own in chosen if (found := scales_of(own, cells.sexes))), {})
    date = settings.base_year + 0.5 if given and settings.base_year else None
    timeline = Timeline(start, end, given or hinted, is_scale_given=bool(given))
    # A study file of format 1 was signed on exposure as observed.
    moves = bool(given) and settings.format_version > 1
    moved_to = (date or central_date(cells, timeline)) if moves else None
    return Background(chosen, timeline, moved_to, error, base_date=date)


def fitting_options(settings: Settings) -> GraduationOptions:
    by_duration = "duration" in map(str.lower, settings.by)
    changes = {"surface_by": settings.surface_by or ("duration" if by_duration else None)}
    if settings.format_version == 1 and check_method(settings.method) == "auto":
        return settings.model_copy(update={**changes, "method": SIMPLEST})
    return settings.model_copy(update=changes)


def scales_of(reference: Reference, sexes: Sequence[str]) -> dict[str, Improvement]:
    """Empty for a static table."""
    if not (scaled := next((own for own in reference.parts if own.generational), None)):
        return {}
    return scales_in({sex: mortality_in(scaled, sex)[0] for sex in sexes})


def scales_in(tables: Mapping[str, Mortality]) -> dict[str, Improvement]:
    return {s: own.improvement for s, own in tables.items() if isinstance(own, GenerationalTable)}


def _span(cells: Cells, counted: Counted, settings: Settings) -> tuple[float, float]:
    """The window, as decimal years. Grouped data have their calendar years."""
    years = cells.frame["year"].to_numpy()
    start = decimal_year(settings.start - timedelta(days=1)) if settings.start else -math.inf
    end = decimal_year(settings.end) if settings.end else math.inf
    last = end if counted.extract else float(years.max() + 1)
    return max(start, float(years.min())), min(end, last)

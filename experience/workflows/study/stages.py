"""Runs the stages of a study on its cells."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from experience.analysis.analyse import analyse
from experience.analysis.comparisons import compare_all
from experience.analysis.verdict import UNUSABLE, absurd_levels, mostly_rejected, wild_tables
from experience.graduation.ages import ages_studied
from experience.graduation.bayesian.borrowing import BAYESIAN
from experience.graduation.dating import weighted_by_year
from experience.graduation.graduate import Graduation
from experience.graduation.odd_years import odd_years
from experience.graduation.sexes import graduate_sexes
from experience.language import Message
from experience.pricing.portfolio import content_of
from experience.report.results import Counted, Results
from experience.tables.references import Reference
from experience.workflows.settings import Settings
from experience.workflows.study.background import background_of, fitting_options


def find_results(counted: Counted, references: Sequence[Reference], settings: Settings) -> Results:
    every_year, left_out = ages_studied(counted.cells, settings.ages, counted.name)
    cells = weighted_by_year(every_year, settings.year_weights)
    # Which rates a table gives depends on whether the cells have durations and years.
    references = tuple(reference.for_cells(cells.frame) for reference in references)
    background, options = (
        background_of(every_year, counted, references, settings),
        fitting_options(settings),
    )
    graduate = partial(
        graduate_sexes,
        cells,
        references[0],
        name=counted.name,
        trim=settings.ages is None,
        background=background,
    )
    graduations, doubts = by_lives, _ = graduate(options)
    if settings.weight != "lives":
        by_lives, _ = graduate(options.model_copy(update={"weight": "lives"}))
    first = next(iter(graduations.values()))
    doubts += odd_years(every_year, next(iter(by_lives.values())).borrowed, settings.year_weights)
    date = first.table.calendar_year
    # A generational reference is set beside a dated table in that table's year.
    is_dated = bool(date and (background.moved_to or first.fit.method == BAYESIAN))
    shown = [own.in_year(round(date or 0, 1)) if is_dated else own for own in references]
    compared = compare_all(cells, graduations, shown, settings.weight, settings.interest)
    analysis = analyse(
        cells,
        references[0],
        {sex: found.best_estimate for sex, found in by_lives.items()},
        settings,
        weight=settings.weight,
        interest=settings.interest,
        profiles=counted.profiles,
        period=counted.extract.period if counted.extract else None,
        poisson_credibility=settings.format_version == 1,
        every_year=every_year,
    )
    absurd, heavy = absurd_levels(cells, references, chosen=settings.has_table_in_use)
    faults = [*_rejections(counted), *absurd, *wild_tables(graduations)]
    column = counted.extract.understanding.columns.get("amount") if counted.extract else None
    content = content_of(settings.benefit, column)
    graduations = {
        sex: replace(own, table=replace(own.table, _content=content))
        for sex, own in graduations.items()
    }
    if faults:
        graduations = {sex: _marked(own) for sex, own in graduations.items()}
    return Results(
        counted=counted,
        cells=every_year,
        weighted=cells,
        references=references,
        has_table_in_use=settings.has_table_in_use,
        graduations=graduations,
        by_lives=by_lives,
        is_dated=is_dated,
        values=compared.values,
        comparisons=compared.comparisons,
        closest=compared.closest,
        analysis=analysis,
        fitting=options,
        analysing=settings,
        interest=settings.interest,
        warnings=(*heavy, *compared.warnings, *doubts, *left_out, *counted.warnings),
        faults=tuple(faults),
    )


def _rejections(counted: Counted) -> list[Message]:
    if not (extract := counted.extract):
        return []
    counts, deaths = extract.counts, int(extract.period.activity["deaths"].sum())
    lost = sum(check.count for check in extract.checks if check.name == "rejected_deaths")
    return mostly_rejected(
        counts.rejected, counts.used + counts.outside_window + counts.duplicates, lost, deaths
    )


def _marked(found: Graduation) -> Graduation:
    """The name goes with the table into every export, and into whatever is derived from it."""
    table, best = (
        replace(own, name=f"{UNUSABLE}: {own.name}") for own in (found.table, found.best_estimate)
    )
    return replace(found, table=table, best_estimate=best)

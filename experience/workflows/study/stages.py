"""Runs the stages of a study on its cells."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from experience.analysis.analyse import analyse, with_profiles
from experience.analysis.comparisons import compare_all
from experience.analysis.faults import absurd_levels, mostly_rejected, wild_tables
from experience.analysis.verdict import UNUSABLE
from experience.exposure.cells import Cells
from experience.graduation.ages import ages_studied
from experience.graduation.bayesian.borrowing import BAYESIAN
from experience.graduation.dating import weighted_by_year
from experience.graduation.graduate import Graduation
from experience.graduation.odd_years import odd_years
from experience.graduation.options import Weight
from experience.graduation.sexes import graduate_sexes
from experience.graduation.strata.fit import graduate_strata
from experience.language import Message
from experience.pricing.amounts import content_of
from experience.report.results import Counted, Results
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference
from experience.workflows.settings import Settings
from experience.workflows.study.background import background_of, fitting_options


@dataclass(frozen=True, eq=False)
class Fitted:
    """All that the cells alone decide."""

    results: Results
    # Each sex's table by lives and with no margin, for the lives as they were, select or not.
    as_lived: dict[str, LifeTable]


def fit_cells(counted: Counted, references: Sequence[Reference], settings: Settings) -> Fitted:
    every_year, left_out = ages_studied(counted.cells, settings.ages, counted.name)
    cells = weighted_by_year(every_year, settings.year_weights)
    # Which rates a table gives depends on whether the cells have durations and years.
    references = tuple(reference.for_cells(cells.frame) for reference in references)
    background, options = (
        background_of(every_year, counted, references, settings),
        fitting_options(settings),
    )

    def graduate(own: Cells, weight: Weight) -> tuple[dict[str, Graduation], list[Message]]:
        how, trim = options.model_copy(update={"weight": weight}), settings.ages is None
        return graduate_sexes(
            own, references[0], how, counted.name, trim=trim, background=background
        )

    strata, ultimate, as_seen = None, cells, every_year
    if settings.tables_by or settings.select:
        fit = partial(graduate, weight=settings.weight)
        strata, doubts = graduate_strata(
            cells, settings, options, counted.name, background.timeline, fit
        )
        graduations = strata.whole
        ultimate, as_seen = (
            strata.effects.standardised(own, classes=False) for own in (cells, every_year)
        )
    else:
        graduations, doubts = graduate(cells, settings.weight)
    by_lives = graduations if settings.weight == "lives" else graduate(ultimate, "lives")[0]
    aggregate = graduate(cells, "lives")[0] if settings.select else by_lives
    first = next(iter(graduations.values()))
    doubts += odd_years(as_seen, next(iter(by_lives.values())).borrowed, settings.year_weights)
    date = first.table.calendar_year
    # A generational reference is set beside a dated table in that table's year.
    is_dated = bool(date and (background.moved_to or first.fit.method == BAYESIAN))
    shown = [own.in_year(round(date or 0, 1)) if is_dated else own for own in references]
    compared = compare_all(
        cells,
        graduations,
        shown,
        settings.weight,
        settings.interest,
        ultimate if settings.select else None,
    )
    analysis = analyse(
        cells,
        references[0],
        settings,
        weight=settings.weight,
        period=counted.extract.period if counted.extract else None,
        poisson_credibility=settings.format_version == 1,
        every_year=every_year,
        is_select=bool(settings.select),
    )
    absurd, heavy = absurd_levels(cells, references, chosen=settings.has_table_in_use)
    faults = [*_rejections(counted), *absurd, *wild_tables(graduations)]
    results = Results(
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
        strata=strata,
    )
    return Fitted(results, {sex: found.best_estimate for sex, found in aggregate.items()})


def find_results(fitted: Fitted, counted: Counted, settings: Settings) -> Results:
    """Add what needs the profiles of the records."""
    results, profiles = fitted.results, counted.profiles
    analysis = with_profiles(
        results.analysis, results.weighted, profiles, fitted.as_lived, settings, settings.interest
    )
    column = counted.extract.understanding.columns.get("amount") if counted.extract else None
    content = content_of(settings.benefit, column, profiles.holdings if profiles else None)
    describe = partial(_described, content=content, is_unusable=bool(results.faults))
    graduations, strata = describe(results.graduations), results.strata
    if strata:
        classes = {level: describe(own) for level, own in strata.classes.items()}
        strata = replace(strata, whole=graduations, classes=classes)
    return replace(
        results, counted=counted, analysis=analysis, graduations=graduations, strata=strata
    )


def _rejections(counted: Counted) -> list[Message]:
    if not (extract := counted.extract):
        return []
    counts, deaths = extract.counts, int(extract.period.activity["deaths"].sum())
    lost = sum(check.count for check in extract.checks if check.name == "rejected_deaths")
    return mostly_rejected(
        counts.rejected, counts.used + counts.outside_window + counts.duplicates, lost, deaths
    )


def _described(
    found: dict[str, Graduation], *, content: str, is_unusable: bool
) -> dict[str, Graduation]:
    """The name goes with the table into every export, and into whatever is derived from it."""

    def described(table: LifeTable) -> LifeTable:
        return replace(table, name=f"{UNUSABLE}: " * is_unusable + table.name, _content=content)

    return {
        sex: replace(own, table=described(own.table), best_estimate=described(own.best_estimate))
        for sex, own in found.items()
    }

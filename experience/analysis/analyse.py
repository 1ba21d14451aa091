"""Runs every analysis that a study's cells can support."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from experience.analysis import breakdown, credibility, income
from experience.analysis.drivers import Regression, by_duration, regress
from experience.analysis.expected import expect, weights_of
from experience.analysis.options import AnalysisOptions
from experience.analysis.survival import SurvivalCurves, survival_curves
from experience.exposure.cells import Cells
from experience.exposure.profiles import Profiles
from experience.graduation.options import Weight
from experience.lag.back_test import BackTest, back_test_extract
from experience.lag.window import Period, Window
from experience.tables.classes import ByClass
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference

# Each costs two charts, so later segments have their relative risks and no curves.
SEGMENTS_WITH_CURVES = 2


@dataclass(frozen=True, eq=False)
class Analysis:
    """None, or nothing in a collection, marks what the data cannot support."""

    actual_to_expected: pl.DataFrame | None = None
    by_age_and_year: pl.DataFrame | None = None
    credibility: pl.DataFrame | None = None
    # The variance of the deaths over Poisson's, for each sex in which it is clearly more.
    overdispersion: Mapping[str, float] = field(default_factory=dict)
    # Where each class has a table in use: its A/E and credibility, and the A/E of both sexes.
    class_credibility: pl.DataFrame | None = None
    class_totals: pl.DataFrame | None = None
    segment_credibility: pl.DataFrame | None = None
    amount_bands: pl.DataFrame | None = None
    deficits: Mapping[str, income.Deficit] | None = None
    # Mortality by amounts over by lives, where it is too low to believe.
    suspect_amounts: float | None = None
    regression: Regression | None = None
    survival: tuple[SurvivalCurves, ...] = ()
    back_tests: tuple[BackTest, ...] = ()


def analyse(
    cells: Cells,
    reference: Reference,
    options: AnalysisOptions,
    *,
    weight: Weight,
    period: Period | None,
    poisson_credibility: bool = False,
    every_year: Cells | None = None,
    is_select: bool = False,
) -> Analysis:
    """Where `cells` are weighted by year, A/E in detail is of `every_year` as observed."""
    if cells.rates_only:
        return Analysis()
    expectations = {w: expect(cells, reference.rates_in, w) for w in weights_of(cells)}
    headline = expectations[weight]
    whole = every_year or cells
    shown = (
        expectations
        if whole is cells
        else {w: expect(whole, reference.rates_in, w) for w in expectations}
    )
    is_compared = headline.sums.height > 0
    standard = options.credibility_probability, options.credibility_tolerance
    column = reference.column if isinstance(reference, ByClass) and is_compared else None
    return Analysis(
        actual_to_expected=breakdown.break_down(whole, shown) if is_compared else None,
        by_age_and_year=breakdown.by_age_and_year(shown[weight]) if cells.has("year") else None,
        credibility=(
            credibility.limited_fluctuation(expectations, *standard, poisson=poisson_credibility)
            if is_compared
            else None
        ),
        class_credibility=(
            credibility.limited_fluctuation(expectations, *standard, column=column)
            if column
            else None
        ),
        class_totals=breakdown.by_level(expectations, column) if column else None,
        overdispersion=breakdown.overdispersed(headline),
        segment_credibility=credibility.across_segments(headline, breakdown.segments_of(cells)),
        suspect_amounts=income.suspect_amounts(expectations),
        regression=regress(
            by_duration(cells) if is_select else cells,
            dates=_middles(period.window) if period else None,
        ),
        back_tests=back_test_extract(period.reporting) if period else (),
    )


def with_profiles(
    analysis: Analysis,
    cells: Cells,
    profiles: Profiles | None,
    by_lives: Mapping[str, LifeTable],
    options: AnalysisOptions,
    interest: float,
) -> Analysis:
    """Add survival and income. `by_lives` has each sex's table, by lives and with no margin."""
    if profiles:
        analysis = replace(analysis, survival=_survival(cells, profiles, by_lives))
    if cells.rates_only or "amounts" not in weights_of(cells):
        return analysis
    bands = income.by_amount_band(profiles, cells, by_lives, interest) if profiles else None
    capital = options.capital_share
    return replace(
        analysis,
        amount_bands=bands,
        deficits=income.deficits(
            cells, profiles, by_lives, interest=interest, capital_share=capital
        ),
    )


def _middles(window: Window) -> dict[int, float]:
    """The middle of the part observed of the window's first and last calendar years."""
    start = window.start.year + (window.start.timetuple().tm_yday - 1) / 365.25
    end = window.end.year + window.end.timetuple().tm_yday / 365.25
    years = window.start.year, window.end.year
    return {year: (max(start, year) + min(end, year + 1)) / 2 for year in years}


def _survival(
    cells: Cells, profiles: Profiles, tables: Mapping[str, LifeTable]
) -> tuple[SurvivalCurves, ...]:
    segments: list[str | None] = [*breakdown.segments_of(cells)[:SEGMENTS_WITH_CURVES]]
    first, last = pl.col("age").min().alias("first"), pl.col("age").max()
    ages = {sex: cells.frame.filter(sex=sex).select(first, last).row(0) for sex in cells.sexes}
    found = (
        survival_curves(profiles.survival, sex, segment, tables.get(sex), ages[sex])
        for segment in segments or [None]
        for sex in ages
    )
    return tuple(filter(None, found))

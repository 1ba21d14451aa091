"""Compares one sex's experience with a reference table (Belliard §4)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.analysis.expected import RATIO_COLUMNS, expect
from experience.analysis.matching import Deaths, TableTests
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.fit import Fit
from experience.graduation.laws import logit
from experience.graduation.options import Weight
from experience.pricing.annuities import annuity
from experience.tables.extension import closed
from experience.tables.life_table import PENSION_AGE, LifeTable
from experience.tables.references import Reference

BAND = 5


@dataclass(frozen=True)
class LogitLine:
    """logit(experience) = a + b · logit(table), by least squares over five-year bands."""

    a: float
    b: float
    r_squared: float


@dataclass(frozen=True)
class ValuesAt65:
    """The expectation of life, and a yearly annuity-due of 1."""

    life_expectancy: float
    annuity: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """One sex against one table, over the ages that both cover. None marks what the data lack."""

    key: str
    name: str
    sex: str
    table: LifeTable
    # By amounts, `actual` and `expected` are sums of money, and every average is weighted by them.
    weight: Weight
    actual: float | None
    expected: float | None
    actual_to_expected: float | None
    interval: tuple[float, float] | None
    # Graduated over the table's rate, less 1, averaged with exposure as the weight.
    mean_relative_difference: float | None
    # The mean of |ln(graduated / table)|, weighted by deaths. The closest table has the least.
    distance: float | None
    on_observed: LogitLine | None
    on_graduated: LogitLine | None
    values: ValuesAt65 | None
    # By five-year band: age, width, expected_deaths, deaths, actual, expected, ratio, low, high.
    bands: pl.DataFrame
    # Deaths, and years of exposure, at ages for which the table has no rate.
    uncovered: tuple[float, float]
    tests: TableTests | None


def compare(
    cells: Cells,
    fit: Fit | None,
    reference: Reference,
    interest: float,
    weight: Weight = "lives",
    deaths: Deaths | None = None,
    ultimate: Cells | None = None,
) -> Comparison | None:
    """Compare cells of one sex with a reference. None if they have no age in common.

    For a fit of ultimate rates, `ultimate` has the exposure on which they give the same deaths.
    """
    sex = cells.sexes[0]
    table, _ = reference.for_sex(sex)
    expectation = expect(cells, reference.rates_in, weight)
    groups = expectation.ratios(band=1)
    if groups.is_empty():
        return None
    total, everyone = expectation.ratios().row(0, named=True), cells.sums().row(0, named=True)
    bands = expectation.ratios(band=BAND)
    difference = distance = on_graduated = None
    if fit:
        exposure, expected = groups["exposure"].to_numpy(), groups["expected"].to_numpy()
        fitted_on = exposure
        if ultimate:
            fitted_on = floats(
                expect(ultimate, reference.rates_in, weight).ratios(band=1)["exposure"]
            )
        graduated = fitted_on * _graduated(
            fit, groups["age"].to_numpy(), groups["width"].to_numpy()
        )
        if "year" in reference.axes:
            # The fit holds at one date, so the table's rates are those of that date too.
            def at_that_date(sex: str, frame: pl.DataFrame) -> Floats:
                covered = reference.rates_in(sex, frame) > 0
                return reference.rates_in(sex, frame.drop("year", strict=False)) * covered

            expected = floats(expect(cells, at_that_date, weight).ratios(band=1)["expected"])
        relative = graduated / expected
        difference = float(np.average(relative - 1, weights=exposure))
        distance = float(np.average(np.abs(np.log(relative)), weights=graduated))
        places = np.searchsorted(bands["age"], groups["age"], side="right") - 1
        on_graduated = _regress(bands, floats(np.bincount(places, graduated)))
    counted, tests = not cells.rates_only, None
    if counted:
        trial = (deaths or Deaths(cells, weight)).against(reference)
        tests = trial.tests(total["actual"], total["expected"], total["interval_size"])
    return Comparison(
        key=reference.key,
        name=reference.name,
        sex=sex,
        table=table,
        weight=weight,
        actual=total["actual"] if counted else None,
        expected=total["expected"] if counted else None,
        actual_to_expected=total["ratio"] if counted else None,
        interval=(total["low"], total["high"]) if counted else None,
        mean_relative_difference=difference,
        distance=distance,
        on_observed=_regress(bands, floats(bands["actual"])),
        on_graduated=on_graduated,
        values=values_at_65(table, interest),
        bands=bands.select("age", "width", "expected_deaths", *RATIO_COLUMNS),
        uncovered=(everyone["deaths"] - total["deaths"], everyone["exposure"] - total["years"]),
        tests=tests,
    )


def values_at_65(table: LifeTable, interest: float) -> ValuesAt65 | None:
    if not table.first_age <= PENSION_AGE < table.last_age:
        return None
    table = closed(table)
    return ValuesAt65(
        table.life_expectancy(PENSION_AGE), annuity(table, age=PENSION_AGE, interest=interest)
    )


def _graduated(fit: Fit, ages: np.ndarray, widths: np.ndarray) -> Floats:
    if np.array_equal(ages, fit.data.ages) and np.array_equal(widths, fit.data.widths):
        return fit.fitted
    return np.array(
        [fit.rates(np.arange(a, a + w)).mean() for a, w in zip(ages, widths, strict=True)]
    )


def _regress(bands: pl.DataFrame, deaths: Floats) -> LogitLine | None:
    exposure = bands["exposure"].to_numpy()
    own, table = deaths / exposure, bands["expected"].to_numpy() / exposure
    # A band with no deaths has no logit, and one with a handful would swing an unweighted line.
    seen = bands["deaths"].to_numpy()
    enough = seen >= 5 if np.count_nonzero(seen >= 5) >= 3 else seen > 0
    usable = enough & (own > 0) & (own < 1) & (table < 1)
    if np.count_nonzero(usable) < 2:
        return None
    x, y = logit(table[usable]), logit(own[usable])
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        return None
    b, a = np.polyfit(x, y, 1)
    return LogitLine(float(a), float(b), float(np.corrcoef(x, y)[0, 1] ** 2))

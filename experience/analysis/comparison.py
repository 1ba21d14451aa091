"""Compares one sex's experience with a reference table (Belliard §4)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.arrays import Floats
from experience.exposure.cells import Cells, poisson_interval
from experience.graduation.fit import Fit
from experience.graduation.laws import logit
from experience.pricing.annuities import annuity
from experience.tables.extension import closed
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference

PENSION_AGE = 65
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
    # By five-year band: age, width, actual, expected, ratio, low, high.
    bands: pl.DataFrame
    # Deaths, and years of exposure, at ages for which the table has no rate.
    uncovered: tuple[float, float]


def compare(
    cells: Cells, fit: Fit | None, reference: Reference, interest: float
) -> Comparison | None:
    """Compare cells of one sex with a reference. None if they have no age in common."""
    sex = cells.sexes[0]
    table, _ = reference.for_sex(sex)
    exposure = pl.col("exposure_completed")
    table_rates = (
        cells.frame.with_columns(rate=reference.rates_in(sex, cells.frame))
        .group_by("age")
        .agg(table_rate=(exposure * pl.col("rate")).sum() / exposure.sum())
    )
    groups = cells.sums(["age"]).join(table_rates, on="age", maintain_order="left")
    ages, widths = groups["age"].to_numpy(), groups["width"].to_numpy()
    groups = groups.with_columns(
        graduated_rate=_graduated(fit, ages, widths) if fit else pl.lit(None, pl.Float64),
    )
    is_covered = pl.col("table_rate").fill_nan(0) > 0
    outside, groups = groups.filter(~is_covered), groups.filter(is_covered)
    if groups.is_empty():
        return None
    groups = groups.with_columns(
        expected=exposure * pl.col("table_rate"), graduated=exposure * pl.col("graduated_rate")
    )
    sums = pl.col("deaths", "deaths_completed", "exposure_completed", "expected", "graduated").sum()
    bands = (
        groups.group_by(band=pl.col("age") // BAND)
        .agg(pl.col("age").min(), (pl.col("age") + pl.col("width")).max().alias("end"), sums)
        .sort("age")
    )
    total = _ratios(groups.select(sums)).row(0, named=True)
    counted = not cells.rates_only
    relative = pl.col("graduated_rate") / pl.col("table_rate")
    difference, distance = groups.select(
        difference=(exposure * (relative - 1)).sum() / exposure.sum(),
        distance=(pl.col("graduated") * relative.log().abs()).sum() / pl.col("graduated").sum(),
    ).row(0)
    return Comparison(
        key=reference.key,
        name=reference.name,
        sex=sex,
        table=table,
        actual=total["actual"] if counted else None,
        expected=total["expected"] if counted else None,
        actual_to_expected=total["ratio"] if counted else None,
        interval=(total["low"], total["high"]) if counted else None,
        mean_relative_difference=difference if fit else None,
        distance=distance if fit else None,
        on_observed=_regress(bands, "deaths_completed"),
        on_graduated=_regress(bands, "graduated") if fit else None,
        values=values_at_65(table, interest),
        bands=_ratios(bands).select(
            "age",
            (pl.col("end") - pl.col("age")).alias("width"),
            *("actual", "expected", "ratio", "low", "high"),
        ),
        uncovered=(float(outside["deaths"].sum()), float(outside["exposure"].sum())),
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


def _ratios(sums: pl.DataFrame) -> pl.DataFrame:
    """A/E on completed deaths, with the exact interval of the observed ones scaled to match."""
    low, high = poisson_interval(sums["deaths"].to_numpy())
    actual = pl.col("deaths_completed")
    scale = (actual / pl.col("deaths")).fill_nan(1) / pl.col("expected")
    return sums.with_columns(
        actual=actual,
        ratio=actual / pl.col("expected"),
        low=pl.Series(low) * scale,
        high=pl.Series(high) * scale,
    )


def _regress(bands: pl.DataFrame, deaths: str) -> LogitLine | None:
    exposure = bands["exposure_completed"].to_numpy()
    own, table = bands[deaths].to_numpy() / exposure, bands["expected"].to_numpy() / exposure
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

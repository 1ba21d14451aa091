"""How far the experience deserves to move a table: limited fluctuation and Bühlmann-Straub."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtri

from experience.analysis.expected import RATIO_COLUMNS, Expectation
from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.graduation.options import Weight
from experience.tables.extension import closed
from experience.tables.life_table import LifeTable, q_from_m
from experience.tables.references import Reference
from experience.tables.select import SelectTable


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """Bühlmann-Straub: each group's ratio, drawn towards `mean` by 1 less its `credibility`."""

    mean: float
    # The variance of the groups' true ratios; 0 where chance explains all their spread.
    between: float
    credibility: Floats
    estimates: Floats


def full_standard(probability: float, tolerance: float) -> float:
    """The deaths that put a Poisson count within `tolerance` of its mean, with that probability."""
    return float((ndtri((1 + probability) / 2) / tolerance) ** 2)


def limited_fluctuation(
    expectations: Mapping[Weight, Expectation],
    probability: float,
    tolerance: float,
    *,
    poisson: bool = False,
    column: str | None = None,
) -> pl.DataFrame:
    """For each `weight` and `sex`, the square-root rule's `credibility` and the table's `multiple`.

    Only reported deaths count as evidence, though the ratio allows for late ones. `poisson` leaves
    overdispersion out. With a `column`, each `level` of it stands alone, and has its A/E in full.
    """
    dispersion = pl.col("dispersion") * (1 if poisson else pl.col("overdispersion"))
    z = pl.col("credibility")
    level = [pl.col(column).cast(pl.String).alias("level")] if column else []
    shown = ("level", *RATIO_COLUMNS) if column else ("deaths", "ratio")
    return (
        pl.concat(
            expectation.ratios("sex", *level).select(
                pl.lit(weight).alias("weight"), "sex", *shown, dispersion
            )
            for weight, expectation in expectations.items()
        )
        .with_columns(full_deaths=full_standard(probability, tolerance) * pl.col("dispersion"))
        .with_columns(credibility=(pl.col("deaths") / pl.col("full_deaths")).sqrt().clip(0, 1))
        .with_columns(multiple=z * pl.col("ratio") + 1 - z)
    )


def buhlmann_straub(ratios: Floats, volumes: Floats) -> Shrinkage:
    """For two or more Poisson ratios, each with a variance of its mean over its volume."""
    total = volumes.sum()
    overall = float(ratios @ volumes / total)
    spread = volumes @ (ratios - overall) ** 2 - (len(ratios) - 1) * overall
    between = max(0.0, float(spread / (total - volumes @ volumes / total)))
    if between == 0:
        return Shrinkage(overall, 0.0, np.zeros(len(ratios)), np.full(len(ratios), overall))
    credibility = volumes / (volumes + overall / between)
    # With this mean, and not the overall one, the estimates add up to the deaths observed.
    mean = float(np.average(ratios, weights=credibility))
    return Shrinkage(mean, between, credibility, mean + credibility * (ratios - mean))


def across_segments(expectation: Expectation, segments: Sequence[str]) -> pl.DataFrame | None:
    """Bühlmann-Straub over the levels of each segment, within each sex."""
    parts = []
    for segment in segments:
        ratios = expectation.ratios("sex", pl.col(segment).alias("level"))
        for levels in ratios.partition_by("sex"):
            if levels.height > 1:
                volumes = levels["expected"] / levels["death_size"]
                found = buhlmann_straub(floats(levels["ratio"]), floats(volumes))
                parts.append(
                    levels.select(
                        pl.lit(segment).alias("segment"),
                        *("sex", "level", "deaths", "ratio"),
                        credibility=pl.Series(found.credibility),
                        estimate=pl.Series(found.estimates),
                        between_variance=found.between,
                    )
                )
    return pl.concat(parts) if parts else None


def weighted_table(cells: Cells, reference: Reference, multiple: float) -> LifeTable:
    """The reference's force times `multiple`, for cells of one sex.

    A select table gives its ultimate rates, and a generational one those of the study's mean year.
    """
    sex = cells.frame["sex"][0]
    base = reference.for_sex(sex)[0]
    rows = pl.DataFrame({"age": base.ages})
    year = None
    if cells.has("year"):
        year = round(np.average(cells.frame["year"], weights=floats(cells.frame["exposure"])))
        rows = rows.with_columns(year=year)
    forces = multiple * reference.rates_in(sex, rows)
    table = LifeTable(
        f"{reference.name} at {multiple:.1%}, {sex}",
        base.first_age,
        np.where(np.isnan(forces), base.qx, q_from_m(forces)),
        source=reference.name,
        sex=sex,
        # The multiple was measured on the study's ages, so it absorbs a difference of basis.
        age_basis=cells.age_basis,
        base_year=None if year is None else year + 0.5,
        origins=("blended",) * len(forces),
    )
    return closed(table)


def weighted_select(table: LifeTable, reference: Reference, multiple: float) -> SelectTable | None:
    """The select rates that go with a `weighted_table`, where the reference has any."""
    if not (own := reference.select.get(table.sex or "all") or reference.select.get("all")):
        return None
    ages, years = np.meshgrid(own.ages, np.arange(own.select_years), indexing="ij")
    rows = pl.DataFrame({"age": (ages + years).ravel(), "duration": years.ravel()})
    rows = rows.with_columns(year=table.calendar_year) if table.calendar_year else rows
    rates = q_from_m(multiple * reference.rates_in(table.sex or "all", rows))
    return SelectTable(table, own.first_age, rates.reshape(ages.shape))

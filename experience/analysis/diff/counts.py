"""What moved in the cells: restated counts, and crude rates."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from experience.analysis.diff.finished import Finished
from experience.exposure.cells import Cells

_SUMS = ("exposure", "deaths", "exposure_completed", "deaths_completed")
_BAND = 5
# Years of exposure: far less than a day, and far more than rounding.
_SAME_EXPOSURE = 1e-6


@dataclass(frozen=True, eq=False)
class Restatement:
    """The calendar years that both studies cover to the same days."""

    # Sums by year, and `allowed`: the deaths that the old study added for late reports.
    years: pl.DataFrame
    # The cells that differ, of so many `compared`.
    cells: pl.DataFrame
    compared: int
    # Years that both touch, but not to the same days.
    unlike_years: list[int]


@dataclass(frozen=True, eq=False)
class CrudeRates:
    bands: pl.DataFrame
    # By sex, the new rates over the old at like ages.
    ratios: dict[str, float]


def side_by_side(old: Cells, new: Cells) -> pl.DataFrame:
    """The sums of both by `sex`, `year` and the finest age groups that they share.

    Segments are added up. The sexes are too if either study pools them; otherwise a sex that only
    one study has is left out.
    """
    pooled = "all" in {*old.sexes, *new.sexes}
    frames = []
    for side, other, cells in (("old", "new", old), ("new", "old", new)):
        frame = cells.frame.select(
            *(pl.col(name).cast(pl.Float64).alias(f"{name}_{side}") for name in _SUMS),
            *(pl.lit(0.0).alias(f"{name}_{other}") for name in _SUMS),
            sex=pl.lit("all") if pooled else pl.col("sex").cast(pl.String),
            year=(pl.col("year") if cells.has("year") else pl.lit(None)).cast(pl.Int64),
            age=pl.col("age").cast(pl.Int64),
            width=(pl.col("width") if cells.has("width") else pl.lit(1)).cast(pl.Int64),
        )
        frames.append(frame)
    both = pl.concat(frames, how="diagonal")
    groups = both.select("age", "width").unique().rows()
    inside = {age + step for age, width in groups for step in range(1, width)}
    edges = sorted({edge for age, width in groups for edge in (age, age + width)} - inside)
    if not pooled:
        both = both.filter(pl.col("sex").is_in([sex for sex in old.sexes if sex in new.sexes]))
    return _regrouped(both, edges, "year")


def restate(both: pl.DataFrame, old: Finished, new: Finished) -> Restatement | None:
    """None if no year is covered alike."""
    before, after = old.coverage(), new.coverage()
    alike = [year for year, days in before.items() if after.get(year) == days]
    both = both.filter(pl.col("year").is_in(alike))
    if both.is_empty():
        return None
    counts = [f"{name}_{side}" for name in ("exposure", "deaths") for side in ("old", "new")]
    allowed = (pl.col("deaths_completed_old") - pl.col("deaths_old")).sum().alias("allowed")
    years = both.group_by("year").agg(pl.col(counts).sum(), allowed).sort("year")
    # On two age bases the same day falls at different ages, so only whole years compare.
    by_age = old.splits.age_basis == new.splits.age_basis
    keys = ["sex", "age", "width", "year"] if by_age else ["sex", "year"]
    cells = both.group_by(keys).agg(pl.col(counts).sum()).sort(keys)
    # A day's year of age may also have 365 days on one basis and 366 on the other.
    slack = _SAME_EXPOSURE + (0 if by_age else pl.col("exposure_old") / 365)
    moved = [
        (pl.col("exposure_new") - pl.col("exposure_old")).abs() > slack,
        pl.col("deaths_new").round(6) != pl.col("deaths_old").round(6),
    ]
    unlike = sorted((before.keys() & after.keys()) - set(alike))
    return Restatement(years, cells.filter(pl.any_horizontal(moved)), cells.height, unlike)


def crude_rates(both: pl.DataFrame) -> CrudeRates:
    """Completed rates over each study's whole window, in bands of about five years."""
    edges = sorted({*both["age"], *(both["age"] + both["width"])})
    kept = edges[:1]
    for edge in edges[1:]:
        if edge % _BAND == 0 or edge - kept[-1] >= _BAND or edge == edges[-1]:
            kept.append(edge)

    def rate(side: str) -> pl.Expr:
        exposure = pl.col(f"exposure_completed_{side}")
        return pl.when(exposure > 0).then(pl.col(f"deaths_completed_{side}") / exposure)

    bands = _regrouped(both, kept).select(
        *("sex", "age", "width", "deaths_old", "deaths_new"),
        rate_old=rate("old"),
        rate_new=rate("new"),
        change=pl.when(rate("old") > 0).then(rate("new") / rate("old") - 1),
    )
    ratios = {}
    for (sex,), ages in _regrouped(both, edges).group_by("sex", maintain_order=True):
        # Mantel and Haenszel's rate ratio, which an ageing portfolio does not move.
        before, after = ages["exposure_completed_old"], ages["exposure_completed_new"]
        share = (before / (before + after)).fill_nan(0)
        if below := float((ages["deaths_completed_old"] * (1 - share)).sum()):
            ratios[str(sex)] = float((ages["deaths_completed_new"] * share).sum()) / below
    return CrudeRates(bands, ratios)


def _regrouped(both: pl.DataFrame, edges: list[int], *by: str) -> pl.DataFrame:
    bounds = np.array(edges, dtype=np.int64)
    places = np.searchsorted(bounds, both["age"].to_numpy(), side="right") - 1
    grouped = both.with_columns(age=bounds[places], width=np.diff(bounds)[places])
    keys = ["sex", "age", "width", *by]
    sums = grouped.group_by(keys).agg(pl.col("^.*_(old|new)$").sum())
    return sums.sort(keys, descending=[key == "sex" for key in keys])

"""The sums of a partition's parts, as they may be shown."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from experience.arrays import Floats, floats
from experience.exposure.cells import Cells
from experience.exposure.merging.dominance import AmountSums
from experience.exposure.merging.evidence import in_runs
from experience.exposure.merging.options import MergingOptions
from experience.exposure.merging.partition import Partition

_BAND = 5
_AMOUNTS = ("amount_exposure", "amount_deaths")


@dataclass(frozen=True, eq=False)
class Merged:
    """`cells`, `bands` and `amount_bands` have a row for each part of the partition.

    `bands` names its band of about five ages. `amount_bands` names the wider one by which amounts
    are shown, and is null for a sex whose amounts cannot be.
    """

    partition: Partition
    cells: pl.DataFrame
    bands: pl.Series
    amount_bands: pl.Series
    amounts: pl.DataFrame | None


def merge(
    cells: Cells, found: Partition, least: MergingOptions, by_amounts: AmountSums | None
) -> Merged:
    """`by_amounts` are of the cells, if they have amounts."""
    names = [c for c in ("days", "exposure", "deaths", "withdrawals", *_AMOUNTS) if cells.has(c)]
    sums = cells.frame.select(names).group_by(pl.Series("part", found.part_of)).sum().sort("part")
    keys = found.parts.select("sex", "age")
    sums = _in_whole_years(keys.hstack(sums.drop("part")))
    bands = _band_labels(keys, pl.Series(found.first_ages // _BAND))
    amounts, wider = None, pl.Series("age", [None] * keys.height, pl.String)
    if by_amounts:
        in_parts = by_amounts.by(pl.DataFrame({"part": found.part_of}))
        wider = _band_labels(keys, _amount_groups(sums.with_columns(bands), in_parts, least))
        shown = (
            sums.with_columns(wider).drop_nulls("age").group_by("sex", "age", maintain_order=True)
        )
        amounts = shown.agg(pl.col("exposure", "deaths", *_AMOUNTS).sum())
    labels = [key for key in ("sex", "age", "year", *cells.segments) if key in found.parts]
    counts = sums.drop("sex", "age", *_AMOUNTS, strict=False)
    amounts = amounts if amounts is not None and amounts.height else None
    return Merged(found, found.parts.select(labels).hstack(counts), bands, wider, amounts)


def _in_whole_years(sums: pl.DataFrame) -> pl.DataFrame:
    """Exposure rounded so that each sex's total holds, and days in proportion to it.

    A cell has much the same lives as that of an age younger, a year before. With exact days, their
    difference would be the days of a life that left, and give its birthday.
    """
    parts = []
    for own in sums.partition_by("sex", maintain_order=True):
        exact = floats(own["exposure"])
        ages = own["age"].rle_id().to_numpy()
        by_age = _apportioned(floats(np.bincount(ages, exact)), np.floor(exact.sum() + 1e-6))
        years = np.concatenate([_apportioned(exact[ages == a], n) for a, n in enumerate(by_age)])
        years[years.argmax()] += max(exact.sum() - years.sum(), 0)
        rounded = {"exposure": years}
        if "days" in own.columns:
            total = round(own["days"].sum())
            rounded["days"] = _apportioned(years * total / years.sum(), total).astype(np.int64)
        parts.append(own.with_columns(**rounded))
    return pl.concat(parts)


def _apportioned(values: Floats, total: float) -> Floats:
    """Whole numbers that add up to `total`: those with the largest remainders are rounded up."""
    whole = np.floor(values + 1e-6)
    whole[np.argsort(whole - values, kind="stable")[: max(round(total - whole.sum()), 0)]] += 1
    return floats(whole)


def _amount_groups(sums: pl.DataFrame, amounts: AmountSums, least: MergingOptions) -> pl.Series:
    """Runs of bands with several deaths, from whose sums no one amount can be estimated."""

    def is_enough(held: Floats) -> NDArray[np.bool_]:
        own = AmountSums.from_columns(held[..., 1:])
        has_deaths = (held[..., 0] >= least.min_lives) & (own.total > 0).all(axis=-1)
        return np.asarray(has_deaths & ~own.is_dominated)

    in_parts = np.column_stack([floats(sums["deaths"]), amounts.columns()])
    groups: list[int | None] = []
    for sex in sums["sex"].unique(maintain_order=True):
        rows = sums["sex"] == sex
        bands = sums["age"].filter(rows).rle_id().to_numpy()
        held = np.add.reduceat(in_parts[rows.to_numpy()], np.unique(bands, return_index=True)[1])
        runs = in_runs(held, is_enough)
        # A large amount in the rest, which joins the last run, may outweigh that run.
        while runs[-1] and not is_enough(held[runs == runs[-1]].sum(axis=0)):
            runs = runs.clip(max=runs[-1] - 1)
        is_shown = is_enough(held[runs == runs[-1]].sum(axis=0))
        groups += runs[bands].tolist() if is_shown else [None] * len(bands)
    return pl.Series(groups, dtype=pl.Int64)


def _band_labels(keys: pl.DataFrame, groups: pl.Series) -> pl.Series:
    """For each part, the ages from the first of its group to the last."""
    first = pl.col("age").first().str.extract(r"^(\d+)").over("sex", "group")
    last = pl.col("age").last().str.extract(r"(\d+\+?)$").over("sex", "group")
    label = (
        pl.when(last.str.ends_with("+"))
        .then(first + "+")
        .when(first == last)
        .then(first)
        .otherwise(first + "-" + last)
    )
    known = pl.when(pl.col("group").is_not_null()).then(label)
    return keys.with_columns(group=groups).select(age=known).to_series()

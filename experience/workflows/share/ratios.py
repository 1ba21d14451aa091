"""A/E on the table in use, for unions of whole merged cells."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from experience.analysis.expected import Expectation, expect, weights_of
from experience.exposure.cells import Cells
from experience.exposure.merging.merged import Merged
from experience.exposure.merging.partition import MERGED
from experience.graduation.ages import ages_studied
from experience.graduation.dating import weighted_by_year
from experience.tables.national.countries import PREFIX
from experience.tables.references import Reference, load_reference
from experience.workflows.share.original import Original

_PART = "\0part"
# By amounts, an interval's width gives the sum of the squared amounts, and so the largest.
_RATIO_ALONE = (
    pl.col("ratio").round(2),
    *(pl.lit(None, pl.Float64).alias(end) for end in ("low", "high")),
)


def national_references(summary: Mapping[str, Any]) -> Sequence[Reference]:
    """The study's national tables, whose licence asks for a credit even if no other table loads."""
    keys = {row["table"].split(",")[0] for row in summary.get("comparison", ())}
    return [load_reference(key) for key in sorted(keys) if key.startswith(PREFIX)]


def merged_ratios(original: Original, merged: Merged, reference: Reference) -> pl.DataFrame | None:
    """As actual_to_expected.csv, less the sums. None unless the table is still the study's own."""
    settings, found = original.settings, merged.partition
    cells = replace(
        original.cells, frame=original.cells.frame.with_columns(**{_PART: found.part_of})
    )
    cells = ages_studied(cells, settings.ages, "cells.csv")[0]
    weighted = weighted_by_year(cells, settings.year_weights)
    reference = reference.for_window(settings.start, settings.end).for_cells(weighted.frame)
    if not _is_as_signed(original, weighted, reference):
        return None
    splits = {"age": merged.bands} | {
        key: found.parts[key].zip_with(~found.is_merged[key], pl.Series([MERGED]))
        for key in merged.cells.columns
        if key in found.parts.columns[2:]
    }
    sizes = pl.Series(found.part_of).value_counts().sort("")["count"]
    frames = []
    for weight in weights_of(cells):
        expected = expect(cells, reference.rates_in, weight)
        parts = expected.keys[_PART]
        # The ages studied, or those of the table, may end within a merged cell.
        is_whole = expected.keys.select(pl.len().over(_PART)).to_series() == sizes[parts]
        if weight == "amounts":
            splits = {"age": merged.amount_bands}
            is_whole = _fills_band(merged, parts, is_whole)
        for by, levels in splits.items():
            keys = expected.keys.select("sex", level=levels[parts]).filter(is_whole)
            ratios = Expectation(keys, expected.sums.filter(is_whole)).ratios("sex", "level")
            order = pl.col("level").str.extract(r"^(\d+)").cast(pl.Float64)
            ratios = ratios.sort("sex", pl.col("level") == MERGED, order, "level")
            about = pl.lit(weight).alias("weight"), "sex", pl.lit(by).alias("by"), "level"
            figures = _rounded("ratio", "low", "high") if weight == "lives" else _RATIO_ALONE
            frames.append(ratios.select(*about, "deaths", *figures))
    return pl.concat(frames)


def _fills_band(merged: Merged, parts: pl.Series, is_whole: pl.Series) -> pl.Series:
    """Amounts are shown only for whole bands, since part of one may have a single death."""
    bands = merged.cells.select("sex", merged.amount_bands)
    seen = pl.int_range(pl.len()).is_in(parts.filter(is_whole).unique().implode())
    filled = bands.with_columns(seen=seen).select(
        pl.col("seen").all().over("sex", "age") & pl.col("age").is_not_null()
    )
    return filled.to_series()[parts]


def _is_as_signed(original: Original, cells: Cells, reference: Reference) -> bool:
    """The table's file may have been edited since."""
    compared = original.study.summary["comparison"]
    signed = [row for row in compared if row["name"] == reference.name and row["expected"]]
    if not signed or compared[0]["name"] != reference.name:
        return False
    found = expect(cells, reference.rates_in, signed[0]["weight"]).ratios("sex")
    expected = dict(found.select("sex", "expected").rows())
    first = {row["sex"]: row["expected"] for row in reversed(signed)}
    return all(math.isclose(expected.get(sex, 0), own, rel_tol=1e-9) for sex, own in first.items())


def _rounded(*names: str) -> list[pl.Expr]:
    """To two digits of the interval's width. More would tell how a cell's exposure is spread."""
    scale = 10.0 ** (1 - (pl.col("high") - pl.col("low")).log10().floor())
    return [((pl.col(name) * scale).round() / scale).round(12) for name in names]

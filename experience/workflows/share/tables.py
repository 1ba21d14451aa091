"""The study's own table files, which a copy takes byte for byte, or not at all."""

import re

import polars as pl

from experience.exposure.merging.merged import Merged
from experience.exposure.merging.options import MergingOptions
from experience.exposure.merging.partition import too_small
from experience.graduation.whittaker import WHITTAKER
from experience.language import Message, lives_of, say
from experience.workflows.share.original import Original

# Not table_uncertainty.csv or surface.csv, whose errors show the exposure behind each rate.
_TABLE_FILE = re.compile(
    r"(table|table_whole|table_credibility|unisex|generational|period|cohort|extended)"
    r"(\.csv|\.xlsx|_(male|female|all)(_[\w-]+)?\.xml)|improvement\.csv"
)


def table_files(original: Original) -> dict[str, bytes]:
    names = list(filter(_TABLE_FILE.fullmatch, original.study.summary["files"]))
    original.require(*names)
    return {name: (original.study.folder / name).read_bytes() for name in names}


def table_rows(content: bytes) -> pl.DataFrame:
    """table.csv, whose columns before `age` are the sex and any class."""
    rows = pl.read_csv(content, infer_schema=False)
    rates = pl.col(r"^(qx|mx|lx|ex|select_\d+)$")
    return rows.with_columns(pl.col("age").cast(pl.Int64), rates.cast(pl.Float64))


def why_withheld(
    original: Original, rows: pl.DataFrame, merged: Merged, least: MergingOptions
) -> Message | None:
    """A table is safe only while it is smooth, and rests on enough."""
    if "classes_by" in rows.columns:
        column = rows["classes_by"][0]
        # A name like a formula was written with an apostrophe.
        named = [own for own in original.cells.segments if column in (own, f"'{own}")]
        if too_small(original.cells, ["sex", *(named or original.cells.segments)], least).height:
            return say("share.small_class", column=column)
    found = merged.partition
    ages = found.parts.select("sex", "age").filter(found.is_merged["age"])
    low, high = (pl.col("age").str.extract(end).cast(pl.Int64) for end in (r"^(\d+)", r"-(\d+)"))
    for sex, fit in original.study.summary["graduation"].items():
        first, last = fit["fitted_ages"]
        met = ages.filter(low <= last, high.fill_null(last) >= first, sex=sex)["age"]
        # Its equations give back deaths less expected deaths, at each fitted age.
        if fit["method"].startswith(WHITTAKER) and len(met):
            return say("share.invertible", lives=lives_of(sex), ages=list(dict.fromkeys(met)))
    return None

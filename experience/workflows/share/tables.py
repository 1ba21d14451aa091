"""The study's own table files, which a copy takes byte for byte, or not at all."""

import re

import polars as pl

from experience.exposure.merging.merged import Merged
from experience.exposure.merging.options import MergingOptions
from experience.exposure.merging.partition import too_small
from experience.graduation.whittaker import WHITTAKER
from experience.language import Message, lives_of, say
from experience.workflows.share.amounts import Secrets
from experience.workflows.share.original import Original

# Not table_uncertainty.csv or surface.csv, whose errors show the exposure behind each rate.
_TABLE_FILE = re.compile(
    r"(table|table_whole|table_credibility|unisex|generational|period|cohort|extended)"
    r"(\.csv|\.xlsx|_(male|female|all)(_[\w-]+)?\.xml)|improvement\.csv"
)


def table_files(original: Original, secrets: Secrets) -> dict[str, bytes]:
    names = list(filter(_TABLE_FILE.fullmatch, original.study.summary["files"]))
    # By amounts, the mix of the sexes is of those in force, and credibility is from the squares.
    telling = ("unisex",) * secrets.in_force + ("table_credibility",) * secrets.in_squares
    names = [name for name in names if not (secrets.by_amounts and name.startswith(telling))]
    original.require(*names)
    return {name: (original.study.folder / name).read_bytes() for name in names}


def table_rows(content: bytes) -> pl.DataFrame:
    """table.csv, whose columns before `age` are the sex and any class."""
    rows = pl.read_csv(content, infer_schema=False)
    rates = pl.col(r"^(qx|mx|lx|ex|select_\d+)$")
    return rows.with_columns(pl.col("age").cast(pl.Int64), rates.cast(pl.Float64))


def why_withheld(
    original: Original, rows: pl.DataFrame, merged: Merged, least: MergingOptions, secrets: Secrets
) -> Message | None:
    """A table is safe only while it is smooth, and rests on enough."""
    if secrets.in_tables:
        return say("share.dominated_tables")
    frame = original.cells.frame
    if "classes_by" in rows.columns:
        column = rows["classes_by"][0]
        # A name like a formula was written with an apostrophe.
        named = [own for own in original.cells.segments if column in (own, f"'{own}")]
        keys = ["sex", *(named or original.cells.segments)]
        if too_small(original.cells, keys, least).height:
            return say("share.small_class", column=column)
        if secrets.shows_in_fit(frame.select(keys)):
            return say("share.dominated_tables")
    found = merged.partition
    ages = found.parts.select("sex", "age").filter(found.is_merged["age"])
    low, high = (pl.col("age").str.extract(end).cast(pl.Int64) for end in (r"^(\d+)", r"-(\d+)"))
    for sex, fit in original.study.summary["graduation"].items():
        first, last = fit["fitted_ages"]
        met = ages.filter(low <= last, high.fill_null(last) >= first, sex=sex)["age"]
        # Its equations give back deaths less expected deaths, at each fitted age.
        if not fit["method"].startswith(WHITTAKER):
            continue
        if len(met):
            return say("share.invertible", lives=lives_of(sex), ages=list(dict.fromkeys(met)))
        is_fitted = (pl.col("sex") == sex) & pl.col("age").is_between(first, last)
        if secrets.shows_in_fit(frame.select(age=pl.when(is_fitted).then("age"))):
            return say("share.dominated_tables")
    return None

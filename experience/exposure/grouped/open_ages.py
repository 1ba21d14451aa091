"""Leaves out the open last age of grouped data, however it is written."""

import polars as pl

from experience.errors import InputError
from experience.language import Message, say

# Exposure falls with age among the old. A last age with this much more holds the later ones too.
_SWOLLEN, _OPEN_FROM = 1.4, 60


def without_open_ages(
    frame: pl.DataFrame, rates_only: bool, warnings: list[Message]
) -> pl.DataFrame:
    """Nothing says how an open band's lives are spread, and its rate turns on that."""
    frame = frame.filter(pl.col("exposure") > 0)
    is_open = frame["is_open"]
    is_swollen = _swollen_last_ages(frame) & ~is_open & (not rates_only)
    for key, rows in (("open_band", frame.filter(is_open)), ("open_age", frame.filter(is_swollen))):
        if rows.height:
            bands = [f"{age}+" for age in rows["age"].unique().sort()]
            held = say("grouped.held", deaths=rows["deaths"].sum(), years=rows["exposure"].sum())
            warnings.append(say(f"grouped.{key}", band=bands, held="" if rates_only else held))
    if (is_open | is_swollen).all():
        raise InputError(say("errors/exposure.only_open_band"))
    return frame.filter(~is_open & ~is_swollen).drop("is_open")


def _swollen_last_ages(frame: pl.DataFrame) -> pl.Series:
    """The rows of a last age that must also hold the later ones, as 85 written for 85+."""
    period = ["year"] if "year" in frame.columns else []
    top = pl.col("age").max().over(period) if period else pl.col("age").max()
    rows = frame.with_columns(top=top)
    found = []
    for (age,), own in rows.filter(pl.col("top") >= _OPEN_FROM).group_by("top"):
        totals = own.group_by("age").agg(pl.col("deaths", "exposure").sum()).sort("age").tail(3)
        if totals.height < 3 or not (totals["exposure"] > 0).all():
            continue
        (earlier, before, last), (_, then, now) = totals["exposure"], totals["deaths"]
        is_larger = last > _SWOLLEN * before * max(1, before / earlier)
        if is_larger and now - _SWOLLEN * then > 2 * (now + then) ** 0.5:
            found.append(age)
    return (rows["age"] == rows["top"]) & rows["top"].is_in(found)

"""The yearly movement of lives: opening + entries − deaths − other exits = closing."""

import polars as pl

from experience.ingest.records import Records
from experience.lag.window import Window


def roll_forward(records: Records, window: Window) -> pl.DataFrame:
    """`year, opening, entries, deaths, other_exits, closing`, each counted on its own."""
    groups = records.engine.fetch(
        "movements", persons=records.has("person"), start=window.start, end=window.end
    )
    years = pl.DataFrame({"year": range(window.start.year, window.end.year + 1)})
    year, came, went = pl.col("year"), pl.col("entry_year"), pl.col("exit_year")
    leaves_in_year = (went == year) & ~pl.col("goes_on")
    counts = {
        # A spell that follows another on 1 January is the same life, in force across the year end.
        "opening": ((came < year) & (went >= year)) | ((came == year) & pl.col("follows_new_year")),
        "entries": (came == year) & ~pl.col("follows"),
        "deaths": leaves_in_year & pl.col("died"),
        "other_exits": leaves_in_year & ~pl.col("died"),
        "closing": ((came <= year) & (went > year)) | ((went == year) & pl.col("goes_on_year_end")),
    }
    return (
        years.join(groups, how="cross")
        .group_by("year")
        .agg(pl.col("lives").filter(condition).sum().alias(n) for n, condition in counts.items())
        .sort("year")
    )

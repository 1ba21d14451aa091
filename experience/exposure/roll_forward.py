"""The yearly movement of lives: opening + entries − deaths − other exits = closing."""

from datetime import date

import polars as pl

from experience.lag.window import Period


def roll_forward(period: Period) -> pl.DataFrame:
    """`year, opening, entries, deaths, other_exits, closing`, within the window."""
    activity, start, end = period.activity, period.window.start, period.window.end
    day = pl.col("day")

    def in_force(until: pl.Expr) -> pl.Expr:
        return (pl.col("entries") - pl.col("leavers")).filter(until).sum()

    years = []
    for year in range(start.year, end.year + 1):
        first, last = max(start, date(year, 1, 1)), min(end, date(year, 12, 31))
        within = day.is_between(first, last)
        years.append(
            activity.lazy().select(
                year=pl.lit(year),
                opening=in_force(day < first),
                entries=pl.col("entries").filter(within).sum(),
                deaths=pl.col("deaths").filter(within).sum(),
                other_exits=(pl.col("leavers") - pl.col("deaths")).filter(within).sum(),
                closing=in_force(day <= last),
            )
        )
    return pl.concat(years).collect()

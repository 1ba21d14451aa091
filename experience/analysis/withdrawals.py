"""Exits other than death, by policy year."""

import polars as pl

from experience.exposure.cells import Cells, poisson_interval


def withdrawals_by_duration(cells: Cells) -> pl.DataFrame | None:
    """Central withdrawal rates with exact intervals. None if no one withdrew."""
    if not (
        cells.has("duration") and cells.has("withdrawals") and cells.frame["withdrawals"].sum()
    ):
        return None
    sums = cells.sums(["duration"])
    low, high = poisson_interval(sums["withdrawals"].to_numpy())
    exposure = pl.col("exposure")
    rates = sums.select(
        "duration",
        "exposure",
        "withdrawals",
        rate=pl.col("withdrawals") / exposure,
        low=pl.Series(low) / exposure,
        high=pl.Series(high) / exposure,
    )
    if cells.has("amount_withdrawals"):
        by_amounts = sums["amount_withdrawals"] / sums["amount_exposure"]
        rates = rates.with_columns(amount_rate=by_amounts.fill_nan(None))
    return rates

"""Exposure on one clock, from where records open and close on it.

A period's exposure is the records that close after it less those that open after it, plus the
parts of it that lie before its own closings less those before its own openings.
"""

from collections.abc import Sequence

import polars as pl

LESS_THAN_A_DAY = 1e-6


def every_period(summed: pl.DataFrame, keys: Sequence[str], clock: str) -> pl.DataFrame:
    """In order, with sums of 0 for the periods in which a group has no movement."""
    periods = pl.int_range(pl.col(clock).min(), pl.col(clock).max() + 1).alias(clock)
    every = summed.group_by(keys).agg(periods).explode(clock)
    sums = pl.col(summed.drop(*keys, clock).columns).fill_null(0)
    return every.join(summed, on=[*keys, clock], how="left").with_columns(sums).sort(*keys, clock)


def at_risk_throughout(net: pl.Expr, keys: Sequence[str]) -> pl.Expr:
    """On the rows of `every_period`, from each one's closings less its openings."""
    return net.shift(-1, fill_value=0).cum_sum(reverse=True).over(keys)

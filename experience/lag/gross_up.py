"""The factors that complete each month's reports, and the error that they bring."""

from collections.abc import Callable
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.lag.reporting import LEAST_SHARE, Reporting

# A changed lag's tail is borrowed and not seen. It may be wrong by this share of what is added.
_BORROWED_TAIL = 0.1


def monthly_completion(
    reported: Callable[[Integers], Floats], horizon: date, first: date, last: date
) -> pl.DataFrame:
    """For each `month`, the `share` of its events reported by `horizon` and the gross-up `factor`.

    `reported` gives that share for the events of so many days before. Averaging over a month keeps
    the factor finite where nothing is ever reported on the day itself.
    """
    days = pl.date_range(first, last, eager=True)
    shares = reported((horizon - days).dt.total_days().to_numpy())
    share = pl.col("share")
    return (
        pl.DataFrame({"month": days.dt.month_start(), "share": shares})
        .group_by("month", maintain_order=True)
        .agg(share.mean())
        .with_columns(factor=pl.when(share >= LEAST_SHARE).then(1 / share).otherwise(1.0))
    )


def completion_error(
    reporting: Reporting, completion: pl.DataFrame, activity: pl.DataFrame, first: date, last: date
) -> float:
    """The standard error that completion gives the window's deaths, relative to their total.

    It is what a variance of the Poisson kind, scaled by the overall gross-up, leaves out: the error
    of the estimated lag, and the weight of the few reports in months with large factors.
    """
    days = (
        pl.DataFrame({"day": pl.date_range(first, last, eager=True)})
        .join(activity.select("day", "deaths"), on="day", how="left", maintain_order="left")
        .with_columns(pl.col("deaths").fill_null(0), month=pl.col("day").dt.month_start())
        .join(completion, on="month", maintain_order="left")
        .with_columns(pl.col("deaths").mean().over("month"))
    )
    deaths, factors = floats(days["deaths"]), floats(days["factor"])
    total, added = float(deaths @ factors), float(deaths @ (factors - 1))
    if not added > 0 or not reporting.deaths:
        return 0.0
    completed = factors > 1
    waited = (reporting.horizon - days["day"]).dt.total_days().to_numpy()[completed]
    leverage = (deaths * factors**2)[completed]
    if change := reporting.change:
        variance = change.lag.variance(waited + 0.5, leverage) + (_BORROWED_TAIL * added) ** 2
    else:
        variance = reporting.deaths.variance(waited, leverage)
    unevenness = max(deaths @ factors**2 - total**2 / deaths.sum(), 0)
    return float(np.sqrt(variance + unevenness) / total)

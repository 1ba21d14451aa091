"""Completes a reporting triangle: how many deaths have occurred and are not yet reported."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.lag.back_test import BackTest, Check, back_test, check, cut_off
from experience.lag.triangle import Forecast, Triangle, develop
from experience.lag.window import REPORTED_ENOUGH
from experience.language import say


@dataclass(frozen=True, eq=False)
class Completion:
    as_of: date
    reported: int
    # Deaths up to `as_of` that the triangle shows as reported after it.
    reported_later: int
    # For the deaths up to `through`, after which too little is reported to say.
    outstanding: Forecast
    through: date
    cut_off: date | None
    # `mean`, `median` and `percentile_90`, in periods.
    lag: dict[str, float]
    # `lag`, and the `share` reported within it.
    shares: pl.DataFrame
    # `period, waited, reported, share, completed, outstanding, estimable, reported_later`.
    periods: pl.DataFrame
    # Whether lags may well be longer than the triangle can show.
    history_is_short: bool
    # The estimate against the reports after `as_of`, where the triangle has any.
    hindsight: Check | None
    back_tests: tuple[BackTest, ...]


def complete(triangle: Triangle, as_of: int, name: str) -> Completion:
    calendar, now = triangle.calendar, develop(triangle, as_of)
    if now is None:
        raise InputError(say("errors/lag.too_few_deaths", name=name, end=calendar.end(as_of)))
    last_report = int(triangle.reported.max())
    later = triangle.by_occurrence(as_of, after=as_of, until=last_report)
    # The triangle may follow its deaths for a while after the last of them.
    last_occurred = min(as_of, int(triangle.occurred.max()))
    last, cut = min(now.last_estimable, last_occurred), min(cut_off(now, calendar), last_occurred)
    estimable = pl.int_range(pl.len()) <= last
    completed = pl.when(estimable).then(pl.col("reported") / pl.col("share"))
    periods = pl.DataFrame(
        {
            "period": [calendar.start(period) for period in range(as_of + 1)],
            "waited": now.waits,
            "reported": now.reported,
            "share": now.shares,
        }
    ).with_columns(
        completed=completed,
        outstanding=completed - pl.col("reported"),
        estimable=estimable,
        reported_later=pl.Series(later),
    )
    lag = now.lag
    return Completion(
        as_of=calendar.end(as_of),
        reported=int(now.reported.sum()),
        reported_later=int(later.sum()),
        outstanding=now.forecast(last),
        through=calendar.end(last),
        cut_off=calendar.end(cut) if cut >= 0 else None,
        lag={
            "mean": float(np.sum(1 - lag.shares)),
            "median": lag.quantile_days(0.5),
            "percentile_90": lag.quantile_days(REPORTED_ENOUGH),
        },
        shares=pl.DataFrame({"lag": np.arange(len(lag.shares)), "share": lag.shares}),
        periods=periods.head(last_occurred + 1),
        history_is_short=lag.quantile_days(REPORTED_ENOUGH) > lag.visible_days / 2,
        hindsight=check(triangle, now, last, last_report) if last_report > as_of else None,
        back_tests=back_test(triangle, now),
    )

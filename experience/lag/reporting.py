"""Estimates reporting lags from the records, and what they leave unreported in a window."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Integers
from experience.files.date_forms import DAYS_A_MONTH
from experience.lag.activity import last_regular_day
from experience.lag.distribution import LagDistribution, estimate_lag
from experience.language import Message, say
from experience.records.records import Records

# Below this share a month's few reports say too little to be grossed up.
LEAST_SHARE = 0.05

_EVENTS = {
    "report_date": {"occurred": "exit_date", "reported": "report_date", "deaths": True},
    "entry_report_date": {
        "occurred": "entry_date",
        "reported": "entry_report_date",
        "deaths": False,
    },
}


@dataclass(frozen=True)
class Reporting:
    """Lags of deaths and of entries, as seen at `horizon`. None where they cannot be estimated."""

    horizon: date
    deaths: LagDistribution | None
    entries: LagDistribution | None
    # Deaths by month `occurred` and month `reported`.
    triangle: pl.DataFrame | None
    warnings: tuple[Message, ...]


def count_reports(records: Records) -> dict[str, pl.DataFrame]:
    """The number of reports on each day, for each kind of report date that the extract has."""
    return {
        role: records.engine.fetch("lag/report_days", **event)
        for role, event in _EVENTS.items()
        if records.has(role)
    }


def last_report(reports: dict[str, pl.DataFrame]) -> date | None:
    found = [last_regular_day(days["day"], days["events"]) for days in reports.values()]
    return max((last[0] for last in found if last), default=None)


def study_reporting(
    records: Records, reports: dict[str, pl.DataFrame], as_of: date, deaths_in_file: int
) -> Reporting:
    # Deaths reported after --as-of are in the cells, so they must not be grossed up as missing.
    horizon = max(as_of, last_report(reports) or as_of)
    warnings = [] if horizon == as_of else [say("lag.later_reports", as_of=as_of, last=horizon)]
    lags = {role: _estimate(records, role, horizon) for role in reports}
    deaths = lags.get("report_date")
    triangle = None
    if deaths:
        triangle = records.engine.fetch("lag/triangle", horizon=horizon)
        warnings += _doubts(deaths, reports["report_date"], deaths_in_file, horizon)
    elif "report_date" in reports:
        warnings.append(say("lag.not_estimable"))
    return Reporting(horizon, deaths, lags.get("entry_report_date"), triangle, tuple(warnings))


def monthly_completion(
    lag: LagDistribution, horizon: date, first: date, last: date
) -> pl.DataFrame:
    """For each `month`, the `share` of its events reported by `horizon` and the gross-up `factor`.

    Averaging over a month keeps the factor finite where nothing is ever reported on the day itself.
    """
    days = pl.date_range(first, last, eager=True)
    shares = lag.reported_within((horizon - days).dt.total_days().to_numpy())
    share = pl.col("share")
    return (
        pl.DataFrame({"month": days.dt.month_start(), "share": shares})
        .group_by("month", maintain_order=True)
        .agg(share.mean())
        .with_columns(factor=pl.when(share >= LEAST_SHARE).then(1 / share).otherwise(1.0))
    )


def _estimate(records: Records, role: str, horizon: date) -> LagDistribution | None:
    counts = records.engine.fetch("lag/lags", horizon=horizon, **_EVENTS[role])

    def margin(measure: str) -> Integers:
        rows = counts.filter(pl.col("measure") == measure)
        return np.bincount(rows["days"].to_numpy(), rows["events"].to_numpy()).astype(np.int64)

    return estimate_lag(margin("lag"), margin("waited"))


def _doubts(
    lag: LagDistribution, reports: pl.DataFrame, deaths_in_file: int, horizon: date
) -> list[Message]:
    warnings = []
    if lag.events < deaths_in_file:
        warnings.append(say("lag.undated", count=deaths_in_file - lag.events, all=deaths_in_file))
    if lag.quantile_days(0.9) > lag.visible_days / 2:
        warnings.append(say("lag.short_history", months=lag.visible_days / DAYS_A_MONTH))
    day, busiest = reports.sort("events", "day").row(-1)
    if reports.height > 50 and busiest > max(0.1 * lag.events, 10):
        warnings.append(say("lag.bulk_load", day=day, share=busiest / lag.events))
    last = last_regular_day(reports["day"], reports["events"])
    if last and (horizon - last[0]).days > max(92, 10 * last[1]):
        warnings.append(say("lag.reports_stop", last=last[0], as_of=horizon))
    return warnings

"""Estimates reporting lags from the records, and what they leave unreported in a window."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers
from experience.files.date_forms import DAYS_A_MONTH
from experience.lag.activity import last_regular_day
from experience.lag.change import LagChange, find_change
from experience.lag.distribution import LagDistribution, estimate_lag
from experience.lag.history import LagHistory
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
    # Where the lag of deaths has changed and is followed. `deaths` is then today's lag.
    change: LagChange | None = None

    def deaths_reported(self, waited: Integers) -> Floats:
        """The share now reported of the deaths of so many days before the horizon."""
        if not self.change:
            return self.deaths.reported_within(waited) if self.deaths else np.ones(len(waited))
        middles = waited.clip(0) + 0.5
        return np.where(waited < 0, 0.0, self.change.lag.reported(middles, middles))

    def days_until(self, share: float) -> int:
        """The days before the horizon of the latest deaths that are this well reported."""
        if not self.change:
            return self.deaths.quantile_days(share) if self.deaths else 0
        shares = self.deaths_reported(np.arange(self.change.now.visible_days + 1))
        return int(np.argmax(np.append(shares, 1) >= share))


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
    records: Records,
    reports: dict[str, pl.DataFrame],
    as_of: date,
    activity: pl.DataFrame,
    *,
    follow_change: bool,
) -> Reporting:
    # Deaths reported after --as-of are in the cells, so they must not be grossed up as missing.
    horizon = max(as_of, last_report(reports) or as_of)
    warnings = [] if horizon == as_of else [say("lag.later_reports", as_of=as_of, last=horizon)]
    lags = {role: _estimate(records, role, horizon) for role in reports}
    deaths = lags.get("report_date")
    triangle = change = None
    if deaths:
        triangle = records.engine.fetch("lag/triangle", horizon=horizon)
        history = LagHistory.of(
            records.engine.fetch("lag/by_week", horizon=horizon), activity, horizon
        )
        if found := find_change(history, deaths, horizon):
            means = {"earlier": found.earlier_mean_months, "now": found.now.mean_months}
            fact = say("lag.changed", day=found.day, **means)
            warnings.append(say("lag.followed" if follow_change else "lag.not_followed", fact=fact))
            if follow_change:
                deaths, change = found.now, found
        warnings += _doubts(deaths, reports["report_date"], int(activity["deaths"].sum()), horizon)
    elif "report_date" in reports:
        warnings.append(say("lag.not_estimable"))
    entries = lags.get("entry_report_date")
    return Reporting(horizon, deaths, entries, triangle, tuple(warnings), change)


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

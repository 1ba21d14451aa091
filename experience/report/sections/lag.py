"""Occurrences against registrations, and the window that follows."""

import numpy as np
import polars as pl

from experience.files.date_forms import DAYS_A_MONTH
from experience.lag.distribution import LagDistribution
from experience.lag.window import REPORTED_ENOUGH, Period
from experience.language import Text, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Absent, Block, Bullets, Section, Table, column, label
from experience.report.results import Counted

_MOST_YEARS_SHOWN = 25
_LEAST_ERROR_SHOWN = 0.00005
# With fewer deaths, quarters show nothing but chance, and years are drawn.
_FEWEST_FOR_QUARTERS = 100


def lag_section(counted: Counted) -> Section | Absent:
    if counted.extract is None or not counted.extract.period.dated:
        return Absent(say("lag.title"), say("lag.needs"))
    period = counted.extract.period
    lags = {"deaths": period.reporting.deaths, "entries": period.reporting.entries}
    known = {name: lag for name, lag in lags.items() if lag}
    blocks: list[Block] = [Bullets(period.reasons)]
    if period.reporting.deaths:
        totals = counted.cells.sums().row(0, named=True)
        key = "lag.not_completed" if period.death_completion is None else "lag.completed"
        blocks.append(say(key, observed=totals["deaths"], completed=totals["deaths_completed"]))
        if period.completion_error >= _LEAST_ERROR_SHOWN:
            blocks.append(say("lag.completion_error", error=period.completion_error))
        if change := period.reporting.change:
            blocks.append(say("lag.latest_shown", day=change.day))
        if period.entry_completion is not None:
            added = totals["exposure_completed"] - totals["exposure"]
            blocks.append(say("lag.exposure_completed", years=added))
        panels = [_occurrences(period), _development(known)]
        blocks.append(Chart("lag", say("lag.chart"), say("lag.caption"), panels))
    else:
        panels = [_occurrences(period), _crude_rate(period)]
        blocks.append(Chart("lag", say("lag.rate_chart"), say("lag.rate_caption"), panels))
    if known:
        blocks.append(_lag_table(known))
    return Section("lag", say("lag.title"), blocks)


def _step(period: Period) -> str:
    return "quarter" if float(period.months["deaths"].sum()) >= _FEWEST_FOR_QUARTERS else "year"


def _by_step(frame: pl.DataFrame, month: str, period: Period) -> pl.DataFrame:
    step = pl.col(month).dt.truncate(f"1{_step(period)[0]}").alias("step")
    recent = pl.col("step").dt.year() > period.window.as_of.year - _MOST_YEARS_SHOWN
    sums = frame.group_by(step).agg(pl.col("^(deaths|exposure)$").sum()).sort("step")
    return sums.filter(recent | (pl.col("step") >= period.window.start))


def _occurrences(period: Period) -> Panel:
    occurred = _by_step(period.months, "month", period)
    series = [Series(say("lag.occurred"), occurred["step"], occurred["deaths"])]
    if period.reporting.triangle is not None:
        reported = _by_step(period.reporting.triangle, "reported", period)
        series.append(Series(say("lag.registered"), reported["step"], reported["deaths"], "dashed"))
    return _over_time(period, say(f"lag.by_{_step(period)}"), label("deaths"), series, ",.0f")


def _crude_rate(period: Period) -> Panel:
    steps = _by_step(period.months, "month", period).filter(pl.col("exposure") > 0)
    rates = 1000 * steps["deaths"] / steps["exposure"]
    series = [Series(label("rate"), steps["step"], rates)]
    return _over_time(
        period, say(f"lag.rate_by_{_step(period)}"), label("per_thousand"), series, ",.2f"
    )


def _over_time(period: Period, title: Text, unit: Text, series: list[Series], format: str) -> Panel:
    marks = [(period.window.start, label("start")), (period.window.end, label("cut_off"))]
    return Panel(title, label(_step(period)), unit, series, y_format=format, marks=marks)


def _development(lags: dict[str, LagDistribution]) -> Panel:
    last = max(lag.quantile_days(0.98) for lag in lags.values()) / DAYS_A_MONTH
    months = np.arange(int(last) + 2)
    days = np.round(months * DAYS_A_MONTH)
    return Panel(
        say("lag.development"),
        say("lag.months_after"),
        say("lag.share_reported"),
        [Series(label(name), months, lag.reported_within(days)) for name, lag in lags.items()],
        y_format=".1%",
        levels=[REPORTED_ENOUGH],
    )


def _lag_table(lags: dict[str, LagDistribution]) -> Table:
    return Table(
        say("lag.table"),
        [
            column("event"),
            column("reports", ",d"),
            *(column(name, ".1f") for name in ("median", "mean", "percentile_90", "plain_mean")),
        ],
        [
            (
                label(name),
                lag.events,
                lag.median_months,
                lag.mean_months,
                lag.quantile_days(REPORTED_ENOUGH) / DAYS_A_MONTH,
                lag.plain_mean_months,
            )
            for name, lag in lags.items()
        ],
        note=say("lag.table_note"),
    )

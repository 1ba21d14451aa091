"""Chooses the study window, and says why."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from experience.errors import InputError
from experience.files.date_forms import months_before
from experience.lag import activity as dates
from experience.lag.gross_up import completion_error, monthly_completion
from experience.lag.options import WindowOptions
from experience.lag.reporting import (
    LEAST_SHARE,
    Reporting,
    count_reports,
    last_report,
    study_reporting,
)
from experience.lag.survivors import followed_until, refuse_unobserved_survivors
from experience.language import Message, say
from experience.records.records import Records

REPORTED_ENOUGH = 0.9
_FEW_DEATHS = 0.01


@dataclass(frozen=True)
class Window:
    """The first and last days observed, and the date of the extract."""

    start: date
    end: date
    as_of: date


@dataclass(frozen=True)
class Period:
    """The window with the evidence for it."""

    window: Window
    reporting: Reporting
    # As sql/lag/activity.sql gives it.
    activity: pl.DataFrame
    # Deaths and approximate exposure by `month`, from the first entry to the extract's date.
    months: pl.DataFrame
    # As `monthly_completion` gives them, or None where nothing is grossed up.
    death_completion: pl.DataFrame | None
    entry_completion: pl.DataFrame | None
    reasons: tuple[Message, ...]
    warnings: tuple[Message, ...]
    # False where the records have only ages. The window's dates then mean nothing.
    dated: bool = True
    # The standard error that completion gives the window's deaths, relative to their total.
    completion_error: float = 0.0


def choose_period(
    records: Records, options: WindowOptions, *, follow_change: bool = True
) -> Period:
    """Without `follow_change`, the lag is taken as steady even where it is not."""
    activity = read_activity(records)
    if not records.fields.has_calendar:
        return undated_period(records, activity, options)
    reports = count_reports(records)
    as_of, as_of_reason = choose_as_of(activity, last_report(reports), records, options)
    reporting = study_reporting(records, reports, as_of, activity, follow_change=follow_change)
    months = dates.by_month(activity, as_of)
    followed, late_deaths = followed_until(activity, options)

    def rates_until(day: date) -> pl.DataFrame:
        found = dates.by_month(activity, min(day, followed))
        return dates.evened_within_years(found) if _dies_by_year(records) else found

    end, end_reason = _choose_end(rates_until(as_of), reporting, as_of, options)
    if end > followed and not options.end:
        end, end_reason = followed, say("lag.end_survivors", day=followed, count=late_deaths)
    until_end = rates_until(end)
    first_entry: date = activity.filter(pl.col("entries") > 0)["day"][0]
    recorded = dates.find_first_recorded(until_end)
    known_from = records.shape.known_from

    if options.start:
        start, start_reason = options.start, say("lag.start_given", day=options.start)
    elif (
        known_from
        and first_entry < known_from
        and not (recorded and recorded.day.year > known_from.year)
    ):
        start, start_reason = known_from, say("lag.start_snapshot", day=known_from)
    elif recorded:
        start = recorded.day
        start_reason = say("lag.start_recorded", day=start, ratio=recorded.ratio)
    else:
        start, start_reason = first_entry, say("lag.start_first_entry", day=first_entry)
    if start > end:
        raise InputError(
            say(
                "errors/lag.empty_window",
                start_reason=start_reason,
                end_reason=end_reason,
                as_of_reason=as_of_reason,
            )
        )

    deaths, entries, error = None, None, 0.0
    if options.completion and reporting.deaths:
        deaths = monthly_completion(reporting.deaths_reported, reporting.horizon, start, end)
        error = completion_error(reporting, deaths, activity, start, end)
    if options.completion and reporting.entries and first_entry <= end:
        entered = reporting.entries.reported_within
        entries = monthly_completion(entered, reporting.horizon, first_entry, end)
    window = Window(start, end, as_of)
    warnings = [*reporting.warnings, *_late_end_warnings(window, until_end, reporting, deaths)]
    if known_from and max(start, first_entry) < known_from:
        warnings.append(say("lag.before_snapshots", day=known_from))
    elif recorded and start < recorded.day and start_reason.key == "lag.start_given":
        warnings.append(say("lag.early_start", day=recorded.day, ratio=recorded.ratio))
    if start_reason.key == "lag.start_recorded":
        early = int(activity.filter(pl.col("day") < start)["deaths"].sum())
        if early > _FEW_DEATHS * int(activity["deaths"].sum()):
            warnings.append(say("lag.deaths_before", count=early, day=start, first=first_entry))
    if end > followed:
        warnings.append(say("lag.only_the_dead", day=followed))
    cuts_a_year = f"{end:%m%d}" != "1231" or (start > first_entry and f"{start:%m%d}" != "0101")
    if cuts_a_year and _dies_by_year(records):
        warnings.append(say("lag.part_years"))
    if end_reason.key == "lag.end_before_fall":
        warnings.append(end_reason)
    if strays := int(activity.filter(pl.col("day") > reporting.horizon)["deaths"].sum()):
        warnings.append(say("lag.deaths_after", count=strays, as_of=reporting.horizon))
    reasons = (start_reason, end_reason, as_of_reason)
    return Period(
        window,
        reporting,
        activity,
        months,
        deaths,
        entries,
        reasons,
        tuple(warnings),
        completion_error=error,
    )


def read_activity(records: Records) -> pl.DataFrame:
    activity = records.engine.fetch("lag/activity")
    if activity.is_empty():
        raise InputError(say("errors/lag.no_day_at_risk", source=records.fields.source.name))
    refuse_unobserved_survivors(records, activity)
    return activity


def _dies_by_year(records: Records) -> bool:
    return (
        "death_date" if records.has("death_date") else "exit_date"
    ) in records.understanding.years


def undated_period(records: Records, activity: pl.DataFrame, options: WindowOptions) -> Period:
    """Records that have only ages are observed whole."""
    name = records.fields.source.name
    if options.start or options.end or isinstance(options.cutoff, int):
        raise InputError(say("errors/lag.ages_have_no_window", name=name))
    if activity["entries"].sum() > activity["leavers"].sum():
        raise InputError(say("errors/lag.no_exit_age", name=name))
    first, last = activity["day"][0], activity["day"][-1]
    reporting = Reporting(last, None, None, None, ())
    months = dates.by_month(activity, last)
    return Period(
        Window(first, last, last), reporting, activity, months, None, None, (), (), dated=False
    )


def choose_as_of(
    activity: pl.DataFrame, reported: date | None, records: Records, options: WindowOptions
) -> tuple[date, Message]:
    if options.as_of:
        return options.as_of, say("lag.as_of_given", day=options.as_of)
    if snapshot := records.shape.last_snapshot:
        return snapshot, say("lag.as_of_snapshot", day=snapshot)
    if _dies_by_year(records) and (
        dated := activity.filter(pl.col("deaths") > 0, pl.col("day") <= date.today())[
            "day"
        ].to_list()
    ):
        day = date(dated[-1].year, 12, 31)
        return day, say("lag.as_of_last_year", day=day)
    # Entries and other exits may be dated ahead, so they count only close behind the last death.
    deaths = dates.last_regular_day(activity["day"], activity["deaths"])
    if deaths:
        activity = activity.filter(pl.col("day") <= deaths[0] + timedelta(days=5 * deaths[1]))
    events = activity["entries"] + activity["deaths"] + activity["withdrawals"]
    last = dates.last_regular_day(activity["day"], events)
    if reported and (not deaths or reported >= deaths[0]):
        return reported, say("lag.as_of_last_report", day=reported)
    found = max((found[0] for found in (deaths, last) if found), default=None)
    # The end stands in only if so long a quiet spell after the last death could be chance.
    quiet = timedelta(days=max(92, 10 * deaths[1])) if deaths else timedelta(days=365_000)
    if options.end and not reported and (not found or found < options.end <= found + quiet):
        return options.end, say("lag.as_of_end", day=options.end)
    if found is None:
        raise InputError(say("errors/lag.all_in_future"))
    return found, say("lag.as_of_last_event", day=found)


def _choose_end(
    months: pl.DataFrame, reporting: Reporting, as_of: date, options: WindowOptions
) -> tuple[date, Message]:
    if options.end:
        return options.end, say("lag.end_given", day=options.end)
    if isinstance(options.cutoff, int):
        end = months_before(as_of, options.cutoff)
        return end, say("lag.end_months", day=end, months=options.cutoff)
    if options.cutoff == "none":
        return as_of, say("lag.end_uncut", day=as_of)
    if reporting.deaths:
        waited = timedelta(days=reporting.days_until(REPORTED_ENOUGH))
        latest = min(reporting.horizon - waited, as_of)
        end = (latest + timedelta(days=1)).replace(day=1) - timedelta(days=1)
        return end, say("lag.end_reported", day=end, share=REPORTED_ENOUGH)
    if fall := dates.find_fall(months):
        return fall.day, say("lag.end_before_fall", day=fall.day, ratio=fall.ratio)
    if last := dates.find_last_recorded(months):
        return as_of, say("lag.end_long_after_fall", day=as_of, last=last.day)
    return as_of, say("lag.end_no_fall", day=as_of)


def _late_end_warnings(
    window: Window, months: pl.DataFrame, reporting: Reporting, completion: pl.DataFrame | None
) -> list[Message]:
    warnings = []
    if window.end > reporting.horizon:
        warnings.append(say("lag.end_after_extract", end=window.end, as_of=reporting.horizon))
    if completion is not None:
        thin = completion.filter(pl.col("share") < LEAST_SHARE)
        if thin.height:
            warnings.append(say("lag.cannot_complete", day=thin["month"][0], share=LEAST_SHARE))
    elif fall := dates.find_fall(months):
        warnings.append(say("lag.falls_away", day=fall.day, ratio=fall.ratio))
    elif last := dates.find_last_recorded(months):
        warnings.append(say("lag.deaths_stop", day=last.day, ratio=last.ratio))
    if reporting.deaths:
        latest, earliest = ((reporting.horizon - day).days for day in (window.end, window.start))
        # After a lag has shortened, the least reported deaths need not be the last.
        share = float(reporting.deaths_reported(np.arange(latest, earliest + 1)).min())
        if share < REPORTED_ENOUGH:
            key = "lag.incomplete" if completion is None else "lag.heavily_completed"
            warnings.append(say(key, share=share))
    return warnings

"""The window of an exit other than death, which only its own dates may shorten."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from experience.decrements.counting import count_exits
from experience.decrements.events import WITHDRAWALS, Event
from experience.errors import InputError
from experience.exposure.observed import observe
from experience.lag import activity as dates
from experience.lag.options import WindowOptions
from experience.lag.reporting import Reporting
from experience.lag.survivors import followed_until
from experience.lag.window import Period, Window, choose_as_of, read_activity, undated_period
from experience.language import Message, say
from experience.records.records import Records

# Early events under these shares of what later years lead one to expect are missing, or may be.
_MISSING, _DOUBTFUL = 0.05, 0.3
# The same for the last months, against what the earlier ones lead one to expect.
_CEASED, _FALLEN = 0.3, 0.7
_FEWEST_EVENTS = 10


def exit_period(records: Records, event: Event, options: WindowOptions) -> Period:
    movements = read_activity(records)
    if not records.fields.has_calendar:
        return undated_period(records, movements, options.model_copy(update={"cutoff": "auto"}))
    activity = _with_events(records, movements, event)
    as_of, as_of_reason = _as_of(records, activity, options)
    followed, late_events = followed_until(activity, options)
    warnings = []
    if options.end:
        end, end_reason = options.end, say("lag.end_given", day=options.end)
        if end > followed:
            warnings.append(say("decrement.only_leavers", day=followed))
        elif end > as_of:
            warnings.append(say("decrement.end_after_extract", end=end, as_of=as_of))
    elif as_of > followed:
        end, end_reason = followed, say("decrement.end_survivors", day=followed, count=late_events)
    else:
        end, end_reason = as_of, say("decrement.end_extract", day=as_of)
    first: date = activity.filter(pl.col("entries") > 0)["day"][0]
    if (options.start or first) > end:
        raise InputError(
            say("errors/decrement.empty_window", start=options.start or first, end=end)
        )

    months = dates.by_month(_as_dated(activity, options), min(end, followed))
    if {"exit_date", "withdrawal_date"} & {*records.understanding.years}:
        months = dates.evened_within_years(months)
    reporting = Reporting(as_of, None, None, None, ())
    whole = Period(Window(first, end, as_of), reporting, movements, months, None, None, (), ())
    start, start_reason, doubts = _start(records, event, whole, options.start)
    if (fall := dates.find_fall(months)) and fall.day > start:
        since = replace(whole, window=replace(whole.window, start=max(start, first)))
        share = _against_the_rest(records, event, since, fall.day + timedelta(1), early=False)
        values = {"day": fall.day, "ratio": share, "last": end}
        if share < _CEASED and not options.end:
            end, end_reason = fall.day, say("decrement.end_before_fall", **values)
            warnings.append(end_reason)
        elif share < _FALLEN:
            warnings.append(say("decrement.falls_away", **values))
    return replace(
        whole,
        window=Window(start, end, as_of),
        reasons=(start_reason, end_reason, as_of_reason),
        warnings=(*doubts, *warnings),
    )


def end_of_withdrawals(records: Records, period: Period, options: WindowOptions) -> date:
    """Beside a study of deaths: the extract's date, or the last day on which survivors are seen."""
    followed, _ = followed_until(_with_events(records, period.activity, WITHDRAWALS), options)
    return max(period.window.end, min(period.window.as_of, followed))


def _with_events(records: Records, activity: pl.DataFrame, event: Event) -> pl.DataFrame:
    """The activity with the events where its deaths were, for the rules that watch deaths."""
    events = records.engine.fetch("decrements/events_by_day", event=event)
    count = pl.col("events").fill_null(0)
    return (
        activity.join(events, on="day", how="left", maintain_order="left")
        .with_columns(deaths=count, withdrawals=pl.col("deaths") + pl.col("withdrawals") - count)
        .drop("events")
    )


def _as_dated(activity: pl.DataFrame, options: WindowOptions) -> pl.DataFrame:
    """The events on their own dates, by which a system purges or loads them."""
    later = pl.col("day") + timedelta(days=not options.exit_day_covered)
    parts = [activity.with_columns(deaths=0), activity.select("deaths", day=later)]
    return pl.concat(parts, how="diagonal_relaxed").group_by("day").sum().sort("day")


def _as_of(
    records: Records, activity: pl.DataFrame, options: WindowOptions
) -> tuple[date, Message]:
    day, reason = choose_as_of(activity, None, records, options)
    if reason.key != "lag.as_of_last_event":
        return day, reason
    if "withdrawal_date" in records.understanding.years:
        day = date(day.year, 12, 31)
        return day, say("lag.as_of_last_year", day=day)
    return day, say("decrement.as_of", day=day)


def _start(
    records: Records, event: Event, whole: Period, given: date | None
) -> tuple[date, Message, list[Message]]:
    first, known_from = whole.window.start, records.shape.known_from
    start = given or first
    reason = say("lag.start_given" if given else "lag.start_first_entry", day=start)
    if known_from and max(start, first) < known_from <= whole.window.end:
        if given:
            return given, reason, [say("decrement.before_snapshots", day=known_from)]
        return known_from, say("lag.start_snapshot", day=known_from), []
    recorded = dates.find_first_recorded(whole.months)
    if recorded is None or recorded.day <= max(start, first):
        return start, reason, []
    since = replace(whole, window=replace(whole.window, start=max(start, first)))
    share = _against_the_rest(records, event, since, recorded.day, early=True)
    values = {"day": recorded.day, "ratio": share, "first": first}
    if share < _MISSING and not given:
        reason = say("decrement.start_recorded", **values)
        return recorded.day, reason, [reason]
    return start, reason, [say("decrement.early_start", **values)] * (share < _DOUBTFUL)


def _against_the_rest(
    records: Records, event: Event, period: Period, day: date, *, early: bool
) -> float:
    """The events before `day`, or from it, over those that the other side's rates would give.

    Rates are matched by policy year, since a young book has few surrenders for good reason.
    """
    windows = replace(period.window, end=day - timedelta(1)), replace(period.window, start=day)
    own, rest = (
        count_exits(observe(records, replace(period, window=window), "last"), event).cells.frame
        for window in (windows if early else reversed(windows))
    )
    overall = int(rest["events"].sum()) / float(rest["exposure"].sum() or 1)
    # A policy year that the other side hardly holds leans on its overall rate.
    rate = (pl.col("events") + 1) / (pl.col("exposure") + 1 / (overall or 1))
    joined = own.join(rest.select("duration", rate=rate), on="duration", how="left")
    expected = joined.select((pl.col("exposure") * pl.col("rate").fill_null(overall)).sum()).item()
    return int(own["events"].sum()) / expected if expected >= _FEWEST_EVENTS else 1.0

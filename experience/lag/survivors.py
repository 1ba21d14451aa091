"""Notices where a file stops following its survivors, and goes on with the dead."""

from datetime import date, timedelta

import polars as pl

from experience.errors import InputError
from experience.lag.options import WindowOptions
from experience.language import say
from experience.records.records import Records

_FEWEST_SURVIVORS = 10


def followed_until(activity: pl.DataFrame, options: WindowOptions) -> tuple[date, int]:
    """The last day of a window in which survivors are seen, and the deaths after it."""
    found = _common_end(activity)
    if found is None:
        return date.max, 0
    # Their exit date is the file's last day, unless it is the first day after a month's end.
    exit_date = found[0] + timedelta(days=not options.exit_day_covered)
    day = found[0] if exit_date.day == 1 else exit_date
    later = int(activity.filter(pl.col("day") > day)["deaths"].sum())
    return (day, later) if later else (date.max, 0)


def refuse_unobserved_survivors(records: Records, activity: pl.DataFrame) -> None:
    valid = records.ledger.read - records.ledger.rejected_count - records.shape.duplicates
    entries, deaths, exits = activity.select("entries", "deaths", "withdrawals").sum().row(0)
    survivors = entries - deaths - exits
    if valid - entries > max(20, 0.2 * valid, 10 * survivors) and not records.has("person"):
        raise InputError(
            say(
                "errors/lag.survivors_without_time",
                source=records.fields.source.name,
                count=valid - entries,
            )
        )


def _common_end(activity: pl.DataFrame) -> tuple[date, int] | None:
    """The last day at risk of survivors who all end together, and the deaths that come later."""
    alive = activity["leavers"] - activity["deaths"]
    place = alive.arg_max() or 0
    later = activity[place + 1 :]
    deaths, exits = int(later["deaths"].sum()), int(later["withdrawals"].sum())
    seen_later = int(activity["entries"].sum()) - int(activity["leavers"][: place + 1].sum())
    survivors = seen_later - deaths - exits
    together = alive[place] >= max(_FEWEST_SURVIVORS, 20 * survivors, exits)
    return (activity["day"][place], deaths) if together and deaths > survivors else None

"""Tells the date on which a record ended from dates that only look like it."""

from collections.abc import Iterable, Mapping
from datetime import date

from experience.records.contents import Contents, Sample
from experience.records.headings import Fit, is_status_date

# Typing errors could not put this share of the deaths in the future.
_FUTURE_DEATHS = 0.2


def actual_exits(
    fits: Mapping[str, Fit], statuses: Iterable[str], entries: Iterable[str], sample: Sample
) -> dict[str, Fit]:
    """The candidates for the exit date, less the planned ends of cover if another is left."""
    status = next((sample[h] for h in statuses if sample[h].statuses["death"]), None)
    starts, found = [sample[header] for header in entries], dict(fits)
    for header in filter(is_status_date, fits):
        if not status or not any(dates_last_change(sample[header], status, e) for e in starts):
            found[header] = Fit.HINT
    actual = {h: fit for h, fit in found.items() if not (status and _is_planned(sample[h], status))}
    return actual if any(actual.values()) else found


def dates_last_change(dates: Contents, status: Contents, entry: Contents) -> bool:
    """Whether most lives in force have no date here but their entry's, so that it is no exit."""
    rows = zip(status.meanings, dates.years, entry.years, strict=True)
    unchanged = [at in (None, began) for meaning, at, began in rows if meaning == "active"]
    return sum(unchanged) > 0.5 * len(unchanged)


def _is_planned(dates: Contents, status: Contents) -> bool:
    rows = zip(status.meanings, dates.years, strict=True)
    deaths = [at for meaning, at in rows if at and meaning == "death"]
    return sum(at > date.today().year + 1 for at in deaths) > _FUTURE_DEATHS * len(deaths)

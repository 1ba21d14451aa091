"""Recognises an extract that lists the same policies at several dates."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from experience.engine.base import Engine
from experience.errors import InputError, Unsettled
from experience.files.date_forms import month_end
from experience.files.dates import read_dates
from experience.language import say
from experience.records.fields import Fields
from experience.records.keys import ask_for_id
from experience.records.options import RecordOptions

_MOST_SNAPSHOTS = 1200
# Of the rows before the last snapshot, the share that must come again in a later one.
_LEAST_RECURRING = 0.25


@dataclass(frozen=True)
class Snapshots:
    """`dates` gives the date for each value of `column` in the scanned rows."""

    column: str
    dates: dict[str | int, date]
    # Whether the rows are the periods of a history, each with the policy's final status.
    hindsight: bool = False

    @property
    def is_iso(self) -> bool:
        return all(value == day.isoformat() for value, day in self.dates.items())

    @property
    def first(self) -> date:
        return min(self.dates.values())

    @property
    def last(self) -> date:
        return max(self.dates.values())


def find_snapshots(engine: Engine, fields: Fields, options: RecordOptions) -> Snapshots | None:
    """The snapshots' dates, from their column or from the files' names. There may be just one."""
    if not options.snapshots:
        return None
    found = _from_column(engine, fields, options) or _from_names(fields)
    if found is None or found.first == found.last:
        return found
    if "id" not in fields.roles:
        raise Unsettled(
            say(
                "errors/records.snapshots_without_id",
                source=fields.source.name,
                first=found.first,
                last=found.last,
            ),
            ask_for_id(engine, fields),
        )
    counts = engine.fetch("records/snapshots/recurring", snapshots=found)
    earlier, recurring, exits, foreseen = counts.row(0)
    found = replace(found, hindsight=fields.by_words and foreseen > 0.5 * exits)
    return found if recurring >= _LEAST_RECURRING * earlier else None


def _from_column(engine: Engine, fields: Fields, options: RecordOptions) -> Snapshots | None:
    if "snapshot_date" not in fields.roles:
        return None
    header, name = fields.roles["snapshot_date"], fields.source.name
    counts = dict(engine.fetch("records/snapshots/dates", limit=_MOST_SNAPSHOTS + 1).iter_rows())
    dates = {value: day for value in counts if (day := _period_end(value))}
    if rest := {value: count for value, count in counts.items() if value not in dates}:
        lookup = read_dates({header: rest}, options.date_format, name, fields.source.day_counts)[
            header
        ].lookup
        dates |= dict(lookup.select("text", "day").drop_nulls().iter_rows())
    if len(counts) > _MOST_SNAPSHOTS or len(dates) < len(counts):
        raise InputError(say("errors/records.bad_snapshot_dates", header=header, name=name))
    return Snapshots("snapshot", dates)


def _from_names(fields: Fields) -> Snapshots | None:
    dates: dict[str | int, date] = {}
    for place, part in enumerate(fields.source.parts):
        stamps = re.findall(r"(?<!\d)(?:19|20)\d\d(?:[-_.]?\d\d){0,2}(?!\d)", part.name)
        if not stamps or not (day := _period_end(stamps[-1])):
            return None
        dates[place] = day
    return Snapshots("part", dates) if len(set(dates.values())) > 1 else None


def _period_end(text: str) -> date | None:
    """The last day of 2019, 2019-06 or 2019-06-30."""
    match = re.fullmatch(
        r"((?:18|19|20)\d\d)(?:[-_./]?(\d\d))?(?:[-_./]?(\d\d))?(?:[ T].*|\.0)?", text
    )
    with suppress(ValueError):
        if match:
            day = date(int(match[1]), int(match[2] or 12), int(match[3] or 1))
            return day if match[3] else month_end(day)
    return None

"""Decides whether an extract can be cast as it is parsed, on the strength of a sample.

That reading must be the one that weighing every value would give. So it stands only if whatever it
could not read is beyond any reading.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date

import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError
from experience.files import numbers
from experience.files.codes import Codes
from experience.files.date_forms import EARLIEST_YEAR, TIME_OF_DAY, UNREADABLE, forms_of
from experience.files.dates import order_of
from experience.files.text import CELL_SEPARATOR
from experience.records.fields import Fields
from experience.records.options import RecordOptions, Role
from experience.records.reading import Casts, Reading, count_values, read_codes, understand

_SAMPLE_ROWS = 1000
_ISO = "%Y-%m-%d"
# A date with a whole year, by the order of its parts. Each group is a separator.
_LAYOUTS = (
    ("ymd", r"\d{4}([-/.]?)\d\d(\1)\d\d", "%Y{}%m{}%d"),
    ("dmy", r"\d\d?([-/.])\d\d?(\1)\d{4}", "%d{}%m{}%Y"),
    ("mdy", r"\d\d?([-/.])\d\d?(\1)\d{4}", "%m{}%d{}%Y"),
    ("dmy", r"\d\d?([-/ ]?)[A-Za-z]{3}(\1)\d{4}", "%d{}%b{}%Y"),
)


def propose(engine: Engine, fields: Fields, options: RecordOptions) -> Reading | None:
    """The reading of a sample, if that settles every column and the engine can cast it."""
    # Only DuckDB's casts are known to refuse all that they should.
    if fields.units or not engine.numbers_rows:
        return None
    parts = fields.source.parts
    sample = tuple(part.sampled(max(_SAMPLE_ROWS // len(parts), 10)) for part in parts)
    source = replace(fields.source, parts=sample)
    engine.table("sampled", "files/extract", source=source, columns=fields.shown_places)
    try:
        reading = understand(engine, "sampled", fields, options)
    except InputError:  # other rows may settle it
        return None
    if any(note.key == "files.point_assumed" for note in reading.notes):
        return None
    pattern = _date_pattern(engine, reading, options.date_format)
    if pattern is None:
        return None
    unsettled = []
    if pattern.startswith(("%d", "%m")) and "%b" not in pattern and not options.date_format:
        days = {role: column.lookup["day"].drop_nulls() for role, column in reading.dates.items()}
        if not any((found.dt.day() > 12).any() for found in days.values()):
            return None
        unsettled = [role for role, found in days.items() if (found.dt.ordinal_day() <= 12).all()]
    bare = [
        role
        for role, mark in reading.decimals.items()
        if mark != "comma" and _is_bare(count_values(engine, "sampled", fields.text(role)))
    ]
    return replace(reading, casts=Casts(pattern, tuple(unsettled), tuple(bare)))


def confirm(
    engine: Engine, fields: Fields, reading: Reading, options: RecordOptions
) -> Reading | None:
    """The proposed reading with the codes of every row, if those in `scanned` bear out the rest."""
    casts = reading.casts
    if casts is None:
        return None
    if casts.unsettled and engine.fetch("records/only_early_january", roles=casts.unsettled).item():
        return None
    typed = _doubts(engine, fields, [*reading.codes, *reading.dates, *reading.decimals])
    if _could_be_number(pl.Series(list(typed.get("amount", ())), dtype=pl.String)):
        return None
    dates = {
        value
        for role, column in reading.dates.items()
        for value in typed[role].keys() - {"", *column.blanks}
    }
    for value, day in _cast(engine, dates, casts.date_pattern).items():
        if day is None and forms_of(value) is not UNREADABLE:
            return None
    codes = {}
    for role, first in reading.codes.items():
        if (found := _all_codes(role, first, typed[role], fields, options)) is None:
            return None
        codes[role] = found
    # A column that is blank in the sample was read like the others.
    orders = tuple(dict.fromkeys(o for column in reading.dates.values() for o in column.orders))
    columns = {role: replace(column, orders=orders) for role, column in reading.dates.items()}
    return replace(reading, codes=codes, dates=columns)


def _doubts(engine: Engine, fields: Fields, roles: list[Role]) -> dict[Role, dict[str, int]]:
    """Each of these columns' values in the doubtful rows, with their counts."""
    counts: dict[Role, dict[str, int]] = {role: {} for role in roles}
    if roles:
        found = engine.fetch(
            "records/doubtful_values", fields=fields, roles=roles, separator=CELL_SEPARATOR
        )
        for role, value, count in found.iter_rows():
            counts[role][value] = count
    return counts


def _all_codes(
    role: Role, sampled: Codes, doubts: Mapping[str, int], fields: Fields, options: RecordOptions
) -> Codes | None:
    """The sample's codes and any others, unless a meaning could hang on their true counts."""
    # Every row with a code that has no meaning is among the doubts. The others may be any number.
    unread = {v or None: n for v, n in doubts.items() if (v or None) not in sampled.meanings}
    least = {value: sampled.counts[value] for value in sampled.meanings} | unread
    try:
        found, *extremes = (
            read_codes(role, counts, fields, options)
            for counts in (least, *(least | {value: 10**12} for value in sampled.meanings))
        )
    except InputError:  # to be raised, if at all, with the whole column's counts
        return None
    kept = sampled.meanings.items() <= found.meanings.items()
    return found if kept and all(other.meanings == found.meanings for other in extremes) else None


def _date_pattern(engine: Engine, reading: Reading, date_format: str | None) -> str | None:
    """The one pattern with which the engine reads every date of the sample as Python did."""
    if not reading.dates:
        return _ISO
    orders = {order for column in reading.dates.values() for order in column.orders}
    if len(orders) != 1 or (date_format and {order_of(date_format)} != orders):
        return None
    lookups = pl.concat(column.lookup for column in reading.dates.values()).drop_nulls("day")
    days: dict[str, date | None] = dict(lookups.select("text", "day").iter_rows())
    for order, layout, parts in _LAYOUTS:
        if order in orders and (found := re.fullmatch(layout, min(days))):
            pattern = parts.format(*found.groups())
            return pattern if _cast(engine, days, pattern) == days else None
    return None


def _cast(engine: Engine, values: Iterable[str], pattern: str) -> dict[str, date | None]:
    texts = pl.Series("text", list(values), pl.String)
    if texts.is_empty():
        return {}
    engine.load("date_texts", texts.to_frame())
    found = engine.fetch(
        "records/cast_dates",
        pattern=pattern,
        time_of_day=TIME_OF_DAY,
        earliest=date(EARLIEST_YEAR, 1, 1),
    )
    return dict(found.iter_rows())


def _is_bare(values: Iterable[str | None]) -> bool:
    """Whether the numbers among these have no currency, brackets or marks between thousands."""
    texts = pl.Series(list(values), dtype=pl.String).drop_nulls()
    return not _could_be_number(texts.filter(~texts.str.contains(r"^-?[0-9]+([.][0-9]+)?$")))


def _could_be_number(texts: pl.Series) -> bool:
    either = f"{numbers.pattern('point')}|{numbers.pattern('comma')}"
    return bool(texts.str.contains(either).any())

"""Decides whether an extract can be cast as it is parsed, on the strength of its first rows.

That reading must be the one that weighing every value would give. So it stands only if whatever it
could not read is beyond any reading.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError
from experience.ingest import numbers
from experience.ingest.date_forms import EARLIEST_YEAR, TIME_OF_DAY, UNREADABLE, forms_of
from experience.ingest.dates import order_of
from experience.ingest.fields import Fields
from experience.ingest.reading import CODE_READERS, Casts, Reading, count_values, understand
from experience.ingest.text import CELL_SEPARATOR
from experience.options.reading import Role
from experience.settings import Settings

_FIRST_ROWS = 2000
_MOST_DOUBTS = 50_000
_ISO = "%Y-%m-%d"
# A date with a whole year, by the order of its parts. Each group is a separator.
_LAYOUTS = (
    ("ymd", r"\d{4}([-/.]?)\d\d(\1)\d\d", "%Y{}%m{}%d"),
    ("dmy", r"\d\d?([-/.])\d\d?(\1)\d{4}", "%d{}%m{}%Y"),
    ("mdy", r"\d\d?([-/.])\d\d?(\1)\d{4}", "%m{}%d{}%Y"),
    ("dmy", r"\d\d?([-/ ]?)[A-Za-z]{3}(\1)\d{4}", "%d{}%b{}%Y"),
)


def propose(engine: Engine, fields: Fields, settings: Settings) -> Reading | None:
    """The reading of the first rows, if they settle every column and the engine can cast it."""
    # Only DuckDB's casts are known to refuse all that they should.
    if fields.ages or not engine.numbers_rows:
        return None
    engine.define("first_rows", f"SELECT * FROM extract_rows LIMIT {_FIRST_ROWS}", stored=True)
    try:
        reading = understand(engine, "first_rows", fields, settings)
    except InputError:  # later rows may settle it
        return None
    if any(note.key == "ingest.point_assumed" for note in reading.notes):
        return None
    pattern = _date_pattern(engine, reading, settings.date_format)
    if pattern is None:
        return None
    unsettled = []
    if pattern.startswith(("%d", "%m")) and "%b" not in pattern and not settings.date_format:
        days = {role: column.lookup["day"].drop_nulls() for role, column in reading.dates.items()}
        if not any((found.dt.day() > 12).any() for found in days.values()):
            return None
        unsettled = [role for role, found in days.items() if (found.dt.ordinal_day() <= 12).all()]
    bare = [
        role
        for role, mark in reading.decimals.items()
        if mark != "comma" and _is_bare(count_values(engine, "first_rows", fields.text(role)))
    ]
    return replace(reading, casts=Casts(pattern, tuple(unsettled), tuple(bare)))


def confirm(engine: Engine, fields: Fields, reading: Reading, settings: Settings) -> Reading | None:
    """The proposed reading, if the rows that it filled `scanned` with bear it out."""
    casts = reading.casts
    doubts = engine.fetch("doubts", fields=fields, limit=_MOST_DOUBTS)
    if casts is None or doubts.height == _MOST_DOUBTS:
        return None
    if casts.unsettled and engine.fetch("only_early_january", roles=casts.unsettled).item():
        return None
    cells = doubts["as_typed"].str.split(CELL_SEPARATOR)

    def typed(role: Role) -> pl.Series:
        return cells.list.get(fields.shown.index(fields.roles[role]))

    if "amount" in reading.decimals and _could_be_number(typed("amount").filter(doubts["unread"])):
        return None
    dates = {
        value
        for role, column in reading.dates.items()
        for value in set(typed(role)) - {"", *column.blanks}
    }
    for value, day in _cast(engine, dates, casts.date_pattern).items():
        if day is None and forms_of(value) is not UNREADABLE:
            return None
    codes = {}
    for role, first in reading.codes.items():
        # Every row with a code that has no meaning is among the doubts.
        unread = Counter(v or None for v in typed(role) if (v or None) not in first.meanings)
        counts = {value: first.counts[value] for value in first.meanings} | unread
        try:
            codes[role] = CODE_READERS[role](counts, fields.roles[role], settings.codes)
        except InputError:  # to be raised with the whole column's counts
            return None
        if codes[role].meanings != first.meanings:
            return None
    # A column that is blank in the first rows was read like the others.
    orders = tuple({order for column in reading.dates.values() for order in column.orders})
    columns = {role: replace(column, orders=orders) for role, column in reading.dates.items()}
    return replace(reading, codes=codes, dates=columns)


def _date_pattern(engine: Engine, reading: Reading, date_format: str | None) -> str | None:
    """The one pattern with which the engine reads every date of the first rows as Python did."""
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
        "cast_dates", pattern=pattern, time_of_day=TIME_OF_DAY, earliest=date(EARLIEST_YEAR, 1, 1)
    )
    return dict(found.iter_rows())


def _is_bare(values: Iterable[str | None]) -> bool:
    """Whether the numbers among these have no currency, brackets or marks between thousands."""
    texts = pl.Series(list(values), dtype=pl.String).drop_nulls()
    return not _could_be_number(texts.filter(~texts.str.contains(r"^-?[0-9]+([.][0-9]+)?$")))


def _could_be_number(texts: pl.Series) -> bool:
    either = f"{numbers.pattern('point')}|{numbers.pattern('comma')}"
    return bool(texts.str.contains(either).any())

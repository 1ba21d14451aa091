"""Turns the extract's rows into the typed table `scanned`, each with its verdict.

A clean file is read once, on the strength of its first rows. That reading stands only if no later
value contradicts it; otherwise every distinct value is weighed first and looked up afterwards.
"""

from collections import Counter
from dataclasses import replace
from datetime import date

import duckdb
import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError
from experience.ingest import numbers
from experience.ingest.codes import SEXES, STATUSES, death_words
from experience.ingest.columns import is_death_flag, is_exit_reason
from experience.ingest.date_forms import EARLIEST_YEAR, TIME_OF_DAY, UNREADABLE, forms_of
from experience.ingest.fields import Fields
from experience.ingest.reading import CODE_READERS, Reading, understand
from experience.ingest.source import NeedsRepair
from experience.ingest.text import BLANKS, CELL_SEPARATOR, EMPTY_ROW, FOOTER_ROW
from experience.options.reading import Role
from experience.settings import Settings

# A row's verdict is its place here, counted from 1. sql/scan.sql says when each applies.
REASONS = (
    "unreadable_birth_date",
    "missing_birth_date",
    "unreadable_entry_date",
    "missing_entry_date",
    "unknown_sex",
    "unknown_status",
    "unreadable_exit_date",
    "entry_before_birth",
    "exit_before_entry",
    "death_without_date",
    "withdrawal_without_date",
    "active_with_death_date",
    "not_a_record",
)

# Where records have only ages, all enter on this day. No result shows it.
NOMINAL_ENTRY = date(1950, 1, 1)

_FIRST_ROWS = 2000
_MOST_DOUBTS = 50_000


def scan(engine: Engine, fields: Fields, settings: Settings, *, keep_ids: bool) -> Reading:
    """Fill `scanned`. Raises NeedsRepair if delimited text must be read line by line."""
    source = fields.source
    quick_text = any(part.repair for part in source.parts)
    columns = [source.headers.index(header) for header in fields.shown]
    try:
        engine.view(
            "extract_rows",
            "extract",
            source=source,
            columns=columns,
            with_row_id=not engine.numbers_rows,
        )
        reading = _scan_clean(engine, fields, settings, keep_ids)
        return reading or _scan_any(engine, fields, settings, keep_ids)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if "No space left" in str(error):
            raise
        if quick_text:
            raise NeedsRepair from error
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot read {source.name}: {cause}. Export it again.") from None


def _scan_clean(
    engine: Engine, fields: Fields, settings: Settings, keep_ids: bool
) -> Reading | None:
    # Only DuckDB's casts are known to refuse all that is not plain.
    if (settings.date_format and fields.text_dates) or fields.ages or not engine.numbers_rows:
        return None
    engine.define("first_rows", f"SELECT * FROM extract_rows LIMIT {_FIRST_ROWS}", stored=True)
    try:
        reading = understand(engine, "first_rows", fields, settings)
    except InputError:  # later rows may settle it
        return None
    if not _is_plain(reading):
        return None
    reading = replace(reading, plain=True)
    _fill(engine, "extract_rows", fields, reading, settings, keep_ids)
    _check_row_count(engine, "scanned", fields)
    return _confirmed(engine, fields, reading, settings)


def _is_plain(reading: Reading) -> bool:
    """Whether the first rows have ISO dates and bare numbers."""
    for column in reading.dates.values():
        is_iso = pl.col("text").str.contains(r"^\d{4}-\d\d-\d\d$")
        if not column.lookup.drop_nulls("day").select(is_iso.all()).item():
            return False
    return "comma" not in reading.decimals.values() and not any(
        note.key == "ingest.point_assumed" for note in reading.notes
    )


def _confirmed(
    engine: Engine, fields: Fields, reading: Reading, settings: Settings
) -> Reading | None:
    """The plain reading, if all that it could not read is beyond any reading."""
    doubts = engine.fetch("doubts", limit=_MOST_DOUBTS)
    if doubts.height == _MOST_DOUBTS or doubts["number_unread"].any():
        return None
    cells = doubts["as_typed"].str.split(CELL_SEPARATOR)

    def typed(role: Role) -> list[str]:
        return cells.list.get(fields.shown.index(fields.roles[role])).to_list()

    for role in reading.dates:
        values = set(typed(role)) - {"", *_blanks(reading, role)}
        if not all(_is_iso(value) or forms_of(value) is UNREADABLE for value in values):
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
    return replace(reading, codes=codes)


def _is_iso(value: str) -> bool:
    try:
        return date.fromisoformat(value).isoformat() == value
    except ValueError:
        return False


def _blanks(reading: Reading, role: Role) -> list[str]:
    lookup = reading.dates[role].lookup
    return lookup.filter(pl.col("day").is_null() & ~pl.col("unreadable"))["text"].to_list()


def _scan_any(engine: Engine, fields: Fields, settings: Settings, keep_ids: bool) -> Reading:
    engine.drop("scanned")
    engine.table("as_text", "as_text")
    _check_row_count(engine, "as_text", fields)
    reading = understand(engine, "as_text", fields, settings)
    for role, column in reading.dates.items():
        engine.load(f"{role}_lookup", column.lookup)
    _fill(engine, "as_text", fields, reading, settings, keep_ids)
    engine.drop("as_text")
    return reading


def _check_row_count(engine: Engine, table: str, fields: Fields) -> None:
    parts = fields.source.parts
    if any(part.expected_rows is not None for part in parts):
        found = dict(engine.fetch("value_counts", table=table, text="part", strip="").iter_rows())
        if any(
            p.expected_rows and p.expected_rows() != found.get(n, 0) for n, p in enumerate(parts)
        ):
            raise NeedsRepair


def _fill(
    engine: Engine, table: str, fields: Fields, reading: Reading, settings: Settings, keep_ids: bool
) -> None:
    engine.table(
        "scanned",
        "scan",
        table=table,
        plain=reading.plain,
        numbers_rows=engine.numbers_rows,
        fields=fields,
        reading=reading,
        keep_ids=keep_ids,
        exit_day_covered=settings.exit_day_covered,
        reason={name: number for number, name in enumerate(REASONS, 1)},
        numbering={"sex": SEXES, "status": STATUSES},
        blank_status_is_active=is_exit_reason(fields.roles.get("status", "")),
        status_is_flag=is_death_flag(fields.roles.get("status", "")),
        death_words={header: death_words(header) for header in fields.rival_statuses},
        blank_dates={role: _blanks(reading, role) for role in reading.dates},
        short_years=[role for role, c in reading.dates.items() if c.lookup["short_year"].any()],
        nominal_entry=NOMINAL_ENTRY,
        today=settings.as_of or date.today(),
        earliest=date(EARLIEST_YEAR, 1, 1),
        time_of_day=TIME_OF_DAY,
        number_pattern=numbers.pattern,
        not_digits=numbers.NOT_DIGITS,
        negative=numbers.NEGATIVE,
        blanks=sorted(BLANKS),
        separator=CELL_SEPARATOR,
        empty_row=EMPTY_ROW,
        footer_row=FOOTER_ROW,
    )

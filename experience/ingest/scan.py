"""Turns the extract's rows into the typed table `scanned`, each with its verdict.

A regular file is read once (see `one_pass`). Otherwise every distinct value is weighed first, and
looked up afterwards.
"""

from datetime import date

import duckdb

from experience.engine.base import Engine
from experience.errors import InputError
from experience.ingest import numbers, one_pass
from experience.ingest.codes import SEXES, STATUSES, death_words
from experience.ingest.columns import is_death_flag, is_exit_reason
from experience.ingest.date_forms import EARLIEST_YEAR, TIME_OF_DAY
from experience.ingest.fields import Fields
from experience.ingest.reading import Reading, understand
from experience.ingest.source import NeedsRepair
from experience.ingest.text import BLANKS, CELL_SEPARATOR, EMPTY_ROW, FOOTER_ROW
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

_IN_DOUBT = "a row is in doubt"


def scan(engine: Engine, fields: Fields, settings: Settings, *, keep_ids: bool) -> Reading:
    """Fill `scanned`. Raises NeedsRepair if delimited text must be read line by line."""
    source = fields.source
    quick_text = any(part.repair for part in source.parts)
    try:
        _name_rows(engine, "extract_rows", fields)
        reading = _scan_once(engine, fields, settings, keep_ids)
        return reading or _scan_any(engine, fields, settings, keep_ids)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if "No space left" in str(error):
            raise
        if quick_text:
            raise NeedsRepair from error
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot read {source.name}: {cause}. Export it again.") from None


def _name_rows(engine: Engine, view: str, fields: Fields) -> None:
    numbered = not engine.numbers_rows
    engine.view(
        view, "extract", source=fields.source, columns=fields.shown_places, with_row_id=numbered
    )


def _scan_once(
    engine: Engine, fields: Fields, settings: Settings, keep_ids: bool
) -> Reading | None:
    reading = one_pass.propose(engine, fields, settings)
    if reading and _scan_flawless(engine, fields, reading, settings, keep_ids):
        return one_pass.confirm(engine, fields, reading, settings)
    # A rare code, which the sample lacked, is known the second time.
    for _ in range(2):
        if reading is None:
            break
        _fill(engine, "extract_rows", fields, reading, settings, keep_ids)
        _check_row_count(engine, "scanned", fields)
        tried, reading = reading, one_pass.confirm(engine, fields, reading, settings)
        if reading and all(c.meanings == tried.codes[r].meanings for r, c in reading.codes.items()):
            return reading
    return None


def _scan_flawless(
    engine: Engine, fields: Fields, reading: Reading, settings: Settings, keep_ids: bool
) -> bool:
    """Whether no row was in doubt. A file with many flaws stops early, so trying costs little."""
    parsed = one_pass.as_flawless(fields, reading)
    if parsed is None:
        return False
    _name_rows(engine, "parsed_rows", parsed)
    try:
        _fill(engine, "parsed_rows", parsed, reading, settings, keep_ids, flawless=True)
    except duckdb.ConversionException:
        return False
    except duckdb.InvalidInputException as error:
        if _IN_DOUBT in str(error):
            return False
        raise
    _check_row_count(engine, "scanned", fields)
    return True


def _scan_any(engine: Engine, fields: Fields, settings: Settings, keep_ids: bool) -> Reading:
    engine.drop("scanned")
    engine.hold("as_text", fields.source.rough_rows, "as_text")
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
        found = dict(engine.fetch("row_counts", table=table, fields=fields).iter_rows())
        if any(
            p.expected_rows and p.expected_rows() != found.get(n, 0) for n, p in enumerate(parts)
        ):
            raise NeedsRepair


def _fill(
    engine: Engine,
    table: str,
    fields: Fields,
    reading: Reading,
    settings: Settings,
    keep_ids: bool,
    *,
    flawless: bool = False,
) -> None:
    engine.hold(
        "scanned",
        fields.source.rough_rows,
        "scan",
        table=table,
        casts=reading.casts,
        flawless=flawless,
        in_doubt=_IN_DOUBT,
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
    engine.view(
        "numbered_rows",
        "row_ids",
        fields=fields,
        one_pass=reading.casts is not None,
        flawless=flawless,
        exit_day_covered=settings.exit_day_covered,
    )

"""Turns the extract's rows into the typed table `scanned`, each with its verdict.

A regular file is read once (see `one_pass`). Otherwise every distinct value is weighed first, and
looked up afterwards.
"""

from datetime import date

from experience.engine import lazy_duckdb as duckdb
from experience.engine.base import Engine
from experience.errors import InputError
from experience.files import numbers
from experience.files.codes import SEXES
from experience.files.date_forms import EARLIEST_YEAR, TIME_OF_DAY
from experience.files.source import NeedsRepair
from experience.files.text import BLANKS, CELL_SEPARATOR, EMPTY_ROW, FOOTER_ROW
from experience.language import say
from experience.records import one_pass
from experience.records.fields import Fields
from experience.records.options import Purpose, RecordOptions
from experience.records.reading import Reading, understand
from experience.records.statuses import STATUSES, death_words
from experience.records.units import IN_A_YEAR

# A row's verdict is its place here, counted from 1. sql/records/reasons.sql says when each applies.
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


def scan(engine: Engine, fields: Fields, options: RecordOptions, purpose: Purpose) -> Reading:
    """Fill `scanned`. Raises NeedsRepair if delimited text must be read line by line."""
    source = fields.source
    quick_text = any(part.repair for part in source.parts)
    try:
        engine.view(
            "extract_rows",
            "files/extract",
            source=source,
            columns=fields.shown_places,
            with_row_id=not engine.numbers_rows,
        )
        reading = _scan_once(engine, fields, options, purpose)
        return reading or _scan_any(engine, fields, options, purpose)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if "No space left" in str(error):
            raise
        if quick_text:
            raise NeedsRepair from error
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/common.cannot_read", name=source.name, cause=cause)) from None


def _scan_once(
    engine: Engine, fields: Fields, options: RecordOptions, purpose: Purpose
) -> Reading | None:
    reading = one_pass.propose(engine, fields, options)
    # A rare code, which the sample lacked, is known the second time.
    for _ in range(2):
        if reading is None:
            break
        _fill(engine, "extract_rows", fields, reading, purpose)
        _check_row_count(engine, "scanned", fields)
        tried, reading = reading, one_pass.confirm(engine, fields, reading, options)
        if reading and all(c.meanings == tried.codes[r].meanings for r, c in reading.codes.items()):
            return reading
    return None


def _scan_any(engine: Engine, fields: Fields, options: RecordOptions, purpose: Purpose) -> Reading:
    engine.drop("scanned")
    engine.hold("as_text", fields.source.rough_rows, "records/as_text")
    _check_row_count(engine, "as_text", fields)
    reading = understand(engine, "as_text", fields, options)
    for role, column in reading.dates.items():
        engine.load(f"{role}_lookup", column.lookup)
    _fill(engine, "as_text", fields, reading, purpose)
    engine.drop("as_text")
    return reading


def _check_row_count(engine: Engine, table: str, fields: Fields) -> None:
    parts = fields.source.parts
    if any(part.expected_rows is not None for part in parts):
        found = dict(engine.fetch("records/row_counts", table=table, fields=fields).iter_rows())
        if any(
            p.expected_rows and p.expected_rows() != found.get(n, 0) for n, p in enumerate(parts)
        ):
            raise NeedsRepair


def _fill(engine: Engine, table: str, fields: Fields, reading: Reading, purpose: Purpose) -> None:
    engine.hold(
        "scanned",
        fields.source.rough_rows,
        "records/scan",
        table=table,
        casts=reading.casts,
        numbers_rows=engine.numbers_rows,
        fields=fields,
        reading=reading,
        keep_ids=purpose.keep_ids,
        exit_day_covered=purpose.exit_day_covered,
        reason={name: number for number, name in enumerate(REASONS, 1)},
        numbering={"sex": SEXES, "status": STATUSES},
        in_a_year={role: IN_A_YEAR[unit] for role, unit in fields.units.items()},
        years=reading.years,
        death_words={header: death_words(header) for header in fields.rival_statuses},
        short_years=[role for role, c in reading.dates.items() if c.lookup["short_year"].any()],
        nominal_entry=NOMINAL_ENTRY,
        today=purpose.as_of or date.today(),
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
        "records/row_ids",
        fields=fields,
        one_pass=reading.casts is not None,
        exit_day_covered=purpose.exit_day_covered,
    )

"""Validated records, which stay in the engine as the view `records`."""

from dataclasses import dataclass

import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError
from experience.files.source import NeedsRepair, Source
from experience.files.text import name_key
from experience.language import Message, say
from experience.records.accounting import (
    Ledger,
    account_for_rows,
    stop_if_deaths_are_missed,
    stop_if_too_many,
)
from experience.records.code_questions import stop_if_codes_are_unknown
from experience.records.fields import Fields, choose_fields
from experience.records.options import Purpose, RecordOptions
from experience.records.reading import Reading
from experience.records.repeats import notice_repeats
from experience.records.scan import scan
from experience.records.shapes import Shape, shape_records
from experience.records.understanding import Understanding, describe, reading_warnings

MOST_SEGMENT_CELLS = 2_000


@dataclass(frozen=True)
class Records:
    """What is known outside the engine. sql/records/records.sql lists the records' columns."""

    engine: Engine
    fields: Fields
    understanding: Understanding
    ledger: Ledger
    shape: Shape
    warnings: tuple[Message, ...]

    def has(self, role: str) -> bool:
        return role in self.fields.roles

    @property
    def segments(self) -> dict[str, str]:
        """Each segment's column in the engine, and its name in the extract."""
        return {f"segment_{n}": name for n, name in enumerate(self.fields.segments)}

    def amount_counts(self) -> pl.DataFrame | None:
        """The spread of the amounts observed, from at most two million rows."""
        stride = max(1, self.ledger.read // 1_000_000)
        return (
            self.engine.fetch("exposure/amount_counts", stride=stride)
            if self.has("amount")
            else None
        )

    @property
    def rejected(self) -> pl.DataFrame:
        return self.ledger.rejected


def read_records(
    engine: Engine, source: Source, options: RecordOptions, purpose: Purpose
) -> Records:
    fields, reading = _scan_or_repair(engine, source, options, purpose)
    ledger = account_for_rows(engine, fields, options.max_rejected)
    stop_if_codes_are_unknown(ledger, fields, reading, options.max_rejected)
    stop_if_too_many(ledger, fields, reading, options.max_rejected)
    stop_if_deaths_are_missed(ledger, fields, options)

    shape = shape_records(engine, fields, options, keep_ids=purpose.keep_ids)
    repeats = notice_repeats(engine, fields, options, ledger, shape, reading)
    warnings = (*reading_warnings(ledger, fields, reading), *shape.warnings, *repeats)
    understood = describe(fields, reading, shape.notes)
    records = Records(engine, fields, understood, ledger, shape, warnings)
    _check_segments(records, purpose)
    return records


def _scan_or_repair(
    engine: Engine, source: Source, options: RecordOptions, purpose: Purpose
) -> tuple[Fields, Reading]:
    try:
        fields = choose_fields(engine, source, options, purpose)
        return fields, scan(engine, fields, options, purpose)
    except NeedsRepair:
        return _scan_or_repair(engine, source.repaired(), options, purpose)


def _check_segments(records: Records, purpose: Purpose) -> None:
    if not records.segments:
        return
    count = records.engine.fetch("records/segment_cells", segments=records.segments).item()
    if count > MOST_SEGMENT_CELLS:
        flags = {name_key(name): flag for name, flag in purpose.by.items()}
        named = (f"{flags.get(name_key(own), '--by')} {own}" for own in records.fields.segments)
        raise InputError(
            say(
                "errors/records.too_many_segments",
                columns=" ".join(named),
                count=count,
                limit=MOST_SEGMENT_CELLS,
            )
        )

"""Validated records, which stay in the engine as the view `records`."""

from dataclasses import dataclass

import polars as pl

from experience.engine.base import Engine
from experience.errors import InputError
from experience.ingest.accounting import (
    Ledger,
    account_for_rows,
    stop_if_deaths_are_missed,
    stop_if_too_many,
)
from experience.ingest.fields import Fields, choose_fields
from experience.ingest.limits import MOST_SEGMENT_CELLS
from experience.ingest.reading import Reading
from experience.ingest.scan import scan
from experience.ingest.shapes import Shape, shape_records
from experience.ingest.source import NeedsRepair, Source
from experience.ingest.understanding import Understanding, describe, reading_warnings
from experience.language import Message
from experience.settings import Settings


@dataclass(frozen=True)
class Records:
    """What is known of the records outside the engine. sql/records.sql lists their columns."""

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
        return self.engine.fetch("amount_counts", stride=stride) if self.has("amount") else None

    @property
    def rejected(self) -> pl.DataFrame:
        return self.ledger.rejected


def read_records(
    engine: Engine, source: Source, settings: Settings, *, keep_ids: bool = False
) -> Records:
    fields, reading = _scan_or_repair(engine, source, settings, keep_ids)
    ledger = account_for_rows(engine, fields, settings.max_rejected)
    stop_if_too_many(ledger, fields, reading, settings.max_rejected)
    stop_if_deaths_are_missed(ledger, fields, settings)

    shape = shape_records(engine, fields, settings, keep_ids=keep_ids)
    warnings = (*reading_warnings(ledger, fields, reading), *shape.warnings)
    understood = describe(fields, reading, shape.notes)
    records = Records(engine, fields, understood, ledger, shape, warnings)
    _check_segments(records)
    return records


def _scan_or_repair(
    engine: Engine, source: Source, settings: Settings, keep_ids: bool
) -> tuple[Fields, Reading]:
    fields = choose_fields(source, settings)
    try:
        return fields, scan(engine, fields, settings, keep_ids=keep_ids)
    except NeedsRepair:
        return _scan_or_repair(engine, source.repaired(), settings, keep_ids)


def _check_segments(records: Records) -> None:
    if not records.segments:
        return
    count = records.engine.fetch("segment_cells", segments=records.segments).item()
    if count > MOST_SEGMENT_CELLS:
        raise InputError(
            f"--by {', '.join(records.segments.values())} splits the records {count:,} ways, and "
            f"the limit is {MOST_SEGMENT_CELLS:,}. Group the values, or split by fewer columns."
        )

"""The half of a study that reads the records: from an extract to its cells."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.exposure.cells import Cells
from experience.exposure.counting import count_cells, observe
from experience.exposure.profiles import profile
from experience.ingest.checksum import checksum
from experience.ingest.columns import is_known_name
from experience.ingest.containers import open_source
from experience.ingest.records import Records, read_records
from experience.lag.window import Period, Window, choose_period
from experience.language import Message
from experience.output.files import exposure_files, write_files
from experience.output.summary import summarise
from experience.results import Counted, Extract, RecordCounts
from experience.settings import Settings, resolve_settings

Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    """An extract counted into cells."""

    _counted: Counted

    @property
    def cells(self) -> Cells:
        return self._counted.cells

    @property
    def records(self) -> RecordCounts | None:
        """What became of the rows read. None for grouped data."""
        extract = self._counted.extract
        return extract.counts if extract else None

    @property
    def rejected(self) -> pl.DataFrame | None:
        """The rejected rows, as in rejected.csv. None for grouped data."""
        extract = self._counted.extract
        return extract.rejected if extract else None

    @property
    def window(self) -> Window | None:
        extract = self._counted.extract
        return extract.period.window if extract and extract.period.dated else None

    @property
    def warnings(self) -> list[str]:
        return [warning.text(self._counted.settings.lang) for warning in self._warnings()]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return summarise(self._counted) | {"warnings": self.warnings}

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write cells.csv, rejected.csv, summary.json and study.toml; return the folder."""
        files = exposure_files(self._counted, Path(folder))
        return write_files(Path(folder), files, self.summary(), self._counted.settings)

    def _warnings(self) -> Sequence[Message]:
        return self._counted.warnings

    def __repr__(self) -> str:
        totals = self.cells.sums().row(0, named=True)
        return (
            f"<{type(self).__name__} of {self._counted.name}: {totals['deaths']:,.0f} deaths in "
            f"{totals['exposure']:,.0f} years>"
        )


def expose(source: object, /, **settings: Any) -> Exposure:
    """Count an extract into cells. `source` is an extract or a study file.

    Keyword arguments are the keys of the study file, and win over it.
    """
    return Exposure(count_extract(resolve_settings(source, settings)))


def count_extract(
    settings: Settings, progress: Progress = lambda _: None, *, for_study: bool = False
) -> Counted:
    """Count the cells; `for_study` adds duration and the profiles, which cost more."""
    with DuckEngine() as engine, ThreadPoolExecutor(1) as background:
        progress("Reading the extract")
        source = open_source(engine, settings, lambda cell: is_known_name(cell, settings.columns))
        digest = background.submit(checksum, settings.input)
        records = read_records(engine, source, settings)
        progress("Choosing the window")
        period = choose_period(records, settings)
        progress("Counting exposure")
        counts = _reconcile(records, period, observe(records, period))
        duration = "duration" in map(str.lower, settings.by)
        splits = {name: column for column, name in records.segments.items()}
        cells = count_cells(
            records,
            period,
            splits=splits,
            duration=duration or for_study,
            nearest=settings.age_basis == "nearest",
        )
        profiles = profile(records, period, settings) if for_study else None
    if duration:
        cells = Cells(cells.frame, (*cells.segments, "duration"), cells.age_basis)

    understood, ledger = records.understanding, records.ledger
    resolved = {
        **(vars(period.window) if period.dated else {}),
        "columns": settings.columns | understood.columns,
        "codes": understood.codes
        | {m: v for m, v in settings.codes.items() if m not in understood.codes},
    }
    return Counted(
        name=source.name,
        checksum=digest.result(),
        settings=settings.model_copy(update=resolved),
        cells=cells,
        extract=Extract(
            understood, counts, ledger.reasons, ledger.not_records, ledger.rejected, period
        ),
        profiles=profiles,
        notes=understood.notes,
        warnings=(*records.warnings, *period.warnings),
    )


def _reconcile(records: Records, period: Period, used: int) -> RecordCounts:
    ledger, window = records.ledger, period.window
    valid = ledger.read - ledger.rejected_count - records.shape.duplicates
    if not used:
        raise InputError(
            f"None of the {valid:,} valid records of {records.fields.source.name} has a day from "
            f"{window.start} to {window.end}. Check --start and --end."
        )
    return RecordCounts(
        ledger.read, used, valid - used, records.shape.duplicates, ledger.rejected_count
    )

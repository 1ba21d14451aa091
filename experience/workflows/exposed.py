"""What `expose` returns, and a study builds on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.repeatable import fixed_order
from experience.errors import speaks
from experience.exposure.cells import Cells
from experience.lag.window import Window
from experience.language import Language, Message
from experience.report.document import Report
from experience.report.results import Counted, RecordCounts
from experience.shown import Shown
from experience.workflows.output.files import exposure_files, write_files
from experience.workflows.output.summary import plain, summarise
from experience.workflows.settings import Settings

# Told the name of each step as it starts, and the share done of any long query.
Progress = Callable[[str | float], None]


@dataclass(frozen=True, eq=False, repr=False)
class Exposure(Shown):
    """An extract counted into cells."""

    _counted: Counted
    # With everything that was worked out from the data written in.
    _settings: Settings

    @property
    def cells(self) -> Cells:
        """Exposure, deaths and withdrawals, at the finest split counted."""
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
        """The days observed. None for grouped data, and for records with no dates."""
        extract = self._counted.extract
        return extract.period.window if extract and extract.period.dated else None

    @property
    def warnings(self) -> list[str]:
        """What may affect the results, as sentences in the language asked for."""
        return [warning.text(self._settings.lang) for warning in self._warnings()]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        own = {"warnings": self.warnings, "settings_as_given": plain(self._settings.as_given)}
        return summarise(self._counted, self._settings.lang) | own

    @fixed_order()
    @speaks
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write cells.csv, rejected.csv, summary.json and study.toml; return the folder."""
        files = exposure_files(self._counted, self._settings, Path(folder))
        return write_files(Path(folder), files, self.summary(), self._settings)

    def _warnings(self) -> Sequence[Message]:
        return self._counted.warnings

    def _language(self) -> Language:
        return self._settings.lang

    def _view(self) -> tuple[Report, Language]:
        from experience.report.notebook.previews import exposure_preview

        return exposure_preview(self._counted), self._settings.lang

    def __repr__(self) -> str:
        totals = self.cells.sums().row(0, named=True)
        return (
            f"<{type(self).__name__} of {self._counted.name}: {totals['deaths']:,.0f} deaths in "
            f"{totals['exposure']:,.0f} years>"
        )

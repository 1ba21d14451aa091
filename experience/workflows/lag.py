"""Composes `experience lag`: from a reporting triangle to the deaths still to be reported."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import polars as pl

from experience.errors import speaks
from experience.files.checksum import checksum
from experience.lag.back_test import as_frame
from experience.lag.completion import Completion, complete
from experience.lag.options import TriangleOptions
from experience.lag.triangle import Unit
from experience.lag.triangle_file import TriangleFile, read_triangle
from experience.language import Language
from experience.report.document import Report
from experience.report.html import to_html
from experience.report.sections.triangle import triangle_report
from experience.settings.checking import checked
from experience.shown import Shown
from experience.version import __version__
from experience.workflows.output.folder import write_results
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.summary import SUMMARY_VERSION, plain
from experience.workflows.settings import Settings, resolve_settings


@dataclass(frozen=True, eq=False, repr=False)
class ReportingLag(Shown):
    """A completed reporting triangle, with its back-test."""

    _file: TriangleFile
    _completion: Completion
    _checksum: str | None
    _settings: Settings
    _report: Report

    @property
    def periods(self) -> pl.DataFrame:
        """Deaths by period of occurrence, reported and completed, as in completion.csv."""
        return self._completion.periods

    @property
    def warnings(self) -> list[str]:
        """What may affect the results, as sentences in the language asked for."""
        return [warning.text(self._settings.lang) for warning in self._report.warnings]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        found = self._completion
        summary = {
            "format_version": SUMMARY_VERSION,
            "version": __version__,
            "input": {"name": self._file.name, "sha256": self._checksum},
            "as_of": found.as_of,
            "unit": self._file.triangle.calendar.unit,
            "reported": found.reported,
            "reported_later": found.reported_later,
            "outstanding": {
                "through": found.through,
                "deaths": found.outstanding.predicted,
                "interval": (found.outstanding.low, found.outstanding.high),
            },
            "not_estimable": found.periods.filter(~pl.col("estimable"))["period"].to_list(),
            "cut_off": found.cut_off,
            "lag": found.lag,
            "back_test": as_frame(found.back_tests).to_dicts(),
            "notes": [note.text(self._settings.lang) for note in self._file.notes],
            "warnings": self.warnings,
        }
        return dict(plain(summary))

    @speaks
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write report.html, completion.csv, lag.csv and summary.json; return the folder."""
        files = {
            "report.html": to_html(self._report, self._settings.lang),
            "completion.csv": to_csv(self.periods),
            "lag.csv": to_csv(self._completion.shares),
        }
        return write_results(Path(folder), files, self.summary(), self._settings.input_files())

    def _language(self) -> Language:
        return self._settings.lang

    def _view(self) -> tuple[Report, Language]:
        return self._report, self._settings.lang

    def __repr__(self) -> str:
        found = self._completion
        return (
            f"<ReportingLag of {self._file.name}: {found.reported:,} deaths reported, "
            f"{found.outstanding.predicted:,.0f} to come>"
        )


@speaks
def reporting_lag(
    source: str | PathLike[str],
    /,
    *,
    as_of: date | str | None = None,
    columns: Mapping[str, str] | None = None,
    date_format: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    lang: Language = "en",
    totals: Literal["running", "new"] | None = None,
    lag_unit: Unit | None = None,
    blanks: Literal["zero"] | None = None,
    sheet: str | None = None,
    time_zone: str | None = None,
) -> ReportingLag:
    """Complete a triangle: rows of `death_date`, `report_date` and `deaths`, or a column a lag.

    Reports after `as_of` are held back, and compared with the estimate.
    """
    path = Path(source)
    given = {"as_of": as_of, "date_format": date_format, "decimal": decimal, "encoding": encoding}
    given |= {"sheet": sheet, "time_zone": time_zone}
    layout = {"columns": columns, "totals": totals, "lag_unit": lag_unit, "blanks": blanks}
    settings = resolve_settings(None, {**given, "lang": lang, "input": path})
    options = checked(TriangleOptions, {**given, **layout})
    file = read_triangle(path, options, settings)
    found, digest = complete(file.triangle, file.as_of, file.name), checksum(path)
    return ReportingLag(file, found, digest, settings, triangle_report(file, found, digest))

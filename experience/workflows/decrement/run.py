"""Composes the study of one exit, and writes its folder."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.analysis.credibility import full_standard
from experience.decrements.assumption import read_assumption
from experience.decrements.measure import ExitRates, measure
from experience.decrements.rates import rates
from experience.engine.repeatable import fixed_order
from experience.errors import InputError, aloud, quoted, speaks
from experience.lag.window import Window
from experience.language import Language, say
from experience.report.document import Report
from experience.report.html import to_html
from experience.report.results import RecordCounts
from experience.report.sections.decrement import ExitStudy, decrement_report
from experience.report.workbook import to_workbook
from experience.shown import Shown
from experience.version import __version__
from experience.workflows.decrement.counting import CountedExits, count_decrement
from experience.workflows.decrement.settings import DecrementSettings, resolve_decrement
from experience.workflows.expose import resolved
from experience.workflows.exposed import Progress
from experience.workflows.output.folder import write_results
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.summary import SUMMARY_VERSION, plain


@dataclass(frozen=True, eq=False, repr=False)
class Decrement(Shown):
    """A finished study of one exit."""

    _counted: CountedExits
    _found: ExitRates
    _settings: DecrementSettings
    _report: Report

    @property
    def rates(self) -> pl.DataFrame:
        """By segments and duration, as in rates.csv."""
        return self._found.table

    def rates_by(self, by: str | Sequence[str] = ()) -> pl.DataFrame:
        """Crude rates, intervals, credibility and A/E, split by only these of the columns."""
        keys, cells = [by] if isinstance(by, str) else [*dict.fromkeys(by)], self._found.cells
        known = [*cells.segments, "duration"]
        if unknown := [key for key in keys if key not in known]:
            raise InputError(
                say("errors/decrement.not_split", names=quoted(unknown), known=quoted(known))
            )
        return rates(cells, keys, self._found.full_events)

    @property
    def records(self) -> RecordCounts:
        """What became of the rows that were read."""
        return self._counted.extract.counts

    @property
    def rejected(self) -> pl.DataFrame:
        """The rows that could not be used, as in rejected.csv."""
        return self._counted.extract.rejected

    @property
    def window(self) -> Window | None:
        """None where the records have times and no dates."""
        period = self._counted.extract.period
        return period.window if period.dated else None

    @property
    def warnings(self) -> list[str]:
        """What may affect the results, as sentences in the language asked for."""
        return [warning.text(self._settings.lang) for warning in self._report.warnings]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        counted, found, settings = self._counted, self._found, self._settings
        notes = (*counted.notes, *counted.extract.period.reasons)
        summary = {
            "format_version": SUMMARY_VERSION,
            "version": __version__,
            "command": "decrement",
            "input": {"name": counted.name, "sha256": counted.checksum},
            "event": settings.event,
            "period": settings.period,
            "weight": settings.weight,
            "records": asdict(self.records),
            "window": self.window and asdict(self.window),
            "totals": {"days": counted.days, **found.total.row(0, named=True)},
            "features": [asdict(feature) for feature in found.features],
            "levels": [] if found.levels is None else found.levels.to_dicts(),
            "notes": [note.text(settings.lang) for note in notes],
            "warnings": self.warnings,
            "settings_as_given": settings.as_given,
        }
        return dict(plain(summary))

    @fixed_order()
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the report, rates.csv and the smoothed assumption.csv; return the folder."""
        folder, settings, cells = Path(folder), self._settings, self._found.cells
        proposed = self.rates.select(*cells.segments, f"policy_{cells.period}", q="q_smooth")
        files = {
            "report.html": to_html(self._report, settings.lang),
            "report.xlsx": to_workbook(self._report, settings.lang),
            "rates.csv": to_csv(self.rates),
            "assumption.csv": to_csv(proposed),
            "rejected.csv": to_csv(self.rejected),
            "study.toml": settings.to_toml(folder).encode(),
        }
        return write_results(folder, files, self.summary(), settings.input_files(), "decrement")

    def _view(self) -> tuple[Report, Language]:
        return self._report, self._settings.lang

    def __repr__(self) -> str:
        total, period = self._found.total.row(0, named=True), self._settings.period
        return (
            f"<Decrement of {self._counted.name}: {total['events']:,} events in "
            f"{total['exposure']:,.0f} policy {period}s>"
        )


@speaks
def decrement(source: object, /, **settings: Any) -> Decrement:
    """Study one exit, such as `event="lapse"`, in an extract, a study file or a data frame.

    Keyword arguments are the flags of `experience decrement`, and win over a study file.
    """
    return run_decrement(resolve_decrement(source, settings))


@fixed_order()
def run_decrement(settings: DecrementSettings, progress: Progress = lambda _: None) -> Decrement:
    given = settings.expected
    assumption = read_assumption(given, settings.duration_from) if given else None
    counted = count_decrement(settings, assumption, progress)
    progress(aloud(say("progress.smoothing")))
    standard = settings.credibility_probability, settings.credibility_tolerance
    found = measure(counted.cells, settings.weight, full_standard(*standard))
    study = ExitStudy(
        counted.name,
        counted.checksum,
        counted.extract,
        settings.event,
        counted.outcomes.frame,
        found,
        assumption.name if assumption else None,
        standard,
        settings.whole_periods,
        counted.notes,
        counted.warnings,
    )
    return Decrement(counted, found, resolved(settings, counted.extract), decrement_report(study))

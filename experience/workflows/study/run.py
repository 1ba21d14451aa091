"""Composes the stages into a study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from experience.engine.aside import call_aside
from experience.engine.repeatable import fixed_order
from experience.errors import InputError, aloud, quoted, speaks
from experience.graduation.options import Weight
from experience.language import Language, Message, say
from experience.report import PAGE_WRITER
from experience.report.document import Report
from experience.report.results import Results
from experience.report.workbook import to_workbook
from experience.tables.life_table import LifeTable
from experience.workflows.exposed import Exposure, Progress
from experience.workflows.output.files import exposure_files, write_files
from experience.workflows.output.summary import plain
from experience.workflows.settings import Settings, resolve_settings
from experience.workflows.signing.inputs import other_inputs
from experience.workflows.signing.page import with_page_to_sign
from experience.workflows.study.assembly import Draft, bind
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.exports import by_class, table_key
from experience.workflows.study.frames import analysis_frames, study_ratios
from experience.workflows.study.next_steps import rerun_command
from experience.workflows.study.start import count_study


@dataclass(frozen=True, eq=False, repr=False)
class Study(Exposure):
    """A finished study: its cells, graduated tables and comparisons."""

    _results: Results
    _chapters: Sequence[Chapter]
    _report: Report

    @property
    def tables(self) -> dict[str, LifeTable]:
        """The graduated table of each sex, and any derived from them on request.

        Their names are like `male`, `male_Y` for a class, `male_best_estimate` without the margin,
        `male_period`, `male_cohort`, `male_extended`, `credibility_male` and `unisex`.
        """
        return {name: table for chapter in self._chapters for name, table in chapter.tables.items()}

    @speaks
    def select_table(self, name: str, issue_age: int) -> LifeTable:
        """The rates that a life selected at that age meets, on one of `tables`. Needs `select`."""
        strata, table = self._results.strata, self.tables.get(name)
        if not (strata and strata.select_years):
            raise InputError(say("errors/classes.no_select"))
        own = [*self._results.graduations.items(), *by_class(self._results)]
        sexes = {table_key(sex, found.table): sex for sex, found in own}
        select = table and name in sexes and strata.select_table(sexes[name], table)
        if not select:
            raise InputError(say("errors/classes.no_table", name=name, names=quoted(sexes)))
        return select.selected_at(issue_age)

    def fitted_rates(self) -> pl.DataFrame:
        """Each sex's fitted central `rate` at its fitted ages, with the 95% band and no margin."""
        frames = []
        for sex, found in self._results.graduations.items():
            ages = np.arange(found.fitted_ages[0], found.fitted_ages[1] + 1)
            rates, (low, high) = found.fit.rates(ages), found.fit.band(ages)
            columns = {"sex": sex, "age": ages, "rate": rates, "rate_low": low, "rate_high": high}
            frames.append(pl.DataFrame(columns))
        return pl.concat(frames).fill_nan(None)

    @speaks
    def actual_to_expected(
        self,
        by: Sequence[str] = ("sex",),
        *,
        band: int | None = None,
        weight: Weight | None = None,
        reference: str | None = None,
    ) -> pl.DataFrame:
        """A/E with its 95% interval, split by these columns and by age bands `band` years wide.

        By default it takes the study's weight and its first reference.
        """
        return study_ratios(self._results, by, band=band, weight=weight, reference=reference)

    def analysis(self) -> dict[str, pl.DataFrame]:
        """A frame for each analysis that the data support, by name.

        Among them are `actual_to_expected`, `credibility`, `segment_credibility`, `amount_bands`,
        `relative_risks`, `survival`, `withdrawals`, `withdrawals_by_segment` and `back_test`.
        """
        more = {name: own for chapter in self._chapters for name, own in chapter.frames.items()}
        return analysis_frames(self._results.analysis) | more

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        summary = super().summary()
        for chapter in self._chapters:
            summary |= plain(chapter.summary)
        if verdict := self._report.verdict:
            reasons = [reason.text(self._settings.lang) for reason in verdict.reasons]
            summary["verdict"] = {"level": verdict.level, "reasons": reasons}
        return summary

    @fixed_order()
    @speaks
    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the report, the tables and the cells; return the folder."""
        settings = self._settings
        report = self._report_in(Path(folder))
        page = call_aside(PAGE_WRITER, "to_html", replace(report, data=()), settings.lang)
        files = exposure_files(self._counted, settings, Path(folder))
        files["study.xlsx"] = to_workbook(report, settings.lang)
        files["report.html"] = page()
        for chapter in self._chapters:
            files.update(chapter.files)
        return write_files(Path(folder), files, self.summary(), settings)

    def _report_in(self, folder: Path) -> Report:
        return replace(self._report, rerun=rerun_command(self._settings, folder))

    def _view(self) -> tuple[Report, Language]:
        return self._report, self._settings.lang

    def _warnings(self) -> Sequence[Message]:
        return self._report.warnings


@speaks
def study(source: object, /, **settings: Any) -> Study:
    """Run the whole study. `source` is an extract, a study file or a data frame.

    Keyword arguments are the keys of the study file, and win over it.
    """
    return run_study(resolve_settings(source, settings))


@speaks
def graduate(source: object, /, **settings: Any) -> Study:
    """Run the study from data grouped by age, or refit a finished study's folder."""
    return study(source, **{**settings, "grouped": True})


def run_study(settings: Settings, progress: Progress = lambda _: None) -> Study:
    return finish_study(*count_study(settings, progress), progress)


@fixed_order()
def finish_study(exposure: Exposure, drafted: Callable[[], Draft], progress: Progress) -> Study:
    progress(aloud(say("progress.graduating")))
    counted, settings = exposure._counted, exposure._settings
    draft = drafted()
    results, chapters = draft.completed(counted, settings)
    inputs = other_inputs(settings)
    chapters.append(Chapter(summary={"other_inputs": inputs}))
    report = bind(results, chapters, draft.explorer, settings)
    report = with_page_to_sign(report, results, chapters, settings, inputs)
    return Study(counted, settings, results, chapters, report)

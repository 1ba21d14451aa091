"""Composes `experience diff`: two finished studies in, what moved between them out."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.analysis.diff.compare import Changes, Moves, compare_studies
from experience.analysis.diff.options import DiffOptions
from experience.errors import speaks
from experience.language import Language, say
from experience.report.document import Report
from experience.report.sections.diff import diff_sections
from experience.report.sections.diff_findings import diff_findings
from experience.settings.checking import checked
from experience.settings.writing import LanguageOptions
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.reading import read_study
from experience.workflows.output.spreadsheet_text import to_csv


class DiffSettings(DiffOptions, LanguageOptions):
    """Every setting of `experience diff`, but for its folder."""


@dataclass(frozen=True, eq=False, repr=False)
class StudyDiff(Derived):
    """What moved between two studies. `frames` holds, by name, whatever could be compared."""

    frames: dict[str, pl.DataFrame]

    def _files(self) -> Mapping[str, bytes]:
        return {f"{name}.csv": to_csv(frame) for name, frame in self.frames.items()}


@speaks
def diff(
    old: str | PathLike[str],
    new: str | PathLike[str],
    /,
    *,
    interest: float | None = None,
    lang: Language = "en",
) -> StudyDiff:
    """Compare the folders of two finished studies: data, settings, rates, A/E and values.

    Both tables' annuities are valued at `interest`; by default, at the new study's.
    """
    given = checked(DiffSettings, {"interest": interest, "lang": lang})
    studies = read_study(Path(old), Path(new)), read_study(Path(new), Path(new))
    found = compare_studies(*studies, given.interest)
    names = _names(found)
    report = Report(
        title=say("diff.title"),
        subtitle=say("diff.subtitle", **names),
        findings=diff_findings(found),
        warnings=found.warnings,
        parts=diff_sections(found),
        footer=footer([]),
    )
    frames = _frames(found)
    summary = {
        **names,
        "data": _sides(found.data),
        "settings": _sides(found.settings),
        "restated": _restated(found),
        "crude_ratio": found.crude.ratios if found.crude else {},
        "actual_to_expected": found.stated_ratios.to_dicts(),
        "against_old_table": found.against_old_table.to_dicts(),
        "interest": found.interest,
        "values": found.values.to_dicts(),
        "portfolio": _sides(found.portfolio),
    }
    inputs = [own.folder / "summary.json" for own in (found.old, found.new)]
    return StudyDiff(report, summary, inputs, given.lang, frames)


def _names(found: Changes) -> dict[str, str]:
    """The folders' names, with their parents' if they are alike, as 2024/study and 2025/study."""
    old, new = found.old.folder.resolve(), found.new.folder.resolve()
    depth = 2 if old.name == new.name and old != new else 1
    return {"old": "/".join(old.parts[-depth:]), "new": "/".join(new.parts[-depth:])}


def _frames(found: Changes) -> dict[str, pl.DataFrame]:
    frames = {
        "restated": found.restated.cells if found.restated else None,
        "crude_rates": found.crude.bands if found.crude else None,
        "graduated_rates": found.graduated,
        "actual_to_expected": found.stated_ratios,
        "against_old_table": found.against_old_table,
        "values": found.values,
    }
    return {name: frame for name, frame in frames.items() if frame is not None and frame.height}


def _sides(moves: Moves) -> dict[str, dict[str, Any]]:
    return {name: {"old": old, "new": new} for name, (old, new) in moves.items()}


def _restated(found: Changes) -> dict[str, Any] | None:
    if (restated := found.restated) is None:
        return None
    return {
        "cells_compared": restated.compared,
        "cells_changed": restated.cells.height,
        "years": restated.years.to_dicts(),
        "years_left_out": restated.unlike_years,
    }

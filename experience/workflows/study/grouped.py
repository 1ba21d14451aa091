"""The start of a study of grouped data, and its chapter on the file's own expected deaths."""

import polars as pl

from experience.analysis.expected_in_file import expected_in_file
from experience.exposure.grouped.reading import Grouped, open_grouped
from experience.exposure.grouped.years import within_years
from experience.exposure.options import GroupedOptions
from experience.exposure.stored import read_detail
from experience.files.checksum import checksum
from experience.files.typed import FRAME
from experience.language import say
from experience.records.expressions.sheets import sift_stored
from experience.report.results import Counted, Results
from experience.report.sections.expected_in_file import (
    expected_in_file_findings,
    expected_in_file_section,
)
from experience.workflows.exposed import Exposure
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter


def count_grouped(settings: Settings) -> Exposure:
    found = _open(settings)
    cells = within_years(found.cells, settings.start, settings.end)
    fit = "least-squares" if cells.rates_only else settings.fit
    counted = Counted(
        name=settings.input.name if settings.input else FRAME,
        checksum=checksum(settings.input),
        cells=cells,
        extract=None,
        profiles=None,
        notes=tuple(found.notes),
        warnings=tuple(found.warnings),
        expected_in_file=expected_in_file(found.expected, cells.segments, _studied(settings)),
        excluded_rows=found.excluded,
    )
    resolved = {**found.resolved, "age_basis": cells.age_basis, "fit": fit}
    return Exposure(counted, settings.settled(resolved))


def expected_in_file_chapter(results: Results, _: Settings) -> Chapter:
    ratios = results.counted.expected_in_file
    if ratios is None:
        return Chapter()
    return Chapter(
        sections=[expected_in_file_section(ratios)],
        findings={"level": expected_in_file_findings(ratios)},
        summary={"expected_in_file": ratios.to_dicts()},
    )


def _open(settings: Settings) -> Grouped:
    if stored := read_detail(settings.input, settings.lang):
        cells, warnings = stored
        cells = cells if settings.completion else cells.uncompleted()
        kept, notes, doubts = sift_stored(cells.frame, "cells.csv", settings)
        notes = [say("grouped.refit"), *notes]
        return Grouped(
            cells.where(pl.lit(kept)), notes, [*doubts, *warnings], excluded=int((~kept).sum())
        )
    if settings.format_version > 1:
        return open_grouped(settings.source, settings, settings, settings)
    # Format 1 detected nothing, and its tables stay as they were signed.
    counting = GroupedOptions(
        duration_from=settings.duration_from or 0, exposure=settings.exposure or "central"
    )
    return open_grouped(settings.source, settings, settings, counting, by_words=False)


def _studied(settings: Settings) -> pl.Expr:
    """The rows within the window and the ages."""
    within = pl.lit(True)
    if settings.start:
        within &= pl.col("year") >= settings.start.year
    if settings.end:
        within &= pl.col("year") <= settings.end.year
    if settings.ages:
        within &= pl.col("age") >= settings.ages[0]
        within &= (pl.col("age") + pl.col("width") - 1 <= settings.ages[1]) & ~pl.col("is_open")
    return within

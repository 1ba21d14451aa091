"""Runs the chapters, and binds them into one report."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from experience.chapters.analysis import analysis_chapter
from experience.chapters.chapter import Chapter, Question
from experience.chapters.comparison import comparison_chapter
from experience.chapters.data import data_chapter
from experience.chapters.graduation import graduation_chapter
from experience.chapters.pricing import pricing_chapter
from experience.chapters.ranking import ranked
from experience.chapters.variants import variants_chapter
from experience.language import Message, Text, say
from experience.report.document import Absent, Finding, Heading, Report, Section
from experience.report.sections.method import method_section
from experience.report.sections.overview import overview_chart
from experience.results import Counted, Results
from experience.version import __version__

_CHAPTERS = (
    data_chapter,
    graduation_chapter,
    pricing_chapter,
    comparison_chapter,
    analysis_chapter,
    variants_chapter,
)
# The order of the method, by section key. Sections not named come after these, as they come.
_ORDER = (
    *("data", "lag", "rates", "graduation", "table"),
    *("comparison", "breakdown", "credibility", "drivers", "withdrawals", "income", "impact"),
)


def run_chapters(results: Results) -> list[Chapter]:
    return [chapter(results) for chapter in _CHAPTERS]


def bind(results: Results, chapters: Sequence[Chapter]) -> Report:
    counted = results.counted
    footer: list[Text] = [say("page.made_by", version=__version__)]
    if counted.checksum:
        footer.append(say("page.checksum", file=counted.name, checksum=counted.checksum))
    answers = {
        question: [line for chapter in chapters for line in chapter.findings.get(question, ())]
        for question in get_args(Question)
    }
    parts = _in_order([part for chapter in chapters for part in chapter.sections])
    present = [part.key for part in parts if isinstance(part, Section)]
    raised = [*results.warnings, *(warning for c in chapters for warning in c.warnings)]
    grave, minor = ranked(raised, results)
    return Report(
        title=say("page.title", file=counted.name),
        subtitle=_subtitle(counted),
        findings=[Finding(say(f"findings.{q}"), lines) for q, lines in answers.items() if lines],
        warnings=[*grave, *minor],
        parts=[*parts, method_section(results, present)],
        footer=footer,
        data=[] if counted.cells.rates_only else [("cells", counted.cells.observed())],
        minor=minor,
        overview=overview_chart(results),
    )


def _in_order(parts: Sequence[Section | Absent]) -> list[Section | Absent]:
    sections = {part.key: part for part in parts if isinstance(part, Section)}
    if {"lag", "back_test"} <= sections.keys():
        lag, test = sections["lag"], sections.pop("back_test")
        sections["lag"] = replace(lag, blocks=[*lag.blocks, Heading(test.title), *test.blocks])
    known = [sections.pop(key) for key in _ORDER if key in sections]
    return [*known, *sections.values(), *(part for part in parts if isinstance(part, Absent))]


def _subtitle(counted: Counted) -> Message:
    if counted.extract is None:
        return say("page.subtitle_grouped")
    if not counted.extract.period.dated:
        return say("page.subtitle_undated", used=counted.extract.counts.used)
    window = counted.extract.period.window
    return say("page.subtitle", used=counted.extract.counts.used, **vars(window))

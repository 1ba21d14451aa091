"""Runs the chapters, and binds them into one report."""

from collections.abc import Sequence
from typing import get_args

from experience.chapters.analysis import analysis_chapter
from experience.chapters.chapter import Chapter, Question
from experience.chapters.comparison import comparison_chapter
from experience.chapters.data import data_chapter
from experience.chapters.graduation import graduation_chapter
from experience.chapters.pricing import pricing_chapter
from experience.chapters.variants import variants_chapter
from experience.language import Message, Text, say
from experience.report.document import Absent, Finding, Report, Section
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
# The order of the method, by section key. Sections not named stand at the dots, as they come.
_ORDER = ("data", "lag", "rates", "graduation", "comparison", "...", "table", "method")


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
    return Report(
        title=say("page.title", file=counted.name),
        subtitle=_subtitle(counted),
        findings=[Finding(say(f"findings.{q}"), lines) for q, lines in answers.items() if lines],
        warnings=[*results.warnings, *(w for chapter in chapters for w in chapter.warnings)],
        parts=sorted((part for chapter in chapters for part in chapter.sections), key=_place),
        footer=footer,
        data=[] if counted.cells.rates_only else [("cells", counted.cells.observed())],
    )


def _place(part: Section | Absent) -> int:
    return _ORDER.index(part.key if isinstance(part, Section) and part.key in _ORDER else "...")


def _subtitle(counted: Counted) -> Message:
    if counted.extract is None:
        return say("page.subtitle_grouped")
    if not counted.extract.period.dated:
        return say("page.subtitle_undated", used=counted.extract.counts.used)
    window = counted.extract.period.window
    return say("page.subtitle", used=counted.extract.counts.used, **vars(window))

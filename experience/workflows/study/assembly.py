"""Runs the chapters, and binds them into one report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from experience.analysis.verdict import judge
from experience.language import Message, Text, say
from experience.pricing.life_values import LifeBasis
from experience.pricing.lives import Mortality
from experience.report.document import Absent, Finding, Heading, Report, Section
from experience.report.explorer.cube import Explorer
from experience.report.results import Counted, Results
from experience.report.sections.method import method_section
from experience.report.sections.overview import overview_chart
from experience.tables.national.prospects import credits_of
from experience.version import __version__
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter, Question
from experience.workflows.study.classes import (
    classes_chapter,
    own_tables_chapter,
    selection_chapter,
)
from experience.workflows.study.comparison import comparison_chapter
from experience.workflows.study.credibility import credibility_chapter
from experience.workflows.study.data import data_chapter
from experience.workflows.study.drivers import drivers_chapter
from experience.workflows.study.explorer import explorer_of
from experience.workflows.study.extreme_ages import extreme_ages_chapter
from experience.workflows.study.figures import study_figures
from experience.workflows.study.generational import generational_chapter, last_year
from experience.workflows.study.graduation import graduation_chapter
from experience.workflows.study.grouped import expected_in_file_chapter
from experience.workflows.study.income import income_chapter
from experience.workflows.study.next_steps import next_steps
from experience.workflows.study.portfolio import portfolio_chapter
from experience.workflows.study.ranking import ranked
from experience.workflows.study.scales import study_scales
from experience.workflows.study.unisex import unisex_chapter
from experience.workflows.study.unit_cost import unit_cost_findings
from experience.workflows.study.withdrawals import withdrawals_chapter

# The order of the method, by section key. Sections not named come after these, as they come.
_ORDER = (
    *("data", "lag", "rates", "graduation", "table", "classes", "selection"),
    *(
        "comparison",
        "own_tables",
        "expected_in_file",
        "breakdown",
        "credibility",
        "drivers",
        "withdrawals",
    ),
    *("income", "impact"),
)


@dataclass(frozen=True, eq=False)
class Draft:
    """Every chapter but that on withdrawals, which the engine may still be counting."""

    results: Results
    chapters: Sequence[Chapter]
    derived: Sequence[Chapter]
    explorer: Explorer | None

    def completed(self, counted: Counted, settings: Settings) -> tuple[Results, list[Chapter]]:
        results = replace(self.results, counted=counted)
        return results, [*self.chapters, withdrawals_chapter(results, settings), *self.derived]


def draft(results: Results, settings: Settings) -> Draft:
    chapters = (
        *(data_chapter, graduation_chapter, portfolio_chapter, comparison_chapter),
        *(classes_chapter, selection_chapter, own_tables_chapter),
        *(expected_in_file_chapter, credibility_chapter, income_chapter, drivers_chapter),
    )
    derived = [] if results.faults else _on_request(results, settings)
    written = [chapter(results, settings) for chapter in chapters]
    fitting = results.fitting
    explorer = explorer_of(results.cells, results.references, fitting.weight, fitting.year_weights)
    return Draft(results, written, derived, explorer)


def _on_request(results: Results, settings: Settings) -> list[Chapter]:
    """The chapters that derive further tables from the graduated ones."""
    graduated = {sex: found.table for sex, found in results.graduations.items()}
    tables: Mapping[str, Mortality] = graduated
    basis, parts = LifeBasis(settings.interest), []
    if settings.improvement or settings.history:
        scales = study_scales(graduated, settings, last_year(results))
        tables, basis = scales.tables, replace(basis, year=scales.year)
        parts.append(generational_chapter(results, scales, basis))
    elif settings.base_year or settings.year:
        parts.append(Chapter(warnings=[say("generational.unused_years")]))
    asked = settings.male_share is not None or settings.pivot_age is not None
    if settings.unisex or asked or settings.blend != "lx":
        parts.append(unisex_chapter(results, settings, tables, basis))
    if settings.extend:
        parts.append(extreme_ages_chapter(tables, basis, settings.closing_age))
    if not any(part.sections for part in parts):
        parts.append(Chapter([Absent(say("page.on_request"), say("page.on_request_needs"))]))
    return parts


def bind(
    results: Results, chapters: Sequence[Chapter], explorer: Explorer | None, settings: Settings
) -> Report:
    counted = results.counted
    footer: list[Text] = [say("page.made_by", version=__version__)]
    if counted.checksum:
        footer.append(say("page.checksum", file=counted.name, checksum=counted.checksum))
    references = [part for reference in results.references for part in reference.parts]
    used = [table for reference in references for table in reference.tables.values()]
    used += [table for chapter in chapters for table in chapter.tables.values()]
    answers = {
        question: [line for chapter in chapters for line in chapter.findings.get(question, ())]
        for question in get_args(Question)
    }
    money = next((chapter.money for chapter in chapters if chapter.money), None)
    figures = study_figures(results, money)
    answers["cost"] += unit_cost_findings(results) if money else []
    if results.faults:
        del answers["cost"]
    parts = _in_order([part for chapter in chapters for part in chapter.sections])
    present = [part.key for part in parts if isinstance(part, Section)]
    raised = [*results.warnings, *(warning for c in chapters for warning in c.warnings)]
    grave, minor = ranked(raised, results)
    report = Report(
        title=say("page.title", file=counted.name),
        subtitle=_subtitle(counted),
        findings=[Finding(say(f"overview.{q}"), lines) for q, lines in answers.items() if lines],
        warnings=[*grave, *minor],
        parts=[*parts, method_section(results, present)],
        footer=footer,
        credits=credits_of(used),
        data=[] if counted.cells.rates_only else [("cells", counted.cells.observed())],
        minor=minor,
        overview=overview_chart(results),
        verdict=judge(results.faults, grave),
        figures=figures,
        bridge=next((chapter.bridge for chapter in chapters if chapter.bridge), None),
        explorer=explorer,
    )
    return replace(report, next_steps=next_steps(report, results, settings))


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

"""Composes `experience tables extend`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from experience.errors import speaks
from experience.language import Message, once_each, say
from experience.pricing.extreme_ages import closed_at, table_closings, tail_doubts
from experience.pricing.life_values import LifeBasis, usual_age
from experience.pricing.lives import Mortality
from experience.pricing.options import AnnuityOptions
from experience.report.document import Finding, Report
from experience.report.sections.extreme_ages import (
    closing_findings,
    extension_section,
    extreme_ages_section,
)
from experience.settings.checking import checked
from experience.settings.writing import WritingOptions
from experience.tables.national.prospects import credits_of
from experience.tables.options import GenerationOptions
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.summaries import closing_summary
from experience.workflows.output.table_files import table_files
from experience.workflows.tables.figures import sexes_of
from experience.workflows.tables.loading import (
    Source,
    by_sex,
    files_among,
    prepared,
    valuation_year,
)
from experience.workflows.tables.options import ExtensionOptions


class ExtendSettings(AnnuityOptions, GenerationOptions, ExtensionOptions, WritingOptions):
    """Every setting of `experience tables extend`."""


@dataclass(frozen=True, eq=False, repr=False)
class ExtendedTables(Derived):
    """The extended `tables` by sex, with their report."""

    tables: dict[str, Mortality]
    _method: Message

    def _files(self) -> Mapping[str, bytes]:
        return table_files(self.tables, comments=self._method.text())


@speaks
def extend(table: Source, /, **settings: Any) -> ExtendedTables:
    """Carry a table to extreme ages, and show what closing at 100, 110, 120 or 125 does.

    Keyword arguments are the flags of `experience tables extend`.
    """
    given = checked(ExtendSettings, settings)
    notes: list[Message] = []
    name, held = by_sex(table, notes)
    held = {given.sex or sex: held[sex] for sex in sexes_of(name, held, given.sex)}
    before = {sex: prepared(found, sex, given, notes) for sex, found in held.items()}
    year = valuation_year([*before.values()], given.year, notes)
    basis = LifeBasis(given.interest, year, given.frequency, given.timing)
    age, line = usual_age(*before.values()) if given.age is None else given.age, given.extend_ages
    after = {sex: closed_at(found, given.closing_age, line) for sex, found in before.items()}
    closings = {
        sex: table_closings(found, age, basis, given.closing_age, line)
        for sex, found in before.items()
    }
    notes += [doubt for found in before.values() for doubt in tail_doubts(found, line)]
    method = say("extreme_ages.continued")
    if line:
        method = say("extreme_ages.line", age=line[1], first=line[0], last=line[1])
    inputs = files_among(table, given.improvement)
    report = Report(
        title=say("extreme_ages.page_title", table=name),
        subtitle=say("extreme_ages.subtitle", age=given.closing_age),
        findings=[Finding(say("extreme_ages.question"), closing_findings(closings, age))],
        warnings=once_each(notes),
        parts=[
            extension_section(before, after, basis, method),
            extreme_ages_section(closings, basis, []),
        ],
        footer=footer(inputs),
        credits=credits_of(before.values()),
    )
    summary = {
        "closing_age": given.closing_age,
        "basis": asdict(basis),
        "closing": {sex: closing_summary(rows) for sex, rows in closings.items()},
    }
    return ExtendedTables(report, summary, inputs, given.lang, after, method)

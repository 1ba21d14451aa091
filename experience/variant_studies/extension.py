"""Composes `experience tables extend`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from experience.errors import InputError, quoted
from experience.language import Message, say
from experience.options.checking import checked
from experience.options.variants import AnnuityOptions, ExtensionOptions, GenerationOptions
from experience.options.writing import WritingOptions
from experience.output.derived import Derived, footer
from experience.output.table_files import table_files
from experience.output.variant_summaries import closing_summary
from experience.report.document import Finding, Report
from experience.report.sections.extreme_ages import (
    closing_findings,
    extension_section,
    extreme_ages_section,
)
from experience.variants.extreme_ages import closed_at, table_closings, tail_doubts
from experience.variants.loading import (
    Source,
    by_sex,
    files_among,
    once_each,
    prepared,
    valuation_year,
)
from experience.variants.values import Basis, Mortality, usual_age


class ExtendSettings(AnnuityOptions, GenerationOptions, ExtensionOptions, WritingOptions):
    """Every setting of `experience tables extend`."""


@dataclass(frozen=True, eq=False, repr=False)
class ExtendedTables(Derived):
    """The extended `tables` by sex, with their report."""

    tables: dict[str, Mortality]
    _method: Message

    def _files(self) -> Mapping[str, bytes]:
        return table_files(self.tables, comments=self._method.text())


def extend(table: Source, /, **settings: Any) -> ExtendedTables:
    """Carry a table to extreme ages, and show what closing at 100, 110, 120 or 125 does.

    Keyword arguments are the flags of `experience tables extend`.
    """
    given = checked(ExtendSettings, settings)
    notes: list[Message] = []
    name, held = by_sex(table, notes)
    if given.sex:
        if given.sex not in held and list(held) != ["all"]:
            raise InputError(f"{name} has rates for {quoted(held)}. Give one of those as --sex.")
        held = {given.sex: held.get(given.sex) or held["all"]}
    before = {sex: prepared(found, sex, given, notes) for sex, found in held.items()}
    year = valuation_year([*before.values()], given.year, notes)
    basis = Basis(given.interest, year, given.frequency, given.timing)
    age, line = usual_age(*before.values()) if given.age is None else given.age, given.extend_ages
    after = {sex: closed_at(found, given.closing_age, line) for sex, found in before.items()}
    closings = {
        sex: table_closings(found, age, basis, given.closing_age, line)
        for sex, found in before.items()
    }
    notes += [doubt for found in before.values() for doubt in tail_doubts(found, line)]
    method = say("extremes.continued")
    if line:
        method = say("extremes.line", age=line[1], first=line[0], last=line[1])
    inputs = files_among(table, given.improvement)
    report = Report(
        title=say("extremes.page_title", table=name),
        subtitle=say("extremes.subtitle", age=given.closing_age),
        findings=[Finding(say("extremes.question"), closing_findings(closings, age))],
        warnings=once_each(notes),
        parts=[
            extension_section(before, after, basis, method),
            extreme_ages_section(closings, basis, []),
        ],
        footer=footer(inputs),
    )
    summary = {
        "closing_age": given.closing_age,
        "basis": asdict(basis),
        "closing": {sex: closing_summary(rows) for sex, rows in closings.items()},
    }
    return ExtendedTables(report, summary, inputs, given.lang, after, method)

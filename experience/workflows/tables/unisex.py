"""Composes `experience tables unisex`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from experience.errors import InputError, quoted, speaks
from experience.exposure.grouped.reading import read_grouped
from experience.language import Message, once_each, say
from experience.pricing.extreme_ages import closed_at
from experience.pricing.life_values import LifeBasis, usual_age
from experience.pricing.lives import Mortality, base_of
from experience.pricing.options import AnnuityOptions, BlendOptions
from experience.pricing.unisex import compare_blends
from experience.pricing.unisex_mix import Mix, portfolio_mix
from experience.report.document import Finding, Report
from experience.report.sections.unisex import unisex_finding, unisex_section
from experience.settings.checking import checked
from experience.settings.writing import WritingOptions
from experience.tables.kinds import AnyTable
from experience.tables.national.prospects import credits_of
from experience.tables.options import GenerationOptions
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.summaries import unisex_summary
from experience.workflows.output.table_files import table_files
from experience.workflows.tables.loading import (
    Source,
    by_sex,
    files_among,
    prepared,
    valuation_year,
)
from experience.workflows.tables.options import PortfolioOptions

_CLOSING_AGE = 120


class UnisexSettings(
    AnnuityOptions, GenerationOptions, PortfolioOptions, BlendOptions, WritingOptions
):
    """Every setting of `experience tables unisex`."""


@dataclass(frozen=True, eq=False, repr=False)
class UnisexTable(Derived):
    """A unisex `table`, static or generational, with its report."""

    table: Mortality

    def _files(self) -> Mapping[str, bytes]:
        return table_files({"all": self.table}, comments=self.table.source)


@speaks
def unisex(table: Source, female: Source | None = None, /, **settings: Any) -> UnisexTable:
    """Blend a table that has both sexes, or a men's table and a women's.

    Keyword arguments are the flags of `experience tables unisex`.
    """
    given = checked(UnisexSettings, settings)
    notes: list[Message] = []
    pair = []
    for sex, source in (("male", table), ("female", female or table)):
        found = prepared(_one_sex(source, sex, notes, alone=female is not None), sex, given, notes)
        if not base_of(found).is_closed:
            age = max(_CLOSING_AGE, base_of(found).last_age + 1)
            notes.append(say("unisex.closed", table=found.name, age=age))
            found = closed_at(found, age)
        pair.append(found)
    men, women = pair
    pivot = usual_age(men, women) if given.pivot_age is None else given.pivot_age
    share, mix = _share(given, pivot, notes)
    year = valuation_year(pair, given.year, notes)
    basis = LifeBasis(given.interest, year, given.frequency, given.timing)
    blends = compare_blends(men, women, share, pivot, given.blend, basis)
    inputs = files_among(table, female, given.improvement, given.portfolio)
    report = Report(
        title=say("unisex.title"),
        subtitle=say("unisex.subtitle", tables=list(dict.fromkeys([men.name, women.name]))),
        findings=[Finding(say("overview.cost"), [unisex_finding(blends)])],
        warnings=once_each(notes),
        parts=[unisex_section(blends, mix)],
        footer=footer(inputs),
        credits=credits_of(pair),
    )
    summary = {"unisex": unisex_summary(blends, mix)}
    return UnisexTable(report, summary, inputs, given.lang, blends.table)


def _one_sex(source: Source, sex: str, notes: list[Message], *, alone: bool) -> AnyTable:
    name, tables = by_sex(source, notes)
    if sex in tables:
        return tables[sex]
    if alone and len(tables) == 1:
        return next(iter(tables.values()))
    raise InputError(say("errors/library.needs_both_sexes", name=name, tables=quoted(tables)))


def _share(given: UnisexSettings, pivot: int, notes: list[Message]) -> tuple[float, Mix | None]:
    if given.portfolio is None and given.male_share is not None:
        return given.male_share, None
    if given.portfolio is None or given.male_share is not None:
        raise InputError(say("errors/library.mix_once"))
    cells, _, warnings = read_grouped(given.portfolio)
    notes += warnings
    mix = portfolio_mix(cells, None, pivot, by_amounts=False)
    return mix.male_share, mix

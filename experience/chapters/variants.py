"""What a study may ask for on its graduated tables: generational, unisex, other closing ages."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from experience.chapters.chapter import Chapter
from experience.language import Message, say
from experience.output.projection_files import improvement_csv
from experience.output.table_files import table_files
from experience.output.variant_summaries import closing_summary, model_summary, unisex_summary
from experience.report.document import Absent
from experience.report.sections.extreme_ages import closing_findings, extreme_ages_section
from experience.report.sections.through_time import generational_finding, generational_section
from experience.report.sections.unisex import unisex_finding, unisex_section
from experience.results import Results
from experience.variants.extreme_ages import CLOSING_AGES, closed_at, table_closings
from experience.variants.mix import portfolio_mix
from experience.variants.study_scales import Scales, study_scales
from experience.variants.through_time import views_by_age
from experience.variants.unisex import compare_blends
from experience.variants.values import Basis, Mortality, usual_age

# A generational table takes seconds to write as a workbook, and study.xlsx lists the rates.
_TEXT = ("csv", "xml")


def variants_chapter(results: Results) -> Chapter:
    settings = results.counted.settings
    graduated = {sex: found.table for sex, found in results.graduations.items()}
    tables: Mapping[str, Mortality] = graduated
    basis, parts = Basis(settings.interest), []
    if settings.improvement or settings.history:
        scales = study_scales(graduated, settings, _last_year(results))
        tables, basis = scales.tables, replace(basis, year=scales.year)
        parts.append(_generational(scales, basis))
    elif settings.base_year or settings.year:
        parts.append(Chapter(warnings=[say("variants.unused_years")]))
    asked = settings.male_share is not None or settings.pivot_age is not None
    if settings.unisex or asked or settings.blend != "lx":
        parts.append(_unisex(results, tables, basis))
    if settings.extend:
        parts.append(_closing_ages(tables, basis, settings.closing_age))
    sections = [section for part in parts for section in part.sections]
    return Chapter(
        sections=sections or [Absent(say("variants.title"), say("variants.needs"))],
        findings={"cost": [line for part in parts for line in part.findings.get("cost", ())]},
        warnings=[warning for part in parts for warning in part.warnings],
        summary={key: held for part in parts for key, held in part.summary.items()},
        files={name: held for part in parts for name, held in part.files.items()},
        tables={name: held for part in parts for name, held in part.tables.items()},
    )


def _last_year(results: Results) -> int | None:
    if extract := results.counted.extract:
        return extract.period.window.end.year
    return max(results.cells.frame["year"]) if results.cells.has("year") else None


def _generational(scales: Scales, basis: Basis) -> Chapter:
    tables, year = scales.tables, scales.year
    age = usual_age(*tables.values())
    views = {sex: views_by_age(table, age, year, basis) for sex, table in tables.items()}
    lines: list[Message] = [
        generational_finding(sex, row) for sex in views for row in views[sex] if row.age == age
    ]
    periods = {sex: table.period(year) for sex, table in tables.items()}
    cohorts = {sex: table.cohort(age=age, year=year) for sex, table in tables.items()}
    files = table_files(tables, stem="generational")
    files |= table_files(periods, stem="period", formats=["csv"])
    files |= table_files(cohorts, stem="cohort", formats=["csv"])
    if scales.projections:
        files["improvement.csv"] = improvement_csv({s: t.improvement for s, t in tables.items()})
    summary = {
        sex: {
            "improvement": table.improvement.name,
            "base_year": table.base_year,
            "model": model_summary(scales.projections[sex]) if scales.projections else None,
            "values": [asdict(row) for row in views[sex]],
        }
        for sex, table in tables.items()
    }
    return Chapter(
        sections=[generational_section(tables, views, age, basis, scales.notes)],
        findings={"cost": lines},
        warnings=scales.warnings,
        summary={"generational": summary},
        files=files,
        tables={f"{sex}_period": table for sex, table in periods.items()}
        | {f"{sex}_cohort": table for sex, table in cohorts.items()},
    )


def _unisex(results: Results, tables: Mapping[str, Mortality], basis: Basis) -> Chapter:
    if not {"male", "female"} <= tables.keys():
        absent = Absent(say("unisex.title"), say("unisex.needs"))
        return Chapter(sections=[absent], warnings=[say("unisex.not_made")])
    counted, men, women = results.counted, tables["male"], tables["female"]
    settings, mix = counted.settings, None
    pivot = usual_age(men, women) if settings.pivot_age is None else settings.pivot_age
    if (share := settings.male_share) is None:
        in_force = counted.profiles.in_force if counted.profiles else None
        mix = portfolio_mix(counted.cells, in_force, pivot, by_amounts=settings.weight == "amounts")
        share = mix.male_share
    found = compare_blends(men, women, share, pivot, settings.blend, basis)
    return Chapter(
        sections=[unisex_section(found, mix)],
        findings={"cost": [unisex_finding(found)]},
        summary={"unisex": unisex_summary(found, mix)},
        files=table_files(
            {"all": found.table}, stem="unisex", comments=found.table.source, formats=_TEXT
        ),
        tables={"unisex": basis.lives(found.table, pivot)},
    )


def _closing_ages(tables: Mapping[str, Mortality], basis: Basis, own: int) -> Chapter:
    age = usual_age(*tables.values())
    closings = {sex: table_closings(table, age, basis, own) for sex, table in tables.items()}
    longest = {sex: closed_at(table, max(CLOSING_AGES)) for sex, table in tables.items()}
    method = say("extremes.continued")
    return Chapter(
        sections=[extreme_ages_section(closings, basis, [method])],
        findings={"cost": closing_findings(closings, age)},
        summary={"closing": {sex: closing_summary(rows) for sex, rows in closings.items()}},
        files=table_files(longest, stem="extended", comments=method.text(), formats=_TEXT),
        tables={f"{sex}_extended": basis.period(table) for sex, table in longest.items()},
    )

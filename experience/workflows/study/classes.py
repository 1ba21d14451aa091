"""Classes and select years: their own tables in use, and the tables proposed for them."""

from dataclasses import asdict

from experience.analysis.classes import class_ratios, selection
from experience.analysis.early_years import early_years
from experience.language import Message, say
from experience.report.results import Results
from experience.report.sections import classes as sections
from experience.report.sections.selection import selection_findings, selection_section
from experience.tables.classes import ByClass
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.exports import by_class, table_key
from experience.workflows.study.frames import as_rows

# With less of the deaths after the select period, the ultimate rates are mostly inferred.
_THIN_ULTIMATE = 0.05


def own_tables_chapter(results: Results, _: Settings) -> Chapter:
    reference = results.references[0]
    if not isinstance(reference, ByClass):
        return Chapter()
    section = sections.own_tables_section(results, reference)
    tables = {level: own.key for level, own in reference.classes.items()}
    figures = as_rows(results.analysis, "class_totals", "class_credibility")
    return Chapter(
        sections=[section] if section else [],
        findings={"level": sections.own_tables_finding(results, reference)},
        summary={"tables_in_use": {"column": reference.column, "tables": tables}, **figures},
    )


def classes_chapter(results: Results, settings: Settings) -> Chapter:
    strata = results.strata
    if not (strata and (test := strata.held_out)):
        return Chapter()
    ratios = class_ratios(strata, results.weighted, settings.weight)
    verdict = sections.split_finding(strata, test)
    levels = [
        row | {"headline": asdict(strata.classes[row["level"]][row["sex"]].headline)}
        for row in ratios.rename({"years": "exposure"}).to_dicts()
    ]
    held_out = asdict(test) | {"gain": test.gain, "worth_having": test.is_worth_having}
    return Chapter(
        sections=[sections.classes_section(results, strata, ratios)],
        findings={"proposal": [verdict, *sections.spread_findings(strata, ratios)]},
        warnings=[] if test.is_worth_having else [verdict],
        summary={"classes": {"column": strata.column, "held_out": held_out, "levels": levels}},
        tables={table_key(sex, own.table): own.table for sex, own in by_class(results)},
    )


def selection_chapter(results: Results, settings: Settings) -> Chapter:
    strata = results.strata
    if not (strata and (years := strata.select_years)):
        return Chapter(warnings=_unallowed_for(results, settings))
    found, warnings = selection(strata, results.weighted, settings.weight), []
    if found.ultimate_share < _THIN_ULTIMATE:
        warnings.append(say("selection.thin_ultimate", share=found.ultimate_share, years=years))
    if found.lingering:
        last, ratio = found.lingering
        warnings.append(say("selection.lingers", first=years + 1, last=last, ratio=ratio))
    summary = {
        "years": years,
        "lasts": found.lasts,
        "lasts_at_least": found.lasts_at_least,
        "by_policy_year": found.by_year.rename({"years": "exposure"}).to_dicts(),
        "first_year_by_class": [{"level": level, **own} for level, own in found.first_year.items()],
    }
    return Chapter(
        sections=[selection_section(strata, found)],
        findings={"proposal": selection_findings(found)},
        warnings=warnings,
        summary={"selection": summary},
    )


def _unallowed_for(results: Results, settings: Settings) -> list[Message]:
    """A study file of format 1 keeps the verdict with which it was signed."""
    if results.faults or settings.format_version == 1:
        return []
    column = results.strata.column if results.strata else None
    found = early_years(results.weighted, [column] if column else [])
    return [say("selection.unallowed_for", **asdict(found))] if found else []

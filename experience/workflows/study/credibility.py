"""How far the experience deserves to move the table in use."""

from dataclasses import replace

import polars as pl

from experience.analysis.credibility import weighted_select, weighted_table
from experience.language import say
from experience.report.results import Results
from experience.report.sections.breakdown import men_first
from experience.report.sections.credibility import credibility_section
from experience.tables.classes import ByClass
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.kinds import static
from experience.tables.life_table import LifeTable
from experience.tables.select import SelectTable
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.table_files import Exported, keyed, with_select, xml_names
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.exports import by_class, table_key
from experience.workflows.study.frames import as_rows


def credibility_chapter(results: Results, settings: Settings) -> Chapter:
    tables: list[Exported] = []
    warnings = []
    if settings.credibility_table and not results.faults:
        tables = _tables(results)
        if not tables:
            warnings.append(say("credibility.no_table"))
        elif not (results.has_table_in_use or results.is_own_credibility_table):
            warnings.append(say("credibility.not_chosen", table=results.references[0].name))
    return Chapter(
        sections=[credibility_section(results)],
        warnings=warnings,
        summary=as_rows(results.analysis, "credibility", "segment_credibility"),
        files=_table_files(tables, results, settings),
        tables={
            f"credibility_{table_key(t.sex, static(t.table))}": static(t.table) for t in tables
        },
    )


def _tables(results: Results) -> list[Exported]:
    """One for each sex, and for each class that has a table in use or a table of its own."""
    if results.is_own_credibility_table:
        own = by_class(results) or list(results.graduations.items())
        tables = [(sex, found.best_estimate) for sex, found in own]
        return [Exported(s, results.select_table(s, t) or t) for s, t in tables]
    analysis, reference = results.analysis, results.references[0]
    rows = analysis.class_credibility if isinstance(reference, ByClass) else analysis.credibility
    if rows is None:
        return []
    found = []
    for row in men_first(rows.filter(weight=results.fitting.weight)).to_dicts():
        part, level = reference, None
        if isinstance(reference, ByClass):
            part, level = reference.classes[row["level"]], (reference.column, row["level"])
        cells = results.weighted.where(pl.col("sex") == row["sex"])
        table = replace(weighted_table(cells, part, row["multiple"]), _class=level)
        select = weighted_select(table, part, row["multiple"]) if part.by_duration else None
        found.append(Exported(row["sex"], select or table))
    return found


def _table_files(tables: list[Exported], results: Results, settings: Settings) -> dict[str, bytes]:
    counted = results.counted
    how = (
        f"{results.references[0].name} weighted by limited-fluctuation credibility, by "
        f"{settings.weight} ({settings.credibility_probability:.1%} within "
        f"{settings.credibility_tolerance:.1%})"
    )
    if results.is_own_credibility_table:
        how = f"Published tables weighted by Bayesian credibility, by {settings.weight}"
    provenance = (
        f"{how}, with {counted.name} (SHA-256 {counted.checksum}). No safety margin is added."
    )
    files, rows = {}, []
    for name, own in zip(xml_names(tables, "table_credibility"), tables, strict=True):
        files[name], base = to_xtbml(own.table, provenance), static(own.table)
        rates = with_select(
            base.to_frame(), own.table if isinstance(own.table, SelectTable) else None
        )
        rows.append(keyed(rates, own.sex, base).with_columns(**_date(base, settings)))
    if rows:
        files["table_credibility.csv"] = to_csv(pl.concat(rows, how="diagonal_relaxed"))
    return files


def _date(table: LifeTable, settings: Settings) -> dict[str, pl.Expr]:
    is_stated = table.base_year and settings.format_version > 1
    return {"central_date": pl.lit(table.base_year)} if is_stated else {}

"""How far the experience deserves to move the table in use."""

from typing import Any

import polars as pl

from experience.analysis.credibility import weighted_table
from experience.language import say
from experience.report.results import Results
from experience.report.sections.credibility import credibility_section
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.life_table import LifeTable
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.frames import as_rows


def credibility_chapter(results: Results, settings: Settings) -> Chapter:
    tables: dict[str, LifeTable] = {}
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
        tables={f"credibility_{sex}": table for sex, table in tables.items()},
    )


def _tables(results: Results) -> dict[str, LifeTable]:
    if results.is_own_credibility_table:
        return {sex: own.best_estimate for sex, own in results.graduations.items()}
    cells, reference = results.weighted, results.references[0]
    return {
        sex: weighted_table(cells.where(pl.col("sex") == sex), reference, row["multiple"])
        for sex, row in _headline(results).items()
    }


def _headline(results: Results) -> dict[str, dict[str, Any]]:
    found = results.analysis
    if found.credibility is None:
        return {}
    rows = found.credibility.filter(weight=results.fitting.weight).to_dicts()
    return {sex: row for sex in results.cells.sexes for row in rows if row["sex"] == sex}


def _table_files(
    tables: dict[str, LifeTable], results: Results, settings: Settings
) -> dict[str, bytes]:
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
    files = {f"table_credibility_{s}.xml": to_xtbml(t, provenance) for s, t in tables.items()}
    rows = [
        t.to_frame().select(pl.lit(s).alias("sex"), pl.all(), **_date(t, settings))
        for s, t in tables.items()
    ]
    return files | ({"table_credibility.csv": to_csv(pl.concat(rows))} if rows else {})


def _date(table: LifeTable, settings: Settings) -> dict[str, pl.Expr]:
    is_stated = table.base_year and settings.format_version > 1
    return {"central_date": pl.lit(table.base_year)} if is_stated else {}

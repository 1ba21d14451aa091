"""A/E in detail, credibility, income bias, the drivers of mortality and the lag's back-test."""

from dataclasses import asdict
from typing import Any

import polars as pl

from experience.analysis.analyse import Analysis, analyse
from experience.analysis.credibility import weighted_table
from experience.chapters.analysis_frames import analysis_frames
from experience.chapters.chapter import Chapter
from experience.graduation.portfolio import graduate_portfolio
from experience.language import Message, say
from experience.output.spreadsheet_text import to_csv
from experience.pricing.portfolio import benefit_of
from experience.report.document import word
from experience.report.sections.back_test import back_test_section, back_test_warnings
from experience.report.sections.breakdown import breakdown_section
from experience.report.sections.credibility import credibility_section
from experience.report.sections.drivers import drivers_section, withdrawals_section
from experience.report.sections.income import income_section
from experience.results import Results
from experience.tables.life_table import LifeTable
from experience.tables.xtbml import to_xtbml

# A yearly change beyond this is more likely to lie in the records than in mortality.
_FASTEST_TREND = 0.04


def analysis_chapter(results: Results) -> Chapter:
    found, settings = analyse_results(results), results.counted.settings
    tables = _credibility_tables(results, found) if settings.credibility_table else {}
    files = _table_files(tables, results)
    if found.actual_to_expected is not None:
        files["actual_to_expected.csv"] = to_csv(found.actual_to_expected)
    annuities = _holds_annuities(results)
    warnings = back_test_warnings(found.back_tests) + _steep_trend(found)
    if found.suspect_amounts is not None:
        warnings.append(say("income.suspect", relative=found.suspect_amounts))
    if settings.credibility_table and not tables:
        warnings.append(say("credibility.no_table"))
    return Chapter(
        sections=[
            breakdown_section(found, results),
            credibility_section(found, results),
            income_section(found, settings, annuities=annuities),
            drivers_section(found),
            withdrawals_section(found),
            back_test_section(found.back_tests),
        ],
        findings={
            "level": _trend(found),
            "trust": _credibility(found, results),
            "cost": _income_bias(found, results) if annuities else [],
        },
        warnings=warnings,
        summary=_summary(found, annuities=annuities),
        files=files,
        tables={f"credibility_{sex}": table for sex, table in tables.items()},
    )


def analyse_results(results: Results) -> Analysis:
    counted, reference = results.counted, results.references[0]
    settings, graduations = counted.settings, results.graduations
    if settings.weight != "lives":
        by_lives = settings.model_copy(update={"weight": "lives"})
        graduations, _ = graduate_portfolio(results.cells, reference, by_lives, counted.name)
    return analyse(
        results.cells,
        reference,
        {sex: found.best_estimate for sex, found in graduations.items()},
        settings,
        profiles=counted.profiles,
        period=counted.extract.period if counted.extract else None,
    )


def _holds_annuities(results: Results) -> bool:
    extract = results.counted.extract
    column = extract.understanding.columns.get("amount", "") if extract else ""
    return benefit_of(results.counted.settings.benefit, column) != "sum-assured"


def _summary(found: Analysis, *, annuities: bool) -> dict[str, Any]:
    bias = {
        sex: {
            key: value if annuities or key == "relative_mortality" else None
            for key, value in asdict(deficit).items()
        }
        for sex, deficit in (found.deficits or {}).items()
    }
    rows = {name: frame.to_dicts() for name, frame in analysis_frames(found).items()}
    lists = ("credibility", "segment_credibility", "amount_bands", "relative_risks", "back_test")
    trend = found.regression.trend if found.regression else None
    return {
        **{name: rows.get(name, []) for name in lists},
        "income_bias": bias,
        "trend": {"yearly_change": trend[0], "interval": trend[1:]} if trend else None,
    }


def _trend(found: Analysis) -> list[Message]:
    if not (found.regression and found.regression.trend):
        return []
    change, low, high = found.regression.trend
    if low * high <= 0 or abs(change) > _FASTEST_TREND:
        return []
    return [say("drivers.trend", change=change, low=low, high=high)]


def _steep_trend(found: Analysis) -> list[Message]:
    if not (found.regression and found.regression.trend):
        return []
    change, low, high = found.regression.trend
    steep = low > _FASTEST_TREND or high < -_FASTEST_TREND
    return [say("drivers.steep_trend", change=change, low=low, high=high)] if steep else []


def _headline_credibility(found: Analysis, results: Results) -> dict[str, dict[str, Any]]:
    if found.credibility is None:
        return {}
    rows = found.credibility.filter(weight=results.counted.settings.weight).to_dicts()
    return {sex: row for sex in results.cells.sexes for row in rows if row["sex"] == sex}


def _credibility(found: Analysis, results: Results) -> list[Message]:
    shares = [
        say("credibility.finding_for", share=row["credibility"], lives=word(sex))
        for sex, row in _headline_credibility(found, results).items()
    ]
    weight = results.counted.settings.weight
    return [say(f"credibility.finding_{weight}", shares=shares)] if shares else []


def _income_bias(found: Analysis, results: Results) -> list[Message]:
    """Only where chance does not explain it. A table by amounts has no such bias."""
    total = (found.deficits or {}).get("total")
    if total is None or total.interval[0] <= 0 or found.suspect_amounts is not None:
        return []
    if results.counted.settings.weight == "amounts":
        return []
    (low, high), reserves, capital = total.interval, total.share_of_reserves, total.share_of_capital
    return [say("income.finding", reserves=reserves, low=low, high=high, capital=capital)]


def _credibility_tables(results: Results, found: Analysis) -> dict[str, LifeTable]:
    return {
        sex: weighted_table(
            results.cells.where(pl.col("sex") == sex), results.references[0], row["multiple"]
        )
        for sex, row in _headline_credibility(found, results).items()
    }


def _table_files(tables: dict[str, LifeTable], results: Results) -> dict[str, bytes]:
    counted, settings = results.counted, results.counted.settings
    provenance = (
        f"{results.references[0].name} weighted by limited-fluctuation credibility, by "
        f"{settings.weight} ({settings.credibility_probability:.1%} within "
        f"{settings.credibility_tolerance:.1%}), with {counted.name} (SHA-256 {counted.checksum}). "
        "No safety margin is added."
    )
    files = {f"table_credibility_{s}.xml": to_xtbml(t, provenance) for s, t in tables.items()}
    rows = [t.to_frame().select(pl.lit(s).alias("sex"), pl.all()) for s, t in tables.items()]
    return files | ({"table_credibility.csv": to_csv(pl.concat(rows))} if rows else {})

"""The graduated tables on a scale of improvement."""

from dataclasses import asdict, replace

from experience.language import Message
from experience.pricing.generational import views_by_age
from experience.pricing.life_values import LifeBasis, usual_age
from experience.report.results import Results
from experience.report.sections.generational import generational_finding, generational_section
from experience.workflows.output.projection import improvement_csv
from experience.workflows.output.summaries import model_summary
from experience.workflows.output.table_files import Exported, table_files
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.exports import by_class
from experience.workflows.study.scales import Scales


def last_year(results: Results) -> int | None:
    if extract := results.counted.extract:
        return extract.period.window.end.year
    return max(results.cells.frame["year"]) if results.cells.has("year") else None


def generational_chapter(results: Results, scales: Scales, basis: LifeBasis) -> Chapter:
    tables, year = scales.tables, scales.year
    age = usual_age(*tables.values())
    views = {sex: views_by_age(table, age, year, basis) for sex, table in tables.items()}
    lines: list[Message] = [
        generational_finding(sex, row) for sex in views for row in views[sex] if row.age == age
    ]
    periods = {sex: table.period(year) for sex, table in tables.items()}
    cohorts = {sex: table.cohort(age=age, year=year) for sex, table in tables.items()}
    files = _files(results, scales, age)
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


def _files(results: Results, scales: Scales, age: int) -> dict[str, bytes]:
    """Each class is on its sex's scale. One year's rates, and one cohort's, are ultimate."""
    year = scales.year
    tables = [
        (sex, replace(scales.tables[sex], base=own.table))
        for sex, own in by_class(results) or results.graduations.items()
    ]
    whole = [Exported(sex, t, results.select_table(sex, t.base)) for sex, t in tables]
    periods = [Exported(sex, table.period(year)) for sex, table in tables]
    cohorts = [Exported(sex, table.cohort(age=age, year=year)) for sex, table in tables]
    return (
        table_files(whole, stem="generational")
        | table_files(periods, stem="period", formats=["csv"])
        | table_files(cohorts, stem="cohort", formats=["csv"])
    )

"""The crude rates, and the experience against each reference table."""

from dataclasses import asdict
from typing import Any

from experience.analysis.comparison import Comparison
from experience.language import Message, lives_of, say
from experience.report.document import label
from experience.report.results import Results
from experience.report.sections.breakdown import breakdown_section
from experience.report.sections.comparison import comparison_section
from experience.report.sections.rates import rates_section
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.tables.own_library import own_tables_in


def comparison_chapter(results: Results, settings: Settings) -> Chapter:
    ratios = results.analysis.actual_to_expected
    kept = own_tables_in(settings)
    sources = [
        say("matching.own_table", table=own.name, files=own.originals, checksum=own.fingerprint)
        for own in kept
    ]
    return Chapter(
        sections=[
            rates_section(results),
            comparison_section(results, sources),
            breakdown_section(results),
        ],
        findings={"level": _level(results)},
        summary={
            "comparison": [_comparison(found, results) for found in results.comparisons],
            "own_tables": [
                {
                    "table": t.name,
                    "files": t.originals,
                    "selectors": t.selectors,
                    "sha256": t.sha256,
                }
                for t in kept
            ],
        },
        files={} if ratios is None else {"actual_to_expected.csv": to_csv(ratios)},
    )


def _level(results: Results) -> list[Message]:
    lines = []
    for found in results.in_use:
        if found.interval:
            low, high = found.interval
            side = "lighter" if high < 1 else "heavier" if low > 1 else "consistent"
            lines.append(
                say(f"comparison.finding_{side}", lives=label(found.sex), table=found.name)
            )
    if len(results.references) > 1 and results.closest:
        closest = [results.closest[sex] for sex in results.graduations if sex in results.closest]
        names = [
            say("comparison.finding_for", table=c.name, lives=lives_of(c.sex)) for c in closest
        ]
        distinct = list({found.name for found in closest})
        # That the table in use is the closest is no news.
        if distinct and distinct != [results.references[0].name]:
            tables = distinct if len(distinct) == 1 else names
            lines.append(say("comparison.finding_closest", tables=tables))
    return lines


def _comparison(found: Comparison, results: Results) -> dict[str, Any]:
    line = asdict(found.on_observed) if found.on_observed else {}
    return {
        "table": found.key,
        "name": found.name,
        "sex": found.sex,
        "weight": found.weight,
        "actual": found.actual,
        "expected": found.expected,
        "actual_to_expected": found.actual_to_expected,
        "interval": found.interval,
        "mean_relative_difference": found.mean_relative_difference,
        **{name: line.get(name) for name in ("a", "b", "r_squared")},
        "on_graduated": asdict(found.on_graduated) if found.on_graduated else None,
        "at_65": asdict(found.values) if found.values else None,
        "closest": results.closest.get(found.sex) is found,
        "tests": found.tests and found.tests.figures(),
    }

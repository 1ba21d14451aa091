"""Gathers what the page to sign states, and adds it to the end of the report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from experience.language import Message, Text, bare, joined, lives_of, say
from experience.report.document import Report
from experience.report.results import Results
from experience.report.sections.signing import Statement, signing_section
from experience.workflows.output.provenance import digest
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter

# Each table once, and those that are proposed in XTbML too.
_TABLES = re.compile(r"(?!actual_to_expected).*\.csv|table_(male|female|all)\.xml")

Rows = list[tuple[Message, Text]]


def with_page_to_sign(
    report: Report,
    results: Results,
    chapters: Sequence[Chapter],
    settings: Settings,
    inputs: Sequence[Mapping[str, str | None]],
) -> Report:
    if settings.signing is None:
        return report
    counted = results.counted
    files = (file for own in chapters for file in own.files.items())
    made = {name: held for name, held in files if _TABLES.fullmatch(name)}
    made |= {f"{name}.csv": to_csv(frame) for name, frame in report.data if name == "cells"}
    checksums = [
        (counted.name, counted.checksum),
        *((str(own["name"]), own["sha256"]) for own in inputs),
        *((name, digest(made[name])) for name in sorted(made)),
    ]
    statement = Statement(
        **dict(settings.signing),
        data=_data(results, settings, report.subtitle),
        assumptions=_assumptions(results, settings, chapters),
        checksums=[*checksums, *settings.table_checksums.items()],
    )
    return replace(report, parts=[*report.parts, signing_section(statement, report, results)])


def _data(results: Results, settings: Settings, period: Text) -> Rows:
    counted = results.counted
    rows: Rows = [(say("signing.source"), joined([counted.name, period], "\n"))]
    if counted.extract:
        counts = say("records.reconciled", **vars(counted.extract.counts))
        rows.append((say("signing.records"), counts))
    expressions = [settings.where, *(f"{name} = {own}" for name, own in settings.derive.items())]
    if any(expressions):
        rows.append((say("signing.selection"), "; ".join(filter(None, expressions))))
    if not results.cells.rates_only:
        totals = results.cells.sums().row(0, named=True)
        ages = results.cells.sums(["age"])
        first, last = ages["age"][0], ages["age"][-1] + ages["width"][-1] - 1
        rows.append(
            (say("signing.studied"), say("signing.volume", first=first, last=last, **totals))
        )
    return rows


def _assumptions(results: Results, settings: Settings, chapters: Sequence[Chapter]) -> Rows:
    in_use = "signing.table_in_use" if results.has_table_in_use else "signing.benchmark"
    fits = [
        say(
            "signing.fit",
            lives=lives_of(sex),
            method=own.fit.method,
            first=own.fitted_ages[0],
            last=own.fitted_ages[1],
        )
        for sex, own in results.graduations.items()
    ]
    how = say(
        "signing.how_fitted",
        weight=say(f"breakdown.by_{results.fitting.weight}"),
        fits=joined(fits, "; "),
        age=results.fitting.closing_age,
    )
    margin = next(iter(results.graduations.values())).margin
    scales = [settings.improvement] if settings.improvement else settings.history
    further = {
        "year_weights": "; ".join(f"{y}={weight:g}" for y, weight in settings.year_weights.items()),
        "improvement": ", ".join(Path(name).name for name in scales),
        "nation": settings.country,
        "classes": settings.tables_by,
        "select": settings.select and say("signing.select_years", years=settings.select),
    }
    values = [say("signing.interest", rate=results.interest)]
    values += [bare(note) for chapter in chapters for note in chapter.assumptions]
    return [
        (say("signing.counting"), joined(_counting(results))),
        (say("signing.compared"), say(in_use, table=results.references[0].name)),
        (say("signing.graduation"), how),
        *((say(f"signing.{name}"), text) for name, text in further.items() if text),
        (say("signing.margin"), margin.description if margin else say("signing.no_margin")),
        (say("signing.values"), joined(values)),
    ]


def _counting(results: Results) -> list[Message]:
    cells = results.cells
    totals = cells.sums().row(0, named=True)
    added = totals["deaths_completed"] - totals["deaths"]
    late = say("signing.completed", added=added) if added > 0 else say("signing.not_completed")
    return [say(f"signing.age_{cells.age_basis}"), late]

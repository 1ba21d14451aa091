"""Gathers what the page to sign states, and adds it to the end of the report."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from experience.language import Message, Text, bare, joined, lives_of, say
from experience.report.document import Report
from experience.report.results import Results
from experience.report.sections.bayesian import date_line, years_left_out
from experience.report.sections.signing import Statement, signing_section
from experience.workflows.output.provenance import digest
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter

# Each table once, and those that are proposed in XTbML too.
_TABLES = re.compile(r"(?!actual_to_expected).*\.csv|table_(male|female|all)\.xml")
# Less would read as 0.0.
_LEAST_SHOWN = 0.05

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
    if settings.units:
        units = (f"{name}={unit}" for name, unit in settings.units.items())
        rows.append((say("signing.units"), "; ".join(units)))
    if not results.cells.rates_only:
        totals = results.cells.sums().row(0, named=True)
        ages = results.cells.sums(["age"])
        first, last = ages["age"][0], ages["age"][-1] + ages["width"][-1] - 1
        rows.append(
            (say("signing.studied"), say("signing.volume", first=first, last=last, **totals))
        )
    return rows


def _assumptions(results: Results, settings: Settings, chapters: Sequence[Chapter]) -> Rows:
    margin = next(iter(results.graduations.values())).margin
    scales = [settings.improvement] if settings.improvement else settings.history
    improvement: list[Text] = [", ".join(Path(name).name for name in scales)]
    if settings.history and settings.long_term_rate is not None:
        improvement.append(say("signing.long_term", rate=settings.long_term_rate))
    further = {
        "year_weights": "; ".join(f"{y}={weight:g}" for y, weight in settings.year_weights.items()),
        "improvement": scales and joined(improvement, ", "),
        "nation": settings.country,
        "classes": settings.tables_by,
        "select": settings.select and say("signing.select_years", years=settings.select),
    }
    values = [say("signing.interest", rate=results.interest)]
    values += [bare(note) for chapter in chapters for note in chapter.assumptions]
    return [
        (say("signing.counting"), joined(_counting(results, settings))),
        (say("signing.compared"), joined(_compared(results, settings), "\n")),
        (say("signing.graduation"), bare(joined(_graduation(results)))),
        *((say(f"signing.{name}"), text) for name, text in further.items() if text),
        (say("signing.margin"), margin.description if margin else say("signing.no_margin")),
        (say("signing.values"), joined(values)),
    ]


def _counting(results: Results, settings: Settings) -> list[Message]:
    cells, extract = results.cells, results.counted.extract
    totals = cells.sums().row(0, named=True)
    lines = [say(f"signing.age_{cells.age_basis}")]
    if extract and extract.exit_day_covered:
        lines.append(say("signing.exit_covered"))
    if settings.exposure == "annual":
        lines.append(say("signing.made_central"))
    for name in ("deaths", "exposure"):
        total = totals[f"{name}_completed"]
        if (added := total - totals[name]) >= _LEAST_SHOWN:
            lines.append(say(f"signing.{name}_added", added=added, total=total))
        elif name == "deaths":
            lines.append(say("signing.not_completed"))
    return lines


def _compared(results: Results, settings: Settings) -> list[Text]:
    in_use = "signing.table_in_use" if results.has_table_in_use else "signing.benchmark"
    lines: list[Text] = [say(in_use, table=results.references[0].name)]
    lines += [f"{own}: {Path(table).name}" for own, table in settings.reference_for.items()]
    if scale := settings.reference_improvement:
        lines.append(say("signing.reference_improved", scale=Path(scale).name))
    if year := settings.reference_base_year:
        lines.append(say("signing.reference_year", year=year))
    return lines


def _graduation(results: Results) -> list[Message]:
    options = results.fitting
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
    weight, age = say(f"breakdown.by_{options.weight}"), options.closing_age
    lines = [say("signing.how_fitted", weight=weight, fits=joined(fits, "; "), age=age)]
    if any(own.own_weights is not None for own in results.graduations.values()):
        lines.append(say("signing.borrowed"))
    else:
        criterion = say(f"graduation.by_{options.fit}")
        lines.append(say("signing.unborrowed", criterion=criterion, law=options.tail.title()))
    if options.band > 1:
        lines.append(say("signing.banded", years=options.band))
    if results.trend:
        lines += [date_line(results, results.trend), *years_left_out(results, results.trend)]
    return [*lines, say(f"method.{options.conversion}")]

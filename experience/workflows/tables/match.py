"""Composes `experience tables match`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from experience.analysis.comparison import Comparison, compare
from experience.analysis.comparisons import compare_all
from experience.analysis.expected import weights_of
from experience.analysis.matching import LEAST_COVERAGE, Deaths, Ranked, rank_tables
from experience.errors import InputError, aloud, speaks
from experience.exposure.cells import Cells
from experience.files.own_output import earlier_files
from experience.graduation.ages import ages_studied
from experience.graduation.dating import weighted_by_year
from experience.language import Message, once_each, say
from experience.report.document import Finding, Report, Section, Table
from experience.report.sections.matching import match_finding, match_table
from experience.settings.checking import checked
from experience.settings.writing import WritingOptions
from experience.tables.names import built_in
from experience.tables.national.countries import find_country
from experience.tables.national.prospects import credits_of
from experience.tables.own_library import own_names
from experience.tables.references import Reference, load_reference
from experience.tables.survey import survey
from experience.tables.views import NotATable
from experience.workflows.expose import count_extract
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.settings import Settings, resolve_settings
from experience.workflows.study.grouped import count_grouped
from experience.workflows.tables.loading import files_among
from experience.workflows.tables.options import MatchOptions

Progress = Callable[[str], None]


class MatchSettings(MatchOptions, WritingOptions):
    """Every setting of `experience tables match`."""


@dataclass(frozen=True, eq=False, repr=False)
class TableMatches(Derived):
    """The `ranking` of the tables for each sex, with its report."""

    ranking: pl.DataFrame

    def _printed(self) -> list[Table]:
        blocks = (block for section in self._report.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, Table)]

    def _files(self) -> Mapping[str, bytes]:
        return {"matches.csv": to_csv(self.ranking)}


@speaks
def match_tables(
    study: str | PathLike[str], /, *tables: str | PathLike[str], **settings: Any
) -> TableMatches:
    """Rank these tables, or else the library, on a study's cells. `study` is its folder or file.

    Keyword arguments are the flags of `experience tables match`.
    """
    return matched(Path(study), list(map(str, tables)), settings, lambda _: None)


def matched(
    study: Path, tables: Sequence[str], flags: Mapping[str, Any], progress: Progress
) -> TableMatches:
    given = checked(MatchSettings, flags)
    shortlist = list(dict.fromkeys([*tables, *given.references]))
    if shortlist and given.kind:
        raise InputError(say("errors/library.kind_or_shortlist"))
    nation = [find_country(given.country).key] if given.country else []
    named = [load_reference(key) for key in dict.fromkeys([*shortlist, *nation])]
    settings, cells, notes = _study(study, given)
    weight = given.weight or settings.weight
    candidates = named if shortlist else named + _library(settings, given.kind, progress, notes)
    candidates = list({own.key: own for own in candidates}.values())

    def ready(own: Reference) -> Reference:
        return own.for_window(settings.start, settings.end).for_cells(cells.frame)

    candidates = [ready(own) if own.generational else own for own in candidates]
    results: dict[str, list[tuple[Ranked, Comparison]]] = {}
    tried = {}
    for sex in cells.sexes:
        own = cells.where(pl.col("sex") == sex)
        fitting = [c for c in candidates if shortlist or sex == "all" or {sex, "all"} & {*c.tables}]
        deaths = Deaths(own, weight)
        ranking = rank_tables(deaths, fitting)
        if not shortlist:
            ranking = [row for row in ranking if row.coverage >= LEAST_COVERAGE]
        tried[sex], shown = len(ranking), ranking[: given.limit or None]
        whole = [ready(load_reference(row.reference.key)) for row in shown]
        found = [compare(own, None, table, settings.interest, weight, deaths) for table in whole]
        results[sex] = [(row, c) for row, c in zip(shown, found, strict=True) if c]
        # A shortlist is answered for in full, and the library for its first.
        doubted = [ready(table) for table in named] if shortlist else whole[:1]
        notes += compare_all(own, {}, doubted, weight, settings.interest).warnings
    if not any(results.values()):
        raise InputError(say("errors/library.no_table_for_ages", study=study))
    return _reported(study, results, tried, notes, given, files_among(*shortlist))


def _study(study: Path, given: MatchSettings) -> tuple[Settings, Cells, list[Message]]:
    """The cells that the study compared. A finished one's are read, and not counted again."""
    if not study.exists():
        raise InputError(say("errors/library.no_study", study=study))
    is_output = study.name == "cells.csv" or study.name in earlier_files(study.parent)
    folder = study.parent if is_output else study
    overrides: dict[str, Any] = {"ages": given.ages, "weight": given.weight}
    if (folder / "cells.csv").is_file():
        settings = resolve_settings(folder, {**overrides, "grouped": True})
    elif study.suffix.lower() == ".toml":
        settings = resolve_settings(study, overrides)
    else:
        raise InputError(say("errors/library.not_a_study", study=study))
    counting = (
        count_grouped(settings) if settings.grouped else count_extract(settings, for_study=True)
    )
    counted, settings = counting._counted, counting._settings
    cells, notes = ages_studied(counted.cells, settings.ages, counted.name)
    cells = weighted_by_year(cells, settings.year_weights)
    cells = cells.where(pl.col("deaths").sum().over("sex") > 0)
    cells = cells.where(pl.col("sex") == given.sex) if given.sex else cells
    if cells.rates_only or cells.frame.is_empty():
        lives = say("errors/library.of_sex", sex=given.sex) if given.sex else ""
        raise InputError(say("errors/library.no_deaths", study=study, lives=lives))
    if settings.weight not in weights_of(cells):
        raise InputError(say("errors/library.no_amounts", study=study))
    return settings, cells, [*counted.warnings, *notes]


def _library(
    settings: Settings, kind: str | None, progress: Progress, notes: list[Message]
) -> list[Reference]:
    """The SOA's collection; and unless a kind is asked, the study's tables and the user's own."""
    found = []
    for name in [] if kind else dict.fromkeys([*settings.references, *own_names()]):
        if "#" not in name and (name.startswith("soa:") or built_in(name)):
            continue  # as the collection has it
        try:
            found.append(load_reference(name))
        except NotATable:
            continue
        except InputError as error:
            notes.append(say("matching.left_out", table=name, why=error.message))
    if settings.country and not kind:
        found.append(load_reference(find_country(settings.country).key))
    progress(aloud(say("progress.matching")))
    return found + list(survey(kind, progress))


def _reported(
    study: Path,
    results: Mapping[str, Sequence[tuple[Ranked, Comparison]]],
    tried: Mapping[str, int],
    notes: list[Message],
    given: MatchSettings,
    inputs: Sequence[Path],
) -> TableMatches:
    results = {sex: rows for sex, rows in results.items() if rows}
    rows = [_row(place, *row) for own in results.values() for place, row in enumerate(own, 1)]
    blocks = [match_table(sex, own) for sex, own in results.items()]
    answers = [match_finding(own, tried[sex]) for sex, own in results.items()]
    report = Report(
        title=say("matching.title"),
        subtitle=study.resolve().name,
        findings=[Finding(say("matching.question"), answers)],
        warnings=once_each(notes),
        parts=[Section("matches", say("matching.title"), [say("matching.method"), *blocks])],
        footer=[*footer(inputs), say("library.credit")],
        credits=credits_of(found.table for own in results.values() for _, found in own),
    )
    summary = {"tried": dict(tried), "matches": rows}
    return TableMatches(
        report, summary, inputs, given.lang, pl.DataFrame(rows, infer_schema_length=None)
    )


def _row(place: int, ranked: Ranked, found: Comparison) -> dict[str, Any]:
    return {
        "sex": found.sex,
        "rank": place,
        "table": found.key,
        "name": found.name,
        "weight": found.weight,
        "actual": found.actual,
        "expected": found.expected,
        **(found.tests.figures() if found.tests else {}),
        "behind": ranked.behind,
        "coverage": ranked.coverage,
    }

"""Composes `experience tables show` and `experience tables compare`."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import polars as pl

from experience.errors import InputError, speaks
from experience.language import Message, say
from experience.report.document import Finding, Report, Section, Table
from experience.report.sections import library as sections
from experience.settings.checking import checked
from experience.settings.writing import WritingOptions
from experience.tables.age_basis import table_start
from experience.tables.generational import Improvement
from experience.tables.national.prospects import credits_of
from experience.tables.options import ScaleOptions, ViewOptions
from experience.tables.references import Reference, load_reference
from experience.tables.scales import load_scales
from experience.tables.views import NotATable
from experience.tables.wording import SEXES, common_name
from experience.workflows.output.derived import Derived, footer
from experience.workflows.output.spreadsheet_text import to_csv
from experience.workflows.output.table_files import Exported, exports_of, scale_file, table_files
from experience.workflows.tables import figures
from experience.workflows.tables.loading import files_among

Name = str | PathLike[str]


class CompareSettings(ViewOptions, WritingOptions):
    """Every setting of `experience tables compare`."""


class ShowSettings(ScaleOptions, CompareSettings):
    """Every setting of `experience tables show`."""


@dataclass(frozen=True, eq=False, repr=False)
class TableView(Derived):
    """The `values` of one table or several at chosen ages, with their report."""

    values: pl.DataFrame
    _tables: Sequence[Exported]
    _scales: Mapping[str, Improvement]

    def _printed(self) -> list[Table]:
        blocks = (block for section in self._report.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, Table) and not block.folded]

    def _files(self) -> Mapping[str, bytes]:
        files = {"values.csv": to_csv(self.values)}
        if self._scales:
            files["improvement.csv"] = scale_file(self._scales)
        return files | (table_files(self._tables) if self._tables else {})


@speaks
def show_table(table: Name, /, **settings: Any) -> TableView:
    """Describe a table or a scale. Keyword arguments are the flags of `experience tables show`."""
    given = checked(ShowSettings, settings)
    try:
        found = load_reference(str(table), improvement=given.improvement, base_year=given.base_year)
    except NotATable as refusal:
        if given.improvement or given.base_year or given.year:
            raise InputError(refusal.message) from None
        return _show_scale(str(table), given)
    sexes = figures.sexes_of(found.name, found.tables, given.sex)
    year = figures.year_in_view([found], given.year)
    found = found.in_year(year) if year else found
    values, notes = _values([(found, sex) for sex in sexes], given)
    parts = [
        sections.values_section(values, year, given.interest),
        sections.rates_section(found, sexes),
    ]
    if scales := {sex: own.improvement for sex, own in found.generational.items() if sex in sexes}:
        parts.append(_scale_section(scales))
    parts.append(sections.sources_section([(found, sex) for sex in sexes]))
    answers = [
        Finding(say("library.what"), [sections.description(found, sex) for sex in sexes]),
        Finding(say("library.worth"), sections.value_findings(values, year, given.interest)),
    ]
    inputs = files_among(table, given.improvement)
    report = _report(found.name, say("library.subtitle"), answers, notes, parts, inputs)
    report = replace(report, credits=credits_of(found.tables.values()))
    summary = _summary([(found, sex) for sex in sexes], values, year, given)
    tables = exports_of(found, sexes)
    return TableView(report, summary, inputs, given.lang, values, tables, {})


@speaks
def compare_tables(first: Name, /, *others: Name, **settings: Any) -> TableView:
    """Set tables against the first. Keyword arguments are the flags of `tables compare`."""
    given = checked(CompareSettings, settings)
    names = list(dict.fromkeys(map(str, (first, *others))))
    if len(names) < 2:
        raise InputError(say("errors/library.two_to_compare"))
    references = _named_apart([load_reference(name) for name in names])
    year = figures.year_in_view(references, given.year)
    references = [own.in_year(year) if year else own for own in references]
    groups, doubts = _alike(references, given.sex)
    members = [member for group in groups.values() for member in group]
    values, notes = _values(members, given)
    if len({table_start(own.tables[sex]) for own, sex in members}) > 1:
        doubts.append(say("library.other_ages"))
    # The rows run member by member, so each group's first rows are the first table's.
    per_member = len(values) // len(members)
    lives = [sex for sex, group in groups.items() for _ in range(len(group) * per_member)]
    values = _against_first(values.with_columns(sex=pl.Series(lives)))
    parts = [
        sections.comparison_section(values, groups, year, given.interest),
        sections.sources_section(members),
    ]
    answers = [Finding(say("library.differ"), sections.comparison_findings(values, given.interest))]
    inputs = files_among(*names)
    subtitle = say("library.against", table=references[0].name)
    report = _report(say("library.comparison"), subtitle, answers, doubts + notes, parts, inputs)
    report = replace(report, credits=credits_of(own.tables[sex] for own, sex in members))
    summary = _summary(members, values, year, given)
    return TableView(report, summary, inputs, given.lang, values, [], {})


def _show_scale(name: str, given: ShowSettings) -> TableView:
    scales, notes = load_scales(name)
    title = common_name([scale.name for scale in scales.values()])
    scales = {sex: scales[sex] for sex in figures.sexes_of(title, scales, given.sex)}
    values = _falls(scales)
    lines = [sections.scale_description(scale, sex) for sex, scale in scales.items()]
    inputs = files_among(name)
    parts = [_scale_section(scales, given.ages, folded=False)]
    answers = [Finding(say("library.what"), lines)]
    report = _report(title, say("library.scale_title"), answers, notes, parts, inputs)
    report = replace(report, credits=credits_of(scales.values()))
    return TableView(report, {"values": values.to_dicts()}, inputs, given.lang, values, [], scales)


def _falls(scales: Mapping[str, Improvement]) -> pl.DataFrame:
    return pl.concat(
        figures.scale_by_year(s).with_columns(sex=pl.lit(x)) for x, s in scales.items()
    )


def _scale_section(
    scales: Mapping[str, Improvement], ages: tuple[int, int] | None = None, *, folded: bool = True
) -> Section:
    listed = pl.col("age").is_between(*ages) if ages else pl.col("age") % 10 == 0
    return sections.scale_section(_falls(scales), listed, folded=folded)


def _values(
    members: Sequence[tuple[Reference, str]], given: ViewOptions
) -> tuple[pl.DataFrame, list[Message]]:
    ages = figures.ages_in_view([own.tables[sex] for own, sex in members], given.ages)
    frames, notes = [], []
    for own, sex in members:
        frame, found = figures.values_of(own, sex, ages, given)
        frames.append(frame)
        read = own.notes.get(sex, ())
        notes += [*(replace(n, values={**n.values, "table": own.name}) for n in read), *found]
    return pl.concat(frames).select("table", "sex", pl.exclude("table", "sex")), notes


def _named_apart(references: list[Reference]) -> list[Reference]:
    """Two studies' table.csv share a name, so they go by their place in the list."""
    counts = Counter(own.name for own in references)
    return [
        replace(own, name=f"{own.name} ({place})") if counts[own.name] > 1 else own
        for place, own in enumerate(references, 1)
    ]


def _alike(
    references: Sequence[Reference], asked: str | None
) -> tuple[dict[str, list[tuple[Reference, str]]], list[Message]]:
    """For each sex, every table's rates for those lives. A table for both sexes serves either."""
    stated = [sex for sex in SEXES if any(sex in own.tables for own in references)]
    groups = {}
    for sex in [asked] if asked else stated:
        held = [(own, sex if sex in own.tables else "all") for own in references]
        if all(own_sex in own.tables for own, own_sex in held):
            groups[sex] = held
    if groups:
        return groups, []
    if asked or any(len(own.tables) > 1 for own in references):
        raise InputError(
            say(
                "errors/library.no_common_sex",
                asked=say("errors/library.as_sex", sex=asked) if asked else "",
            )
        )
    return {"all": [(own, next(iter(own.tables))) for own in references]}, [say("library.unlike")]


def _against_first(values: pl.DataFrame) -> pl.DataFrame:
    """A generational table is valued by cohort, as it would be used."""

    def used(name: str) -> pl.Expr:
        return pl.coalesce(f"cohort_{name}", name)

    def first(column: pl.Expr) -> pl.Expr:
        return column.first().over("sex", "age")

    q = pl.col("qx")
    return values.with_columns(
        q_ratio=pl.when(first(q) > 0).then(q / first(q)),
        life_expectancy_gap=used("life_expectancy") - first(used("life_expectancy")),
        annuity_change=used("annuity") / first(used("annuity")) - 1,
    )


def _report(
    title: str | Message,
    subtitle: Message,
    answers: Sequence[Finding],
    notes: Iterable[Message],
    parts: Sequence[Section],
    inputs: Sequence[Any],
) -> Report:
    warnings = list({str(note): note for note in notes}.values())
    answers = [finding for finding in answers if finding.answer]
    return Report(title, subtitle, answers, warnings, parts, footer(inputs))


def _summary(
    members: Sequence[tuple[Reference, str]],
    values: pl.DataFrame,
    year: int | None,
    given: ViewOptions,
) -> dict[str, Any]:
    tables = {
        (own.name, sex): {
            "table": own.name,
            "sex": sex,
            "source": (own.generational.get(sex) or own.tables[sex]).source,
            "first_age": own.tables[sex].first_age,
            "last_age": own.tables[sex].last_age,
            "closed": own.tables[sex].is_closed,
            "age_basis": own.tables[sex].age_basis,
            "base_year": own.generational[sex].base_year if sex in own.generational else None,
            "select_years": own.select[sex].select_years if sex in own.select else None,
        }
        for own, sex in members
    }
    basis = {"interest": given.interest, "year": year}
    return {"tables": [*tables.values()], "basis": basis, "values": values.to_dicts()}

"""The proposed table, age by age."""

import polars as pl

from experience.graduation.graduate import PUBLISHED_TAIL, Graduation
from experience.graduation.shape import as_ranges
from experience.language import Message, Text, lives_of, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label
from experience.report.results import Results
from experience.tables.life_table import PENSION_AGE, LifeTable


def table_section(results: Results, crossing: list[int]) -> Section:
    found = results.graduations
    panels = [_old_and_new(results, sex, graduation) for sex, graduation in found.items()]
    blocks: list[Block] = [
        say("table.intro", age=results.fitting.closing_age),
        # The section on classes names their files, and this table's.
        *([] if results.strata and results.strata.column else [say("table.exported")]),
        _ends(results),
        _margin(next(iter(found.values()))),
        *([say("table.crossing", ages=as_ranges(crossing))] if crossing else []),
        *_expectancies(found),
        Chart("table", say("table.chart"), say("table.caption"), panels),
        *(_listing(sex, graduation) for sex, graduation in found.items()),
    ]
    return Section("table", say("table.title"), blocks)


def _ends(results: Results) -> Message:
    found = results.graduations.values()
    tails = [
        say(f"methods.{tail}") for tail in sorted({own.tail for own in found} - {PUBLISHED_TAIL})
    ]
    if any(own.own_weights is None for own in found):
        return say("table.ends", table=results.references[0].name, tails=tails)
    return say("table.ends_by_law", tails=tails) if tails else say("table.ends_published")


def _margin(found: Graduation) -> Message:
    if found.margin is None:
        return say("table.no_margin")
    return say("table.margin", margin=found.margin.description, factor=found.margin.factor)


def _expectancies(found: dict[str, Graduation]) -> list[Table]:
    loaded = any(graduation.margin for graduation in found.values())
    rows = [
        (
            label(sex),
            life.years,
            *(life.interval or (None, None)),
            life.extrapolated_share,
            *[graduation.table.life_expectancy(PENSION_AGE)] * loaded,
        )
        for sex, graduation in found.items()
        if (life := graduation.expectancy)
    ]
    columns = [
        column("sex"),
        Column(say("table.best_estimate"), ".2f"),
        column("low", ".2f"),
        column("high", ".2f"),
        Column(say("table.extrapolated_share"), ".0%"),
        *[Column(say("table.with_margin"), ".2f")] * loaded,
    ]
    return [Table(say("table.life"), columns, rows, note=say("table.life_note"))] * bool(rows)


def _old_and_new(results: Results, sex: str, found: Graduation) -> Panel:
    first, last = found.fitted_ages
    tables: list[tuple[Text, LifeTable]] = [(say("table.proposed"), found.table)]
    series: list[Series] = []
    tables += [(c.name, c.table) for c in results.in_use if c.sex == sex]
    for name, table in tables:
        rows = table.to_frame().filter(pl.col("age") >= first - 20)
        series.append(Series(name, rows["age"], 1000 * rows["qx"], "dashed" if series else "line"))
    marks = [(first, say("table.first_fitted")), (last, say("table.last_fitted"))]
    return Panel(label(sex), label("age"), say("table.q_axis"), series, log=True, marks=marks)


def _listing(sex: str, found: Graduation) -> Table:
    return Table(
        say("table.listing", lives=lives_of(sex)),
        [
            column("age", "d"),
            Column("qₓ", ".6f"),
            Column("mₓ", ".6f"),
            Column("lₓ", ",.1f"),
            Column("eₓ", ".2f"),
            column("source"),
        ],
        [(*row[:-1], say(f"table.{row[-1]}")) for row in found.table.to_frame().iter_rows()],
        folded=True,
    )

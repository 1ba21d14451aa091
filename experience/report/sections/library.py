"""One published table described, or several side by side."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from experience.language import Message, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label
from experience.tables.generational import Improvement
from experience.tables.life_table import PENSION_AGE, LifeTable
from experience.tables.national.prospects import cited
from experience.tables.references import Reference

# A table, and the sex under which it holds the rates.
Member = tuple[Reference, str]


def description(reference: Reference, sex: str) -> Message:
    table = reference.tables[sex]
    kinds = []
    if generational := reference.generational.get(sex):
        kinds.append(say("library.generational", year=generational.base_year))
    if select := reference.select.get(sex):
        kinds.append(say("library.select", years=select.select_years))
    if table.age_basis:
        kinds.append(say(f"library.basis_{table.age_basis}"))
    kinds.append(say("library.closed" if table.is_closed else "library.open"))
    ages = {"first": table.first_age, "last": table.last_age}
    name = (generational or table).name
    return say("library.described", lives=label(sex), table=name, kinds=kinds, **ages)


def scale_description(scale: Improvement, sex: str) -> Message:
    kinds = [say(f"library.{scale.form}")]
    if scale.years is not None:
        kinds.append(say("library.years", first=scale.years[0], last=scale.years[-1]))
    if scale.source:
        kinds.append(say("library.from", source=cited(scale.source)))
    ages = {"first": scale.first_age, "last": scale.last_age}
    return say("library.described", lives=label(sex), table=scale.name, kinds=kinds, **ages)


def value_findings(values: pl.DataFrame, year: int | None, interest: float) -> list[Message]:
    lines = []
    for row in _at_pension_age(values, "annuity").iter_rows(named=True):
        line = say("library.finding", lives=label(row["sex"]), interest=interest, **row)
        if row["cohort_annuity"] is not None:
            line = say("library.finding_cohort", period=line, year=year, **row)
        lines.append(line)
    return lines


def comparison_findings(values: pl.DataFrame, interest: float) -> list[Message]:
    first = values["table"][0]
    rows = _at_pension_age(values.filter(pl.col("table") != first), "annuity_change")
    return [
        say("library.finding_gap", lives=label(row["sex"]), first=first, interest=interest, **row)
        for row in rows.iter_rows(named=True)
    ]


def values_section(values: pl.DataFrame, year: int | None, interest: float) -> Section:
    names = ["age", "qx", "life_expectancy", "annuity"]
    columns = [column("age", "d"), Column("qₓ", ".6f"), Column("eₓ", ".2f"), Column("äₓ", ".4f")]
    if year:
        names += ["cohort_life_expectancy", "cohort_annuity"]
        columns += [Column(say("library.cohort_e"), ".2f"), Column(say("library.cohort_a"), ".4f")]
    blocks: list[Block] = [say("library.values_intro", interest=interest)]
    blocks += [say("library.values_year", year=year)] if year else []
    for (sex,), rows in values.group_by("sex", maintain_order=True):
        blocks.append(Table(label(sex), columns, rows.drop_nulls("qx").select(names).rows()))
    return Section("values", say("library.values"), blocks)


def rates_section(reference: Reference, sexes: Sequence[str]) -> Section:
    tables = {sex: reference.tables[sex] for sex in sexes}
    rates = [
        _rates(label(sex), table, colour) for colour, (sex, table) in enumerate(tables.items())
    ]
    for colour, sex in enumerate(sexes):
        if select := reference.select.get(sex):
            name, known = say("library.first_year", lives=label(sex)), select.rates[:, 0] > 0
            first_year = 1000 * select.rates[known, 0]
            rates.append(Series(name, select.ages[known], first_year, "dashed", colour=colour))
    alive = [Series(label(sex), table.ages, table.lx) for sex, table in tables.items()]
    age = label("age")
    panels = [
        Panel(say("library.rates"), age, say("library.q_axis"), rates, log=True, y_format=",.3f"),
        Panel(say("library.survivors"), age, say("library.l_axis"), alive, y_format=",.0f"),
    ]
    blocks: list[Block] = [Chart("rates", reference.name, say("library.rates_caption"), panels)]
    numbers = [Column("qₓ", ".6f"), Column("mₓ", ".6f"), Column("lₓ", ",.1f"), Column("eₓ", ".2f")]
    for sex, table in tables.items():
        rows = [(*row[:-1], _origin(row[-1])) for row in table.to_frame().iter_rows()]
        title = say("library.listing", lives=label(sex))
        blocks.append(
            Table(title, [column("age", "d"), *numbers, column("source")], rows, folded=True)
        )
    return Section("rates", say("library.rates"), blocks)


def scale_section(falls: pl.DataFrame, listed: pl.Expr, *, folded: bool) -> Section:
    """`falls` has `sex`, `age`, `year` and `fall`; `listed` picks the ages for the table."""
    panels, blocks = [], list[Block]()
    for (sex,), own in falls.group_by("sex", maintain_order=True):
        years = [(year, rows) for (year,), rows in own.group_by("year", maintain_order=True)]
        names = [str(year) if year else say("library.every_year") for year, _ in years]
        series = [Series(n, r["age"], r["fall"]) for n, (_, r) in zip(names, years, strict=True)]
        axis = say("library.fall")
        panels.append(Panel(label(sex), label("age"), axis, series, y_format=".2%", levels=[0]))
        shown = [rows.filter(listed) for _, rows in years]
        cells = list(zip(shown[0]["age"], *(rows["fall"] for rows in shown), strict=True))
        columns = [column("age", "d"), *(Column(name, ".2%") for name in names)]
        blocks += [] if folded else [Table(label(sex), columns, cells)]
    chart = Chart("improvement", say("library.fall"), say("library.scale_caption"), panels)
    return Section("improvement", say("library.scale_title"), [chart, *blocks])


def comparison_section(
    values: pl.DataFrame, groups: Mapping[str, Sequence[Member]], year: int | None, interest: float
) -> Section:
    levels, ratios = [], []
    age = label("age")
    for sex, members in groups.items():
        tables = [(own.name, own.tables[held]) for own, held in members]
        series = [_rates(name, table, colour) for colour, (name, table) in enumerate(tables)]
        levels.append(
            Panel(label(sex), age, say("library.q_axis"), series, log=True, y_format=",.3f")
        )
        over = [_ratios(n, t, tables[0][1], c) for c, (n, t) in enumerate(tables) if c]
        if over := [each for each in over if len(each.x)]:
            ratios.append(
                Panel(label(sex), age, say("library.ratio"), over, y_format=".0%", levels=[1])
            )
    blocks: list[Block] = [say("library.values_intro", interest=interest)]
    blocks += [say("library.compared_year", year=year)] if year else []
    blocks.append(Chart("rates", say("library.rates"), say("library.levels_caption"), levels))
    if ratios:
        caption = say("library.ratio_caption", table=values["table"][0])
        blocks.append(Chart("ratios", say("library.ratio"), caption, ratios))
    columns = [
        *(column("age", "d"), column("table")),
        *(Column("qₓ", ".6f"), Column(say("library.ratio"), ".1%")),
        *(Column("eₓ", ".2f"), Column(say("library.gap"), "+.2f")),
        *(Column("äₓ", ".4f"), Column(say("library.change"), "+.1%")),
    ]
    for (sex,), own in values.drop_nulls("qx").group_by("sex", maintain_order=True):
        other = pl.when(pl.col("table") != values["table"][0])
        rows = own.sort("age", maintain_order=True).select(
            *("age", "table", "qx", other.then("q_ratio")),
            pl.coalesce("cohort_life_expectancy", "life_expectancy"),
            other.then("life_expectancy_gap"),
            *(pl.coalesce("cohort_annuity", "annuity"), other.then("annuity_change")),
        )
        blocks.append(Table(label(sex), columns, rows.rows()))
    return Section("comparison", say("library.comparison"), blocks)


def sources_section(members: Sequence[Member]) -> Section:
    tables = [(own.generational.get(sex) or own.tables[sex], sex) for own, sex in members]
    rows = {(t.name, t.source, sex): (t.name, label(sex), cited(t.source)) for t, sex in tables}
    columns = [column("table"), column("sex"), column("source")]
    blocks: list[Block] = [Table(say("library.sources"), columns, list(rows.values()))]
    if any("Society of Actuaries" in table.source for table, _ in tables):
        blocks.append(say("library.credit"))
    return Section("sources", say("library.sources"), blocks)


def _at_pension_age(values: pl.DataFrame, needed: str) -> pl.DataFrame:
    """Each table's row at 65, or at the nearest age that has the figure."""
    rows = values.drop_nulls(needed)
    distance = (pl.col("age") - PENSION_AGE - 0.1).abs()
    return rows.filter(distance == distance.min().over("table", "sex"))


def _rates(name: Message | str, table: LifeTable, colour: int) -> Series:
    shown = table.qx > 0
    return Series(name, table.ages[shown], 1000 * table.qx[shown], colour=colour)


def _ratios(name: str, table: LifeTable, first: LifeTable, colour: int) -> Series:
    """But for closing rates of 1, which say nothing of mortality."""
    under = first.q_at(table.ages)
    shown = (under > 0) & (np.maximum(under, table.qx) < 1)
    return Series(name, table.ages[shown], table.qx[shown] / under[shown], colour=colour)


def _origin(origin: str) -> Message:
    is_own = origin in ("published", "interpolated")
    return say(f"library.{origin}" if is_own else f"table.{origin}")

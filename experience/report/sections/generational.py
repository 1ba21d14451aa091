"""A generational table: its period and cohort views."""

from collections.abc import Mapping, Sequence

from experience.language import Message, Text, lives_of, say
from experience.pricing.generational import Views
from experience.pricing.life_values import LifeBasis
from experience.report.chart import Chart, Panel
from experience.report.document import Block, Column, Section, Table, column, label
from experience.report.sections.life_values import basis_note, rates_series, table_listing
from experience.tables.generational import GenerationalTable


def generational_finding(sex: str, row: Views) -> Message:
    return say(
        "generational.finding",
        lives=lives_of(sex),
        age=row.age,
        year=row.year,
        cohort=row.cohort.life_expectancy,
        base=row.base.life_expectancy,
        change=row.cohort.annuity / row.base.annuity - 1,
    )


def generational_section(
    tables: Mapping[str, GenerationalTable],
    views: Mapping[str, Sequence[Views]],
    age: int,
    basis: LifeBasis,
    scales: Sequence[Message],
) -> Section:
    """`scales` say where each sex's improvement comes from."""
    panels = [_panel(sex, table, age, basis) for sex, table in tables.items()]
    blocks: list[Block] = [
        say("generational.intro"),
        *scales,
        Chart("generational", say("generational.chart"), say("generational.caption"), panels),
        *(views_table(sex, rows, basis, with_base=True) for sex, rows in views.items()),
        *(
            table_listing(
                say("generational.listing", lives=lives_of(sex), age=age, year=basis.year),
                basis.lives(table, age),
            )
            for sex, table in tables.items()
        ),
    ]
    return Section("generational", say("generational.title"), blocks)


def views_table(sex: str, rows: Sequence[Views], basis: LifeBasis, *, with_base: bool) -> Table:
    kinds = ("base", "period", "cohort")[0 if with_base else 1 :]
    measures = {"life_expectancy": ".2f", "annuity": ",.4f"}
    columns = [
        Column(say(f"generational.{measure}_on", view=say(f"generational.{kind}")), format)
        for measure, format in measures.items()
        for kind in kinds
    ]
    return Table(
        say("generational.views", lives=lives_of(sex), year=basis.year),
        [column("age", "d"), *columns],
        [
            [row.age, *(getattr(getattr(row, kind), name) for name in measures for kind in kinds)]
            for row in rows
        ],
        note=basis_note(basis),
    )


def _panel(sex: str, table: GenerationalTable, age: int, basis: LifeBasis) -> Panel:
    cohort: Text = say("generational.cohort_of", age=age, year=basis.year)
    series = [
        rates_series(say("generational.base_table"), table.base, age, dashed=True),
        rates_series(say("generational.period_of", year=basis.year), basis.period(table), age),
        rates_series(cohort, basis.lives(table, age), age),
    ]
    return Panel(label(sex), label("age"), say("life_values.q_axis"), series, log=True)

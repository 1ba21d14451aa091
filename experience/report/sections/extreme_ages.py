"""The effect of the closing age."""

from collections.abc import Mapping, Sequence

from experience.language import Message, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label, word
from experience.report.sections.variant_parts import basis_note, rates_series, table_listing
from experience.variants.extreme_ages import Closing
from experience.variants.values import Basis, Mortality


def closing_findings(closings: Mapping[str, Sequence[Closing]], age: int) -> list[Message]:
    lines = []
    for sex, rows in closings.items():
        shortest, *_, longest = [row for row in rows if row.age == age]
        lines.append(
            say(
                "extremes.finding",
                lives=word(sex),
                age=age,
                first=shortest.closing_age,
                last=longest.closing_age,
                years=shortest.years_lost,
                change=shortest.annuity_change,
            )
        )
    return lines


def extreme_ages_section(
    closings: Mapping[str, Sequence[Closing]], basis: Basis, method: Sequence[Block]
) -> Section:
    """`method` says how the rates at those ages were made."""
    panels = [_panel(sex, rows) for sex, rows in closings.items()]
    blocks: list[Block] = [say("extremes.intro"), *method]
    if basis.year is not None:
        blocks.append(say("extremes.cohorts", year=basis.year))
    blocks.append(Chart("closing", say("extremes.chart"), say("extremes.caption"), panels))
    blocks += [_table(sex, rows, basis) for sex, rows in closings.items()]
    return Section("extreme-ages", say("extremes.title"), blocks)


def extension_section(
    before: Mapping[str, Mortality], after: Mapping[str, Mortality], basis: Basis, method: Message
) -> Section:
    panels, listings = [], []
    for sex, table in after.items():
        given, extended = basis.period(before[sex]), basis.period(table)
        start = min(70, given.last_age - 20)
        series = [
            rates_series(say("extremes.extended"), extended, start),
            rates_series(say("extremes.given"), given, start, dashed=True),
        ]
        panels.append(Panel(label(sex), label("age"), say("variants.q_axis"), series, log=True))
        listings.append(table_listing(say("extremes.listing", lives=word(sex)), extended))
    chart = Chart("extension", say("extremes.tail"), say("extremes.tail_caption"), panels)
    return Section("extension", say("extremes.extension"), [method, chart, *listings])


def _panel(sex: str, rows: Sequence[Closing]) -> Panel:
    by_age = {age: [row for row in rows if row.age == age] for age in (row.age for row in rows)}
    series = [
        Series(
            say("extremes.at_age", age=age),
            [str(row.closing_age) for row in found],
            [row.annuity_change for row in found],
            "bars",
        )
        for age, found in by_age.items()
    ]
    x_label, y_label = say("extremes.closing_age"), say("extremes.change")
    return Panel(label(sex), x_label, y_label, series, y_format=".2%", levels=[0])


def _table(sex: str, rows: Sequence[Closing], basis: Basis) -> Table:
    return Table(
        say("extremes.table", lives=word(sex)),
        [
            column("age", "d"),
            Column(say("extremes.closing_age"), "d"),
            Column(say("extremes.survivors"), ".3%"),
            column("life_expectancy", ".2f"),
            Column(say("extremes.years_lost"), ".3f"),
            column("annuity", ",.4f"),
            Column(say("extremes.change"), ".3%"),
        ],
        [
            (
                row.age,
                row.closing_age,
                row.survivors,
                row.value.life_expectancy,
                row.years_lost,
                row.value.annuity,
                row.annuity_change,
            )
            for row in rows
        ],
        note=basis_note(basis),
    )

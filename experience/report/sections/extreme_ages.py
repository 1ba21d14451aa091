"""The effect of the closing age."""

from collections.abc import Mapping, Sequence

from experience.language import Message, lives_of, say
from experience.pricing.extreme_ages import Closing
from experience.pricing.life_values import LifeBasis
from experience.pricing.lives import Mortality
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label
from experience.report.sections.life_values import basis_note, rates_series, table_listing


def closing_findings(closings: Mapping[str, Sequence[Closing]], age: int) -> list[Message]:
    lines = []
    for sex, rows in closings.items():
        shortest, *_, longest = [row for row in rows if row.age == age]
        lines.append(
            say(
                "extreme_ages.finding",
                lives=lives_of(sex),
                age=age,
                first=shortest.closing_age,
                last=longest.closing_age,
                years=shortest.years_lost,
                change=shortest.annuity_change,
            )
        )
    return lines


def extreme_ages_section(
    closings: Mapping[str, Sequence[Closing]], basis: LifeBasis, method: Sequence[Block]
) -> Section:
    """`method` says how the rates at those ages were made."""
    panels = [_panel(sex, rows) for sex, rows in closings.items()]
    blocks: list[Block] = [say("extreme_ages.intro"), *method]
    if basis.year is not None:
        blocks.append(say("extreme_ages.cohorts", year=basis.year))
    blocks.append(Chart("closing", say("extreme_ages.chart"), say("extreme_ages.caption"), panels))
    blocks += [_table(sex, rows, basis) for sex, rows in closings.items()]
    return Section("extreme-ages", say("extreme_ages.title"), blocks)


def extension_section(
    before: Mapping[str, Mortality],
    after: Mapping[str, Mortality],
    basis: LifeBasis,
    method: Message,
) -> Section:
    panels, listings = [], []
    for sex, table in after.items():
        given, extended = basis.period(before[sex]), basis.period(table)
        start = min(70, given.last_age - 20)
        series = [
            rates_series(say("extreme_ages.extended"), extended, start),
            rates_series(say("extreme_ages.given"), given, start, dashed=True),
        ]
        panels.append(Panel(label(sex), label("age"), say("life_values.q_axis"), series, log=True))
        listings.append(table_listing(say("extreme_ages.listing", lives=lives_of(sex)), extended))
    chart = Chart("extension", say("extreme_ages.tail"), say("extreme_ages.tail_caption"), panels)
    return Section("extension", say("extreme_ages.extension"), [method, chart, *listings])


def _panel(sex: str, rows: Sequence[Closing]) -> Panel:
    by_age = {age: [row for row in rows if row.age == age] for age in (row.age for row in rows)}
    series = [
        Series(
            say("extreme_ages.at_age", age=age),
            [str(row.closing_age) for row in found],
            [row.annuity_change for row in found],
            "bars",
        )
        for age, found in by_age.items()
    ]
    x_label, y_label = say("extreme_ages.closing_age"), say("extreme_ages.change")
    return Panel(label(sex), x_label, y_label, series, y_format=".2%", levels=[0])


def _table(sex: str, rows: Sequence[Closing], basis: LifeBasis) -> Table:
    return Table(
        say("extreme_ages.table", lives=lives_of(sex)),
        [
            column("age", "d"),
            Column(say("extreme_ages.closing_age"), "d"),
            Column(say("extreme_ages.survivors"), ".3%"),
            column("life_expectancy", ".2f"),
            Column(say("extreme_ages.years_lost"), ".3f"),
            column("annuity", ",.4f"),
            Column(say("extreme_ages.change"), ".3%"),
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

"""The unisex table, and each blend's gap from the fair premium."""

from experience.language import Message, Text, say
from experience.pricing.lives import base_of
from experience.pricing.unisex import BLENDS, Unisex
from experience.pricing.unisex_mix import Mix
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Formula, Section, Table, column, label
from experience.report.sections.life_values import basis_note, rates_series, table_listing

_BLENDED = {"lx": "ₜpₓ", "qx": "qₓ"}


def unisex_finding(found: Unisex) -> Message:
    row = found.at_pivot
    return say(
        f"unisex.finding_{found.blend}",
        share=found.male_share,
        age=found.pivot_age,
        premium=row.unisex[found.blend],
        gap=row.gap("qx"),
    )


def unisex_section(found: Unisex, mix: Mix | None) -> Section:
    own = found.basis.period(found.table)
    blocks: list[Block] = [
        say("unisex.intro", age=found.pivot_age),
        *(Formula(say("unisex.formula", blend=_name(b), of=of)) for b, of in _BLENDED.items()),
        _mix(found, mix),
    ]
    if found.table is not base_of(found.table):
        blocks.append(say("unisex.generational", age=found.pivot_age, year=found.basis.year))
    panels = [_rates(found), _shares(found, mix)]
    blocks += [
        _premiums(found),
        Chart("unisex", say("unisex.chart"), say("unisex.caption"), panels),
        table_listing(say("unisex.listing", blend=_name(found.blend)), own),
    ]
    return Section("unisex", say("unisex.title"), blocks)


def _name(blend: str) -> Message:
    return say(f"unisex.{blend}")


def _mix(found: Unisex, mix: Mix | None) -> Message:
    if mix is None:
        return say("unisex.mix_given", share=found.male_share)
    counted = say(f"unisex.{mix.counted}")
    counted = say("unisex.by_amounts", counted=counted) if mix.by_amounts else counted
    if mix.ages is None:
        return say("unisex.mix_overall", share=mix.male_share, counted=counted, age=found.pivot_age)
    first, last = mix.ages
    return say(
        "unisex.mix_near",
        share=mix.male_share,
        counted=counted,
        first=first,
        last=last,
        overall=mix.overall,
    )


def _premiums(found: Unisex) -> Table:
    headings: list[Text] = [label("male"), label("female"), say("unisex.fair"), *map(_name, BLENDS)]
    return Table(
        say("unisex.premiums"),
        [
            column("age", "d"),
            *(Column(heading, ",.4f") for heading in headings),
            *(Column(say("unisex.gap", blend=_name(blend)), "+.2%") for blend in BLENDS),
        ],
        [
            (row.age, row.male, row.female, row.fair, *row.unisex.values(), *map(row.gap, BLENDS))
            for row in found.premiums
        ],
        note=say("unisex.premiums_note", basis=basis_note(found.basis), share=found.male_share),
    )


def _rates(found: Unisex) -> Panel:
    start = found.pivot_age - 15
    tables = [(label("male"), found.male), (label("female"), found.female)]
    series = [rates_series(name, found.basis.period(table), start) for name, table in tables]
    series += [
        rates_series(_name(blend), found.basis.period(table), start, dashed=blend != found.blend)
        for blend, table in found.tables.items()
    ]
    return Panel(say("unisex.rates"), label("age"), say("life_values.q_axis"), series, log=True)


def _shares(found: Unisex, mix: Mix | None) -> Panel:
    ages = [age for age in found.shares if found.pivot_age - 15 <= age <= max(100, found.pivot_age)]
    series = [
        Series(_name("lx"), ages, [found.shares[age] for age in ages], colour=2),
        Series(_name("qx"), ages, [found.male_share] * len(ages), "dashed", colour=3),
    ]
    if seen := {x: s for x, s in (mix.by_age if mix else {}).items() if ages[0] <= x <= ages[-1]}:
        series.append(
            Series(say("unisex.portfolio"), [*seen], [*seen.values()], "points", colour=6)
        )
    return Panel(
        say("unisex.shares"),
        label("age"),
        label("share"),
        series,
        y_format=".1%",
        marks=[(found.pivot_age, say("unisex.pivot"))],
    )

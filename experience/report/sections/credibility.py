"""How much weight the experience can bear."""

import polars as pl

from experience.language import Message, say
from experience.report.document import Absent, Block, Column, Section, Table, column, label
from experience.report.results import Results
from experience.report.sections.breakdown import men_first

_MOST_LEVELS_OPEN = 12


def credibility_section(results: Results) -> Section | Absent:
    found = results.analysis
    if found.credibility is None:
        return Absent(say("credibility.title"), say("breakdown.needs"))
    options = results.analysing
    weight = say(f"breakdown.by_{results.fitting.weight}")
    blocks: list[Block] = [
        say(
            "credibility.intro",
            probability=options.credibility_probability,
            tolerance=options.credibility_tolerance,
            table=results.references[0].name,
        ),
        _limited_fluctuation(found.credibility),
        say(f"credibility.{_export(results)}", weight=weight, table=results.references[0].name),
    ]
    if found.segment_credibility is not None:
        blocks += [
            _levels(own, weight) for own in found.segment_credibility.partition_by("segment")
        ]
    return Section("credibility", say("credibility.title"), blocks)


def _export(results: Results) -> str:
    if not results.analysing.credibility_table:
        return "on_request"
    return "exported_proposed" if results.is_own_credibility_table else "exported"


def _limited_fluctuation(rows: pl.DataFrame) -> Table:
    return Table(
        say("credibility.limited"),
        [
            column("sex"),
            Column(say("credibility.measure")),
            column("deaths", ",.0f"),
            column("ratio", ".1%"),
            Column(say("credibility.dispersion"), ".2f"),
            Column(say("credibility.full"), ",.0f"),
            Column(say("credibility.z"), ".1%"),
            Column(say("credibility.multiple"), ".1%"),
        ],
        [
            (label(sex), say(f"breakdown.by_{weight}"), *figures)
            for weight, sex, *figures in men_first(rows).rows()
        ],
        note=say("credibility.limited_note"),
    )


def _levels(rows: pl.DataFrame, weight: Message) -> Table:
    segment = rows["segment"][0]
    return Table(
        say("credibility.segments", segment=segment, weight=weight),
        [
            column("sex"),
            Column(segment),
            column("deaths", ",.0f"),
            column("ratio", ".1%"),
            Column(say("credibility.z"), ".1%"),
            Column(say("credibility.estimate"), ".1%"),
        ],
        [(label(sex), *figures) for _, sex, *figures, _ in men_first(rows).rows()],
        note=say("credibility.segments_note"),
        folded=rows.height > _MOST_LEVELS_OPEN,
    )

"""Each class against its own table in use, and the tables proposed for the classes."""

import numpy as np
import polars as pl

from experience.graduation.fit import log_interval
from experience.graduation.strata.held_out import NEEDED_GAIN, HeldOut
from experience.graduation.strata.tables import Strata
from experience.language import Message, lives_of, say
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Column, Section, Table, column, label, ratio_columns
from experience.report.results import Results
from experience.report.sections.breakdown import men_first
from experience.report.sections.comparison import actual_and_expected
from experience.tables.classes import ByClass

# With more, the bands would hide the lines.
_MOST_BANDS = 4
_MOST_NAMED = 6


def own_tables_section(results: Results, reference: ByClass) -> Section | None:
    by_sex, totals = results.analysis.class_credibility, results.analysis.class_totals
    if by_sex is None or totals is None:
        return None
    if by_sex["sex"].n_unique() > 1:
        by_sex = pl.concat(
            [men_first(by_sex), totals.with_columns(sex=pl.lit("all"))], how="diagonal"
        )
    tables = [
        Table(
            say("classes.own_table", weight=say(f"breakdown.by_{weight}")),
            [
                *(Column(reference.column), column("sex"), column("table")),
                *actual_and_expected(by_amounts=weight == "amounts"),
                *ratio_columns(),
                *(Column(say(f"credibility.{name}"), ".1%") for name in ("z", "multiple")),
            ],
            [
                (level, label(sex), reference.classes[level].name, *figures)
                for level in reference.classes
                for sex, *figures in by_sex.filter(weight=weight, level=level)
                .select(
                    "sex", "actual", "expected", "ratio", "low", "high", "credibility", "multiple"
                )
                .rows()
            ],
            folded=weight != results.fitting.weight,
        )
        for weight in by_sex["weight"].unique(maintain_order=True)
    ]
    intro = say("classes.own_intro", column=reference.column)
    return Section("own_tables", say("classes.own_title"), [intro, *tables])


def own_tables_finding(results: Results, reference: ByClass) -> list[Message]:
    totals = results.analysis.class_totals
    if totals is None or len(reference.classes) > _MOST_NAMED:
        return []
    rows = totals.filter(weight=results.fitting.weight).select("level", "ratio", "low", "high")
    each = [say("classes.one_ratio", **row) for row in rows.to_dicts()]
    return [say("classes.own_finding", column=reference.column, each=each)]


def classes_section(results: Results, strata: Strata, ratios: pl.DataFrame) -> Section:
    blocks: list[Block] = [say("classes.intro", column=strata.column)]
    if strata.held_out:
        test = strata.held_out
        figures = {"one": test.one_table, "several": test.by_class, "needed": NEEDED_GAIN}
        blocks += [split_finding(strata, test), say("classes.held_out", gain=test.gain, **figures)]
    panels = [_against_whole(strata, sex) for sex in strata.whole]
    blocks += [
        _summary(results, strata, ratios),
        Chart("classes", say("classes.chart"), say("classes.caption"), panels),
        *(_listing(strata, sex) for sex in strata.whole),
    ]
    return Section("classes", say("classes.title", column=strata.column), blocks)


def split_finding(strata: Strata, test: HeldOut) -> Message:
    verdict = "worth" if test.is_worth_having else "not_worth"
    return say(f"classes.{verdict}", column=strata.column, count=len(strata.classes))


def spread_findings(strata: Strata, ratios: pl.DataFrame) -> list[Message]:
    """The lightest class and the heaviest."""
    lines = []
    for sex in strata.whole:
        rows = ratios.filter(sex=sex).sort("fitted", maintain_order=True)
        ends = [
            say("classes.one_ratio", level=level, ratio=ratio, low=low, high=high)
            for level, ratio, low, high in rows.select("level", "^fitted.*$")[[0, -1]].rows()
        ]
        lines.append(say("classes.spread", lives=label(sex), lightest=ends[0], heaviest=ends[1]))
    return lines


def _summary(results: Results, strata: Strata, ratios: pl.DataFrame) -> Table:
    rows = []
    shown = ("years", "deaths", "ratio", "fitted", "fitted_low", "fitted_high")
    for sex, level, *figures in ratios.select("sex", "level", *shown).rows():
        life = strata.classes[level][sex].expectancy
        lived = (life.years, *(life.interval or (None, None))) if life else (None,) * 3
        rows.append((label(sex), level, *figures, *lived))
    return Table(
        say("classes.summary", weight=say(f"breakdown.by_{results.fitting.weight}")),
        [
            *(column("sex"), Column(strata.column or "")),
            *(column("exposure", ",.0f"), column("deaths", ",.0f")),
            *(Column(say("classes.seen"), ".0%"), Column(say("classes.fitted"), ".0%")),
            *(column("low", ".0%"), column("high", ".0%")),
            *(Column(say("classes.life"), ".2f"), column("low", ".2f"), column("high", ".2f")),
        ],
        rows,
        note=say("classes.summary_note"),
    )


def _against_whole(strata: Strata, sex: str) -> Panel:
    first, last = strata.whole[sex].fitted_ages
    ages, series = np.arange(first, min(max(last, 100), strata.whole[sex].table.last_age)), []
    for place, level in enumerate(strata.classes):
        ratio = np.exp(strata.relative(sex, level, ages, None))
        errors = strata.effects.classes.errors[place, strata.effects.sexes.index(sex), ages]
        band = log_interval(ratio, np.linalg.norm(errors, axis=1))
        low, high = band if len(strata.classes) <= _MOST_BANDS else (None, None)
        series.append(Series(level, ages, ratio, low=low, high=high))
    marks = [(last, say("table.last_fitted"))] * (last < 100)
    axis = say("classes.axis")
    return Panel(label(sex), label("age"), axis, series, y_format=".0%", levels=[1], marks=marks)


def _listing(strata: Strata, sex: str) -> Table:
    tables = {level: own[sex].table for level, own in strata.classes.items()}
    ages = next(iter(tables.values())).ages
    return Table(
        say("classes.listing", lives=lives_of(sex)),
        [column("age", "d"), *(Column(level, ".6f") for level in tables)],
        list(
            zip(ages.tolist(), *(own.q_at(ages).tolist() for own in tables.values()), strict=True)
        ),
        folded=True,
    )

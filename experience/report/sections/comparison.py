"""The experience against each reference table."""

import math
from collections.abc import Sequence

import numpy as np

from experience.analysis.comparison import Comparison, LogitLine
from experience.language import Message, lives_of, say
from experience.language.rounding import in_brief
from experience.report.chart import Chart, Panel, Series
from experience.report.document import (
    Absent,
    Block,
    Column,
    Section,
    Table,
    age_group,
    column,
    label,
    ratio_columns,
)
from experience.report.results import Results
from experience.report.sections.matching import tests_table

# A band that expects fewer deaths than this has an interval too wide to draw.
_FEWEST_EXPECTED = 1.0


def comparison_section(results: Results, sources: Sequence[Message] = ()) -> Section | Absent:
    if not results.comparisons:
        return Absent(say("comparison.title"), say("comparison.needs"))
    by_sex = {
        sex: found
        for sex in results.cells.sexes
        if (found := [c for c in results.comparisons if c.sex == sex])
    }
    blocks: list[Block] = [
        say("comparison.closest", lives=lives_of(sex), table=closest.name, factor=math.exp(gap))
        for sex in by_sex
        if (closest := results.closest.get(sex)) and (gap := closest.distance) is not None
    ]
    if results.fitting.weight == "amounts":
        blocks.insert(0, say("comparison.by_amounts"))
    blocks.append(_summary(results))
    if not results.cells.rates_only:
        blocks.append(tests_table(results.comparisons))
    curves = [
        _curves(results, sex, found) for sex, found in by_sex.items() if sex in results.graduations
    ]
    if curves:
        blocks.append(
            Chart("comparison", say("comparison.chart"), say("comparison.caption"), curves)
        )
    if not results.cells.rates_only:
        panels = [_ratios(sex, found) for sex, found in by_sex.items()]
        caption = say("comparison.ratio_caption")
        blocks.append(Chart("actual_to_expected", say("comparison.ratio_chart"), caption, panels))
    return Section(
        "comparison",
        say("comparison.title"),
        [*blocks, _values(results), _lines(results), *sources],
    )


def actual_and_expected(*, by_amounts: bool) -> list[Column]:
    return [
        Column(say(f"comparison.{name}_amounts"), ",.0f", in_brief)
        if by_amounts
        else column(name, ",.1f")
        for name in ("actual", "expected")
    ]


def _summary(results: Results) -> Table:
    by_amounts = results.fitting.weight == "amounts"
    return Table(
        say("comparison.summary"),
        [
            *map(column, ("sex", "table")),
            *actual_and_expected(by_amounts=by_amounts),
            *ratio_columns(),
            column("relative_difference", "+.1%"),
        ],
        [
            (
                label(c.sex),
                c.name,
                *(c.actual, c.expected, c.actual_to_expected),
                *(c.interval or (None, None)),
                c.mean_relative_difference,
            )
            for c in results.comparisons
        ],
        note=say("comparison.summary_note"),
    )


def _curves(results: Results, sex: str, comparisons: list[Comparison]) -> Panel:
    found = results.graduations[sex]
    ages = np.arange(found.fitted_ages[0], found.fitted_ages[1] + 1)
    series = [
        Series(c.name, ages, 1000 * c.table.force(ages), "dashed", colour=place + 1)
        for place, c in enumerate(comparisons)
    ]
    own = Series(label("graduated"), ages, 1000 * found.fit.rates(ages))
    return Panel(label(sex), label("age"), label("per_thousand_log"), [own, *series], log=True)


def _ratios(sex: str, comparisons: list[Comparison]) -> Panel:
    first = comparisons[0].bands
    expected = first["expected_deaths"]
    drawn = first.filter(expected >= min(_FEWEST_EXPECTED, *expected.top_k(1)))
    series = []
    for place, found in enumerate(comparisons):
        bands = found.bands.filter((found.bands["age"] // 5).is_in((drawn["age"] // 5).to_list()))
        names = [age_group(age, width) for age, width in bands.select("age", "width").iter_rows()]
        series.append(
            Series(
                found.name, names, bands["ratio"], "points", bands["low"], bands["high"], place + 1
            )
        )
    return Panel(label(sex), label("age"), label("ratio"), series, y_format=".1%", levels=[1])


def _values(results: Results) -> Table:
    rows = []
    proposed = say("comparison.with_margin") if results.fitting.margin else label("graduated")
    for sex in results.cells.sexes:
        own = results.values.get(sex)
        others = [(c.name, c.values) for c in results.comparisons if c.sex == sex]
        rows += [
            (
                label(sex),
                name,
                values.life_expectancy,
                values.annuity,
                own.annuity / values.annuity - 1 if own and values is not own else None,
            )
            for name, values in [(proposed, own), *others]
            if values
        ]
    return Table(
        say("comparison.values"),
        [
            *map(column, ("sex", "table")),
            column("life_expectancy", ".2f"),
            column("annuity", ".4f"),
            column("annuity_change", "+.1%"),
        ],
        rows,
        note=say("comparison.values_note", interest=results.interest),
    )


def _lines(results: Results) -> Table:
    def figures(line: LogitLine | None) -> tuple[float | None, ...]:
        return (line.a, line.b, line.r_squared) if line else (None, None, None)

    return Table(
        say("comparison.regressions"),
        [
            *map(column, ("sex", "table", "rates_used")),
            Column("a", ".3f"),
            Column("b", ".3f"),
            column("r_squared", ".2%"),
        ],
        [
            (label(c.sex), c.name, label(rates), *figures(line))
            for c in results.comparisons
            for rates, line in (("crude", c.on_observed), ("graduated", c.on_graduated))
        ],
        note=say("comparison.regressions_note"),
        folded=True,
    )

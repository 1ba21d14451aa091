"""The projection, its spread, and the checks on it."""

from experience.language import Message, Text, lives_of, say
from experience.pricing.projection import Assessment, Opinion
from experience.projection.outlook import PERCENTILES, Fan
from experience.report.chart import Chart, Panel, Series, Values
from experience.report.document import Block, Column, Finding, Section, Table, column, label
from experience.report.sections.generational import views_table
from experience.report.sections.life_values import basis_note, rates_series
from experience.report.sections.projection_choice import assumptions
from experience.report.sections.projection_model import index_names

# Gaps beyond which a reader must choose, and not merely know.
_YEARS_OF_LIFE = 0.25
_YEARS_BETWEEN_MODELS = 1.0


def outlook_findings(found: Assessment) -> list[Finding]:
    projection, row = found.own.projection, next(v for v in found.views if v.age == found.age)
    trend = say(
        "projection.finding",
        lives=lives_of(projection.history.sex),
        age=found.age,
        year=row.year,
        cohort=row.cohort.life_expectancy,
        period=row.period.life_expectancy,
        change=row.cohort.annuity / row.period.annuity - 1,
    )
    low, high = found.expectancy_spread[[0, -1]]
    trust = [say("projection.finding_spread", low=low, high=high)]
    if found.own.back_test:
        trust.append(found.own.back_test.outcome)
    if found.second:
        name = found.second.projection.model.structure.name
        years = found.second.value.life_expectancy
        trust.append(say("projection.finding_second", model=name, years=years))
    return [
        Finding(say("projection.question"), [trend, *assumptions(found.own.choice)]),
        Finding(say("overview.trust"), trust),
    ]


def outlook_warnings(found: Assessment) -> list[Message]:
    warnings = list(found.own.projection.warnings)
    if abs(found.other_jump_off.life_expectancy - found.own.value.life_expectancy) > _YEARS_OF_LIFE:
        warnings.append(say("projection.jump_off_matters", line=_jump_off_line(found)))
    own, second = found.own.value, found.second.value if found.second else found.own.value
    if (apart := abs(second.life_expectancy - own.life_expectancy)) > _YEARS_BETWEEN_MODELS:
        warnings.append(say("projection.models_differ", years=apart, age=found.age))
    if test := found.own.back_test:
        warnings[:0] = test.warnings(found.own.projection.history.sex)
    return warnings


def outlook_section(found: Assessment) -> Section:
    projection, options = found.own.projection, found.options
    years = projection.history.years
    fans = [
        _fan(name, name, fan, years, values, say("projection.fitted"), ".5g")
        for name, fan, values in zip(
            index_names(projection), found.index_fans, projection.model.indices, strict=True
        )
    ]
    title, unit = say("projection.period_expectancy", age=found.age), label("life_expectancy")
    fans.append(_fan(title, unit, found.expectancy_fan, years, found.observed_expectancy))
    shown = projection.last_year, projection.last_year + options.horizon
    rates = [rates_series(str(year), projection.period(year), 0) for year in shown]
    scale = Series(
        say("projection.improvement"), [*found.improvement], [*found.improvement.values()]
    )
    by_age = [
        Panel(say("projection.rates"), label("age"), say("life_values.q_axis"), rates, log=True),
        Panel(
            scale.name, label("age"), say("projection.fall"), [scale], y_format=".2%", levels=[0]
        ),
    ]
    blocks: list[Block] = [
        say("projection.walk", paths=options.paths, seed=options.seed),
        *_cohort_lines(found),
        _jump_off_line(found),
        Chart("fan", say("projection.fan"), say("projection.fan_caption"), fans),
        views_table(projection.history.sex, found.views, found.basis, with_base=False),
        Table(
            say("projection.spread", age=found.age, year=found.basis.year),
            [
                Column(say("projection.percentile"), "g"),
                column("life_expectancy", ".2f"),
                column("annuity", ",.4f"),
            ],
            [*zip(PERCENTILES, found.expectancy_spread, found.annuity_spread, strict=True)],
        ),
        Chart("projected", say("projection.by_age"), say("projection.by_age_caption"), by_age),
    ]
    return Section("projection", say("projection.projection"), blocks)


def checks_section(found: Assessment) -> Section:
    opinions = [found.own, *([found.second] if found.second else [])]
    blocks: list[Block] = [
        own.outcome if (own := found.own.back_test) else say("projection.no_back_test")
    ]
    panels = [
        _fan(
            opinion.projection.model.structure.name,
            say("projection.lived", first=test.age, last=opinion.projection.history.ages[-1] + 1),
            test.fan,
            test.fan.years,
            test.observed,
        )
        for opinion in opinions
        if (test := opinion.back_test)
    ]
    if panels:
        caption = say("projection.back_test_caption")
        blocks.append(Chart("back-test", say("projection.back_test"), caption, panels))
    if found.second is None:
        blocks.append(say("projection.no_second"))
    columns = [
        column("method"),
        Column(say("projection.ages")),
        Column(say("projection.years")),
        column("life_expectancy", ".2f"),
        column("annuity", ",.4f"),
        Column(say("projection.test_ratio"), ".1%"),
        Column(say("projection.test_error"), ".1%"),
    ]
    title = say("projection.opinions", age=found.age, year=found.basis.year)
    blocks.append(Table(title, columns, [*map(_opinion, opinions)], note=basis_note(found.basis)))
    return Section("checks", say("projection.checks"), blocks)


def _opinion(opinion: Opinion) -> list[object]:
    history, test = opinion.projection.history, opinion.back_test
    return [
        opinion.projection.model.structure.name,
        *(f"{span[0]}–{span[-1]}" for span in (history.ages, history.years)),
        opinion.value.life_expectancy,
        opinion.value.annuity,
        *((test.actual_to_expected, test.error) if test else (None, None)),
    ]


def _cohort_lines(found: Assessment) -> list[Message]:
    if (cohorts := found.own.projection.model.cohorts) is None:
        return []
    key = "projection.cohorts_wander" if cohorts.wander else "projection.cohorts_fade"
    return [say(key, born=cohorts.born[-1])]


def _jump_off_line(found: Assessment) -> Message:
    projection = found.own.projection
    return say(
        f"projection.jump_off_{projection.options.jump_off}",
        year=projection.last_year,
        age=found.age,
        other=found.other_jump_off.life_expectancy,
        own=found.own.value.life_expectancy,
    )


def _fan(
    title: Text,
    y_label: Text,
    fan: Fan,
    years: Values,
    past: Values,
    past_name: Text | None = None,
    y_format: str = ".2f",
) -> Panel:
    series = [Series(past_name or label("observed"), years, past, "points", colour=6)]
    for place in range(len(PERCENTILES) // 2):
        name = say("projection.band", share=1 - PERCENTILES[place] / 50)
        low, high = fan.percentiles[[place, -1 - place]]
        series.append(Series(name, fan.years, fan.central, low=low, high=high, colour=0))
    return Panel(title, label("year"), y_label, series, y_format=y_format)

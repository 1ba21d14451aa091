"""What the table borrows, how much of it is the portfolio's own, and its date."""

from collections.abc import Mapping

import numpy as np

from experience.graduation.dating import Trend, last_day
from experience.graduation.fit import method_name
from experience.graduation.graduate import Graduation
from experience.language import Message, say
from experience.language.rounding import Estimate
from experience.report.chart import Chart, Panel, Series
from experience.report.document import Block, Bullets, Heading, label
from experience.report.results import Results

_OLDEST_DRAWN = 105


def borrowing_blocks(found: Mapping[str, Graduation]) -> list[Block]:
    first = next(iter(found.values()))
    if first.own_weights is None or first.borrowed is None:
        return [say("bayesian.full_weight")]
    likeness = first.borrowed.likeness
    youngest = min(own.fitted_ages[0] for own in found.values())
    series = []
    for sex, own in found.items():
        ages = np.arange(max(youngest - 15, own.table.first_age), _OLDEST_DRAWN + 1)
        series.append(Series(label(sex), ages, [own.own_weight(age) for age in ages.tolist()]))
    share = say("bayesian.own_weight")
    panel = Panel(share, label("age"), share, series, y_format=".0%", levels=[0, 1])
    rivals = [
        say("bayesian.as_good", lives=label(sex), methods=[*map(method_name, own.as_good)])
        if own.as_good
        else say("bayesian.none_as_good", lives=label(sex))
        for sex, own in found.items()
        if len(own.candidates) > 1
    ]
    return [
        *[Bullets(rivals)] * bool(rivals),
        Heading(say("bayesian.heading")),
        say(f"bayesian.like_{max(likeness, key=likeness.__getitem__)}"),
        Chart("own_weight", say("bayesian.chart"), say("bayesian.caption"), [panel]),
    ]


def date_blocks(results: Results) -> list[Block]:
    if not (trend := results.trend):
        return []
    weights = [f"{year}: {weight:g}" for year, weight in results.fitting.year_weights.items()]
    return [
        Heading(say("bayesian.date_heading")),
        date_line(results, trend),
        say("bayesian.trend_prior", expected=trend.expected_change),
        *years_left_out(results, trend),
        *[say("bayesian.artefact")] * (trend.artefact > 0.5),
        *[say("bayesian.year_weights", weights=weights)] * bool(weights),
    ]


def years_left_out(results: Results, trend: Trend) -> list[Message]:
    first, last = trend.years
    is_cut = not results.weighted.frame["year"].is_between(first, last).all()
    return [say("bayesian.fewer_years", first=str(first), last=str(last))] * is_cut


def date_line(results: Results, trend: Trend) -> Message:
    first = next(iter(results.graduations.values()))
    return say(
        "bayesian.dated" if results.is_dated else "bayesian.central",
        day=last_day(first.table.base_year or trend.timeline.end),
        change=Estimate(trend.yearly_change, trend.interval, percent=True, signed=True).in_words,
    )

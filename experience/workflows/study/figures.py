"""The first screen's four figures: A/E, life expectancy, own weight and money."""

from collections.abc import Sequence

from experience.graduation.dating import last_day
from experience.language import Message, joined, lives_of, say
from experience.language.rounding import WHOLE_PERCENT, Estimate
from experience.report.document import label
from experience.report.first_screen import Figure, Reading
from experience.report.results import Results
from experience.report.sections.expected_in_file import ratio_of, whole_file
from experience.tables.extension import closed
from experience.workflows.study.unit_cost import named, unit_cost_figure

# Own weight is also given this many years on, where the data are thinner, but not past that age.
_YEARS_ON, _OLDEST = 25, 105


def study_figures(results: Results, money: Figure | None) -> list[Figure]:
    """`money` is the value of the records in force, where they have amounts."""
    ratio = _on_file(results) or (_rates(results) if results.cells.rates_only else _ratio(results))
    if results.faults:
        # A/E stays, as the evidence. The rest would be taken for an answer.
        titles = (say(f"overview.{name}") for name in ("expectancy", "own_weight", "money"))
        return [ratio, *(Figure(title, [], [say("overview.withheld")]) for title in titles)]
    return [ratio, _expectancy(results), _own_weight(results), money or unit_cost_figure(results)]


def _ratio(results: Results) -> Figure:
    readings = [
        Reading.of(label(own.sex), Estimate(own.actual_to_expected, own.interval, percent=True))
        for own in results.in_use
        if own.actual_to_expected is not None
    ]
    weight = say(f"overview.by_{results.fitting.weight}")
    volume = say("overview.volume", weight=weight, deaths=results.cells.sums()["deaths"][0])
    title = say("overview.ratio", table=results.references[0].name)
    notes = [volume if readings else say("overview.no_common_age"), *_benchmark(results)]
    return Figure(title, readings, notes, "comparison")


def _on_file(results: Results) -> Figure | None:
    """A file's own expected deaths are its table in use, unless another was chosen."""
    ratios = results.counted.expected_in_file
    if ratios is None or results.has_table_in_use:
        return None
    rows = whole_file(ratios)
    readings = [Reading.of(say(f"overview.by_{row['weight']}"), ratio_of(row)) for row in rows]
    note = say("overview.file_columns", columns=[row["column"] for row in rows])
    return Figure(say("overview.ratio_on_file"), readings, [note], "expected_in_file")


def _rates(results: Results) -> Figure:
    readings = [
        Reading(label(own.sex), WHOLE_PERCENT.of(1 + own.mean_relative_difference))
        for own in results.in_use
        if own.mean_relative_difference is not None
    ]
    title = say("overview.rates_against", table=results.references[0].name)
    note = say("overview.only_rates" if readings else "overview.no_common_age")
    return Figure(title, readings, [note, *_benchmark(results)], "comparison")


def _benchmark(results: Results) -> list[Message]:
    name = results.references[0].name
    return [] if results.has_table_in_use else [say("overview.benchmark", table=name)]


def _expectancy(results: Results) -> Figure:
    old = {own.sex: closed(own.table) for own in results.in_use}
    headlines = {sex: found.headline for sex, found in results.graduations.items()}
    title, names = named(headlines, say("overview.expectancy"), say("overview.dying"))
    readings, before = [], []
    for sex, own in headlines.items():
        proposed = Estimate(own.value, own.interval, percent=bool(own.until))
        readings.append(Reading.of(names[sex], proposed))
        if sex in old and (value := own.on(old[sex])) is not None:
            before.append((sex, proposed.precision.of(value)))
    first = next(iter(results.graduations.values()))
    is_select = bool(results.strata and results.strata.select_years)
    notes = [say("overview.proposed_ultimate" if is_select else "overview.proposed")]
    if results.trend and (year := first.table.base_year):
        notes = [say("overview.dated", table=notes[0], day=last_day(year))]
    else:
        notes = [say("overview.undated", table=notes[0])]
    if first.margin:
        notes.append(say("overview.before_margin", margin=first.margin.description))
    if before:
        values = _by_sex(before, len(readings))
        notes.append(say("overview.on_table", table=results.references[0].name, values=values))
    return Figure(title, readings, notes, "table")


def _own_weight(results: Results) -> Figure:
    title, found = say("overview.own_weight"), results.graduations
    ages = {sex: own.headline.age for sex, own in found.items() if own.own_weights is not None}
    at = {sex: say("overview.from_age", age=age) for sex, age in ages.items()}
    if len(ages) == len(found) and len(set(ages.values())) == 1:
        title, at = joined([title, next(iter(at.values()))]), {}
    readings = []
    for sex, own in found.items():
        young = own.headline.age
        old = own.headline.until or min(young + _YEARS_ON, _OLDEST)
        first, second = own.own_weight(young), own.own_weight(old)
        later = say("overview.every_age")
        if second is not None:
            later = say("overview.weight_at", weight=WHOLE_PERCENT.of(second), age=old)
        weight = WHOLE_PERCENT.of(1.0 if first is None else first)
        readings.append(Reading(joined([label(sex), at.get(sex, "")]), weight, later))
    note = say("overview.borrows" if ages else "bayesian.full_weight")
    if results.cells.rates_only:
        note = say("overview.follows_rates")
    return Figure(title, readings, [note], "graduation")


def _by_sex(values: Sequence[tuple[str, Message]], shown: int) -> list[Message]:
    if shown == 1:
        return [value for _, value in values]
    return [say("overview.for_lives", value=value, lives=lives_of(sex)) for sex, value in values]

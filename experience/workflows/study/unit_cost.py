"""What the proposed table does to the cost of a product that the data can speak of."""

from collections.abc import Mapping

from experience.graduation.expectancy import Headline, estimate
from experience.language import Message, joined, lives_of, say
from experience.language.rounding import Estimate
from experience.pricing.annuities import annuity
from experience.pricing.terms import has_annuities
from experience.report.document import label
from experience.report.first_screen import Figure, Reading
from experience.report.results import Results
from experience.tables.extension import closed

_ANNUITY, _COVER = say("overview.annuity"), say("overview.cover")


def unit_cost_figure(results: Results) -> Figure:
    """The money of a study that has no amounts to value."""
    if not (changes := _changes(results)):
        return Figure(say("overview.money"), [], [say("overview.no_amounts")])
    found = {sex: results.graduations[sex] for sex in changes}
    title, names = named({sex: own.headline for sex, own in found.items()}, _ANNUITY, _COVER)
    notes = [say("overview.unit_cost", table=results.references[0].name)]
    if not all(own.headline.until for own in found.values()):
        notes.append(say("overview.at_interest", interest=results.interest))
    notes += [say("overview.with_margin")] * any(own.margin for own in found.values())
    readings = [Reading.of(names[sex], change) for sex, change in changes.items()]
    return Figure(title, readings, [*notes, say("overview.no_amounts")], "comparison")


def unit_cost_findings(results: Results) -> list[Message]:
    """The same as sentences, for where the value of the records takes the figure's place."""
    lines, profiles = [], results.counted.profiles
    is_cover = profiles and profiles.holdings and not has_annuities(profiles.holdings)
    for sex, change in _changes(results).items():
        own = results.graduations[sex].headline
        # Heavier mortality makes an annuity cheaper, and this book dearer.
        if is_cover and not own.until:
            continue
        about = {"product": _COVER if own.until else _ANNUITY, "ages": _ages(own)}
        table, lives = results.references[0].name, lives_of(sex)
        lines.append(
            say("overview.cost_change", lives=lives, table=table, change=change.in_words, **about)
        )
    return lines


def named(
    headlines: Mapping[str, Headline], for_life: Message, for_term: Message
) -> tuple[Message, dict[str, Message]]:
    """A figure's title, with all that the sexes share; and each one's name, with the rest."""
    kinds = {sex: for_term if own.until else for_life for sex, own in headlines.items()}
    ages = {sex: _ages(own) for sex, own in headlines.items()}
    first = next(iter(headlines))
    if all(own == ages[first] for own in ages.values()):
        return joined([kinds[first], ages[first]]), {sex: label(sex) for sex in headlines}
    if all(own == kinds[first] for own in kinds.values()):
        return kinds[first], {sex: joined([label(sex), ages[sex]]) for sex in headlines}
    names = {sex: joined([label(sex), joined([kinds[sex], ages[sex]])], ". ") for sex in headlines}
    return joined([for_life, for_term], " / "), names


def _ages(headline: Headline) -> Message:
    key = "overview.through_ages" if headline.until else "overview.from_age"
    return say(key, age=headline.age, until=headline.until)


def _changes(results: Results) -> dict[str, Estimate]:
    """By sex, from the first reference to the proposed table: an annuity, or else death cover."""
    changes = {}
    for old in results.in_use:
        if not (found := results.graduations.get(old.sex)):
            continue
        own, table = found.headline, closed(old.table)
        if not (before := own.on(table)):
            continue
        value, ends = estimate(found.table, found.errors, own.age, own.until, results.interest)
        cost = value
        if not own.until:
            cost, before = (
                annuity(t, age=own.age, interest=results.interest) for t in (found.table, table)
            )
        change = cost / before - 1
        ends = ends and (change + (ends[0] - value) / before, change + (ends[1] - value) / before)
        changes[old.sex] = Estimate(change, ends, percent=True, signed=True)
    return changes

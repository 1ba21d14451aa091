"""Values the records in force at the end of the window, like with like."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from experience.analysis.income import by_amounts_over_lives
from experience.arrays import Floats, Integers
from experience.graduation.dating import central_date
from experience.graduation.expectancy import Interval
from experience.pricing.basis import Basis
from experience.pricing.book import Bases, Book
from experience.pricing.bridge import Bridge
from experience.pricing.dated import Dated, Scales
from experience.pricing.lives import Mortality
from experience.pricing.portfolio import PortfolioValue, value_book
from experience.pricing.terms import level_in, with_spouses
from experience.report.results import Results
from experience.tables.references import national_reference
from experience.tables.wording import common_name
from experience.workflows.settings import Settings
from experience.workflows.study.background import scales_in, scales_of
from experience.workflows.study.scales import own_scales


@dataclass(frozen=True, eq=False)
class Valued:
    """`proposed` has the improvement of whichever table it is set against, if that has any."""

    proposed: PortfolioValue
    # Of the value, and then of the surplus on each reference.
    intervals: list[Interval]
    bridge: Bridge
    best: PortfolioValue
    # The name of the best estimate's future improvement.
    scale: str | None
    # With the study's own scale.
    improved: PortfolioValue | None


@dataclass(frozen=True, eq=False)
class _Classes:
    """Puts each of a book's classes on a study's tables. Scales are given class by class."""

    book: Book
    year: float
    levels: Sequence[str | None]
    # With their spouses, whose tables serve for a sex that the study lacks.
    in_use: Bases
    age_gap: float

    def on(self, dated: Dated, scales: Sequence[Scales]) -> list[Basis]:
        found = []
        for level, own, held in zip(self.levels, scales, self.in_use, strict=True):
            basis = dated.basis(level, own, self.year)
            others: Mapping[str, Mortality] = held.tables
            found.append(with_spouses(basis, others, self.age_gap) if held.seconds else basis)
        return found

    def around(self, value: float, dated: Dated, scales: Sequence[Scales], book: Book) -> Interval:
        def loadings(place: int, sex: str, ages: Integers, years: Integers) -> Floats:
            return dated.loadings(self.levels[place], sex, ages, years)

        ends = book.reach(self.on(dated, scales), loadings)
        return ends and (value + ends[0], value + ends[1])


def value_study(
    book: Book, year: float, results: Results, references: Sequence[Bases], settings: Settings
) -> Valued | None:
    """None if nothing in force can be valued."""
    strata, sexes = results.strata, list(results.graduations)
    levels = [level_in(own, strata.column if strata else None) for own in book.classes]
    classes = _Classes(book, year, levels, references[0], settings.age_gap)
    best = Dated.at_end(results.graduations, year, results.fitting.conversion, strata)
    margin = next(iter(results.graduations.values())).margin
    loaded = best.times(factor := margin.factor if margin else 1.0)

    held = [[scales_in(own.tables) for own in bases] for bases in references]
    alike = [
        value_book(book, classes.on(loaded, scales), [own])
        for own, scales in zip(references, held, strict=True)
    ]
    proposed = replace(
        alike[0],
        impacts=tuple(own.impacts[0] for own in alike),
        impacts_by_sex={
            sex: tuple(own.impacts_by_sex[sex][0] for own in alike) for sex in alike[0].by_sex
        },
    )
    if not proposed.total.benefits > 0:
        return None
    intervals = [classes.around(proposed.total.value, loaded, held[0], book)]
    covered = [book.worth(own, []).inside for own in references]
    for rows, scales, impact in zip(covered, held, proposed.impacts, strict=True):
        ends = classes.around(0, loaded, scales, book.only(rows))
        intervals.append(ends and (impact.surplus - ends[1], impact.surplus - ends[0]))

    own = own_scales(sexes, settings, since=int(year) - 1, last_year=math.ceil(year) - 1)
    nation = national_reference(results.references, settings.country)
    national = scales_of(nation, sexes) if nation else {}
    future = [own or scales or national for scales in held[0]]
    experience, today, by_amounts = _stages(results, best, year)
    estimate = value_book(book, classes.on(by_amounts, future))
    # Records that the table in use cannot value start on the experience, and so move no step.
    start, left_out = proposed.impacts[0].held, ~covered[0]
    outside = book.only(left_out).value(classes.on(experience, held[0])) if left_out.any() else 0
    # Until the step for improvement, every table has the scales of the table in use, if any.
    values = [start.value + outside]
    values += [book.value(classes.on(at, held[0])) for at in (experience, today, by_amounts)]
    values.append(total := book.value(classes.on(by_amounts, future)))
    values.append(book.value(classes.on(by_amounts.times(factor), future)) if margin else total)
    interval = classes.around(total, by_amounts, future, book)
    bridge = Bridge.through(values, interval, start.benefits - start.value)

    names = [scale.name for scales in future for scale in scales.values()]
    improved = value_book(book, classes.on(loaded, future), references) if own else None
    name = common_name(list(dict.fromkeys(names))) if names else None
    return Valued(proposed, intervals, bridge, estimate, name, improved)


def _stages(results: Results, best: Dated, year: float) -> tuple[Dated, Dated, Dated]:
    """The tables by lives in the middle of the window and at its end, and then by amounts."""
    lives = {sex: results.by_lives.get(sex, own) for sex, own in results.graduations.items()}
    today = experience = Dated.at_end(lives, year, best.conversion, results.strata)
    if (borrowed := next(iter(lives.values())).borrowed) and (trend := borrowed.trend):
        middle = central_date(results.weighted, trend.timeline) or year
        back = {s: trend.change(s, own.ages, year, middle) for s, own in today.tables.items()}
        experience = today.shifted(back, middle)
    if results.fitting.weight == "lives" and results.analysis.suspect_amounts is None:
        # What the classes and selection explain must not count again as the amounts' doing.
        cells = (
            results.strata.standardised(results.weighted) if results.strata else results.weighted
        )
        best = best.relative(by_amounts_over_lives(cells, experience.tables))
    return experience, today, best

"""Values the records in force at the end of the window, like with like."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from experience.analysis.income import by_amounts_over_lives
from experience.graduation.dating import central_date
from experience.graduation.expectancy import Interval
from experience.pricing.basis import Basis
from experience.pricing.bridge import Bridge, Dated, Scales, bridge
from experience.pricing.portfolio import PortfolioValue, value_portfolio
from experience.pricing.sampling_error import Book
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
    # The name of the best estimate's future improvement.
    scale: str | None
    # With the study's own scale.
    improved: PortfolioValue | None


def value_book(
    book: Book, results: Results, references: Sequence[Basis], settings: Settings
) -> Valued | None:
    """None if nothing in force can be valued."""
    conversion, sexes = results.fitting.conversion, list(results.graduations)
    best = Dated.at_end(results.graduations, book.year, conversion)
    margin = next(iter(results.graduations.values())).margin
    loaded = best.times(factor := margin.factor if margin else 1.0)

    def value(scales: Scales, others: Sequence[Basis]) -> PortfolioValue:
        basis = Basis(loaded.on(scales), year=book.year)
        return value_portfolio(
            book.in_force, book.contract, basis, interest=book.interest, references=others
        )

    held = [scales_in(own.tables) for own in references]
    static = [own for own, scales in zip(references, held, strict=True) if not scales]
    unimproved = value({}, static) if static else None
    alike = [
        (value(scales, [own]), 0) if scales or not unimproved else (unimproved, static.index(own))
        for own, scales in zip(references, held, strict=True)
    ]
    proposed = replace(
        alike[0][0],
        impacts=tuple(own.impacts[place] for own, place in alike),
        impacts_by_sex={
            sex: tuple(own.impacts_by_sex[sex][place] for own, place in alike)
            for sex in alike[0][0].by_sex
        },
    )
    if not (total := proposed.total.value) > 0:
        return None
    ends = book.reach(loaded.on(held[0]), best.errors)
    intervals = [ends and (total + ends[0], total + ends[1])]
    for reference, scales, impact in zip(references, held, proposed.impacts, strict=True):
        rows = book.in_force
        covered = replace(
            book,
            in_force=rows.filter(reference.covers(rows["sex"].to_numpy(), rows["age"].to_numpy())),
        )
        ends = covered.reach(loaded.on(scales), best.errors)
        intervals.append(ends and (impact.surplus - ends[1], impact.surplus - ends[0]))

    own = own_scales(sexes, settings, since=int(book.year) - 1, last_year=math.ceil(book.year) - 1)
    nation = national_reference(results.references, settings.country)
    future = own or held[0] or (scales_of(nation, sexes) if nation else {})
    steps = _bridge(
        book, results, best, references[0], proposed.impacts[0].held.value, future, factor
    )
    name = common_name([scale.name for scale in future.values()]) if future else None
    return Valued(proposed, intervals, steps, name, value(own, references) if own else None)


def _bridge(
    book: Book,
    results: Results,
    best: Dated,
    in_use: Basis,
    held: float,
    future: Scales,
    margin: float,
) -> Bridge:
    lives = {sex: results.by_lives.get(sex, own) for sex, own in results.graduations.items()}
    today = experience = Dated.at_end(lives, book.year, best.conversion)
    if (borrowed := next(iter(lives.values())).borrowed) and (trend := borrowed.trend):
        middle = central_date(results.weighted, trend.timeline) or book.year
        back = {s: trend.change(s, own.ages, book.year, middle) for s, own in today.tables.items()}
        experience = today.shifted(back, middle)
    if results.fitting.weight == "lives" and results.analysis.suspect_amounts is None:
        best = best.relative(by_amounts_over_lives(results.weighted, experience.tables))
    # Records that the table in use cannot value start on the experience, and so move no step.
    rows, scales = book.in_force, scales_in(in_use.tables)
    outside = rows.filter(~in_use.covers(rows["sex"].to_numpy(), rows["age"].to_numpy()))
    start = held + replace(book, in_force=outside).value(experience.on(scales))
    return bridge(
        book, start, experience, today, best, held_scales=scales, own_scales=future, margin=margin
    )

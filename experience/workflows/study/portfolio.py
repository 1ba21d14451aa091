"""The records in force: their value, the bridge to it, and the money on the first screen."""

from dataclasses import asdict
from typing import Any

import polars as pl

from experience.exposure.holdings import Holdings
from experience.language import Message, say
from experience.language.rounding import Estimate
from experience.pricing.amounts import benefit_of, doubts_on_amounts, unit_contracts
from experience.pricing.basis import decimal_year
from experience.pricing.book import Bases
from experience.pricing.lives import years_ahead
from experience.pricing.portfolio import Valuation
from experience.pricing.summaries import (
    breakdown_summary,
    left_out,
    portfolio_summary,
    terms_summary,
)
from experience.pricing.terms import book_of, has_annuities, terms_assumed, terms_doubted
from experience.pricing.wording import amounts_in_words
from experience.report.document import Absent, Block, Bullets, Heading, Section
from experience.report.results import Results
from experience.report.sections.bridge import bridge_blocks
from experience.report.sections.money import money_figure, precision_of, waterfall
from experience.report.sections.portfolio import impact_blocks, interval_table, makeup_blocks
from experience.workflows.settings import Settings
from experience.workflows.study.bases import reference_bases
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.valuation import Valued, value_study

# With this share of the amount at ages that were not fitted, the value rests on extrapolation.
_MUCH_UNFITTED = 0.25


def portfolio_chapter(results: Results, settings: Settings) -> Chapter:
    extract, profiles = results.counted.extract, results.counted.profiles
    if not (extract and profiles and (holdings := profiles.holdings)):
        return _absent(say("portfolio.needs_amounts"))
    if results.faults:
        return _absent(say("portfolio.needs_usable"))
    end, column = extract.period.window.end, extract.understanding.columns["amount"]
    if holdings.groups.is_empty():
        return _absent(say("portfolio.needs_in_force", end=end))
    benefit, year = benefit_of(settings.benefit, column), decimal_year(end)
    contracts = unit_contracts(benefit, settings)
    book = book_of(holdings, contracts, settings, settings.interest)
    references, notes = reference_bases(book, year, results, settings)
    if not (valued := value_study(book, year, results, references, settings)):
        return _absent(say("portfolio.needs_in_force", end=end))

    found, ranges, table = valued.proposed, valued.intervals, results.references[0].name
    amounts = amounts_in_words(benefit, column, stated=bool(settings.benefit), holdings=holdings)
    slight, warnings = left_out(found)
    warnings += [*doubts_on_amounts(column), *terms_doubted(holdings, found)]
    if (unfitted := _unfitted_share(results, book.groups)) > 0.001:
        note = say("portfolio.unfitted", share=unfitted)
        (warnings if unfitted > _MUCH_UNFITTED else slight).append(note)
    assumed = [
        amounts,
        *terms_assumed(holdings, contracts, settings),
        *_lives_assumed(holdings, references[0], results, settings),
    ]
    assumptions = [
        *assumed,
        say("portfolio.date", end=end, as_of=extract.period.window.as_of),
        *slight,
        *warnings,
        *notes,
    ]
    with_claims, precision = not has_annuities(holdings), precision_of(valued.bridge)
    blocks: list[Block] = [
        say("portfolio.intro", end=end, interest=settings.interest),
        say("portfolio.estimate"),
        *bridge_blocks(valued.bridge, table, valued.scale),
        *makeup_blocks(valued.best, holdings, precision),
        Heading(say("portfolio.proposed_heading")),
        say("portfolio.alike"),
        *impact_blocks(found, say("portfolio.proposed"), precision, with_claims=with_claims),
        *[interval_table(found, ranges[0], ranges[1:], precision)] * bool(ranges[0]),
        Bullets(assumptions),
    ]
    summary: dict[str, Any] = {
        "date": end,
        "benefit": benefit,
        "benefit_assumed": settings.benefit is None,
        "interest": settings.interest,
        "contract": contracts[not holdings.is_annuity].model_dump(),
        "terms": terms_summary(holdings),
        **portfolio_summary(found),
        "value_interval": ranges[0],
        "bridge": [asdict(step) for step in valued.bridge.steps],
        "best_estimate": {
            "value": valued.bridge.best_estimate,
            "interval": valued.bridge.interval,
            "surplus": valued.bridge.surplus,
            "improvement": valued.scale,
            "benefits": valued.best.total.benefits,
            "expenses": valued.best.total.expenses,
            "premiums": valued.best.total.premiums,
            **breakdown_summary(valued.best),
        },
    }
    for compared_with, interval in zip(summary["references"], ranges[1:], strict=True):
        compared_with["surplus_interval"] = interval
    if improved := valued.improved:
        blocks.append(Heading(say("portfolio.improved_heading")))
        blocks += impact_blocks(
            improved, say("portfolio.improved"), precision, with_claims=with_claims
        )
        summary["generational"] = portfolio_summary(improved)
    lives = found.total.lives
    basis = [say("portfolio.basis", lives=lives, end=end, interest=settings.interest)]
    basis += [amounts] * (settings.benefit is None and "benefit_kind" not in holdings.terms)
    basis += [_net_of(valued.best.total)] * bool(valued.best.total.premiums)
    future = say("portfolio.no_improvement")
    if valued.scale:
        future = say("portfolio.improvement", scale=valued.scale)
    else:  # otherwise the bridge shows it
        basis.append(future)
    return Chapter(
        sections=[Section("impact", say("portfolio.title"), blocks)],
        findings={"cost": _findings(valued, results)},
        money=money_figure(valued.bridge, table, basis, in_use=results.has_table_in_use),
        bridge=waterfall(valued.bridge, table),
        assumptions=[future, *assumed],
        warnings=warnings,
        summary={"portfolio": summary},
    )


def _absent(needs: Message) -> Chapter:
    return Chapter([Absent(say("portfolio.title"), needs)], summary={"portfolio": None})


def _net_of(total: Valuation) -> Message:
    outgo, premiums = (
        Estimate(own).figure for own in (total.value + total.premiums, total.premiums)
    )
    key = "terms.net_with_expenses" if total.expenses else "terms.net"
    return say(key, outgo=outgo, premiums=premiums)


def _lives_assumed(
    holdings: Holdings, in_use: Bases, results: Results, settings: Settings
) -> list[Message]:
    notes, strata = [], results.strata
    if in_use[0].seconds:
        notes.append(say("terms.spouses", gap=settings.age_gap))
        notes += [say("terms.spouses_in_use")] * (len(in_use[0].tables) > len(results.graduations))
    elif has_annuities(holdings):
        notes.append(say("terms.no_spouses"))
    if strata and strata.column:
        notes.append(say("terms.own_class", column=strata.column))
    if strata and strata.select_years:
        notes.append(say("terms.own_select", years=strata.select_years))
    elif any(own.select for own in in_use):
        notes.append(say("terms.not_select"))
    return notes


def _unfitted_share(results: Results, in_force: pl.DataFrame) -> float:
    fitted = 0.0
    for sex, graduation in results.graduations.items():
        ages = pl.col("age") + years_ahead(graduation.table)
        within = ages.floor().is_between(*graduation.fitted_ages)
        fitted += float(in_force.filter(within, sex=sex)["amount"].sum())
    graduated = in_force.filter(pl.col("sex").is_in(list(results.graduations)))
    return 1 - fitted / float(graduated["amount"].sum() or 1)


def _findings(valued: Valued, results: Results) -> list[Message]:
    found, table = valued.bridge, results.references[0].name
    start, size, lines = found.steps[0].value, found.benefits, []
    if valued.scale:
        lines.append(say("portfolio.improvement", scale=valued.scale))
    if size > 0:
        ends = found.interval and (
            (found.interval[0] - start) / size,
            (found.interval[1] - start) / size,
        )
        change = Estimate(-found.surplus / size, ends, percent=True, signed=True)
        lines.append(
            say(
                "portfolio.finding_net" if found.income else "portfolio.finding",
                table=table,
                change=change.in_words,
            )
        )
    return lines

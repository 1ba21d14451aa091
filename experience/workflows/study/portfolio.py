"""The records in force: their value, the bridge to it, and the money on the first screen."""

from dataclasses import asdict
from datetime import date
from typing import Any

import polars as pl

from experience.language import Message, say
from experience.language.rounding import Estimate
from experience.pricing.basis import (
    Basis,
    as_counted,
    closed_in_every_year,
    decimal_year,
    mortality_in,
)
from experience.pricing.lives import Mortality, base_of, years_ahead
from experience.pricing.portfolio import (
    benefit_of,
    doubts_on_amounts,
    unit_contract,
    with_exact_ages,
)
from experience.pricing.sampling_error import Book
from experience.pricing.summaries import left_out, portfolio_summary
from experience.pricing.wording import ages_in_words, amounts_in_words, contract_in_words
from experience.report.document import Absent, Block, Bullets, Heading, Section
from experience.report.results import Results
from experience.report.sections.bridge import bridge_blocks
from experience.report.sections.money import money_figure, waterfall
from experience.report.sections.portfolio import impact_blocks, interval_table
from experience.tables.generational import GenerationalTable
from experience.tables.references import Reference
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.valuation import Valued, value_book

# With this share of the amount at ages that were not fitted, the value rests on extrapolation.
_MUCH_UNFITTED = 0.25


def portfolio_chapter(results: Results, settings: Settings) -> Chapter:
    extract, profiles = results.counted.extract, results.counted.profiles
    if not (extract and extract.period.dated and profiles and "amount" in profiles.in_force):
        return _absent(say("portfolio.needs_amounts"))
    if results.faults:
        return _absent(say("portfolio.needs_usable"))
    end, column = extract.period.window.end, extract.understanding.columns["amount"]
    benefit = benefit_of(settings.benefit, column)
    contract = unit_contract(benefit, settings)
    book = Book(with_exact_ages(profiles.in_force), contract, settings.interest, decimal_year(end))
    notes: list[Message] = []
    references = [_basis(reference, results, end, notes) for reference in results.references]
    if not (valued := value_book(book, results, references, settings)):
        return _absent(say("portfolio.needs_in_force", end=end))

    found, ranges = valued.proposed, valued.intervals
    amounts = amounts_in_words(benefit, column, stated=bool(settings.benefit))
    slight, warnings = left_out(found)
    warnings += doubts_on_amounts(column)
    if (unfitted := _unfitted_share(results, book.in_force)) > 0.001:
        note = say("portfolio.unfitted", share=unfitted)
        (warnings if unfitted > _MUCH_UNFITTED else slight).append(note)
    assumptions = [
        amounts,
        contract_in_words(contract, with_amount=False),
        say("portfolio.no_premiums" if benefit == "sum-assured" else "portfolio.single_life"),
        say("portfolio.date", end=end, as_of=extract.period.window.as_of),
        *slight,
        *warnings,
        *notes,
        say("portfolio.estimate"),
    ]
    with_claims = benefit == "sum-assured"
    blocks: list[Block] = [
        say("portfolio.intro", end=end, interest=settings.interest),
        *bridge_blocks(valued.bridge, references[0].name, valued.scale),
        Heading(say("portfolio.proposed_heading")),
        say("portfolio.alike"),
        *impact_blocks(found, say("portfolio.proposed"), with_claims=with_claims),
        *[interval_table(found, ranges[0], ranges[1:])] * bool(ranges[0]),
        Bullets(assumptions),
    ]
    summary: dict[str, Any] = {
        "date": end,
        "benefit": benefit,
        "benefit_assumed": settings.benefit is None,
        "interest": settings.interest,
        "contract": contract.model_dump(),
        **portfolio_summary(found),
        "value_interval": ranges[0],
        "bridge": [asdict(step) for step in valued.bridge.steps],
        "best_estimate": {
            "value": valued.bridge.best_estimate,
            "interval": valued.bridge.interval,
            "surplus": valued.bridge.surplus,
            "improvement": valued.scale,
        },
    }
    for compared_with, interval in zip(summary["references"], ranges[1:], strict=True):
        compared_with["surplus_interval"] = interval
    if improved := valued.improved:
        blocks.append(Heading(say("portfolio.improved_heading")))
        blocks += impact_blocks(improved, say("portfolio.improved"), with_claims=with_claims)
        summary["generational"] = portfolio_summary(improved)
    table, lives = results.references[0].name, found.total.lives
    basis = [say("portfolio.basis", lives=lives, end=end, interest=settings.interest)]
    basis += [amounts] * (settings.benefit is None)
    basis += [say("portfolio.no_improvement")] * (not valued.scale)
    return Chapter(
        sections=[Section("impact", say("portfolio.title"), blocks)],
        findings={"cost": _findings(valued, results)},
        money=money_figure(valued.bridge, table, basis, in_use=results.has_table_in_use),
        bridge=waterfall(valued.bridge, table),
        warnings=warnings,
        summary={"portfolio": summary},
    )


def _absent(needs: Message) -> Chapter:
    return Chapter([Absent(say("portfolio.title"), needs)], summary={"portfolio": None})


def _basis(reference: Reference, results: Results, end: date, notes: list[Message]) -> Basis:
    tables: dict[str, Mortality] = {}
    for sex in results.graduations:
        # Its cautions are already among the comparison's.
        table = as_counted(mortality_in(reference, sex)[0], results.cells.age_basis)
        base, own = base_of(table), ages_in_words(reference.name, table)
        if not base.is_closed:
            own.append(say("portfolio.extended", table=reference.name, age=base.last_age))
        if isinstance(table, GenerationalTable):
            own.append(say("portfolio.by_cohort", table=reference.name))
        tables[sex] = closed_in_every_year(table)
        notes += [note for note in own if note not in notes]
    return Basis(tables, name=reference.name, year=decimal_year(end))


def _unfitted_share(results: Results, in_force: pl.DataFrame) -> float:
    fitted = 0.0
    for sex, graduation in results.graduations.items():
        ages = pl.col("age") + years_ahead(graduation.table)
        within = ages.floor().is_between(*graduation.fitted_ages)
        fitted += float(in_force.filter(within, sex=sex)["amount"].sum())
    graduated = in_force.filter(pl.col("sex").is_in(list(results.graduations)))
    return 1 - fitted / float(graduated["amount"].sum())


def _findings(valued: Valued, results: Results) -> list[Message]:
    found, table = valued.bridge, results.references[0].name
    start, lines = found.steps[0].value, []
    if valued.scale:
        lines.append(say("portfolio.improvement", scale=valued.scale))
    if start > 0:
        ends = found.interval and (found.interval[0] / start - 1, found.interval[1] / start - 1)
        change = Estimate(-found.surplus / start, ends, percent=True, signed=True)
        lines.append(say("portfolio.finding", table=table, change=change.in_words))
    return lines

"""The records in force, valued on the proposed table and on each reference."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

import polars as pl

from experience.language import Message, say
from experience.pricing.basis import (
    Basis,
    as_counted,
    closed_in_every_year,
    decimal_year,
    mortality_in,
)
from experience.pricing.contracts import Contract
from experience.pricing.lives import Mortality, base_of, years_ahead
from experience.pricing.portfolio import (
    SHIFTS,
    PortfolioValue,
    benefit_of,
    doubts_on_amounts,
    unit_contract,
    value_portfolio,
    with_exact_ages,
)
from experience.pricing.sampling_error import value_reach
from experience.pricing.summaries import left_out, portfolio_summary
from experience.pricing.wording import ages_in_words, amounts_in_words, contract_in_words
from experience.report.document import Absent, Block, Bullets, Heading, Section
from experience.report.results import Results
from experience.report.sections.portfolio import Interval, impact_blocks, interval_table, verdict
from experience.tables.generational import GenerationalTable
from experience.tables.references import Reference
from experience.workflows.settings import Settings
from experience.workflows.study.chapter import Chapter
from experience.workflows.study.scales import study_scales

# With this share of the amount at ages that were not fitted, the value rests on extrapolation.
_MUCH_UNFITTED = 0.25


def portfolio_chapter(results: Results, settings: Settings) -> Chapter:
    counted = results.counted
    extract, profiles = counted.extract, counted.profiles
    if not (extract and extract.period.dated and profiles and "amount" in profiles.in_force):
        return _absent(say("portfolio.needs_amounts"))
    in_force = with_exact_ages(profiles.in_force)
    end, column = extract.period.window.end, extract.understanding.columns["amount"]
    benefit = benefit_of(settings.benefit, column)
    contract = unit_contract(benefit, settings)
    notes: list[Message] = []
    tables = {sex: graduation.table for sex, graduation in results.graduations.items()}
    references = [_basis(reference, results, end, notes) for reference in results.references]

    def value(own: Mapping[str, Mortality]) -> PortfolioValue:
        basis, interest = Basis(own, year=decimal_year(end)), settings.interest
        return value_portfolio(in_force, contract, basis, interest=interest, references=references)

    found = value(tables)
    if not found.total.value > 0:
        return _absent(say("portfolio.needs_in_force", end=end))

    ranges = _intervals(results, in_force, contract, found, references)
    amounts = amounts_in_words(benefit, column, stated=bool(settings.benefit))
    slight, warnings = left_out(found)
    warnings += doubts_on_amounts(column)
    if (unfitted := _unfitted_share(results, in_force)) > 0.001:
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
        *_table_notes(results),
    ]
    with_claims = benefit == "sum-assured"
    blocks: list[Block] = [
        say("portfolio.intro", end=end, interest=settings.interest),
        *impact_blocks(found, say("portfolio.proposed"), with_claims=with_claims),
        *[interval_table(found, ranges[0], ranges[1:])] * bool(ranges[0]),
        Bullets(assumptions),
    ]
    # Where the tail is mostly assumed, an interval for chance alone would lend false precision.
    lives = [graduation.expectancy for graduation in results.graduations.values()]
    informed = all(life and life.extrapolated_share <= 0.5 for life in lives)
    shown = [interval if informed else None for interval in ranges[1:]]
    findings = _findings(found, shown, end, settings.interest, amounts)
    summary: dict[str, Any] = {
        "date": end,
        "benefit": benefit,
        "benefit_assumed": settings.benefit is None,
        "interest": settings.interest,
        "contract": contract.model_dump(),
        **portfolio_summary(found),
        "value_interval": ranges[0],
    }
    for compared_with, interval in zip(summary["references"], ranges[1:], strict=True):
        compared_with["surplus_interval"] = interval
    if settings.improvement or settings.history:
        improved = value(study_scales(tables, settings, end.year).tables)
        blocks.append(Heading(say("portfolio.improved_heading")))
        blocks += impact_blocks(improved, say("portfolio.improved"), with_claims=with_claims)
        compared = [impact for impact in improved.impacts if impact.held.value][:1]
        findings += [say("portfolio.improved_finding", verdict=verdict(i)) for i in compared]
        summary["generational"] = portfolio_summary(improved)
    return Chapter(
        sections=[Section("impact", say("portfolio.title"), blocks)],
        findings={"cost": findings},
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


def _intervals(
    results: Results,
    in_force: pl.DataFrame,
    contract: Contract,
    found: PortfolioValue,
    references: Sequence[Basis],
) -> list[Interval]:
    """The 95% interval of the value, and then that of the surplus on each reference."""
    graduations = results.graduations
    reach_of = partial(
        value_reach,
        contract=contract,
        graduations=graduations,
        standards={sex: results.references[0].for_sex(sex)[0] for sex in graduations},
        interest=results.interest,
        conversion=results.fitting.conversion,
    )
    whole, total = reach_of(in_force), found.total
    intervals = [whole and (total.value + whole[0], total.value + whole[1])]
    for reference, impact in zip(references, found.impacts, strict=True):
        reach = whole
        if impact.needed.lives < total.lives:
            inside = reference.covers(in_force["sex"].to_numpy(), in_force["age"].to_numpy())
            reach = reach_of(in_force.filter(inside))
        intervals.append(reach and (impact.surplus - reach[1], impact.surplus - reach[0]))
    return intervals


def _table_notes(results: Results) -> list[Message]:
    notes = []
    if any(graduation.margin for graduation in results.graduations.values()):
        notes.append(say("portfolio.with_margin"))
    if results.fitting.weight == "lives":
        notes.append(say("portfolio.by_lives"))
    return notes


def _unfitted_share(results: Results, in_force: pl.DataFrame) -> float:
    fitted = 0.0
    for sex, graduation in results.graduations.items():
        ages = pl.col("age") + years_ahead(graduation.table)
        within = ages.floor().is_between(*graduation.fitted_ages)
        fitted += float(in_force.filter(within, sex=sex)["amount"].sum())
    graduated = in_force.filter(pl.col("sex").is_in(list(results.graduations)))
    return 1 - fitted / float(graduated["amount"].sum())


def _short_or_over(surplus: float) -> Message:
    return say("portfolio.short_by" if surplus < 0 else "portfolio.over_by", amount=abs(surplus))


def _with_interval(said: Message, low: float, high: float) -> Message:
    if low < 0 < high:
        return say("portfolio.either_way", verdict=said, short=-low, over=high)
    least, most = sorted((abs(low), abs(high)))
    return say("portfolio.between", verdict=said, least=least, most=most)


def _findings(
    found: PortfolioValue,
    intervals: Sequence[Interval],
    end: date,
    interest: float,
    amounts: Message,
) -> list[Message]:
    comparable = [impact for impact in found.impacts if impact.held.value]
    shared = {"end": end, "interest": interest, "amounts": amounts}
    if not comparable:
        total = found.total
        return [say("portfolio.finding_alone", lives=total.lives, value=total.value, **shared)]
    first, *others = comparable
    said = verdict(first)
    if interval := intervals[found.impacts.index(first)]:
        said = _with_interval(said, *interval)
    finding = say(
        "portfolio.finding",
        lives=first.held.lives,
        verdict=said,
        low=interest + SHIFTS[0],
        high=interest + SHIFTS[-1],
        at_low=_short_or_over(first.surpluses[0]),
        at_high=_short_or_over(first.surpluses[-1]),
        **shared,
    )
    return [finding, *[say("portfolio.others", verdicts=[*map(verdict, others)])] * bool(others)]

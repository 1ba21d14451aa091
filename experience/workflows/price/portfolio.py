"""`experience price portfolio`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from experience.errors import InputError
from experience.lag.options import WindowOptions
from experience.language import say
from experience.pricing.amounts import benefit_of, doubts_on_amounts, unit_contracts
from experience.pricing.basis import Basis, closed_in_every_year, decimal_year
from experience.pricing.contracts import Annuity, Contract, Insurance, Payments
from experience.pricing.interest import Interest
from experience.pricing.lives import Mortality, base_of
from experience.pricing.options import BenefitKind, PricingOptions
from experience.pricing.policy import check_lives
from experience.pricing.portfolio import PortfolioValue, value_book, value_portfolio
from experience.pricing.quote_options import Partner, Trend
from experience.pricing.summaries import left_out, portfolio_summary, terms_summary
from experience.pricing.terms import book_of, by_class, has_annuities, terms_assumed, terms_doubted
from experience.pricing.wording import amounts_in_words, contract_in_words
from experience.records.options import RecordOptions, ValueOptions
from experience.report.sections.portfolio import impact_blocks, makeup_blocks
from experience.tables.classes import ByClass
from experience.tables.references import Reference
from experience.workflows.price.assumptions import (
    Flags,
    basis_from,
    interest_from,
    interest_summary,
    refuse,
)
from experience.workflows.price.in_force import InForce, read_in_force
from experience.workflows.price.portfolio_tables import tables_for
from experience.workflows.price.quote import Quote, Remarks
from experience.workflows.settings import Settings, resolve_settings

READING = (ValueOptions, RecordOptions, WindowOptions)

# How a table goes on beyond this age moves no value.
_NEARLY_CLOSED = 110
_STUDY_KEYS = {
    *("column", "code", "reference", "reference_for", "grouped"),
    *(name for group in (*READING, PricingOptions) for name in group.model_fields),
}


@dataclass(frozen=True, eq=False)
class Uniform:
    """The records in force, each with its amount of one contract, and all that values them."""

    groups: pl.DataFrame
    contract: Contract
    basis: Basis
    interest: Interest
    found: PortfolioValue
    summary: dict[str, Any]
    # The table of `basis`, as it was typed.
    table: str


def price_portfolio(source: Path, flags: Flags) -> Quote:
    remarks, settings = Remarks(), _settings(source, flags)
    tables = tables_for(settings, flags.get("table"), remarks, compare=True)
    interest = interest_from(flags, remarks, settings.interest)
    in_force = read_in_force(settings, remarks, [own for own in tables if isinstance(own, ByClass)])
    holdings = in_force.holdings
    assert holdings is not None
    benefit, contracts = _contracts(settings, in_force, flags, remarks, has_annuities(holdings))
    remarks.assume(*terms_assumed(holdings, contracts, settings))
    partner, second = Partner.among(flags), None
    if spouses := holdings.terms.get("spouse_share"):
        if {"share", "second"} & partner.model_fields_set:
            raise InputError(say("errors/valuation.two_shares", column=spouses.header))
        flags = {"age_gap": settings.age_gap, **flags}
        remarks.assume(say("terms.spouse_shares", column=spouses.header))
    elif partner.model_fields_set:
        second = partner.second or "reversionary"
    elif has_annuities(holdings):
        remarks.assume(say("terms.no_spouses"))
    book = book_of(holdings, contracts, settings, interest, second)

    def bases(table: Reference, flags: Flags) -> list[Basis]:
        if isinstance(table, ByClass):
            remarks.assume(say("terms.by_class", table=table.name, column=table.column))
        found = (_basis(own, in_force, settings, flags, remarks) for own in by_class(table, book))
        return [_closed(replace(own, name=table.name), remarks) for own in found]

    # A reference is compared as it stands, without the best estimate's improvement.
    plain = {k: v for k, v in flags.items() if k == "year" or k not in Trend.model_fields}
    best, name = bases(tables[0], flags), tables[0].name
    if second and not has_annuities(holdings):
        check_lives(contracts[1], next(iter(best[0].seconds.values())))
    found = _checked(value_book(book, best, [bases(t, plain) for t in tables[1:]]), name, remarks)
    remarks.warn(*terms_doubted(holdings, found))
    blocks = impact_blocks(found, name, with_claims=not has_annuities(holdings))
    contract = contracts[not holdings.is_annuity]
    summary = portfolio_summary(found) | {"terms": terms_summary(holdings)}
    summary |= _about(settings, in_force, name, benefit, contract, interest)
    return Quote("portfolio", [*blocks, *makeup_blocks(found, holdings)], summary, remarks)


def uniform_from(source: Path, flags: Flags, remarks: Remarks) -> Uniform:
    """For a simulation, in which all the records have one contract and one table."""
    settings = _settings(source, flags)
    table = tables_for(settings, flags.get("table"), remarks, compare=False)[0]
    interest = interest_from(flags, remarks, settings.interest)
    in_force = read_in_force(settings, remarks)
    is_annuity = benefit_of(settings.benefit, in_force.column or "") != "sum-assured"
    benefit, contracts = _contracts(settings, in_force, flags, remarks, is_annuity)
    contract = contracts[0] if is_annuity else contracts[1]
    remarks.assume(contract_in_words(contract, with_amount=False))
    remarks.assume(*[say("portfolio.no_premiums")] * (not is_annuity))
    basis = _basis(table, in_force, settings, flags, remarks)
    found = value_portfolio(in_force.groups, contract, basis, interest=interest)
    found = _checked(found, basis.name, remarks)
    summary = _about(settings, in_force, basis.name, benefit, contract, interest)
    return Uniform(in_force.groups, contract, basis, interest, found, summary, table.key)


def _settings(source: Path, flags: Flags) -> Settings:
    return resolve_settings(source, {k: v for k, v in flags.items() if k in _STUDY_KEYS})


def _contracts(
    settings: Settings, in_force: InForce, flags: Flags, remarks: Remarks, annuities: bool
) -> tuple[BenefitKind, tuple[Annuity, Insurance]]:
    benefit = benefit_of(settings.benefit, in_force.column or "")
    if not annuities:
        refuse(
            flags,
            [*Payments.model_fields, "guarantee"],
            say("errors/price.not_for_sums_assured"),
        )
    if column := in_force.column:
        stated = bool(settings.benefit)
        remarks.assume(amounts_in_words(benefit, column, stated=stated, holdings=in_force.holdings))
        remarks.warn(*doubts_on_amounts(column))
    annuity, insurance = (
        own.model_dump() | dict(flags) for own in unit_contracts(benefit, settings)
    )
    return benefit, (Annuity.among(annuity), Insurance.among(insurance))


def _basis(
    table: Reference, in_force: InForce, settings: Settings, flags: Flags, remarks: Remarks
) -> Basis:
    groups = in_force.groups
    return basis_from(
        table,
        groups["sex"].unique().sort(descending=True).to_list(),
        flags,
        remarks,
        year=decimal_year(in_force.day) if in_force.day else None,
        counted_by=settings.age_basis,
        by_duration="duration" in groups and bool(groups["duration"].count()),
    )


def _closed(basis: Basis, remarks: Remarks) -> Basis:
    """Tables that stop short are continued, as a study continues them."""

    def closed(table: Mortality) -> Mortality:
        if not (base := base_of(table)).is_closed:
            tell = remarks.warn if base.last_age < _NEARLY_CLOSED else remarks.assume
            tell(say("portfolio.extended", table=basis.name, age=base.last_age))
        return closed_in_every_year(table)

    seconds = {sex: replace(own, table=closed(own.table)) for sex, own in basis.seconds.items()}
    return replace(basis, tables={s: closed(t) for s, t in basis.tables.items()}, seconds=seconds)


def _checked(found: PortfolioValue, table: str, remarks: Remarks) -> PortfolioValue:
    if not found.total.lives:
        raise InputError(say("errors/price.no_age_within", basis=table))
    for notes in left_out(found):
        remarks.warn(*notes)
    return found


def _about(
    settings: Settings,
    in_force: InForce,
    table: str,
    benefit: BenefitKind,
    contract: Contract,
    interest: Interest,
) -> dict[str, Any]:
    return {
        "date": in_force.day,
        "table": table,
        "benefit": benefit,
        "benefit_assumed": settings.benefit is None,
        "contract": contract.model_dump(),
        **interest_summary(interest),
    }

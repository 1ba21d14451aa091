"""`experience price portfolio`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from experience.errors import InputError
from experience.lag.options import WindowOptions
from experience.language import say
from experience.pricing.basis import Basis, decimal_year
from experience.pricing.contracts import Contract, Payments
from experience.pricing.interest import Interest
from experience.pricing.options import PricingOptions
from experience.pricing.portfolio import (
    PortfolioValue,
    benefit_of,
    doubts_on_amounts,
    unit_contract,
    value_portfolio,
)
from experience.pricing.quote_options import Trend
from experience.pricing.summaries import left_out, portfolio_summary
from experience.pricing.wording import amounts_in_words, contract_in_words
from experience.records.options import RecordOptions, ValueOptions
from experience.report.sections.portfolio import impact_blocks
from experience.tables.national.countries import find_country
from experience.tables.references import Reference, load_reference, national_reference
from experience.workflows.price.assumptions import (
    Flags,
    basis_from,
    interest_from,
    interest_summary,
    reference_from,
    refuse,
    required,
    told_apart,
)
from experience.workflows.price.in_force import read_in_force
from experience.workflows.price.quote import Quote, Remarks
from experience.workflows.settings import Settings, resolve_settings
from experience.workflows.tables.own_library import with_checksums

READING = (ValueOptions, RecordOptions, WindowOptions)

_STUDY_KEYS = {
    *("column", "code", "reference", "grouped"),
    *(name for group in (*READING, PricingOptions) for name in group.model_fields),
}


@dataclass(frozen=True, eq=False)
class Book:
    """The records in force, with all that values them."""

    groups: pl.DataFrame
    contract: Contract
    basis: Basis
    interest: Interest
    found: PortfolioValue
    summary: dict[str, Any]
    # The table of `basis`, as it was typed.
    table: str


def book_from(source: Path, flags: Flags, remarks: Remarks, *, compare: bool) -> Book:
    settings = resolve_settings(source, {k: v for k, v in flags.items() if k in _STUDY_KEYS})
    first, *others = _tables(settings, flags.get("table"), remarks, compare=compare)
    interest = interest_from(flags, remarks, settings.interest)
    in_force = read_in_force(settings, remarks)
    benefit = benefit_of(settings.benefit, in_force.column or "")
    contract = unit_contract(benefit, settings)
    if benefit == "sum-assured":
        refuse(flags, list(Payments.model_fields), "is for annuities, and these are sums assured")
    contract = type(contract).among({**contract.model_dump(), **flags})
    if in_force.column:
        remarks.assume(amounts_in_words(benefit, in_force.column, stated=bool(settings.benefit)))
        remarks.warn(*doubts_on_amounts(in_force.column))
    remarks.assume(contract_in_words(contract, with_amount=False))
    if benefit == "sum-assured":
        remarks.assume(say("portfolio.no_premiums"))

    sexes = in_force.groups["sex"].unique().sort(descending=True).to_list()
    year = decimal_year(in_force.day) if in_force.day else None
    on = partial(basis_from, remarks=remarks, year=year, counted_by=settings.age_basis)
    basis = on(first, sexes, flags)
    # A reference is compared as it stands, without the best estimate's improvement.
    plain = {k: v for k, v in flags.items() if k == "year" or k not in Trend.model_fields}
    references = [on(other, sexes, plain) for other in others]
    found = value_portfolio(
        in_force.groups, contract, basis, interest=interest, references=references
    )
    if not found.total.lives:
        raise InputError(
            f"No record in force has an age within {basis.name}. Give another --table."
        )
    for notes in left_out(found):
        remarks.warn(*notes)
    summary = {
        "date": in_force.day,
        "table": basis.name,
        "benefit": benefit,
        "benefit_assumed": settings.benefit is None,
        "contract": contract.model_dump(),
        **interest_summary(interest),
    }
    return Book(in_force.groups, contract, basis, interest, found, summary, first.key)


def _tables(
    settings: Settings, table: str | None, remarks: Remarks, *, compare: bool
) -> list[Reference]:
    """The best estimate, and then the references as a study of these settings has them."""
    found = [reference_from(table, remarks)] if table else []
    if found and not compare:
        return found
    with_checksums(settings)
    if {"references", "reference_improvement"} & settings.model_fields_set:
        in_use, *others = settings.references
        scale = settings.reference_improvement
        own = [reference_from(in_use, remarks, scale, settings.reference_base_year)]
        own += [reference_from(name, remarks) for name in others if compare and name != in_use]
        # With its improvement, the table in use is another table than the same name alone.
        found += own[: bool(scale)]
        for reference in own[bool(scale) :]:
            found += [reference] * all(reference.key != held.key for held in found)
    required(tuple(found), "--table", "gam-83")
    if compare and settings.country and not national_reference(found, settings.country):
        found.append(load_reference(find_country(settings.country).key))
    return told_apart(found)


def price_portfolio(source: Path, flags: Flags) -> Quote:
    remarks = Remarks()
    book = book_from(source, flags, remarks, compare=True)
    with_claims = book.summary["benefit"] == "sum-assured"
    blocks = impact_blocks(book.found, book.basis.name, with_claims=with_claims)
    return Quote("portfolio", blocks, portfolio_summary(book.found) | book.summary, remarks)

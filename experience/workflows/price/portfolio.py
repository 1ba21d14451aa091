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
from experience.workflows.price.assumptions import (
    Flags,
    basis_from,
    interest_from,
    interest_summary,
    references_from,
    refuse,
    required,
)
from experience.workflows.price.in_force import read_in_force
from experience.workflows.price.quote import Quote, Remarks
from experience.workflows.settings import resolve_settings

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
    named = list(settings.references) if "references" in settings.model_fields_set else []
    table = required(flags.get("table") or next(iter(named), None), "--table", "gam-83")
    first, *others = references_from([table, *(named if compare else [])], remarks)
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
    return Book(in_force.groups, contract, basis, interest, found, summary, table)


def price_portfolio(source: Path, flags: Flags) -> Quote:
    remarks = Remarks()
    book = book_from(source, flags, remarks, compare=True)
    with_claims = book.summary["benefit"] == "sum-assured"
    blocks = impact_blocks(book.found, book.basis.name, with_claims=with_claims)
    return Quote("portfolio", blocks, portfolio_summary(book.found) | book.summary, remarks)

"""`experience price annuity`, `insurance` and `commutation`."""

import math
from dataclasses import replace
from typing import Any

from experience.errors import InputError
from experience.language import lives_of, say
from experience.pricing.contracts import Annuity
from experience.pricing.expenses import Expenses
from experience.pricing.insurances import commutation
from experience.pricing.interest import YieldCurve
from experience.pricing.policy import Policy
from experience.pricing.quote_options import Age, OneSex, Partner, Premiums, Selection
from experience.pricing.schedule import last_year
from experience.pricing.tariffs import pension_per_thousand
from experience.pricing.wording import expenses_in_words
from experience.report.sections.price import commutation_table, figures_table, reserves_table
from experience.tables.generational import GenerationalTable
from experience.tables.references import Reference
from experience.workflows.price.assumptions import (
    Flags,
    basis_from,
    contract_from,
    interest_from,
    interest_summary,
    reference_from,
    required,
    sex_in,
)
from experience.workflows.price.quote import Quote, Remarks


def age_from(flags: Flags, remarks: Remarks) -> float:
    age: float = required(Age.among(flags).age, "--age", "65")
    if age != math.floor(age):
        remarks.assume(say("pricing.interpolated", age=age))
    return age


def policy_from(flags: Flags, remarks: Remarks, *, insurance: bool = False) -> tuple[Policy, str]:
    """The policy, and the sex of its first life."""
    contract = contract_from(flags, remarks, insurance=insurance)
    reference = reference_from(flags.get("table"), remarks)
    sex = sex_in(reference, OneSex.among(flags).sex)
    age = age_from(flags, remarks)
    if Selection.among(flags).select:
        # A second life keeps the table as it was named.
        second = {"second_table": flags["table"]} if Partner.among(flags).model_fields_set else {}
        reference, flags = _selected(reference, sex, age), {**second, **flags}
        remarks.assume(say("pricing.select", table=reference.name))
    return basis_from(reference, [sex], flags, remarks).policy(contract, sex, age), sex


def _selected(reference: Reference, sex: str, age: float) -> Reference:
    select = reference.select.get(sex) or reference.select.get("all")
    if not select or age != math.floor(age):
        raise InputError(say("errors/price.select_needs", sex=sex))
    table = select.selected_at(int(age))
    own = reference.generational.get(sex) or reference.generational.get("all")
    moving = {sex: GenerationalTable(table, own.improvement, own.base_year)} if own else {}
    return replace(reference, tables={sex: table}, generational=moving, select={})


def policy_summary(policy: Policy, sex: str) -> dict[str, Any]:
    second = policy.second and {
        **vars(policy.second),
        "table": policy.second.table.name,
        "age": policy.second.age_beside(policy.age),
    }
    life = {"table": policy.table.name, "sex": sex, "age": policy.age, "year": policy.year}
    return {**life, **policy.contract.model_dump(), "second": second}


def price_policy(flags: Flags, *, insurance: bool) -> Quote:
    remarks, premiums = Remarks(), Premiums.among(flags)
    policy, sex = policy_from(flags, remarks, insurance=insurance)
    interest, contract = interest_from(flags, remarks), policy.contract
    figures = {"value": policy.value(interest=interest)}
    if isinstance(contract, Annuity) and (
        pension := pension_per_thousand(contract, figures["value"])
    ):
        figures["pension_per_1000"] = pension
    term, frequency = premiums.premium_term, premiums.premium_frequency
    if insurance or contract.deferred or term or frequency > 1:
        figures["premium"] = policy.net_premium(interest=interest, term=term, frequency=frequency)
        years = term or (policy.contract.deferred if not insurance else last_year(contract))
        span = say("pricing.for_term", years=years) if years else say("pricing.for_life")
        remarks.assume(say("pricing.premiums", count=frequency, span=span))
    expenses = _expenses(flags, remarks)
    if expenses:
        name = "gross_premium" if "premium" in figures else "gross_single_premium"
        figures[name] = policy.gross_premium(
            interest=interest, expenses=expenses, term=term, frequency=frequency
        )
    title = say(
        "price.of_life_gross" if expenses else "price.of_life", lives=lives_of(sex), age=policy.age
    )
    blocks = [figures_table(title, list(figures.items()))]
    summary = {**figures, **policy_summary(policy, sex), **interest_summary(interest)}
    summary["expenses"] = expenses and expenses.model_dump()
    frames = {}
    if premiums.reserves:
        frames["reserves"] = policy.reserves(
            interest=interest, term=term, frequency=frequency, expenses=expenses
        )
        blocks.append(reserves_table(frames["reserves"]))
        summary["reserves"] = frames["reserves"].to_dicts()
    return Quote("insurance" if insurance else "annuity", blocks, summary, remarks, frames)


def _expenses(flags: Flags, remarks: Remarks) -> Expenses | None:
    expenses = Expenses.among(flags)
    if expenses.expense_growth and not expenses.yearly_expense:
        raise InputError(say("errors/valuation.growth_of_nothing"))
    remarks.assume(*expenses_in_words(expenses))
    return expenses if expenses.model_fields_set else None


def commutation_columns(flags: Flags) -> Quote:
    remarks = Remarks()
    reference = reference_from(flags.get("table"), remarks)
    sex = sex_in(reference, OneSex.among(flags).sex)
    basis = basis_from(reference, [sex], flags, remarks)
    interest, table, age = interest_from(flags, remarks), basis.tables[sex], Age.among(flags).age
    if isinstance(interest, YieldCurve):
        raise InputError(say("errors/price.flat_rate_needed"))
    if isinstance(table, GenerationalTable):
        table = table.cohort(age=required(age, "--age", "65"), year=basis.year or 0)
    elif age is not None:
        table = table.from_age(required(age, "--age", "65"))
    frame = commutation(table, interest=interest)
    summary = {"table": table.name, "sex": sex, "interest": interest, "columns": frame.to_dicts()}
    return Quote(
        "commutation", [commutation_table(frame)], summary, remarks, {"commutation": frame}
    )

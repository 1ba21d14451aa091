"""`experience price tariff`, `unisex` and `group`."""

from pathlib import Path

import polars as pl

from experience.errors import InputError
from experience.language import Message, say
from experience.pricing.group import claims_and_unused, group_premium
from experience.pricing.interest import shifted
from experience.pricing.portfolio import SHIFTS
from experience.pricing.quote_options import GivenTariff, GroupCover, Mix, OneSex, TariffScope
from experience.pricing.tariffs import UnisexPremium, tariff
from experience.report.document import Block
from experience.report.sections.price import figures_table, group_table, mix_table, tariff_tables
from experience.workflows.price.assumptions import (
    Flags,
    basis_from,
    contract_from,
    interest_from,
    interest_summary,
    interests_from,
    reference_from,
    references_from,
    refuse,
    required,
)
from experience.workflows.price.policies import age_from
from experience.workflows.price.quote import Quote, Remarks

_BOTH = ("male", "female")


def price_tariff(flags: Flags) -> Quote:
    remarks, scope, mix = Remarks(), TariffScope.among(flags), Mix.among(flags)
    contract, sex = contract_from(flags, remarks), OneSex.among(flags).sex
    bases = []
    for reference in references_from(required(scope.table, "--table", "gam-83"), remarks):
        held = sorted(reference.tables, reverse=True)
        bases.append(basis_from(reference, [sex] if sex else held, flags, remarks))
    if mix.male_share is None:
        refuse(flags, ["fund_ratio"], say("errors/price.needs_male_share"))
    else:
        remarks.assume(say("pricing.mix", share=mix.male_share), _weights(mix))
    frame = tariff(
        contract,
        bases,
        ages=range(scope.ages[0], scope.ages[1] + 1),
        interest=interests_from(flags, remarks),
        **mix.model_dump(),
    )
    summary = {**contract.model_dump(), "tariff": frame.to_dicts()}
    return Quote("tariff", tariff_tables(frame), summary, remarks, {"tariff": frame})


def price_unisex(flags: Flags) -> Quote:
    remarks, mix, given = Remarks(), Mix.among(flags), GivenTariff.among(flags).tariff
    contract, age = contract_from(flags, remarks), age_from(flags, remarks)
    basis = basis_from(reference_from(flags.get("table"), remarks), _BOTH, flags, remarks)
    interest = interest_from(flags, remarks)
    figures = {sex: basis.policy(contract, sex, age).value(interest=interest) for sex in _BOTH}
    unisex = UnisexPremium(**figures, fund_ratio=mix.fund_ratio)
    remarks.assume(_weights(mix))
    if given is None or mix.male_share is not None:
        share = required(mix.male_share, "--male-share", say("errors/price.share_or_tariff"))
        figures["unisex"] = unisex.premium(male_share=share)
        remarks.assume(say("pricing.mix", share=share))
    charged = given or figures["unisex"]
    if not charged:
        raise InputError(say("errors/price.worth_nothing"))
    implied = unisex.implied_male_share(tariff=charged)
    shares = sorted({*(tenth / 10 for tenth in range(11)), mix.male_share or 0})
    mixes = pl.DataFrame(
        {
            "male_share": shares,
            "premium": [unisex.premium(male_share=share) for share in shares],
            "gain": [unisex.gain(tariff=charged, male_share=share) for share in shares],
        }
    )
    blocks: list[Block] = [figures_table(say("price.at_age", age=age), list(figures.items()))]
    if given:
        key = "price.no_implied_mix" if implied is None else "price.implied_mix"
        blocks.append(say(key, tariff=given, share=implied))
    summary = {
        "value": figures.get("unisex"),
        **{sex: figures[sex] for sex in _BOTH},
        **mix.model_dump(),
        "tariff": charged,
        "implied_male_share": implied,
        "mixes": mixes.to_dicts(),
    }
    return Quote("unisex", [*blocks, mix_table(mixes, charged)], summary, remarks, {"mixes": mixes})


def _weights(mix: Mix) -> Message:
    return say(
        "pricing.by_lives" if mix.fund_ratio == 1 else "pricing.by_funds", ratio=mix.fund_ratio
    )


def price_group(source: Path, flags: Flags) -> Quote:
    remarks, cover = Remarks(inputs=[source]), GroupCover.among(flags)
    salaries = required(cover.salaries, "--salaries", "250000000")
    claims, unused = claims_and_unused(source)
    if unused:
        remarks.warn(say("pricing.unused", columns=unused))
    sexes = claims["sex"].unique().sort(descending=True).to_list()
    basis = basis_from(reference_from(flags.get("table"), remarks), sexes, flags, remarks)
    disabled = None
    if cover.disabled_table:
        disabled = basis_from(reference_from(cover.disabled_table, remarks), sexes, flags, remarks)
        remarks.assume(say("pricing.disabled", table=disabled.name))
    rates = interests_from(flags, remarks)
    if len(rates) == 1:
        rates += [shifted(rates[0], shift) for shift in SHIFTS if shift]
    terms = cover.model_dump(exclude={"salaries", "disabled_table"})
    found = group_premium(
        claims, basis, salaries=salaries, interest=rates, disabled=disabled, **terms
    )
    remarks.assume(say("pricing.claims", age=cover.child_age, years=cover.temporary_years))
    if cover.yearly_temporary:
        remarks.assume(say("pricing.yearly_temporary"))
    remarks.assume(
        say("pricing.accounts" if "account" in claims.columns else "pricing.no_accounts")
    )
    if "disabled_death" in found[0].by_kind:
        remarks.assume(say("pricing.disabled_death"))
    if found[0].rate <= 0:
        remarks.warn(say("pricing.accounts_suffice"))
    rows = [
        {
            **interest_summary(own.interest),
            **own.by_kind,
            "reserves": own.reserves,
            "accounts": own.accounts,
            "rate": own.rate,
            "change": own.change_from(found[0]),
        }
        for own in found
    ]
    summary = {"value": found[0].rate, "salaries": salaries, "premiums": rows}
    return Quote("group", [group_table(found)], summary, remarks, {"group": pl.DataFrame(rows)})

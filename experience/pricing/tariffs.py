"""Single premiums by age and sex, across tables and interest rates, and for both sexes at once."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import polars as pl

from experience.errors import InputError
from experience.language import say
from experience.pricing.basis import Basis
from experience.pricing.contracts import Annuity, Contract
from experience.pricing.interest import Interest, YieldCurve


@dataclass(frozen=True)
class UnisexPremium:
    """One premium for both sexes, from the premium of each.

    `fund_ratio` is men's mean fund over women's. At 1 the weights are lives; otherwise they are
    funds, since under one tariff each sex's benefits are in proportion to its funds.

    >>> UnisexPremium(male=180, female=220).premium(male_share=0.25)
    210.0
    """

    _: KW_ONLY
    male: float
    female: float
    fund_ratio: float = 1.0

    def __post_init__(self) -> None:
        if not self.fund_ratio > 0:
            raise InputError(say("errors/pricing.fund_ratio"))

    def premium(self, *, male_share: float) -> float:
        """The premium that brings in what the benefits cost, if men are this share of lives."""
        if not 0 <= male_share <= 1:
            raise InputError(say("errors/pricing.male_share", male_share=male_share))
        men, women = male_share * self.fund_ratio, 1 - male_share
        return (men * self.male + women * self.female) / (men + women)

    def implied_male_share(self, *, tariff: float) -> float | None:
        """The share of men at which `tariff` is fair. None if there is no single such share."""
        low, high = sorted((self.male, self.female))
        if low == high or not low <= tariff <= high:
            return None
        weight = (self.female - tariff) / (self.female - self.male)
        return weight / (weight + (1 - weight) * self.fund_ratio)

    def gain(self, *, tariff: float, male_share: float) -> float:
        """The insurer's gain, as a part of its premiums, from selling at `tariff` to this mix."""
        return 1 - self.premium(male_share=male_share) / tariff


def pension_per_thousand(contract: Annuity, value: float) -> float | None:
    """Each first-year payment that a fund of 1,000 buys. None if the annuity is worth nothing."""
    return 1000 * contract.amount / value if value else None


def tariff(
    contract: Contract,
    bases: Basis | Sequence[Basis],
    *,
    ages: Iterable[float],
    interest: Interest | Sequence[Interest],
    male_share: float | None = None,
    fund_ratio: float = 1.0,
) -> pl.DataFrame:
    """The single premium, `value`, for each `table`, `interest`, `sex` and `age`.

    An annuity also has its `pension_per_1000`. With `male_share`, the sex `unisex` is added.
    Under a yield curve `interest` is null, and `curve` names it.
    """
    rates, ages = interest if isinstance(interest, Sequence) else [interest], list(ages)
    rows = []
    for basis in [bases] if isinstance(bases, Basis) else bases:
        if male_share is not None and not {"male", "female"} <= basis.tables.keys():
            raise InputError(say("errors/pricing.needs_both_sexes", basis=basis.name))
        policies = {sex: [basis.policy(contract, sex, age) for age in ages] for sex in basis.tables}
        for rate in rates:
            values = {sex: [p.value(interest=rate) for p in own] for sex, own in policies.items()}
            if male_share is not None:
                values["unisex"] = [
                    UnisexPremium(male=m, female=f, fund_ratio=fund_ratio).premium(
                        male_share=male_share
                    )
                    for m, f in zip(values["male"], values["female"], strict=True)
                ]
            named = (None, rate.name) if isinstance(rate, YieldCurve) else (rate, None)
            for sex, own in values.items():
                rows += [(basis.name, *named, sex, *pair) for pair in zip(ages, own, strict=True)]
    frame = pl.DataFrame(
        rows,
        ["table", "interest", "curve", "sex", "age", "value"],
        schema_overrides={"interest": pl.Float64, "curve": pl.String},
        orient="row",
        infer_schema_length=None,
    )
    if isinstance(contract, Annuity):
        pensions = [pension_per_thousand(contract, value) for value in frame["value"]]
        frame = frame.with_columns(pension_per_1000=pl.Series(pensions, dtype=pl.Float64))
    return frame

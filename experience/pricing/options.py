"""Settings for the values that a study puts on its tables."""

from typing import Literal

from experience.pricing.contracts import Rate, Timing
from experience.pricing.expenses import RunningExpenses
from experience.settings.base import Fraction, Options, setting

BenefitKind = Literal["annuity", "monthly-annuity", "sum-assured"]


class AmountOptions(Options):
    benefit: BenefitKind | None = setting(
        None,
        "annuity|monthly-annuity|sum-assured",
        "What the amounts are; annuity is a year's payments. Default: by the column's name.",
    )


class PricingOptions(RunningExpenses, AmountOptions):
    interest: Fraction = setting(0.03, "RATE", "For present values, as a fraction.", gt=-0.1)
    frequency: int | None = setting(
        None, "COUNT", "An annuity's payments a year. Default: 1, or 12 if monthly.", ge=1, le=365
    )
    timing: Timing = setting("advance", "advance|arrears", "When an annuity's payments fall.")
    growth: Rate = setting(0.0, "RATE", "Yearly growth of the amounts in force, as a fraction.")
    age_gap: float = setting(
        3.0, "YEARS", "How much older the man is, where a spouse has a share.", ge=-50, le=50
    )


Blend = Literal["lx", "qx"]


class BlendOptions(Options):
    male_share: float | None = setting(
        None, "SHARE", "Men in the unisex table, such as 0.4. Default: the portfolio's.", ge=0, le=1
    )
    pivot_age: int | None = setting(
        None, "AGE", "Age at which that share holds. Default: 65.", ge=0, le=120
    )
    blend: Blend = setting("lx", "lx|qx", "What the unisex table blends: survivors or rates.")


class AnnuityOptions(Options):
    """The annuity by which a stand-alone command compares tables."""

    interest: Fraction = setting(0.03, "RATE", "For annuity values, as a fraction.", gt=-0.1)
    frequency: int = setting(1, "COUNT", "Payments of 1 in a year.", ge=1, le=365)
    timing: Literal["advance", "arrears"] = setting(
        "advance", "advance|arrears", "When in each period it pays."
    )

"""Settings for the values that a study puts on its tables."""

from typing import Literal

from experience.options.base import Fraction, Options, setting
from experience.options.contracts import Rate, Timing

BenefitKind = Literal["annuity", "monthly-annuity", "sum-assured"]


class AmountOptions(Options):
    benefit: BenefitKind | None = setting(
        None,
        "annuity|monthly-annuity|sum-assured",
        "What the amounts are; annuity is a year's payments. Default: by the column's name.",
    )


class PricingOptions(AmountOptions):
    interest: Fraction = setting(0.03, "RATE", "For present values, as a fraction.", gt=-0.1)
    frequency: int | None = setting(
        None, "COUNT", "An annuity's payments a year. Default: 1, or 12 if monthly.", ge=1, le=365
    )
    timing: Timing = setting("advance", "advance|arrears", "When an annuity's payments fall.")
    growth: Rate = setting(0.0, "RATE", "Yearly growth of the amounts in force, as a fraction.")

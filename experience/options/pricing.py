"""Settings for the values that a study puts on its tables."""

from experience.options.base import Fraction, Options, setting


class PricingOptions(Options):
    interest: Fraction = setting(0.03, "RATE", "For present values, as a fraction.", gt=-0.1)

"""Settings of `experience diff`."""

from experience.settings.base import Fraction, Options, setting


class DiffOptions(Options):
    interest: Fraction | None = setting(
        None, "RATE", "Yearly rate for both tables' annuities. Default: the new study's.", gt=-1
    )

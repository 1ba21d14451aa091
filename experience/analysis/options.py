"""Settings for the analysis of the experience."""

from typing import Annotated

from pydantic import BeforeValidator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Fraction, Options, setting


def _as_bands(value: object) -> object:
    """A count of quantile bands, or the edges between bands."""
    try:
        parts = value.split(",") if isinstance(value, str) else value
        if isinstance(parts, list | tuple) and (len(parts) > 1 or parts is value):
            return tuple(sorted({float(part) for part in parts if part != ""}))
        if 2 <= (count := int(str(value))) <= 20:
            return count
    except ValueError:
        pass
    raise InputError(say("errors/analysis.bands_form"))


class BandOptions(Options):
    amount_bands: Annotated[int | tuple[float, ...], BeforeValidator(_as_bands)] = setting(
        5, "COUNT|EDGE,EDGE", "Bands of amount: how many quantiles, or the edges between them."
    )


class CredibilityOptions(Options):
    credibility_probability: Fraction = setting(
        0.9, "SHARE", "Full credibility: the chance of being within the tolerance.", ge=0.5
    )
    credibility_tolerance: Fraction = setting(
        0.05, "SHARE", "Full credibility: the relative error allowed.", ge=0.001
    )


class AnalysisOptions(CredibilityOptions, BandOptions):
    capital_share: Fraction = setting(
        0.04, "SHARE", "Capital as a share of reserves, to measure income bias against.", gt=0
    )
    credibility_table: bool = setting(
        False, "", "Also export the table in use, moved towards the experience by its credibility."
    )

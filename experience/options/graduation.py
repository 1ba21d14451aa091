"""Settings for fitting and closing the table."""

from typing import Literal

from experience.options.base import Options, setting


class GraduationOptions(Options):
    method: str = setting("auto", "NAME", "auto, logistic, gompertz or relational.")
    fit: Literal["likelihood", "least-squares"] = setting(
        "likelihood", "likelihood|least-squares", "What the fit optimises."
    )
    weight: Literal["lives", "amounts"] = setting(
        "lives", "lives|amounts", "Count each life once, or by its amount."
    )
    band: int = setting(1, "YEARS", "Fit on age bands this wide.", ge=1, le=10)
    band_age: Literal["middle", "lower"] = setting(
        "middle", "middle|lower", "The x of a band in the formula."
    )
    closing_age: int = setting(120, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    conversion: Literal["constant-force", "uniform-deaths"] = setting(
        "constant-force", "constant-force|uniform-deaths", "q = 1 - exp(-m), or 2m / (2 + m)."
    )

"""Settings for fitting and closing the table."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Fraction, Options, YearWeights, setting

Weight = Literal["lives", "amounts"]


class GraduationOptions(Options):
    method: str = setting(
        "auto",
        "NAME",
        "auto, bayesian, simplest, logistic, gompertz, makeham, kannisto, beard, perks, gm-R-S "
        "(such as gm-1-3), relational, brass, multiple, whittaker or whittaker-2d.",
    )
    fit: Literal["likelihood", "least-squares"] = setting(
        "likelihood", "likelihood|least-squares", "What the fit optimises."
    )
    weight: Weight = setting("lives", "lives|amounts", "Count each life once, or by its amount.")
    year_weights: YearWeights = setting(
        {}, "YEAR=WEIGHT", "The weight of a calendar year, such as 2020=0 or 2020-2022=0.5."
    )
    surface_by: Literal["year", "duration"] | None = setting(
        None, "year|duration", "The second axis of whittaker-2d. Default: from the data and --by."
    )
    band: int = setting(1, "YEARS", "Fit on age bands this wide.", ge=1, le=10)
    band_age: Literal["middle", "lower"] = setting(
        "middle", "middle|lower", "The x of a band in the formula."
    )
    tail: Literal["gompertz", "kannisto"] = setting(
        "gompertz", "gompertz|kannisto", "The law above the fitted ages; bayesian needs none."
    )
    closing_age: int = setting(120, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    conversion: Literal["constant-force", "uniform-deaths"] = setting(
        "constant-force", "constant-force|uniform-deaths", "q = 1 - exp(-m), or 2m / (2 + m)."
    )
    margin: Fraction | None = setting(
        None, "FRACTION", "A safety margin on the table's rates, such as 0.1. Needs --margin-for."
    )
    margin_for: Literal["annuities", "insurance"] | None = setting(
        None, "annuities|insurance", "The margin lowers mortality, or raises it."
    )

    @field_validator("margin")
    @classmethod
    def _check_margin(cls, value: float | None) -> float | None:
        if value is not None and value < 0:
            raise InputError(say("errors/graduation.margin_sign"))
        return value

    @model_validator(mode="after")
    def _check_direction(self) -> Self:
        if self.margin and not self.margin_for:
            raise InputError(say("errors/graduation.margin_direction"))
        if self.margin_for and self.margin is None:
            raise InputError(say("errors/graduation.margin_size"))
        return self


class ClassOptions(Options):
    tables_by: str | None = setting(
        None, "COLUMN", "Propose a table for each level of this column; amount gives its bands."
    )
    select: int = setting(
        0, "YEARS", "Graduate select rates for this many policy years, then ultimate.", ge=0, le=30
    )

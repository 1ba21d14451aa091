"""Settings for tables derived from others: generational, unisex, and closed at another age."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from experience.options.base import Fraction, Options, Range, Texts, setting

Blend = Literal["lx", "qx"]


class GenerationOptions(Options):
    improvement: Annotated[str, BeforeValidator(str)] | None = setting(
        None, "TABLE", "Scale for a generational version: mp-2017, nolfi, 0.015, soa:ID or a file."
    )
    base_year: float | None = setting(
        None, "YEAR", "Calendar year of the table's rates. Default: its own.", ge=1600, le=2300
    )
    year: int | None = setting(
        None, "YEAR", "Year in which a generational table is valued.", ge=1600, le=2300
    )


class BlendOptions(Options):
    male_share: float | None = setting(
        None, "SHARE", "Men in the unisex table, such as 0.4. Default: the portfolio's.", ge=0, le=1
    )
    pivot_age: int | None = setting(
        None, "AGE", "Age at which that share holds. Default: 65.", ge=0, le=120
    )
    blend: Blend = setting("lx", "lx|qx", "What the unisex table blends: survivors or rates.")


class VariantOptions(BlendOptions, GenerationOptions):
    """What a study may ask for on its own graduated table."""

    history: Texts = setting(
        (), "FILE", "History from which Lee-Carter gives the scale: a CSV, or two HMD files."
    )
    history_years: Range | None = setting(None, "FIRST-LAST", "Years of the history to fit.")
    history_ages: Range | None = setting(None, "FIRST-LAST", "Ages of the history to fit.")
    unisex: bool = setting(False, "", "Add a unisex table. --male-share or --pivot-age implies it.")
    extend: bool = setting(False, "", "Show the effect of closing at 100, 110, 120 and 125.")

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.improvement and self.history:
            raise ValueError("Give --improvement or --history, and not both")
        if (self.history_years or self.history_ages) and not self.history:
            raise ValueError("--history-years and --history-ages need --history")
        return self


class AnnuityOptions(Options):
    """The annuity by which a stand-alone command compares tables."""

    interest: Fraction = setting(0.03, "RATE", "For annuity values, as a fraction.", gt=-0.1)
    frequency: int = setting(1, "COUNT", "Payments of 1 in a year.", ge=1, le=365)
    timing: Literal["advance", "arrears"] = setting(
        "advance", "advance|arrears", "When in each period it pays."
    )


class PortfolioOptions(Options):
    portfolio: Path | None = setting(None, "FILE", "A study's cells.csv, for the mix of the sexes.")


class ExtensionOptions(Options):
    sex: Literal["male", "female", "all"] | None = setting(
        None, "male|female|all", "Which of the table's sexes. Default: each."
    )
    closing_age: int = setting(125, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    extend_ages: Range | None = setting(
        None, "FIRST-LAST", "Fit Gompertz on these ages, and replace the older rates."
    )
    age: int | None = setting(None, "AGE", "Age of the values. Default: 65.", ge=0, le=99)

"""Settings for projecting mortality from a history."""

from typing import Literal

from experience.settings.base import Options, Range, Sex, setting

Method = Literal["lee-carter", "cbd"]
JumpOff = Literal["fitted", "observed"]


class ProjectionOptions(Options):
    sex: Sex | None = setting(
        None, "male|female|all", "Whose mortality. Default: all the lives in the history."
    )
    ages: Range | None = setting(
        None, "FIRST-LAST", "Ages to fit. Default: up to 100, and from 55 for cbd."
    )
    years: Range | None = setting(None, "FIRST-LAST", "Years to fit. Default: all.")
    method: Method = setting("lee-carter", "lee-carter|cbd", "cbd is Cairns-Blake-Dowd.")
    fit: Literal["svd", "likelihood"] | None = setting(
        None, "svd|likelihood", "Default: svd for Lee-Carter if every cell has deaths."
    )
    refit: bool = setting(False, "", "After svd, refit each year's k to its total deaths.")
    jump_off: JumpOff = setting(
        "fitted", "fitted|observed", "The last year's rates from which the projection starts."
    )
    closing_age: int = setting(125, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    extend_ages: Range | None = setting(
        None, "FIRST-LAST", "Ages of the Gompertz line for older ages. Default: from 50."
    )
    extend_history: bool = setting(
        False, "", "Extend the observed rates, and fit svd to the extended ages too."
    )
    conversion: Literal["constant-force", "uniform-deaths"] = setting(
        "constant-force", "constant-force|uniform-deaths", "q = 1 - exp(-m), or 2m / (2 + m)."
    )


class OutlookOptions(Options):
    """What is shown of a projection."""

    year: int | None = setting(
        None, "YEAR", "Year of the values. Default: the first projected.", ge=1500, le=2300
    )
    horizon: int = setting(40, "YEARS", "Years ahead in the charts.", ge=1, le=150)
    hold_out: int | None = setting(
        None, "YEARS", "Years kept for the back-test; 0 for none. Default: up to 10.", ge=0
    )
    paths: int = setting(2000, "COUNT", "Simulated futures.", ge=100, le=100_000)
    seed: int = setting(1, "NUMBER", "The same seed gives the same futures.", ge=0)

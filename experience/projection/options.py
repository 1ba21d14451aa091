"""Settings for projecting mortality from a history."""

from typing import Annotated, Literal

from pydantic import AfterValidator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Options, Range, Sex, YearWeights, setting


def _as_long_term_rate(rate: float) -> float:
    if not -0.1 < rate < 0.1:
        raise InputError(say("errors/projection.rate_form"))
    return rate


LongTermRate = Annotated[float, AfterValidator(_as_long_term_rate)]
Method = Literal["lee-carter", "cbd", "apc", "rh", "m7", "plat"]
MethodOrAuto = Literal[Method, "auto"]
JumpOff = Literal["fitted", "observed"]


class ProjectionOptions(Options):
    sex: Sex | None = setting(
        None, "male|female|all", "Whose mortality. Default: all the lives in the history."
    )
    ages: Range | None = setting(
        None, "FIRST-LAST", "Ages to fit. Default: up to 100, and from 55 but for Lee-Carter."
    )
    years: Range | None = setting(
        None, "FIRST-LAST", "Years to fit. Default: by back-tests, or all for a named model."
    )
    year_weights: YearWeights = setting(
        {}, "YEAR=WEIGHT", "A year's weight in place of 1, as 2020=0.5 or 2020-2022=0."
    )
    method: MethodOrAuto | None = setting(
        None,
        "lee-carter|cbd|apc|rh|m7|plat|auto",
        "auto chooses by back-tests. Default: Lee-Carter, with its years and jump-off so chosen.",
    )
    fit: Literal["svd", "likelihood"] | None = setting(
        None, "svd|likelihood", "Default: svd for Lee-Carter if every cell has deaths."
    )
    link: Literal["log", "logit"] | None = setting(
        None,
        "log|logit",
        "ln m with Poisson deaths, or logit q with binomial. Default: Poisson, on the model's own.",
    )
    clip_cohorts: int | None = setting(
        None, "N", "Cohorts left out at each end. Default: 3 if the model has cohort effects.", ge=0
    )
    trendless_cohorts: bool = setting(
        False, "", "Hold rh's cohort effects to no trend, which steadies it. auto does."
    )
    refit: bool = setting(False, "", "After svd, refit each year's k to its total deaths.")
    jump_off: JumpOff | None = setting(
        None,
        "fitted|observed",
        "The last year's rates to start from. Default: by back-tests, or fitted for a named model.",
    )
    long_term_rate: LongTermRate | None = setting(
        None, "RATE", "The yearly fall in q to which improvement converges, as 0.015."
    )
    convergence_years: int = setting(
        20, "YEARS", "Years in which the long-term rate is reached.", ge=1, le=100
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

    @property
    def svd_flag(self) -> str | None:
        """A flag that was given, and that only Lee-Carter by SVD takes."""
        flags = {
            "--fit svd": self.fit == "svd",
            "--refit": self.refit,
            "--extend-history": self.extend_history,
        }
        return next((flag for flag, given in flags.items() if given), None)

    @property
    def names_model(self) -> bool:
        """Whether the user has said which model, or how to fit it."""
        how = self.method or self.fit or self.link or self.svd_flag
        return bool(how) or self.clip_cohorts is not None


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

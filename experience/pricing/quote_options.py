"""The flags of `experience price`, beyond a contract's own terms."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from experience.language import Language
from experience.pricing.contracts import Rate, Share, Terms
from experience.settings.base import Range, Sex, Texts, setting

_TABLE = "gam-71, gam-83, soa:ID, soa:MALE,FEMALE or a file."


def _as_list(value: object) -> object:
    """A flag may be repeated, or hold several values between commas."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(part for item in items for part in str(item).split(","))


Rates = Annotated[tuple[Rate, ...], BeforeValidator(_as_list)]
Shares = Annotated[tuple[Share, ...], BeforeValidator(_as_list)]
ByEachSex = Annotated[Shares, Field(min_length=1, max_length=2)]


class Output(Terms):
    out: Path | None = setting(None, "DIR", "Also write a report, a workbook and CSV files here.")
    lang: Language = setting("en", "en|es", "Language of the output.")


class OneTable(Terms):
    table: str | None = setting(None, "TABLE", _TABLE)


class Trend(Terms):
    improvement: str | None = setting(
        None, "TABLE", "A scale of improvement, which makes the table generational."
    )
    base_year: float | None = setting(None, "YEAR", "The year of the table's own rates.")
    year: float | None = setting(None, "YEAR", "The year in which the lives have their ages.")


class Discounting(Terms):
    interest: Rate | None = setting(None, "RATE", "Effective yearly, as 0.015. Default: 0.03.")
    curve: Path | None = setting(None, "FILE", "A yield curve: term and rate (spot).")


class Grid(Terms):
    """Several rates at once."""

    interest: Rates = setting((), "RATE", "Effective yearly, as 0.015. Default: 0.03.")
    curve: Texts = setting((), "FILE", "A yield curve: term and rate (spot).")


class OneSex(Terms):
    sex: Sex | None = setting(None, "male|female|all", "Needed if the table has one for each.")


class Age(Terms):
    age: float | None = setting(None, "AGE", "Exact age. A fraction is interpolated.")


class Selection(Terms):
    select: bool = setting(False, "", "The life is newly selected: use a select table's rates.")


class Partner(Terms):
    second: Literal["reversionary", "joint-life", "last-survivor"] | None = setting(
        None,
        "reversionary|joint-life|last-survivor",
        "Add a second life. The next flags alone make it reversionary.",
    )
    second_table: str | None = setting(None, "TABLE", "The second life's. Default: --table.")
    second_sex: Sex | None = setting(None, "male|female|all", "Default: the other sex.")
    second_age: float | None = setting(None, "AGE", "The second life's age.")
    age_gap: float | None = setting(
        None, "YEARS", "How much older the man is; in a pair of one sex, the first life."
    )
    share: Share | None = setting(None, "SHARE", "Of the amount, for a beneficiary. Default: 1.")
    probability: ByEachSex | None = setting(
        None, "P|MEN,WOMEN", "Of having a beneficiary, or one for each sex. Default: 1."
    )


class Premiums(Terms):
    premium_term: int | None = setting(
        None, "YEARS", "Of level premiums. Default: the cover, or an annuity's deferral.", ge=1
    )
    premium_frequency: int = setting(1, "COUNT", "Premiums a year.", ge=1, le=365)
    reserves: bool = setting(False, "", "Show the prospective reserves by year.")


class Mix(Terms):
    male_share: Share | None = setting(None, "SHARE", "Men among the lives, for a unisex premium.")
    fund_ratio: float = setting(1.0, "RATIO", "Men's mean fund over women's, as weights.", gt=0)


class TariffScope(Terms):
    table: Texts = setting((), "TABLE", _TABLE)
    ages: Range = setting("50-80", "FIRST-LAST", "The ages to price.", validate_default=True)


class GivenTariff(Terms):
    tariff: float | None = setting(None, "PREMIUM", "A unisex single premium to examine.", gt=0)


class Compared(Terms):
    references: Texts = setting((), "TABLE", "A table to compare. Default: the study file's.")
    reference_for: Texts = setting(
        (), "COLUMN=VALUE:TABLE", "The table in use for one segment. Every record needs one."
    )
    growth: Rate | None = setting(None, "RATE", "Yearly growth of the amounts, as a fraction.")


class Listing(Terms):
    grouped: bool = setting(False, "", "INPUT lists sex, age, amount and, if grouped, lives.")


class Scenarios(Terms):
    paths: int | None = setting(
        None, "COUNT", "Default: 100,000, or 10,000 for a portfolio.", ge=100, le=100_000_000
    )
    seed: int = setting(1, "NUMBER", "The same seed gives the same result.", ge=0)
    level: Share = setting(0.995, "SHARE", "Confidence of the value at risk.")
    interest_sd: float = setting(0.0, "RATE", "Standard deviation of a path's interest rate.")
    second_age_sd: float = setting(0.0, "YEARS", "Standard deviation of the second life's age.")
    history: Texts = setting((), "FILE", "Deaths and exposure by age and year, for Lee-Carter.")
    history_years: Range | None = setting(None, "FIRST-LAST", "The years of it to fit.")
    table_deaths: float | None = setting(
        None, "COUNT", "Deaths behind the table, for its own error. A study's table knows.", ge=1
    )


class GroupCover(Terms):
    salaries: float | None = setting(None, "AMOUNT", "All members' salaries for the year.", gt=0)
    disabled_table: str | None = setting(None, "TABLE", "For the disabled. Default: --table.")
    child_age: int = setting(21, "AGE", "Children are paid until this age.", ge=1)
    temporary_years: int = setting(3, "YEARS", "The term of a temporary disability.", ge=1, le=100)
    yearly_temporary: bool = setting(
        False, "", "Value children and temporary claims as yearly in advance, as Barszcz does."
    )

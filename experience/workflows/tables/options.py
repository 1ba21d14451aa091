"""Settings of `experience tables unisex`, `extend` and `match`."""

from pathlib import Path

from experience.graduation.options import Weight
from experience.settings.base import Options, Range, Sex, Texts, setting


class PortfolioOptions(Options):
    portfolio: Path | None = setting(None, "FILE", "A study's cells.csv, for the mix of the sexes.")


class ExtensionOptions(Options):
    sex: Sex | None = setting(None, "male|female|all", "Which of the table's sexes. Default: each.")
    closing_age: int = setting(125, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    extend_ages: Range | None = setting(
        None, "FIRST-LAST", "Fit Gompertz on these ages, and replace the older rates."
    )
    age: int | None = setting(None, "AGE", "Age of the values. Default: 65.", ge=0, le=99)


class MatchOptions(Options):
    references: Texts = setting((), "TABLE", "Another way to give the shortlist.")
    country: str | None = setting(None, "NAME", "Also rank this nation's table, from the UN.")
    kind: str | None = setting(
        None, "KIND", "Only the library's population, annuitant, insured or select tables."
    )
    sex: Sex | None = setting(None, "male|female|all", "Only this sex. Default: each.")
    ages: Range | None = setting(None, "FIRST-LAST", "Only these ages. Default: the study's.")
    weight: Weight | None = setting(None, "lives|amounts", "Default: the study's.")
    limit: int = setting(10, "COUNT", "The most tables to list for each sex; 0 for all.", ge=0)

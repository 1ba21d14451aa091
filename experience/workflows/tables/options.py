"""Settings of `experience tables unisex` and `extend`."""

from pathlib import Path

from experience.settings.base import Options, Range, Sex, setting


class PortfolioOptions(Options):
    portfolio: Path | None = setting(None, "FILE", "A study's cells.csv, for the mix of the sexes.")


class ExtensionOptions(Options):
    sex: Sex | None = setting(None, "male|female|all", "Which of the table's sexes. Default: each.")
    closing_age: int = setting(125, "AGE", "Age at which q = 1, from 100 to 125.", ge=100, le=125)
    extend_ages: Range | None = setting(
        None, "FIRST-LAST", "Fit Gompertz on these ages, and replace the older rates."
    )
    age: int | None = setting(None, "AGE", "Age of the values. Default: 65.", ge=0, le=99)

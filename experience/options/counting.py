"""Settings for the window and the cells."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from experience.options.base import Day, Options, Range, Texts, setting


class WindowOptions(Options):
    start: Day | None = setting(None, "DATE", "First day observed. Default: from the data.")
    end: Day | None = setting(None, "DATE", "Last day observed, as it is. Default: by --cutoff.")
    as_of: Day | None = setting(None, "DATE", "Date of the extract. Default: from the data.")
    cutoff: Literal["auto", "none"] | int = setting(
        "auto", "auto|none|MONTHS", "How far before the extract's date the window ends."
    )
    completion: bool = setting(True, "", "Gross up for what is not yet reported.")
    exit_day_covered: bool = setting(False, "", "An exit other than a death is a covered day.")

    @field_validator("cutoff", mode="before")
    @classmethod
    def _check_cutoff(cls, value: object) -> object:
        if value in ("auto", "none"):
            return value
        if not str(value).isdecimal() or int(str(value)) > 600:
            raise ValueError("give auto, none or a whole number of months")
        return int(str(value))

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"--start {self.start} is after --end {self.end}; swap them")
        return self


class SplitOptions(Options):
    by: Texts = setting((), "COLUMN", "Split the cells by this column, or by duration.")
    ages: Range | None = setting(None, "FIRST-LAST", "Ages to fit and compare, such as 60-79.")
    age_basis: Literal["last", "nearest"] = setting(
        "last", "last|nearest", "Age at the last birthday, or at the nearest."
    )


class SeriatimOptions(Options):
    seriatim: bool = setting(False, "", "Also write one row for each life and period.")
    seriatim_period: Literal["age", "policy", "calendar"] = setting(
        "age", "age|policy|calendar", "The year that a seriatim row covers."
    )
    seriatim_exposure: Literal["central", "annual"] = setting(
        "central", "central|annual", "Annual exposes a death to the end of its year."
    )
    seriatim_format: Literal["parquet", "csv"] = setting("parquet", "parquet|csv", "Its file type.")

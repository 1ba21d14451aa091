"""Settings for the study window, and for a reporting triangle."""

from typing import Literal, Self

from pydantic import field_validator, model_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Day, Options, setting


class ObservationOptions(Options):
    start: Day | None = setting(None, "DATE", "First day observed. Default: from the data.")
    end: Day | None = setting(None, "DATE", "Last day observed, as it is. Default: by --cutoff.")
    as_of: Day | None = setting(None, "DATE", "Date of the extract. Default: from the data.")
    cutoff: Literal["auto", "none"] | int = setting(
        "auto", "auto|none|MONTHS", "How far before the extract's date the window ends."
    )
    exit_day_covered: bool = setting(False, "", "An exit other than a death is a covered day.")

    @field_validator("cutoff", mode="before")
    @classmethod
    def _check_cutoff(cls, value: object) -> object:
        if value in ("auto", "none"):
            return value
        if not str(value).isdecimal() or int(str(value)) > 600:
            raise InputError(say("errors/lag.cutoff_form"))
        return int(str(value))

    @model_validator(mode="after")
    def _check_window(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise InputError(say("errors/lag.start_after_end", start=self.start, end=self.end))
        return self


class WindowOptions(ObservationOptions):
    completion: bool = setting(True, "", "Gross up for what is not yet reported.")


class TriangleOptions(Options):
    """The flags of `experience lag`, whose file has other columns than an extract."""

    as_of: Day | None = setting(None, "DATE", "Hold back later reports. Default: the last report.")
    columns: dict[str, str] = setting(
        {}, "ROLE=NAME", "The column for death_date, report_date, lag or deaths."
    )
    totals: Literal["running", "new"] | None = setting(
        None, "running|new", "What the counts are. Default: detected, or refused if in doubt."
    )
    lag_unit: Literal["day", "week", "month", "quarter", "half-year", "year"] | None = setting(
        None, "UNIT", "What lags count: day, week, month, quarter, half-year or year."
    )
    blanks: Literal["zero"] | None = setting(
        None, "zero", "Read a blank as no report, even where reports were to be expected."
    )
    time_zone: str | None = setting(None, "NAME", "The zone in which instants become dates.")
    sheet: str | None = setting(None, "NAME", "The sheet of a workbook.")
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    decimal: str | None = setting(None, "point|comma", "The decimal mark of numbers.")
    encoding: str | None = setting(None, "NAME", "Such as cp1252. Default: detected.")

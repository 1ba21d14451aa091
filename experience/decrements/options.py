"""Settings for the study of one exit."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator

from experience.graduation.options import Weight
from experience.settings.base import Day, Options, Texts, setting

PolicyPeriod = Literal["year", "month"]


def _split_values(given: tuple[str, ...]) -> tuple[str, ...]:
    values = (value.strip() for text in given for value in text.split(","))
    return tuple(dict.fromkeys(filter(None, values)))


class DecrementOptions(Options):
    event: Annotated[Texts, AfterValidator(_split_values)] = setting(
        (), "VALUE[,VALUE]", "The exit: its statuses or causes, its column of dates, or withdrawal."
    )
    event_column: str | None = setting(
        None, "NAME", "The column that holds those values. Default: found from them."
    )
    period: PolicyPeriod = setting("year", "year|month", "Count by policy year or policy month.")
    whole_periods: bool = setting(
        False, "", "Leave out the policy years or months that the window cuts."
    )
    expected: Annotated[str, BeforeValidator(str)] | None = setting(
        None, "RATE|FILE|COLUMN", "Your assumption: a yearly rate, a file of rates, or a column."
    )
    duration_from: int | None = setting(
        None, "0|1", "The first policy year's number in that file. Default: detected.", ge=0, le=1
    )
    weight: Weight = setting("lives", "lives|amounts", "Smooth and compare by lives or by amounts.")
    age_band: int = setting(1, "YEARS", "The width of the bands of age and issue_age.", ge=1, le=50)


class WithdrawalOptions(Options):
    withdrawals_end: Day | None = setting(
        None, "DATE", "Last day observed for withdrawals. Default: --end, or the extract's date."
    )

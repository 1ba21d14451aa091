"""Settings for reading an input."""

from typing import Literal, get_args

from pydantic import field_validator

from experience.options.base import Options, Range, Texts, setting

Role = Literal[
    "id",
    "sex",
    "birth_date",
    "entry_date",
    "exit_date",
    "status",
    "death_date",
    "withdrawal_date",
    "report_date",
    "entry_report_date",
    "entry_age",
    "exit_age",
    "amount",
    "person",
    "snapshot_date",
]
Meaning = Literal["male", "female", "active", "death", "withdrawal"]
ROLES: tuple[Role, ...] = get_args(Role)


class ValueOptions(Options):
    """Those that grouped data and tables share with extracts."""

    columns: dict[Role, str] = setting(
        {}, "ROLE=NAME", "The column for a role, such as birth_date=DOB."
    )
    codes: dict[Meaning, Texts] = setting(
        {}, "MEANING=VALUE[,VALUE]", "What values mean, such as death=D,40."
    )
    decimal: Literal["point", "comma"] | None = setting(
        None, "point|comma", "The decimal mark of numbers."
    )
    encoding: str | None = setting(None, "NAME", "Such as cp1252. Default: detected.")
    sheet: str | None = setting(None, "NAME", 'The sheet of a workbook; "*" for all with data.')
    from_table: str | None = setting(None, "NAME", "The table of a database.")
    layout: dict[str, Range] = setting(
        {}, "NAME=FIRST-LAST", "A column of fixed-width text, by its characters counted from 1."
    )
    layout_skip: int = setting(0, "LINES", "Title lines above fixed-width text.", ge=0)

    @field_validator("layout")
    @classmethod
    def _check_layout(cls, spans: dict[str, tuple[int, int]]) -> dict[str, tuple[int, int]]:
        if any(first < 1 for first, _ in spans.values()):
            raise ValueError("count characters from 1, as in id=1-7")
        return spans


class RecordOptions(Options):
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    snapshots: bool = setting(True, "", "Merge by id the lists of one portfolio at several dates.")
    max_rejected: float = setting(
        0.05, "SHARE", "Stop past this share of rejected records.", ge=0, le=1
    )

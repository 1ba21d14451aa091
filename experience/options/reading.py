"""Settings for reading an input."""

from typing import Literal, get_args

from experience.options.base import Options, Texts, setting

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


class RecordOptions(Options):
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    max_rejected: float = setting(
        0.05, "SHARE", "Stop past this share of rejected records.", ge=0, le=1
    )

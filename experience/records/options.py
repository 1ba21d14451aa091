"""Settings for reading policy rows."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from experience.files.options import FileOptions
from experience.settings.base import Options, setting

GroupedRole = Literal[
    "age",
    "year",
    "duration",
    "issue_age",
    "deaths",
    "exposure",
    "rate",
    "expected",
    "amount_deaths",
    "amount_exposure",
    "amount_expected",
]
Role = Literal[
    GroupedRole,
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
GROUPED_ROLES: tuple[Role, ...] = get_args(GroupedRole)
# Those of an extract.
ROLES: tuple[Role, ...] = tuple(role for role in get_args(Role) if role not in GROUPED_ROLES)


class ColumnOptions(Options):
    columns: dict[Role, str] = setting(
        {}, "ROLE=NAME", "The column for a role, such as birth_date=DOB."
    )


class ValueOptions(FileOptions, ColumnOptions):
    """Those that grouped data share with extracts."""


class RecordOptions(ValueOptions):
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    snapshots: bool = setting(True, "", "Merge by id the lists of one portfolio at several dates.")
    max_rejected: float = setting(
        0.05, "SHARE", "Stop past this share of rejected records.", ge=0, le=1
    )


@dataclass(frozen=True)
class Purpose:
    """What the stages above will ask of the records."""

    by: tuple[str, ...]
    as_of: date | None
    exit_day_covered: bool
    keep_ids: bool

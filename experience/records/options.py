"""Settings for reading policy rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from pydantic import field_validator

from experience.errors import InputError
from experience.files.options import FileOptions
from experience.language import say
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
TermRole = Literal[
    "benefit_kind",
    "term",
    "maturity_date",
    "maturity_age",
    "deferment",
    "vesting_date",
    "vesting_age",
    "guarantee",
    "premium",
    "premium_term",
    "premium_frequency",
    "indexation",
    "spouse_share",
]
Role = Literal[
    GroupedRole,
    TermRole,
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
    "follow_up",
    "period",
]
GROUPED_ROLES: tuple[Role, ...] = get_args(GroupedRole)
# Those that only value the records in force.
TERM_ROLES: tuple[TermRole, ...] = get_args(TermRole)
# Those that count an extract.
ROLES: tuple[Role, ...] = tuple(r for r in get_args(Role) if r not in GROUPED_ROLES + TERM_ROLES)
TimedRole = Literal["entry_age", "exit_age", "follow_up"]
TIMED_ROLES: tuple[TimedRole, ...] = get_args(TimedRole)
Unit = Literal["days", "weeks", "months", "quarters", "years"]
UNITS: tuple[Unit, ...] = get_args(Unit)


class ColumnOptions(Options):
    columns: dict[Role, str] = setting(
        {}, "ROLE=NAME", "The column for a role, such as birth_date=DOB."
    )


class ExpressionOptions(Options):
    where: str | None = setting(
        None,
        "CONDITION",
        "Study only these rows, such as \"product = 'A' and amount > 0\".",
        json_schema_extra={"repeatable": True},
    )
    derive: dict[str, str] = setting(
        {}, "NAME=EXPRESSION", 'A new column, such as "annual=12 * pension".'
    )

    @field_validator("where", mode="before")
    @classmethod
    def _join_conditions(cls, given: object) -> object:
        """Several must all hold. An empty one turns a study file's off."""
        conditions = given if isinstance(given, list | tuple) else [given]
        if not all(isinstance(condition, str) for condition in conditions):
            return given
        texts = [text for condition in conditions if (text := str(condition).strip())]
        return " AND ".join(f"({t})" for t in texts) if len(texts) > 1 else "".join(texts) or None

    @field_validator("derive", mode="before")
    @classmethod
    def _name_expressions(cls, given: object) -> object:
        return as_derivations(given)


def as_derivations(given: object) -> dict[str, str]:
    """From a table, or from texts such as annual=12 * pension."""
    if isinstance(given, Mapping):
        pairs = [(str(name), str(formula)) for name, formula in given.items()]
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        pairs = [str(text).partition("=")[::2] for text in texts]
    found = {name.strip().strip('"'): formula.strip() for name, formula in pairs}
    if len(found) < len(pairs) or not all([*found, *found.values()]):
        raise InputError(say("errors/records.derive_form"))
    return found


class ValueOptions(ExpressionOptions, FileOptions, ColumnOptions):
    """Those that grouped data share with extracts."""


class RecordOptions(ValueOptions):
    date_format: str | None = setting(None, "FORMAT", "Such as %d/%m/%Y, excel or decimal-year.")
    units: dict[TimedRole, Unit] = setting(
        {}, "ROLE=UNIT", "Days, weeks, months, quarters or years, such as follow_up=days."
    )
    snapshots: bool = setting(True, "", "Merge by id the lists of one portfolio at several dates.")
    max_rejected: float = setting(
        0.05, "SHARE", "Stop past this share of rejected records.", ge=0, le=1
    )


@dataclass(frozen=True)
class Exits:
    """What a study of one exit asks of the records, which then need no age and no sex."""

    # As the user wrote them: values of `column` or of the status, or a column of dates.
    values: tuple[str, ...]
    column: str | None
    # The column of each record's expected rate.
    rate_column: str | None
    # The columns by which a file of expected rates differs.
    rate_keys: tuple[str, ...]
    needs_age: bool
    needs_sex: bool


@dataclass(frozen=True)
class Purpose:
    """What the stages above will ask of the records."""

    # Each name that splits the cells, and the flag that asked for it.
    by: dict[str, str]
    as_of: date | None
    exit_day_covered: bool
    keep_ids: bool
    # False for a study file of format 1, which knows only the names and codes that it was run with.
    by_words: bool = True
    exits: Exits | None = None

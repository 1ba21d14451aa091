"""The columns that a study uses, and how the queries name them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from experience.engine.base import Engine
from experience.errors import InputError
from experience.files.options import Meaning
from experience.files.source import Source
from experience.language import say
from experience.records.contents import Sample, take_sample
from experience.records.events import event_codes, exit_roles
from experience.records.exit_dates import dates_last_change
from experience.records.headings import (
    Fit,
    is_death_flag,
    is_exit_reason,
    is_status_date,
    roles_suggested,
)
from experience.records.options import (
    TERM_ROLES,
    TIMED_ROLES,
    Purpose,
    RecordOptions,
    Role,
    TermRole,
    TimedRole,
    Unit,
)
from experience.records.roles import assign_roles, find_column
from experience.records.terms import choose_terms
from experience.records.units import choose_units
from experience.settings.base import AMOUNT_BAND

_NUMBER_ROLES: tuple[Role, ...] = ("amount", *TIMED_ROLES)
_PRIVATE_ROLES: tuple[Role, ...] = ("id", "person", "birth_date")
_NUMERIC_TYPES = ("DOUBLE", "FLOAT", "DECIMAL", "INT", "BIGINT", "SMALLINT", "TINYINT", "HUGEINT")
# Cells are always split by the first three, and duration is worked out from the entry date.
_BUILT_IN_SPLITS = ("sex", "age", "year", "duration")
_CELL_COLUMNS = ("days", "exposure", "deaths", "withdrawals", "width", "rate", "expected", "actual")
_OWN_COLUMN = re.compile(r"(amount|split|segment|rate)_.*|.*_completed|age_months|entries")
# A rejected row is shown whole up to this width. Wider extracts show the columns in use.
_MOST_COLUMNS_SHOWN = 30


@dataclass(frozen=True)
class Fields:
    """The header that plays each role, and those that are segments. Queries call them c0, c1…"""

    source: Source
    roles: dict[Role, str]
    segments: tuple[str, ...]
    # The unit of each age or time that stands in for a date.
    units: dict[TimedRole, Unit]
    by_words: bool
    # Whether the exit date is that of the last change of status, and so ends no life in force.
    exit_dates_status: bool = False
    # The header that gives each of a record's terms, and those that only seemed to.
    terms: dict[TermRole, str] = field(default_factory=dict)
    passed_over: dict[str, TermRole] = field(default_factory=dict)
    # The rest serve a study of one exit. `texts` are carried as typed, each under its key.
    texts: dict[str, str] = field(default_factory=dict)
    needs_age: bool = True
    # Whether a status with no known meaning is read by its row's dates.
    any_status: bool = False
    codes: dict[Meaning, tuple[str, ...]] | None = None

    @property
    def shown(self) -> list[str]:
        """The headers kept for a rejected row. The first may hold a footer's words."""
        headers = self.source.headers
        if len(headers) <= _MOST_COLUMNS_SHOWN:
            return list(headers)
        used = (headers[0], *self.roles.values(), *self.segments, *self.rival_statuses)
        used += tuple(self.terms.values())
        named = (*self.source.parts[0].sifted.named, *self.texts.values())
        return [header for header in headers if header in used or header in named]

    @property
    def shown_places(self) -> list[int]:
        return [self.source.headers.index(header) for header in self.shown]

    @property
    def rival_statuses(self) -> list[str]:
        """Unused columns whose names suggest that they too could record a death."""
        least = Fit.WORDS if self.by_words else Fit.NAME
        unused = (header for header in self.source.headers if header not in self.roles.values())
        return [h for h in unused if roles_suggested(h).get("status", Fit.HINT) >= least]

    @property
    def status_is_flag(self) -> bool:
        return is_death_flag(self.roles.get("status", ""), by_words=self.by_words)

    @property
    def status_is_reason(self) -> bool:
        return is_exit_reason(self.roles.get("status", ""), by_words=self.by_words)

    @property
    def ends_by_number(self) -> bool:
        """Whether an age or a time stands in for the exit date."""
        return "exit_age" in self.roles or "follow_up" in self.roles

    @property
    def second_opinions(self) -> list[str]:
        """The columns that may show a death where the record, as read, ends alive."""
        ends_alive = self.roles.keys() & {"status", "exit_date", "withdrawal_date", "follow_up"}
        dated = [self.roles["death_date"]] if ends_alive and "death_date" in self.roles else []
        return [*dated, *self.rival_statuses]

    @property
    def text_dates(self) -> list[Role]:
        dates = [r for r in self.roles if r.endswith("_date") and r != "snapshot_date"]
        return [role for role in dates if not self.is_date(role)]

    @property
    def text_numbers(self) -> list[Role]:
        return [r for r in self.roles if r in _NUMBER_ROLES and not self.is_number(r)]

    @property
    def ages(self) -> list[Role]:
        return [role for role in self.roles if role.endswith("_age")]

    @property
    def has_calendar(self) -> bool:
        """False where records have only ages, and so no place in time."""
        return "birth_date" in self.roles or "entry_date" in self.roles

    def column(self, header: str) -> str:
        return f"c{self.source.headers.index(header)}"

    def text_of(self, header: str) -> str:
        column = self.column(header)
        return column if self._type(header) == "VARCHAR" else f"CAST({column} AS VARCHAR)"

    def text(self, role: Role) -> str:
        return self.text_of(self.roles[role])

    def is_date(self, role: Role) -> bool:
        return self._type(self.roles[role]).startswith(("DATE", "TIMESTAMP"))

    def is_number(self, role: Role) -> bool:
        return self.holds_numbers(self.roles[role])

    def holds_numbers(self, header: str) -> bool:
        return self._type(header).removeprefix("U").startswith(_NUMERIC_TYPES)

    def _type(self, header: str) -> str:
        return self.source.type_of(self.source.headers.index(header))


def choose_fields(
    engine: Engine, source: Source, options: RecordOptions, purpose: Purpose
) -> Fields:
    sample, by_words = cache(lambda: take_sample(engine, source, options.codes)), purpose.by_words
    counting = {role: name for role, name in options.columns.items() if role not in TERM_ROLES}
    exits, file, codes = purpose.exits, source.name, None
    texts: dict[str, str] = {}
    if exits:
        roles, texts = exit_roles(sample(), file, options, exits, by_words=by_words)
        if "status" in roles and texts["cause"] == roles["status"]:
            codes = event_codes(sample(), roles, options, exits)
    else:
        roles = assign_roles(source.headers, counting, file, sample, by_words=by_words)
    units = choose_units(roles, options.units, source.name, sample, by_words=by_words)
    unless_given = {AMOUNT_BAND, *(("issue_age", "issue_year") if exits else ())}
    built_in = {*_BUILT_IN_SPLITS, *unless_given.difference(map(str.lower, source.headers))}
    segments = {
        find_column(name, source.headers, flag, source.name): flag
        for name, flag in purpose.by.items()
        if name.lower() not in built_in
    }
    for header, flag in segments.items():
        named = {"flag": flag, "header": header}
        if header in (*_BUILT_IN_SPLITS, *_CELL_COLUMNS) or _OWN_COLUMN.fullmatch(header):
            raise InputError(say("errors/records.by_name_taken", **named, source=source.name))
        private = [role for role in _PRIVATE_ROLES if roles.get(role) == header]
        if private:
            raise InputError(say("errors/records.by_private", **named, role=private[0]))
    distinct = [h for h in segments if h != roles.get("sex")]
    terms, passed_over = ({}, {}) if exits else _terms(source, roles, options, sample, by_words)
    source.require([*roles.values(), *distinct, *texts.values(), *terms.values()])
    dates_status = (
        by_words
        and is_status_date(roles.get("exit_date", ""))
        and {"status", "entry_date"} <= roles.keys()
        and dates_last_change(
            sample()[roles["exit_date"]], sample()[roles["status"]], sample()[roles["entry_date"]]
        )
    )
    return Fields(
        source,
        roles,
        tuple(distinct),
        units,
        by_words,
        dates_status,
        terms,
        passed_over,
        texts,
        needs_age=exits.needs_age if exits else True,
        # The date of a status would not show whether an unknown one is an exit.
        any_status=bool(exits) and "status" in roles and not dates_status,
        codes=codes,
    )


def _terms(
    source: Source,
    roles: dict[Role, str],
    options: RecordOptions,
    sample: Callable[[], Sample],
    by_words: bool,
) -> tuple[dict[TermRole, str], dict[str, TermRole]]:
    taken = {*roles.values(), *(header for part in source.parts for header in part.absent)}
    free = [h for h in source.headers if h not in taken and by_words and "amount" in roles]
    return choose_terms(
        source.headers, free, options.columns, source.name, lambda h: sample()[h].counts
    )

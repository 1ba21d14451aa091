"""How an extract's values are read: the decisions, and the evidence that they rest on."""

from dataclasses import dataclass

from experience.engine.base import Engine
from experience.files import numbers
from experience.files.codes import Codes, Counts, read_sexes
from experience.files.date_forms import TIME_OF_DAY
from experience.files.dates import DateColumn, read_dates
from experience.files.month_dates import refuse_months
from experience.language import Message, say
from experience.records.fields import Fields
from experience.records.options import RecordOptions, Role
from experience.records.statuses import read_statuses

_CODED: tuple[Role, ...] = ("sex", "status")
_SPELL: tuple[Role, ...] = (
    "birth_date",
    "entry_date",
    "exit_date",
    "death_date",
    "withdrawal_date",
)


def read_codes(role: Role, counts: Counts, fields: Fields, options: RecordOptions) -> Codes:
    read = read_sexes if role == "sex" else read_statuses
    return read(counts, fields.roles[role], fields.codes or options.codes, fields.by_words)


@dataclass(frozen=True)
class Casts:
    """How the engine reads values as it parses them, with no table to look them up in."""

    # For strptime.
    date_pattern: str
    # Date columns whose sample could still prove to be in the other order of day and month.
    unsettled: tuple[Role, ...]
    # Number columns that need no cleaning.
    bare: tuple[Role, ...]


@dataclass(frozen=True)
class Reading:
    """What the values of each column mean. Columns that come typed need no entry."""

    codes: dict[Role, Codes]
    dates: dict[Role, DateColumn]
    # None where no value has a mark that could be a decimal one.
    decimals: dict[Role, numbers.Decimal | None]
    decimal_notes: tuple[Message, ...]
    # Whether entry and exit ages, standing in for dates, have no fractions.
    whole_ages: bool
    # None where every value was weighed first.
    casts: Casts | None = None

    @property
    def years(self) -> dict[Role, int]:
        """The dates that are only years, each with its latest."""
        return {
            role: max(day.year for day in column.lookup["day"].drop_nulls())
            for role, column in self.dates.items()
            if "year" in column.orders
        }

    @property
    def notes(self) -> list[Message]:
        return [*(n for found in self.codes.values() for n in found.notes), *self.decimal_notes]


def understand(engine: Engine, table: str, fields: Fields, options: RecordOptions) -> Reading:
    """Decide from the rows of `table`, which is the whole extract or a sample."""
    roles = fields.roles
    codes = {
        role: read_codes(role, count_values(engine, table, fields.text(role)), fields, options)
        for role in _CODED
        if role in roles
    }
    date_counts = {
        roles[role]: {
            value: count
            for value, count in count_values(engine, table, fields.text(role), TIME_OF_DAY).items()
            if value is not None
        }
        for role in fields.text_dates
    }
    of_spells = {
        roles[role]: date_counts[roles[role]] for role in _SPELL if role in fields.text_dates
    }
    refuse_months(of_spells, options.date_format, fields.source.name)
    columns = read_dates(
        date_counts, options.date_format, fields.source.name, fields.source.day_counts
    )
    dates = {role: columns[roles[role]] for role in fields.text_dates}

    decimals: dict[Role, numbers.Decimal | None] = {}
    notes: list[Message] = []
    for role in fields.text_numbers:
        decimals[role], note = _decimal_mark(engine, table, fields, role, options)
        notes += [note] if note and note not in notes else []
    whole_ages = bool(fields.ages) and not any(
        engine.fetch("records/fractions", table=table, text=fields.text(role)).item()
        for role in fields.ages
    )
    return Reading(codes, dates, decimals, tuple(notes), whole_ages)


def count_values(engine: Engine, table: str, text: str, strip: str = "") -> dict[str | None, int]:
    return dict(engine.fetch("files/value_counts", table=table, text=text, strip=strip).iter_rows())


def _decimal_mark(
    engine: Engine, table: str, fields: Fields, role: Role, options: RecordOptions
) -> tuple[numbers.Decimal | None, Message | None]:
    if options.decimal:
        return options.decimal, None
    only_point, only_comma, either = engine.fetch(
        "files/decimal_marks",
        table=table,
        text=fields.text(role),
        point=numbers.pattern("point"),
        comma=numbers.pattern("comma"),
    ).row(0)
    if either and role in fields.units and not (only_point or only_comma):  # no age has thousands
        return "point" if "." in either else "comma", None
    return numbers.choose_decimal(
        only_point,
        only_comma,
        [either] if either else [],
        fields.source.parts[0].delimiter,
        say("errors/files.column_of", header=fields.roles[role], file=fields.source.name),
    )

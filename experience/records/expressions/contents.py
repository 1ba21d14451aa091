"""What a column of text holds, and how its dates and numbers are written."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from experience.errors import InputError, quoted
from experience.files import numbers
from experience.files.date_forms import EMPTY, TIME_OF_DAY, forms_of
from experience.files.dates import DateColumn, read_dates
from experience.files.day_counts import DayCount
from experience.files.text import BLANKS
from experience.language import Message, say
from experience.records.expressions.steps import Kind, Steps

# Systems write "no date" as their day zero, or as the last day that they can hold.
DAY_ZEROS = (date(1753, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1900, 1, 1))
NEVER = date(2999, 12, 31)

_SAMPLE = 3000
_NUMBER = re.compile(f"{numbers.pattern('point')}|{numbers.pattern('comma')}")
_DATE_WORDS = {"date", "dt", "dob", "dod", "fecha", "fec", "data", "datum"}
# As day counts, these fall between 1906 and 2119. As years they would make no sense.
_DAY_COUNTS = (2200, 80_000)


@dataclass(frozen=True)
class Writing:
    """What is known of how a file is written."""

    name: str
    headers: tuple[str, ...]
    types: tuple[str, ...]
    delimiter: str | None
    decimal: numbers.Decimal | None
    date_format: str | None
    day_counts: tuple[DayCount, ...] = ()


class Contents:
    def __init__(self, steps: Steps, file: Writing) -> None:
        self.steps, self.file = steps, file
        self.notes: list[Message] = []
        self._kinds: dict[str, Kind] = {}

    def kind_of(self, text: str, label: str) -> Kind:
        """What most of the values are. Blank where there are none."""
        if text not in self._kinds:
            sample = self.steps.engine.fetch(
                "records/expressions/sample",
                table=self.steps.evidence(text),
                text=text,
                blanks=sorted(BLANKS),
                limit=_SAMPLE,
            )
            self._kinds[text] = _commonest_kind(dict(sample.iter_rows()), label)
        return self._kinds[text]

    def decimal_mark(self, text: str, label: str) -> numbers.Decimal:
        if self.file.decimal:
            return self.file.decimal
        only_point, only_comma, either = self.steps.engine.fetch(
            "files/decimal_marks",
            table=self.steps.evidence(text),
            text=text,
            point=numbers.pattern("point"),
            comma=numbers.pattern("comma"),
        ).row(0)
        place, examples = (
            say("errors/files.column_of", header=label, file=self.file.name),
            [either] if either else [],
        )
        mark, note = numbers.choose_decimal(
            only_point, only_comma, examples, self.file.delimiter, place
        )
        self.notes += [note] if note else []
        return mark or "point"

    def no_dates(self, text: str) -> list[str]:
        """The values, less their time of day, that stand for no date."""
        return [value for value in self._counts(text) if _is_no_date(value)]

    def dates(
        self, text: str, label: str, pattern: str | None, century: int | None
    ) -> pl.DataFrame:
        """Each distinct `text` with its `day`, and whether it is `unreadable`."""
        counts, pattern = self._counts(text), pattern or self.file.date_format

        def read(others: Mapping[str, Mapping[str, int]]) -> DateColumn:
            file = self.file
            return read_dates({**others, label: counts}, pattern, file.name, file.day_counts)[label]

        try:
            column = read({})
        except InputError as alone:
            # The file's other dates may show the order, as they do for a column with a role.
            try:
                column = read(self._other_dates(label))
            except InputError:
                raise alone from None
        if set(column.orders) - {"ymd"}:
            orders = [say(f"dates.{order}") for order in column.orders]
            self.notes.append(say("expressions.dates", column=label, orders=orders))
        return self._in_century(column, counts, label, century)

    def _counts(self, text: str) -> dict[str, int]:
        found = self.steps.engine.fetch(
            "files/value_counts", table=self.steps.evidence(text), text=text, strip=TIME_OF_DAY
        )
        return dict(found.drop_nulls().iter_rows())

    def _other_dates(self, label: str) -> dict[str, dict[str, int]]:
        columns = enumerate(zip(self.file.headers, self.file.types, strict=True))
        return {
            header: self._counts(f"c{place}")
            for place, (header, kind) in columns
            if kind == "VARCHAR" and header != label and self.kind_of(f"c{place}", header) == "date"
        }

    def _in_century(
        self, column: DateColumn, counts: Mapping[str, int], label: str, first: int | None
    ) -> pl.DataFrame:
        short, day = pl.col("short_year") & pl.col("day").is_not_null(), pl.col("day")
        if first is not None:
            years = first + (day.dt.year() - first) % 100 - day.dt.year()
            placed = day.dt.offset_by(pl.format("{}y", years))
            return column.lookup.select(
                "text", pl.when(short).then(placed).otherwise(day).alias("day"), "unreadable"
            )
        shortened = column.lookup.filter(short)["text"]
        if sum(counts[text] for text in shortened) > 0.01 * sum(counts.values()):
            raise InputError(
                say(
                    "errors/expressions.two_digit_years",
                    label=label,
                    file=self.file.name,
                    examples=quoted(shortened.head(3)),
                )
            )
        return column.lookup.select(
            "text", pl.when(~short).then(day).alias("day"), pl.col("unreadable") | short
        )


def _is_no_date(value: str) -> bool:
    forms = forms_of(value)
    days = forms.readings.values() if forms.family != "number" else ()
    return forms is EMPTY or any(day in DAY_ZEROS or day >= NEVER for day in days)


def _commonest_kind(counts: Mapping[str, int], label: str) -> Kind:
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()))
    total = written = compact = numeric = empty = 0
    for value, count in counts.items():
        forms, is_number = forms_of(value), bool(_NUMBER.match(value))
        is_day_count = (
            forms.family == "number" and bool(words & _DATE_WORDS) and _counts_days(value)
        )
        total += count
        numeric += count * is_number
        empty += count * (forms is EMPTY)
        compact += count * (forms.family == "compact" or is_day_count)
        written += count * (bool(forms.readings) and not is_number)
    # Some amounts can be read as 20100131, but hardly nine in ten.
    if 2 * written > total - empty or (compact and compact + written >= 0.9 * (total - empty)):
        return "date"
    if total and empty == total and words & _DATE_WORDS:
        return "date"
    if 2 * numeric > total:
        return "number"
    return "blank" if not total else "date" if empty == total else "text"


def _counts_days(value: str) -> bool:
    whole = re.match(r"\d+", value.strip())
    return bool(whole and _DAY_COUNTS[0] < int(whole[0]) < _DAY_COUNTS[1])

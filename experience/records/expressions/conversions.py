"""Turns a value into the kind that its place in an expression needs."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

from experience.engine.queries import literal, render
from experience.errors import InputError
from experience.files import numbers
from experience.files.date_forms import EARLIEST_YEAR, TIME_OF_DAY
from experience.files.text import BLANKS
from experience.language import say
from experience.records.expressions.contents import DAY_ZEROS, NEVER, Contents, Writing
from experience.records.expressions.steps import SQL_TYPES, Kind, Steps, Value, constant

_WHOLE_TYPES = ("INT", "BIGINT", "SMALLINT", "TINYINT", "HUGEINT")
_BLANKS = literal(sorted(BLANKS))
_TRUE = literal(["1", "true", "t", "yes", "y", "si", "sí", "s", "verdadero"])
_FALSE = literal(["0", "false", "f", "no", "n", "falso"])
_NAMES = {
    "number": say("errors/expressions.a_number"),
    "date": say("errors/expressions.a_date"),
    "truth": say("errors/expressions.a_condition"),
    "text": "text",
}
_ADVICE = {
    "number": say("errors/expressions.write_number"),
    "date": say("errors/expressions.write_date_or_year"),
    "truth": say("errors/expressions.compare_it"),
}


class Conversions:
    def __init__(self, steps: Steps, file: Writing) -> None:
        self.steps, self.file, self.contents = steps, file, Contents(steps, file)
        self._done: dict[tuple[object, ...], Value] = {}

    def column(self, place: int) -> Value:
        stored, header = self.file.types[place], self.file.headers[place]
        raw = Value(f"c{place}", "text", header, places=(place,))
        text = f"CAST(c{place} AS VARCHAR)"
        if stored.startswith(("DATE", "TIMESTAMP")):
            return self._real_date(self.steps.apply(f"CAST(c{place} AS DATE)", "date", raw))
        if stored == "BOOLEAN":
            return replace(raw, kind="truth")
        if stored.removeprefix("U") in _WHOLE_TYPES:
            return replace(raw, sql=f"CAST(c{place} AS DOUBLE)", kind="number", digits=text)
        if stored.startswith(("DOUBLE", "FLOAT", "DECIMAL")):
            # Through text, or a single-precision 0.1 would not equal 0.1.
            double = f"CAST({text if stored == 'FLOAT' else raw.sql} AS DOUBLE)"
            return self.steps.apply(
                f"CASE WHEN abs({double}) < 1e100 THEN {double} END", "number", raw
            )
        tidy = render("records/expressions/tidy", text=text).strip()
        return self.steps.apply(tidy, "text", raw)

    def holds(self, value: Value) -> Kind:
        """Its kind or, for text and for digits such as 20100131, the kind of what it says."""
        if isinstance(value.constant, str):
            return "date" if iso_date(value.constant) else "text"
        if value.digits and self.contents.kind_of(value.digits, value.label) == "date":
            return "date"
        if value.kind != "text" or value.plain:
            return value.kind
        return self.contents.kind_of(value.sql, value.label)

    def to(self, kind: Kind, value: Value) -> Value:
        """Refuses what could only be a mistake. number() and date() go further."""
        if value.kind == "blank":
            return replace(value, sql=f"CAST(NULL AS {SQL_TYPES[kind]})", kind=kind)
        if kind == "number" and self.holds(value) == "date":
            raise _mismatch(value, kind)
        if kind == value.kind:
            return value
        if kind == "date":
            return self.day(value)
        return {"number": self.number, "text": self.text}.get(kind, self.truth)(value)

    def number(self, value: Value) -> Value:
        if value.kind in ("number", "truth", "blank"):
            cast = f"CAST(CAST({value.sql} AS INTEGER) AS DOUBLE)"
            same = replace(value, digits=None)
            return same if value.kind == "number" else self.steps.apply(cast, "number", value)
        if isinstance(value.constant, str) and is_plain_number(value.constant):
            return constant(float(value.constant), value.label)
        if value.kind == "date" or value.constant is not None:
            raise _mismatch(value, "number")
        if (key := ("number", value.sql)) not in self._done:
            mark = self.contents.decimal_mark(value.sql, value.label)
            sql = render("records/expressions/number", text=value.sql, mark=mark, numbers=numbers)
            read = self.steps.apply(sql.strip(), "number", value)
            failed = f"coalesce(abs({read.sql}) >= 1e100, lower({value.sql}) NOT IN ({_BLANKS}))"
            cause = say("expressions.not_a_number", value=value.label)
            self._done[key] = self.steps.check(read, failed, cause)
        return self._done[key]

    def day(self, value: Value, pattern: str | None = None, century: int | None = None) -> Value:
        if value.kind in ("date", "blank"):
            return self.to("date", value)
        if value.constant is not None and not pattern:
            if not (day := iso_date(str(value.constant).removesuffix(".0"), compact=True)):
                raise _mismatch(value, "date")
            return constant(day, value.label)
        if (key := ("date", value.sql, pattern, century)) not in self._done:
            text = self.text(value)
            dates = self.contents.dates(text.sql, value.label, pattern, century)
            read, unreadable = self.steps.look_up(text, dates)
            cause = say("expressions.not_a_date", value=value.label)
            self._done[key] = self._real_date(self.steps.check(read, unreadable, cause))
        return self._done[key]

    def text(self, value: Value) -> Value:
        if value.kind == "text":
            return value
        sql = value.digits or f"CAST({value.sql} AS VARCHAR)"
        if value.kind == "number" and not value.digits:
            sql = render("records/expressions/number_text", number=value.sql).strip()
        return self.steps.apply(sql, "text", value)

    def truth(self, value: Value) -> Value:
        if value.kind == "date" or value.constant is not None:
            raise _mismatch(value, "truth")
        word = f"lower({(text := self.text(value)).sql})"
        sql = f"CASE WHEN {word} IN ({_TRUE}) THEN TRUE WHEN {word} IN ({_FALSE}) THEN FALSE END"
        read = self.steps.apply(sql, "truth", text)
        failed = f"{read.sql} IS NULL AND {word} NOT IN ({_BLANKS})"
        return self.steps.check(read, failed, say("expressions.not_a_truth", value=value.label))

    def is_blank(self, value: Value) -> str:
        """SQL for whether it says nothing, as a column with a role would be read."""
        if value.kind == "date":
            return f"coalesce({value.sql} >= {literal(NEVER)}, TRUE)"
        text = value.digits or value.sql
        if value.constant is None and self.holds(value) == "date":
            words = self.contents.no_dates(text) or [""]
            bare = f"regexp_replace({text}, {literal(TIME_OF_DAY)}, '')"
            return f"coalesce({bare} IN ({literal(words)}), TRUE)"
        if value.kind == "text" and value.constant is None and not value.plain:
            return f"coalesce(lower({text}) IN ({_BLANKS}), TRUE)"
        return f"({value.sql} IS NULL)"

    def _real_date(self, value: Value) -> Value:
        day = value.sql
        zero = (
            f"{day} IN ({literal(DAY_ZEROS)}) OR abs(datediff('day', DATE '0001-01-01', {day})) < 3"
        )
        given = self.steps.apply(f"CASE WHEN NOT ({zero}) THEN {day} END", "date", value)
        # A time zone can move the last day that a system holds into the year 10000.
        late = f"datediff('day', DATE '9999-12-31', {given.sql}) > 1"
        failed = f"year({given.sql}) < {EARLIEST_YEAR} OR {late}"
        return self.steps.check(given, failed, say("expressions.not_a_date", value=value.label))


def is_plain_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", text))


def iso_date(text: str, *, compact: bool = False) -> date | None:
    if re.fullmatch(r"\d{4}-\d\d-\d\d" + r"|\d{8}" * compact, text):
        with suppress(ValueError):
            return day if (day := date.fromisoformat(text)).year >= EARLIEST_YEAR else None
    return None


def _mismatch(value: Value, wanted: Kind) -> InputError:
    advice = _ADVICE[wanted]
    if wanted == "number" and value.constant is None and value.kind != "date":
        advice = say("errors/expressions.holds_dates", value=value.label)
    return InputError(
        say("errors/expressions.wrong_kind", value=value.label, kind=_NAMES[wanted], advice=advice)
    )

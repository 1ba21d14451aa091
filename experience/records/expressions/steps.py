"""The columns that work an expression out, one for each of its nodes.

Beside its value a node has a doubt: the number of the first thing that could not be read on the
way to it. So a bad cell is told from a blank, and matters only in the rows whose result hangs on
it. A value in doubt is always NULL, and no step can raise an error in the engine.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from experience.engine.base import Engine
from experience.engine.queries import literal, render
from experience.errors import InputError
from experience.files.date_forms import TIME_OF_DAY
from experience.language import Message, say
from experience.records.expressions.tree import Constant

Kind = Literal["text", "number", "date", "truth", "blank"]

SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "number": "DOUBLE",
    "date": "DATE",
    "truth": "BOOLEAN",
    "blank": "VARCHAR",
}
NO_DOUBT = "CAST(NULL AS INTEGER)"
_MOST_LEVELS = 150


@dataclass(frozen=True)
class Value:
    """`sql` and `doubt` are columns of the steps, or constants."""

    sql: str
    kind: Kind
    # The column's name, or the expression as it was written.
    label: str = ""
    doubt: str | None = None
    # The places of the file's columns that it comes from.
    places: tuple[int, ...] = ()
    constant: Constant = None
    # Text that text() has declared to be nothing else.
    plain: bool = False
    # A typed whole number as text, which keeps digits that a double would lose.
    digits: str | None = None


@dataclass(frozen=True)
class Fault:
    """One way in which a row can be in doubt."""

    cause: Message
    places: tuple[int, ...]


def constant(value: Constant, label: str = "") -> Value:
    if isinstance(value, float):
        return Value(f"CAST('{value!r}' AS DOUBLE)", "number", label, constant=value)
    if value is None:
        return Value("NULL", "blank", label)
    kind: Kind = (
        "truth" if isinstance(value, bool) else "text" if isinstance(value, str) else "date"
    )
    return Value(literal(value), kind, label, constant=value)


def first_doubt(values: Iterable[Value]) -> str | None:
    doubts = list(dict.fromkeys(value.doubt for value in values if value.doubt))
    return f"coalesce({', '.join(doubts)})" if len(doubts) > 1 else next(iter(doubts), None)


@dataclass(frozen=True)
class _Step:
    sql: str
    level: int
    # The table of dates that it reads, and the text to find in it.
    lookup: tuple[str, str] | None = None


class Steps:
    def __init__(self, engine: Engine, table: str, columns: Iterable[str]) -> None:
        self.engine = engine
        self.faults: list[Fault] = []
        # Once the condition is known, the rows that it excludes are no longer evidence.
        self.condition = "TRUE"
        self._table = table
        self._steps = {column: _Step("", 0) for column in columns}

    def add(self, sql: str, kind: Kind, inputs: Sequence[Value], doubt: str | None) -> Value:
        places = tuple(dict.fromkeys(place for value in inputs for place in value.places))
        label = inputs[0].label if inputs else ""
        return Value(self._column(sql), kind, label, doubt and self._column(doubt), places)

    def apply(self, sql: str, kind: Kind, *inputs: Value) -> Value:
        """A step that is in doubt wherever an input is."""
        doubt = first_doubt(inputs)
        return self.add(
            f"CASE WHEN {doubt} IS NULL THEN {sql} END" if doubt else sql, kind, inputs, doubt
        )

    def check(self, value: Value, failed: str, cause: Message) -> Value:
        """The value, in doubt for this cause in the rows where `failed` holds."""
        self.faults.append(Fault(cause, value.places))
        own = f"CASE WHEN {failed} THEN {len(self.faults) - 1} END"
        doubt = f"coalesce({value.doubt}, {own})" if value.doubt else own
        sql = f"CASE WHEN {failed} THEN NULL ELSE {value.sql} END"
        return self.add(sql, value.kind, [value], doubt)

    def look_up(self, text: Value, dates: pl.DataFrame) -> tuple[Value, str]:
        """The text's day among `dates`, and the column that says whether it is unreadable."""
        name = f"expression_dates_{len(self._steps)}"
        self.engine.load(name, dates)
        day, unreadable = (self._column(f"{name}.{c}", (name, text.sql)) for c in dates.columns[1:])
        return replace(text, sql=day, kind="date", constant=None, plain=False), unreadable

    def table(self, *wanted: str, only: str = "") -> str:
        """SQL for the rows that meet `only`, with just the columns that `wanted` needs.

        Spark's time to plan a query grows fast with its width, so no other step is carried along.
        """
        live = self._named(*wanted, only) or ["place"]
        levels = []
        for level in range(max(1, *(self._steps[name].level for name in live)), 0, -1):
            own = {name: step for name in live if (step := self._steps[name]).level == level}
            lookups = dict(step.lookup for step in own.values() if step.lookup)
            columns = [f"{own[name].sql} AS {name}" if name in own else name for name in live]
            levels.append({"columns": columns, "lookups": lookups})
            needed = [own[name].sql if name in own else name for name in live]
            live = self._named(*needed, *lookups.values()) or ["place"]
        values = {"table": self._table, "only": only, "time_of_day": TIME_OF_DAY}
        return render("records/expressions/steps", levels=levels[::-1], **values).strip()

    def evidence(self, text: str) -> str:
        """The rows from which it is decided how some text is written."""
        return self.table(text, only=self.condition)

    def _column(self, sql: str, lookup: tuple[str, str] | None = None) -> str:
        if sql in self._steps:
            return sql
        inputs = self._named(lookup[1] if lookup else sql)
        level = 1 + max((self._steps[name].level for name in inputs), default=0)
        if level > _MOST_LEVELS:
            raise InputError(say("errors/expressions.too_many_steps"))
        name = f"step_{len(self._steps)}"
        self._steps[name] = _Step(sql, level, lookup)
        return name

    def _named(self, *texts: str) -> list[str]:
        """The columns that these pieces of SQL use."""
        words = (word for text in texts for word in re.findall(r"'[^']*'|\w+", text))
        return [word for word in dict.fromkeys(words) if word in self._steps]

"""The columns that work an expression out, one for each of its nodes.

Beside its value a node has a doubt: the number of the first thing that could not be read on the
way to it. So a bad cell is told from a blank, and matters only in the rows whose result hangs on
it. A value in doubt is always NULL, and no step can raise an error in the engine.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from experience.engine.base import Engine
from experience.engine.queries import literal
from experience.errors import InputError
from experience.language import Message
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
    level: int = 0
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


class Steps:
    def __init__(self, engine: Engine, table: str) -> None:
        self.engine = engine
        self.faults: list[Fault] = []
        # Once the condition is known, the rows that it excludes are no longer evidence.
        self.condition: Value | None = None
        self._table = table
        self._waiting: dict[int, list[str]] = defaultdict(list)
        self._level = self._count = 0

    def name(self, stem: str) -> str:
        self._count += 1
        return f"{stem}_{self._count}"

    def add(self, sql: str, kind: Kind, inputs: Sequence[Value], doubt: str | None) -> Value:
        level = 1 + max([self._level, *(value.level for value in inputs)])
        if level > _MOST_LEVELS:
            raise InputError("--where and --derive take too many steps. Simplify them.")
        column = self.name("value")
        self._waiting[level].append(f"{sql} AS {column}")
        if doubt:
            self._waiting[level].append(f"{doubt} AS {column}_doubt")
        places = tuple(dict.fromkeys(place for value in inputs for place in value.places))
        label = inputs[0].label if inputs else ""
        return Value(column, kind, label, doubt and f"{column}_doubt", level, places)

    def apply(self, sql: str, kind: Kind, *inputs: Value) -> Value:
        """A step that is in doubt wherever an input is."""
        doubt = first_doubt(inputs)
        return self.add(
            f"CASE WHEN {doubt} IS NULL THEN {sql} END" if doubt else sql, kind, inputs, doubt
        )

    def check(self, value: Value, failed: str, cause: Message, *inputs: Value) -> Value:
        """The value, in doubt for this cause in the rows where `failed` holds."""
        self.faults.append(Fault(cause, value.places))
        own = f"CASE WHEN {failed} THEN {len(self.faults) - 1} END"
        doubt = f"coalesce({value.doubt}, {own})" if value.doubt else own
        sql = f"CASE WHEN {failed} THEN NULL ELSE {value.sql} END"
        return self.add(sql, value.kind, (value, *inputs), doubt)

    def table(self) -> str:
        """A view with every step so far."""
        if self._waiting:
            levels = [self._waiting[level] for level in sorted(self._waiting)]
            self._level = max(self._waiting)
            self._waiting.clear()
            self.extend("records/expressions/steps", levels=levels)
        return self._table

    def extend(self, query: str, /, **values: object) -> None:
        """Add the columns that a query makes from `table`."""
        below, name = self.table(), self.name("expression_steps")
        self.engine.view(name, query, table=below, **values)
        self._table = name

    def evidence(self) -> str:
        """The rows from which it is decided how a column is written."""
        table = self.table()
        return f"(SELECT * FROM {table} WHERE {self.condition.sql})" if self.condition else table

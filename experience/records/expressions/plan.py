"""Works out --where and --derive over a table whose columns are c0, c1…"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from experience.engine.base import Engine
from experience.errors import InputError, quoted
from experience.files.text import fold, name_key
from experience.language import Message, joined, once_each, say
from experience.records.expressions.calls import Calls
from experience.records.expressions.contents import Writing
from experience.records.expressions.conversions import Conversions
from experience.records.expressions.logic import Logic
from experience.records.expressions.steps import SQL_TYPES, Fault, Steps, Value, constant
from experience.records.expressions.tree import Expressions, Node

_LONGEST_CHAIN = 10


@dataclass(frozen=True)
class Plan:
    """`table` is SQL for the rows, with the columns that `condition` and `derived` name."""

    table: str
    condition: Value
    derived: dict[str, Value]
    # The SQL type in which each derived column is kept.
    types: tuple[str, ...]
    faults: tuple[Fault, ...]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]

    @property
    def places(self) -> list[int]:
        values = (self.condition, *self.derived.values())
        return sorted({place for value in values for place in value.places})


def make_plan(engine: Engine, table: str, file: Writing, expressions: Expressions) -> Plan:
    _check_names(expressions, file)
    own = ["part", "place", *(f"c{place}" for place in range(len(file.headers)))]
    steps = Steps(engine, table, own)
    walk = _Walk(Logic(Conversions(steps, file)), expressions)
    condition = constant(True)
    if expressions.where:
        with _naming("--where"):
            condition = walk.logic.convert.to("truth", walk.value(expressions.where))
    warnings = _near_misses(walk.logic, or_absent=True)
    steps.condition = condition.sql
    derived = {name: walk.derived(name) for name in expressions.derived}
    warnings += _near_misses(walk.logic, or_absent=False)
    types = tuple(_stored_type(steps, value) for value in derived.values())
    notes = [
        say("expressions.derived", name=n, expression=own)
        for n, own in expressions.formulas.items()
    ]
    notes += once_each(walk.logic.convert.contents.notes)
    results = [f"{value.sql} {value.doubt or ''}" for value in (condition, *derived.values())]
    return Plan(
        steps.table(*own, *results),
        condition,
        derived,
        types,
        tuple(steps.faults),
        tuple(notes),
        tuple(warnings),
    )


class _Walk:
    def __init__(self, logic: Logic, expressions: Expressions) -> None:
        self.logic, self.calls, self.trees = logic, Calls(logic), expressions.derived
        self.file = logic.convert.file
        self._nodes: dict[int, Value] = {}
        self._columns: dict[str, Value] = {}
        self._open: list[str] = []

    def derived(self, name: str) -> Value:
        if name in self._open:
            raise InputError(say("errors/expressions.from_itself", name=name))
        if name not in self._columns:
            if len(self._open) >= _LONGEST_CHAIN:
                raise InputError(say("errors/expressions.long_chain"))
            self._open.append(name)
            with _naming(f"--derive {name}"):
                self._columns[name] = replace(self.value(self.trees[name]), label=name)
            self._open.pop()
        return self._columns[name]

    def value(self, node: Node) -> Value:
        if node.form == "column":
            return self._column(str(node.value))
        if id(node) not in self._nodes:  # BETWEEN and CASE use a node twice
            self._nodes[id(node)] = replace(self._work_out(node), label=node.text)
        return self._nodes[id(node)]

    def _work_out(self, node: Node) -> Value:
        logic, word = self.logic, str(node.value)
        parts = [self.value(part) for part in node.parts]
        match node.form:
            case "constant":
                return constant(node.value)
            case "call":
                return self.calls.call(word, parts, node.text)
            case "compare":
                return logic.compare(word, *parts)
            case "in":
                return logic.among(parts[0], parts[1:])
            case "like":
                return logic.like(*parts, any_case=word == "ilike")
            case "blank":
                return logic.blank(*parts)
            case "not":
                return logic.negate(*parts)
            case "case":
                return logic.case(parts[:-1:2], [*parts[1::2], parts[-1]])
        return logic.join(node.form.upper(), parts)

    def _column(self, name: str) -> Value:
        headers = (*self.file.headers, *self.trees)
        for same in (str, fold, name_key):
            matches = [header for header in headers if same(header) == same(name)]
            if len(matches) == 1:
                break
        else:
            raise InputError(
                say(
                    "errors/expressions.no_column",
                    file=self.file.name,
                    name=name,
                    headers=quoted(headers, 40),
                )
            )
        if (header := matches[0]) in self.trees:
            return self.derived(header)
        if header not in self._columns:
            self._columns[header] = self.logic.convert.column(headers.index(header))
        return self._columns[header]


@contextmanager
def _naming(setting: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        # A refusal of a special kind keeps the flags that it offers.
        if type(error) is not InputError or str(error).startswith("--"):
            raise
        raise InputError(joined([setting, error.message], ": ")) from None


def _check_names(expressions: Expressions, file: Writing) -> None:
    taken = {fold(header) for header in file.headers}
    for name in expressions.derived:
        if fold(name) in taken:
            raise InputError(say("errors/expressions.name_taken", name=name, file=file.name))
        taken.add(fold(name))


def _stored_type(steps: Steps, value: Value) -> str:
    """Whole numbers are kept as such, so that a segment or a code reads 1950, not 1950.0."""
    if value.kind != "number":
        return SQL_TYPES[value.kind]
    query = "records/expressions/fractions"
    return (
        "DOUBLE"
        if steps.engine.fetch(query, table=steps.table(value.sql), number=value.sql).item()
        else "BIGINT"
    )


def _near_misses(logic: Logic, *, or_absent: bool) -> list[Message]:
    """Text is compared exactly, so a slip in it would pass for a group that has no rows."""
    sought: dict[str, tuple[str, set[str]]] = {}
    for value, word in logic.sought:
        sought.setdefault(value.sql, (value.label, set()))[1].add(word)
    logic.sought.clear()
    warnings = []
    for text, (label, words) in sought.items():
        lowered = sorted({word.strip().lower() for word in words})
        found = logic.steps.engine.fetch(
            "records/expressions/spellings",
            table=logic.steps.evidence(text),
            text=text,
            words=lowered,
        ).to_series()
        if others := sorted(set(found) - words):
            warnings.append(say("expressions.other_spellings", column=label, values=quoted(others)))
        elif or_absent and (absent := sorted(words - set(found))):
            warnings.append(say("expressions.absent", column=label, values=quoted(absent)))
    return warnings

"""Finds, among the unused columns, one that tells lives apart and one that counts periods."""

from collections.abc import Sequence
from dataclasses import dataclass

from experience.engine.base import Engine
from experience.errors import Question
from experience.language import say
from experience.records.fields import Fields
from experience.records.headings import ideas_in, is_period, roles_suggested
from experience.records.options import Role

_MOST_COLUMNS = 24
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class _Distinct:
    """Rows, distinct keys, and a column's distinct values alone and beside the key."""

    rows: int
    keys: int
    alone: int
    beside: int


def find_id(engine: Engine, fields: Fields) -> tuple[str, int] | None:
    """The column whose values recur, each with one life, and how many it has."""
    unused = sorted(_unused(fields), key=lambda header: "id" not in roles_suggested(header))
    for header, n in _count(engine, fields, _life(fields), unused).items():
        one_life_each = n.alone >= _NEARLY_ALL * n.beside
        if one_life_each and n.alone < 0.75 * n.rows and not is_period(header):
            return header, n.alone
    return None


def find_periods(engine: Engine, fields: Fields) -> list[str]:
    """The columns, named for time, in which no life has one value twice."""
    key = [fields.roles["id"]] if "id" in fields.roles else _life(fields)
    counts = _count(engine, fields, key, _named_periods(fields))
    return [h for h, n in counts.items() if n.beside >= _NEARLY_ALL * n.rows > n.keys]


def find_id_by_periods(engine: Engine, fields: Fields) -> tuple[str, str] | None:
    """A column named like an id, whose values recur once in each period, and that period."""
    periods = _named_periods(fields)
    for header in [h for h in _unused(fields) if "id" in roles_suggested(h)][:3]:
        for period, n in _count(engine, fields, [header], periods).items():
            if n.beside >= _NEARLY_ALL * n.rows and max(n.keys, n.alone) < 0.6 * n.rows:
                return header, period
    return None


def ask_for_id(engine: Engine, fields: Fields) -> list[Question]:
    """For rows that repeat lives: the id, or failing that the periods by which to join them."""
    choices = tuple(_unused(fields))
    if found := find_id(engine, fields):
        header, count = found
        text = say("errors/records.likely_id", header=header, count=count)
        return [Question(text, "column", "id", choices, header)]
    if "birth_date" in fields.roles and (periods := find_periods(engine, fields)):
        text = say("errors/records.periods_of_a_life", header=periods[0])
        questions = [Question(text, "column", "period", choices, periods[0])]
        if "snapshot_date" in fields.roles:
            text = say("errors/records.periods_for_snapshots")
            questions.append(Question(text, "column", "snapshot_date", choices, ""))
        return questions
    return [Question(say("errors/records.no_id"), "column", "id", choices)]


def _named_periods(fields: Fields) -> list[str]:
    named = [header for header in _unused(fields) if is_period(header)]
    named += [fields.roles["snapshot_date"]] if "snapshot_date" in fields.roles else []
    if (end := fields.roles.get("exit_date", "")) and "exit" not in ideas_in(end):
        named += [end] * is_period(end)
    return named


def _life(fields: Fields) -> list[str]:
    born: Role = "birth_date" if "birth_date" in fields.roles else "entry_age"
    roles: tuple[Role, ...] = ("sex", born, "entry_date")
    return [fields.roles[role] for role in roles if role in fields.roles]


def _unused(fields: Fields) -> list[str]:
    return [header for header in fields.source.headers if header not in fields.roles.values()]


def _count(
    engine: Engine, fields: Fields, key: Sequence[str], headers: Sequence[str]
) -> dict[str, _Distinct]:
    """This reads the extract again, so it waits until rows are seen to repeat."""
    headers, source = headers[:_MOST_COLUMNS], fields.source
    if not headers:
        return {}
    columns = sorted({source.headers.index(header) for header in (*key, *headers)})
    rows, keys, *counts = engine.fetch(
        "records/distinct_counts",
        fields=fields,
        source=source,
        columns=columns,
        key=key,
        headers=headers,
    ).row(0)
    pairs = zip(headers, counts[::2], counts[1::2], strict=True)
    return {header: _Distinct(rows, keys, alone, beside) for header, alone, beside in pairs}

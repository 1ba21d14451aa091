"""Makes a part of a table whose columns have types."""

from collections.abc import Mapping

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.engine.queries import identifier
from experience.errors import InputError
from experience.files import layout
from experience.files.source import TEXT, Part
from experience.language import say


def describe(engine: DuckEngine, relation: str, name: str) -> tuple[dict[str, str], int]:
    """Each column's SQL type, and the number of rows."""
    try:
        rows = engine.connection.sql(f"FROM {relation}")
        (count,) = engine.connection.execute(f"SELECT count(*) FROM {relation}").fetchall()[0]
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/common.cannot_read", name=name, cause=cause)) from None
    return dict(zip(rows.columns, map(str, rows.types), strict=True)), count


def typed_part(name: str, relation: str, types: Mapping[str, str], rows: int) -> Part:
    """A part from its columns' names and SQL types."""
    columns = [_plain(identifier(column), kind) for column, kind in types.items()]
    return Part(
        name=name,
        headers=layout.header_names(list(types)),
        relation=relation,
        fields=tuple(field for field, _ in columns),
        types=tuple(kind for _, kind in columns),
        rough_rows=rows,
    )


def _plain(field: str, kind: str) -> tuple[str, str]:
    """NaN is how many programs write a blank. A list or a span of time is no number or date."""
    if kind in ("DOUBLE", "FLOAT"):
        return f"CASE WHEN NOT isnan({field}) THEN {field} END", kind
    if kind.endswith("]") or kind == "INTERVAL":
        return f"CAST({field} AS VARCHAR)", TEXT
    return field, kind

"""Inputs whose columns have types: Parquet, database tables and data frames."""

import glob
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from experience.engine.duck import DuckEngine
from experience.engine.queries import identifier, literal
from experience.errors import InputError
from experience.files import layout
from experience.files.source import KnownName, Part
from experience.files.spread import spread_parquet
from experience.language import say

FRAME = "the data frame"

_SQLITE_BATCH = 200_000


def open_parquet(
    engine: DuckEngine, paths: Sequence[Path], name: str, *, partitioned: bool = False
) -> Part:
    files = literal([glob.escape(str(path.resolve())) for path in paths])
    options = f"hive_partitioning = {partitioned}, union_by_name = {partitioned}"
    part = _describe(engine, f"read_parquet([{files}], {options})", name)
    if "file_row_number" in map(str.lower, part.headers):  # which would hide DuckDB's own
        return part
    rows = part.rough_rows // len(paths)
    return replace(
        part, spread=lambda count: spread_parquet(part.relation, count // len(paths), rows)
    )


def open_duckdb(
    engine: DuckEngine, path: Path, name: str, known: KnownName, wanted: str | None
) -> Part:
    alias = engine.scratch_file().name.replace("-", "_")
    try:
        engine.connection.execute(f"ATTACH {literal(str(path))} AS {alias} (READ_ONLY)")
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot open {name}: {cause}. Close any program that uses it.") from None
    found = engine.connection.execute(
        "SELECT table_schema, table_name, list(column_name) FROM information_schema.columns "
        "WHERE table_catalog = ? GROUP BY ALL ORDER BY ALL",
        [alias],
    ).fetchall()
    tables = {t if s == "main" else f"{s}.{t}": (s, t, columns) for s, t, columns in found}
    headers = {table: held[2] for table, held in tables.items()}
    (table,) = layout.choose_tables(headers, known, wanted, name, "--from-table")
    relation = ".".join(map(identifier, (alias, *tables[table][:2])))
    return _describe(engine, relation, name, table)


def open_sqlite(
    engine: DuckEngine, path: Path, name: str, known: KnownName, wanted: str | None
) -> Part:
    """Read with Python's own driver, since DuckDB's is an extension that it would download."""
    batches = []
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            listed = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') ORDER BY 1"
            headers = {
                table: [
                    row[1] for row in database.execute(f"PRAGMA table_info({identifier(table)})")
                ]
                for (table,) in database.execute(listed).fetchall()
            }
            (table,) = layout.choose_tables(headers, known, wanted, name, "--from-table")
            cursor = database.execute(f"SELECT * FROM {identifier(table)}")
            while True:
                rows = cursor.fetchmany(_SQLITE_BATCH)
                columns = {
                    h: _as_text([row[n] for row in rows]) for n, h in enumerate(headers[table])
                }
                batches.append(engine.scratch_file())
                pl.DataFrame(columns).write_parquet(batches[-1])
                if len(rows) < _SQLITE_BATCH:
                    break
    except sqlite3.Error as error:
        raise InputError(f"Cannot read {name}: {error}. Export the table as CSV.") from None
    return _describe(engine, open_parquet(engine, batches, name).relation, name, table)


def open_frame(engine: DuckEngine, data: Any) -> Part:
    if isinstance(data, pl.LazyFrame):
        data = data.collect()
    elif type(data).__module__.startswith("pandas") and hasattr(data, "columns"):
        data = _from_pandas(data)
    if not isinstance(data, pl.DataFrame):
        raise InputError(f"Give a path, or a Polars or pandas frame, not {type(data).__name__}.")
    return stage_frame(engine, data.select(map(_storable, data.iter_columns())), FRAME)


def stage_frame(engine: DuckEngine, frame: pl.DataFrame, name: str) -> Part:
    path = engine.scratch_file()
    frame.write_parquet(path, compression="lz4")
    return open_parquet(engine, [path], name)


def plain_number(number: float) -> str:
    """A number as text that cannot be taken for thousands: 1.234 is written 1.2340."""
    text = repr(number).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def _storable(column: pl.Series) -> pl.Series:
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.date()  # in its own time zone
    if column.dtype in (pl.Object, pl.Null, pl.Categorical, pl.Enum):
        return _as_text(column.to_list()).alias(column.name)
    return column


def _as_text(values: Sequence[object]) -> pl.Series:
    return pl.Series(
        [v if v is None else plain_number(v) if isinstance(v, float) else str(v) for v in values],
        dtype=pl.String,
    )


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, since Polars' own conversion needs PyArrow."""
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns: dict[str, pl.Series] = {}
    for place, name in enumerate(layout.header_names([str(name) for name in frame.columns])):
        column = frame.iloc[:, place]
        if getattr(column.dtype, "tz", None):
            column = column.dt.tz_localize(None)
        values = column.to_numpy()
        if values.dtype.kind == "M":
            columns[name] = pl.Series(values.astype("datetime64[D]"))
        elif values.dtype.kind in "iufb":
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            columns[name] = _as_text(column.astype(object).where(column.notna(), None).tolist())
    return pl.DataFrame(columns)


def _describe(engine: DuckEngine, relation: str, name: str, table: str | None = None) -> Part:
    try:
        rows = engine.connection.sql(f"FROM {relation}")
        (count,) = engine.connection.execute(f"SELECT count(*) FROM {relation}").fetchall()[0]
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot read {name}: {cause}. Export it again.") from None
    types = dict(zip(rows.columns, map(str, rows.types), strict=True))
    if any("TIME ZONE" in kind for kind in types.values()):
        engine.connection.execute("SET TimeZone = 'UTC'")
    return replace(typed_part(name, relation, types, table), rough_rows=count)


def typed_part(
    name: str, relation: str, types: Mapping[str, str], table: str | None = None
) -> Part:
    """A part from its columns' names and SQL types."""
    notes = [say("files.table", table=table)] if table else []
    if any("TIME ZONE" in kind for kind in types.values()):
        notes.append(say("files.utc"))
    return Part(
        name=name,
        headers=layout.header_names(list(types)),
        relation=relation,
        fields=tuple(map(identifier, types)),
        types=tuple(types.values()),
        notes=tuple(notes),
    )

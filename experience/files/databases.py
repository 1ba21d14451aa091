"""A table or view of a DuckDB or SQLite file, which is opened read-only."""

import sqlite3
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import polars as pl

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.engine.queries import identifier, literal
from experience.errors import InputError
from experience.files import layout, zones
from experience.files.options import FileOptions
from experience.files.parquet import read_files
from experience.files.relations import describe, typed_part
from experience.files.source import KnownName, Part
from experience.files.text import fold
from experience.files.typed import as_text
from experience.language import Message, say

_SQLITE_BATCH = 200_000


def open_duckdb(
    engine: DuckEngine, path: Path, name: str, options: FileOptions, known: KnownName
) -> Part:
    alias = engine.scratch_file().name.replace("-", "_")
    try:
        engine.connection.execute(f"ATTACH {literal(str(path))} AS {alias} (READ_ONLY)")
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/files.database_in_use", name=name, cause=cause)) from None
    found = engine.connection.execute(
        "SELECT table_schema, table_name FROM information_schema.tables "
        "WHERE table_catalog = ? ORDER BY ALL",
        [alias],
    ).fetchall()
    tables = {
        t if s == "main" else f"{s}.{t}": ".".join(map(identifier, (alias, s, t))) for s, t in found
    }
    table, notes = _choose(
        tables, lambda t: engine.connection.sql(f"FROM {tables[t]}").columns, name, options, known
    )
    part = typed_part(name, tables[table], *describe(engine, tables[table], name))
    return zones.with_dates(engine, replace(part, notes=notes), {}, options.time_zone, known)


def open_sqlite(
    engine: DuckEngine, path: Path, name: str, options: FileOptions, known: KnownName
) -> Part:
    """Read with Python's own driver, since DuckDB's is an extension that it would download."""
    batches = []
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")

            def columns(table: str) -> Sequence[str]:
                # From a query, since the catalogue leaves out generated columns.
                none = database.execute(f"SELECT * FROM {identifier(table)} LIMIT 0")
                return layout.header_names([column[0] for column in none.description])

            listed = database.execute(
                "SELECT name FROM sqlite_master "
                "WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY 1"
            )
            table, notes = _choose([row[0] for row in listed], columns, name, options, known)
            headers = columns(table)
            cursor = database.execute(f"SELECT * FROM {identifier(table)}")
            while True:
                rows = cursor.fetchmany(_SQLITE_BATCH)
                cells = {
                    header: as_text([row[n] for row in rows], options.decimal)
                    for n, header in enumerate(headers)
                }
                batches.append(engine.scratch_file())
                pl.DataFrame(cells).write_parquet(batches[-1])
                if len(rows) < _SQLITE_BATCH:
                    break
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise InputError(
            say("errors/files.unreadable_database", name=name, cause=str(error))
        ) from None
    return replace(read_files(engine, batches, name), notes=notes)


def _choose(
    tables: Iterable[str],
    columns: Callable[[str], Sequence[str]],
    file: str,
    options: FileOptions,
    known: KnownName,
) -> tuple[str, tuple[Message, ...]]:
    """The table to read, and what to say of it. A broken view stops only its own reading."""
    headers, broken = {}, {}
    for table in tables:
        try:
            headers[table] = columns(table)
        except (sqlite3.Error, duckdb.Error) as error:
            broken[table] = str(error).splitlines()[0]
    wanted = options.from_table
    for table, cause in broken.items():
        if not headers or (wanted and fold(table) == fold(wanted)):
            raise InputError(
                say("errors/files.unreadable_table", table=table, file=file, cause=cause)
            )
    (table,) = layout.choose_tables(headers, known, wanted, file, "--from-table")
    passed = [say("files.broken_views", views=list(broken))] if broken and not wanted else []
    return table, (say("files.table", table=table), *passed)

"""Parquet: one file, or a folder of them with its partitions."""

import glob
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.engine.queries import identifier, literal
from experience.errors import InputError
from experience.files import zones
from experience.files.joining import as_one, joined
from experience.files.options import FileOptions
from experience.files.paths import Listing
from experience.files.relations import describe, typed_part
from experience.files.source import KnownName, Part
from experience.files.spread import spread_rows
from experience.language import say

_NO_PARTITION = ("__HIVE_DEFAULT_PARTITION__", "NULL")


@dataclass(frozen=True)
class Batch:
    """Files with the same columns. `zones` has the zone of each column of instants."""

    paths: list[Path]
    zones: Mapping[str, str]


def open_parquet(
    engine: DuckEngine, path: Path, name: str, options: FileOptions, known: KnownName
) -> Part:
    (batch,) = batches(engine, [path], name)
    return _in_zone(engine, read_files(engine, [path], name), batch, options, known)


def open_folder(
    engine: DuckEngine, folder: Path, listing: Listing, options: FileOptions, known: KnownName
) -> Part:
    _refuse_logged_table(folder, listing)
    parts = []
    for batch in batches(engine, listing.read, folder.name, folder):
        first = batch.paths[0].relative_to(folder).as_posix()
        part = read_files(engine, batch.paths, f"{folder.name}/{first}", folder)
        parts.append(_in_zone(engine, part, batch, options, known))
    return as_one(joined(engine, folder.name, parts, options, known))


def read_files(
    engine: DuckEngine, paths: Sequence[Path], name: str, below: Path | None = None
) -> Part:
    """Files with the same columns, and those that the folders `below` one give them."""
    # DuckDB's own partitions would also come from the folders above.
    files = f"read_parquet([{_patterns(paths)}], hive_partitioning = false)"
    stored, count = describe(engine, files, name)
    found = [_partitions(path, below) for path in paths]
    keys = {key.lower(): key for key in found[0]}
    selected = [identifier(column) for column in stored if column.lower() not in keys]
    selected += [
        f"CAST([{literal([own[key] for own in found])}][CAST(file_index AS INTEGER) + 1] "
        f"AS VARCHAR) AS {identifier(key)}"
        for key in keys.values()
    ]
    rows = f"SELECT {', '.join(selected) if keys else '*'} FROM {files}"
    types = describe(engine, f"({rows})", name)[0] if keys else stored
    part = typed_part(name, f"({rows})", types, count)
    if "file_row_number" in map(str.lower, types):  # which would hide DuckDB's own
        return part
    each = count // len(paths)
    return replace(part, spread=lambda n: f"({rows} WHERE {spread_rows(n // len(paths), each)})")


def batches(
    engine: DuckEngine, paths: Sequence[Path], name: str, below: Path | None = None
) -> list[Batch]:
    """The files, gathered by their columns, types, zones and partitions."""
    query = "SELECT file_name, name, type, duckdb_type FROM parquet_schema([{}])"
    try:
        rows = engine.connection.execute(query.format(_patterns(paths))).fetchall()
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/common.cannot_read", name=name, cause=cause)) from None
    schemas = defaultdict(list)
    for file, *column in rows:
        schemas[Path(file)].append(tuple(column))
    alike: dict[object, Batch] = {}
    for path in paths:
        columns = tuple(schemas[path.resolve()][1:])  # after the root
        # Spark's INT96 is an instant too, though it says so nowhere.
        found = {
            c: zones.UTC for c, held, kind in columns if held == "INT96" or kind == zones.INSTANT
        }
        found |= _recorded_zones(path) if found else {}
        key = columns, tuple(found.items()), tuple(_partitions(path, below))
        alike.setdefault(key, Batch([], found)).paths.append(path)
    return list(alike.values())


def _in_zone(
    engine: DuckEngine, part: Part, batch: Batch, options: FileOptions, known: KnownName
) -> Part:
    times = {f for f, kind in zip(part.fields, part.types, strict=True) if kind.startswith("TIMES")}
    recorded = {identifier(c): zone for c, zone in batch.zones.items() if identifier(c) in times}
    return zones.with_dates(engine, part, recorded, options.time_zone, known)


def _recorded_zones(path: Path) -> dict[str, str]:
    """Parquet itself keeps no zone. Arrow's writers add it, and DuckDB does not read that."""
    try:
        schema = pl.scan_parquet(
            path.resolve(), glob=False, hive_partitioning=False
        ).collect_schema()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException):
        return {}
    return {
        column: kind.time_zone
        for column, kind in schema.items()
        if isinstance(kind, pl.Datetime) and kind.time_zone
    }


def _patterns(paths: Sequence[Path]) -> str:
    return literal([glob.escape(str(path.resolve())) for path in paths])


def _partitions(path: Path, below: Path | None) -> dict[str, str | None]:
    folders = path.relative_to(below).parts[:-1] if below else ()
    pairs = (folder.split("=", 1) for folder in folders if "=" in folder[1:])
    return {unquote(k): None if value in _NO_PARTITION else unquote(value) for k, value in pairs}


def _refuse_logged_table(folder: Path, listing: Listing) -> None:
    """Such a table keeps the rows that it has replaced, and only its log tells them apart."""
    others = [path.relative_to(folder) for path in listing.left_out]
    log = [
        folder / path for path in others if "_delta_log" in path.parts and path.suffix == ".json"
    ]
    only_grew = any(not path.stem.strip("0") for path in log) and not any(
        b'"remove"' in path.read_bytes() for path in log
    )
    kinds = {
        "delta": bool(log) and not only_grew,
        "iceberg": any(path.name.endswith(".metadata.json") for path in others),
        "hudi": any(".hoodie" in path.parts for path in others),
    }
    for key in filter(kinds.get, kinds):
        kind = say(f"errors/files.{key}_table")
        raise InputError(say("errors/files.logged_table", folder=folder, kind=kind))

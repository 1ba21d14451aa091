"""Opens an input by what it holds, whatever its name ends in."""

import glob
from pathlib import Path

import duckdb

from experience.engine.duck import DuckEngine
from experience.engine.queries import identifier, literal
from experience.errors import InputError
from experience.ingest import layout
from experience.ingest.delimited import open_delimited
from experience.ingest.encoding import gunzip
from experience.ingest.source import KnownName, Part, Source
from experience.settings import Settings


def open_source(engine: DuckEngine, settings: Settings, known: KnownName) -> Source:
    path = settings.input
    if path is None or not path.is_file():
        raise InputError(f"There is no file {path}. Check the path.")
    return Source(path.name, (_open_file(engine, path, path.name, settings, known),))


def _open_file(
    engine: DuckEngine, path: Path, name: str, settings: Settings, known: KnownName
) -> Part:
    try:
        with path.open("rb") as file:
            magic = file.read(16)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check its permissions.") from None
    if magic.startswith(b"\x1f\x8b"):
        return _open_file(engine, gunzip(path, engine.scratch_file()), name, settings, known)
    if magic.startswith(b"PAR1"):
        pattern = literal(glob.escape(str(path.resolve())))
        return _typed_part(engine, f"read_parquet({pattern}, hive_partitioning = false)", name)
    return open_delimited(path, name, engine.scratch_file(), known, settings.encoding)


def _typed_part(engine: DuckEngine, relation: str, name: str) -> Part:
    try:
        rows = engine.connection.sql(f"FROM {relation}")
    except duckdb.Error as error:
        raise InputError(f"Cannot read {name}: {error}. Export it again.") from None
    return Part(
        name=name,
        headers=layout.header_names(rows.columns),
        relation=relation,
        fields=tuple(identifier(column) for column in rows.columns),
        types=tuple(str(kind) for kind in rows.types),
    )

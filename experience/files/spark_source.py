"""Opens Parquet, a catalogue table or a DataFrame where it lives, in Spark."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql_functions

from experience.engine.duck import DuckEngine
from experience.engine.spark import SparkEngine
from experience.errors import InputError
from experience.files import layout, parquet, zones
from experience.files.containers import left_out_notes, open_source
from experience.files.options import FileOptions
from experience.files.paths import list_input
from experience.files.source import TEXT, KnownName, Part, Source
from experience.files.typed import FRAME
from experience.language import Message, say

_ROWS_IN_A_PARTITION = 1 << 33
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class _Found:
    frame: DataFrame
    from_files: bool = False
    # What the footers of local files say. Spark itself reads no zone, and takes a gap for blanks.
    zones: Mapping[str, str] = field(default_factory=dict)
    absent: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[Message, ...] = ()
    doubts: tuple[Message, ...] = ()


def open_in_spark(
    engine: SparkEngine, path: object, options: FileOptions, known: KnownName
) -> Source:
    name = path.name if isinstance(path, Path) else FRAME
    try:
        found = _read(engine, path, options, known)
        frame, headers = found.frame, found.frame.columns
        if found.from_files:
            block, place = frame["_metadata.file_path"], frame["_metadata.row_index"]
        else:
            block = sql_functions.spark_partition_id()
            place = sql_functions.monotonically_increasing_id() % _ROWS_IN_A_PARTITION
        fields = tuple(f"c{n}" for n in range(len(headers)))
        frame, notes = frame.toDF(*fields), list(found.notes)
        session_zone = str(engine.session.conf.get("spark.sql.session.timeZone"))
        columns = []
        for header, (own, kind) in zip(headers, frame.dtypes, strict=True):
            zone = options.time_zone or found.zones.get(header, session_zone)
            notes += [zones.zone_note(zone)] if kind == "timestamp" or options.time_zone else []
            columns.append(_plain(frame[own], kind, zone, bool(options.time_zone)).alias(own))
        frame = frame.select(*columns, block.alias("_from"), place.alias("_row"))
        engine.register_numbered("source_rows", frame, frame["_from"], frame["_row"])
    except PySparkException as error:
        raise InputError(
            say("errors/files.spark_cannot_read", name=name, cause=str(error).splitlines()[0])
        ) from None
    types = tuple(TEXT if k == "string" else k.upper() for _, k in frame.dtypes[: len(fields)])
    part = Part(name, layout.header_names(headers), "source_rows", fields, types)
    part = replace(part, notes=tuple(notes), doubts=found.doubts, absent=found.absent)
    return Source(name, (part,))


def _plain(column: Column, kind: str, zone: str, text_too: bool) -> Column:
    """As DuckDB's reader has it: NaN is a blank, and an instant is a date."""
    if kind in ("double", "float"):
        return sql_functions.when(~sql_functions.isnan(column), column)
    if kind == "timestamp":
        return _date_in(zone, column)
    if kind == "string" and text_too:
        day = _date_in(zone, sql_functions.try_to_timestamp(column)).cast("string")
        written = sql_functions.when(column.rlike(zones.WRITTEN_INSTANT), day)
        return sql_functions.coalesce(written, column)
    return column


def _date_in(zone: str, instant: Column) -> Column:
    """By way of seconds, since a cast would bring in the session's zone."""
    seconds = sql_functions.unix_seconds(sql_functions.from_utc_timestamp(instant, zone))
    return sql_functions.date_from_unix_date(
        sql_functions.floor(seconds / _SECONDS_A_DAY).cast("int")
    )


def _read(engine: SparkEngine, path: object, options: FileOptions, known: KnownName) -> _Found:
    if isinstance(path, DataFrame):
        return _Found(path)
    if not isinstance(path, Path):
        raise InputError(say("errors/files.spark_takes"))
    location = path.as_posix()
    if location.startswith("table:"):
        return _Found(engine.session.table(location.removeprefix("table:")))
    # Otherwise the columns would be those of one file, whichever Spark met first.
    reader = engine.session.read.option("mergeSchema", True)
    listing = list_input(path)
    if not listing.read:
        # A path has lost the second slash of s3a://bucket.
        remote = re.sub(r"^(?!file:)(\w{2,}):/", r"\1://", location)
        return _Found(reader.parquet(remote), from_files=True)
    for file in listing.read:
        with file.open("rb") as content:
            if content.read(4) != b"PAR1":
                raise InputError(say("errors/files.not_parquet", file=file.name))
    with DuckEngine() as local:
        source = open_source(local, path, options, known)
        recorded = [batch.zones for batch in parquet.batches(local, listing.read, path.name)]
    own = {column: zone for held in recorded for column, zone in held.items()}
    if not options.time_zone and any(not held.items() <= own.items() for held in recorded):
        raise InputError(say("errors/files.different_zones", path=path.name))
    reader = reader.option("basePath", str(path.absolute())) if path.is_dir() else reader
    files = (re.sub(r"[][*?{}]", r"\\\g<0>", file.absolute().as_posix()) for file in listing.read)
    absent = {header: file for part in source.parts for header, file in part.absent.items()}
    notes = tuple(left_out_notes(path, listing))
    return _Found(reader.parquet(*files), True, own, absent, notes, tuple(source.doubts))

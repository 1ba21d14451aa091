"""Opens Parquet, a catalogue table or a DataFrame where it lives, in Spark."""

import re
from dataclasses import replace
from pathlib import Path

from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import functions as sql_functions

from experience.engine.spark import SparkEngine
from experience.errors import InputError
from experience.files.source import TEXT, Source
from experience.files.typed import FRAME, typed_part

_ROWS_IN_A_PARTITION = 1 << 33


def open_in_spark(engine: SparkEngine, path: object) -> Source:
    name = path.name if isinstance(path, Path) else FRAME
    try:
        frame, from_files = _read(engine, path)
        types = {c: TEXT if kind == "string" else kind.upper() for c, kind in frame.dtypes}
        fields = tuple(f"c{place}" for place in range(len(types)))
        if from_files:
            block, place = frame["_metadata.file_path"], frame["_metadata.row_index"]
        else:
            block = sql_functions.spark_partition_id()
            place = sql_functions.monotonically_increasing_id() % _ROWS_IN_A_PARTITION
        engine.register_numbered("source_rows", frame.toDF(*fields), block, place)
    except PySparkException as error:
        raise InputError(
            f"Spark cannot read {name}: {str(error).splitlines()[0]} With --engine spark, give "
            "Parquet, or a catalogue table as table:NAME."
        ) from None
    return Source(name, (replace(typed_part(name, "source_rows", types), fields=fields),))


def _read(engine: SparkEngine, path: object) -> tuple[DataFrame, bool]:
    if isinstance(path, DataFrame):
        return path, False
    if not isinstance(path, Path):
        raise InputError("--engine spark takes Parquet, table:NAME or a Spark DataFrame.")
    location = path.as_posix()
    if location.startswith("table:"):
        return engine.session.table(location.removeprefix("table:")), False
    if path.is_file():
        with path.open("rb") as file:
            if file.read(4) != b"PAR1":
                raise InputError(f"{path.name} is not Parquet. Convert it, or use --engine duckdb.")
    # A path has lost the second slash of s3a://bucket.
    return engine.session.read.parquet(re.sub(r"^(?!file:)(\w{2,}):/", r"\1://", location)), True

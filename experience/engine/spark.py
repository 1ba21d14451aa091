"""Runs the same queries in Spark, translated by sqlglot. Only small results come back."""

import os
from typing import Any
from uuid import uuid4

import polars as pl
import sqlglot
from pyspark import SparkConf
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql_functions
from sqlglot import exp

from experience.engine.base import Engine

_TO_POLARS: dict[str, Any] = {
    "boolean": pl.Boolean,
    "tinyint": pl.Int8,
    "smallint": pl.Int16,
    "int": pl.Int32,
    "bigint": pl.Int64,
    "double": pl.Float64,
    "date": pl.Date,
    "string": pl.String,
}
_TO_SPARK = {kind: name for name, kind in _TO_POLARS.items()}
# DuckDB's functions that sqlglot passes through as they are.
_RENAMED = {"hash": "xxhash64", "strlen": "octet_length", "to_years": "make_ym_interval"}


def start_session(threads: int | None, memory: int | None) -> SparkSession:
    """The running session, or the one that spark-submit sets up; failing both, a local one."""
    if active := SparkSession.getActiveSession():
        return active
    builder = SparkSession.builder.appName("experience")
    configured = ("SPARK_REMOTE", "SPARK_CONF_DIR", "SPARK_HOME", "PYSPARK_GATEWAY_PORT")
    if not any(name in os.environ for name in configured) and not SparkConf().get("spark.master"):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        cores = threads or os.cpu_count() or 1
        builder = builder.master(f"local[{cores}]").config(
            map={
                "spark.driver.bindAddress": "127.0.0.1",
                "spark.driver.host": "127.0.0.1",
                "spark.driver.memory": f"{(memory or 4 << 30) >> 20}m",
                "spark.ui.enabled": False,
                "spark.ui.showConsoleProgress": False,
                "spark.log.level": "ERROR",
                "spark.sql.shuffle.partitions": cores,
                "spark.sql.session.timeZone": "UTC",
            }
        )
    return builder.getOrCreate()


class SparkEngine(Engine):
    numbers_rows = False

    def __init__(self, session: SparkSession) -> None:
        self.session = session
        # The session may be the user's, so every view gets a name that none of theirs has.
        self._prefix = f"experience_{uuid4().hex[:8]}_"
        self._names: set[str] = set()

    def register(self, name: str, frame: DataFrame, *, stored: bool = False) -> None:
        if stored:
            # Cutting the lineage spares every later query from planning all the earlier ones.
            frame = frame.localCheckpoint()
        frame.createOrReplaceTempView(self._prefix + name)
        self._names.add(name)

    def register_numbered(self, name: str, frame: DataFrame, block: Any, place: Any) -> None:
        """Register rows with a `row_id` that counts through each block, and the blocks in order."""
        frame = frame.select("*", block.alias("_block"), place.alias("_place")).persist()
        starts, total = [], 0
        for found, count in sorted(frame.groupBy("_block").count().collect()):
            starts += [sql_functions.lit(found), sql_functions.lit(total).cast("bigint")]
            total += count
        start = sql_functions.create_map(*starts)[frame["_block"]] if starts else 0
        self.register(name, frame.withColumn("row_id", frame["_place"] + start), stored=True)
        frame.unpersist()

    def fetch_sql(self, sql: str) -> pl.DataFrame:
        found = self._run(sql)
        exact = {name: kind for name, kind in found.dtypes if kind in _TO_POLARS}
        rows = found.select(
            *(found[n] if n in exact else found[n].cast("double") for n in found.columns)
        )
        schema = {name: _TO_POLARS[exact.get(name, "double")] for name in found.columns}
        return pl.DataFrame([tuple(row) for row in rows.collect()], schema=schema, orient="row")

    def define(self, name: str, sql: str, *, stored: bool) -> None:
        self.register(name, self._run(sql), stored=stored)

    def load(self, name: str, frame: pl.DataFrame) -> None:
        # As JSON, since a list of Python rows would need Python on every worker.
        fields = ", ".join(f"`{c}`: {_TO_SPARK[type(kind)]}" for c, kind in frame.schema.items())
        rows = sql_functions.from_json(
            sql_functions.lit(frame.write_json()), f"array<struct<{fields}>>"
        )
        loaded = self.session.range(1, numPartitions=1).select(sql_functions.inline(rows))
        self.register(name, sql_functions.broadcast(loaded.localCheckpoint()))

    def drop(self, table: str) -> None:
        if table in self._names:
            self._names.remove(table)
            self.session.catalog.dropTempView(self._prefix + table)

    def close(self) -> None:
        for name in list(self._names):
            self.drop(name)

    def _run(self, sql: str) -> DataFrame:
        tree = sqlglot.parse_one(sql, read="duckdb")
        own = {cte.alias for cte in tree.find_all(exp.CTE)}
        for cte in tree.find_all(exp.CTE):
            cte.set("materialized", None)
        for table in tree.find_all(exp.Table):
            if table.name in self._names and table.name not in own:
                table.set("alias", table.args.get("alias") or exp.TableAlias(this=table.this))
                table.set("this", exp.to_identifier(self._prefix + table.name))
        for call in tree.find_all(exp.Anonymous):
            call.set("this", _RENAMED.get(call.name.lower(), call.name))
        strict = sqlglot.ErrorLevel.RAISE
        return self.session.sql(tree.sql("spark", comments=False, unsupported_level=strict))

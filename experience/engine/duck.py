"""The default engine: DuckDB in this process, spilling to a temporary folder."""

import tempfile
from itertools import count
from pathlib import Path

import duckdb
import polars as pl

from experience.engine.base import Engine


class DuckEngine(Engine):
    numbers_rows = True

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="experience-")
        self.scratch = Path(self._scratch.name)
        self._files = count()
        self.connection = duckdb.connect(
            config={
                # Users' machines are often offline, and their data is confidential.
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "temp_directory": str(self.scratch / "spill"),
            }
        )
        self.connection.execute("SET enable_progress_bar = false")

    def scratch_file(self) -> Path:
        """A new path that lasts as long as the engine."""
        return self.scratch / f"file-{next(self._files)}"

    def fetch_sql(self, sql: str) -> pl.DataFrame:
        return pl.DataFrame(self.connection.sql(sql))

    def define(self, name: str, sql: str, *, stored: bool) -> None:
        self.connection.execute(
            f"CREATE OR REPLACE {'TABLE' if stored else 'VIEW'} {name} AS {sql}"
        )

    def load(self, name: str, frame: pl.DataFrame) -> None:
        self.connection.register("incoming", _ArrowStream(frame))
        self.define(name, "FROM incoming", stored=True)
        self.connection.unregister("incoming")

    def drop(self, table: str) -> None:
        self.connection.execute(f"DROP TABLE IF EXISTS {table}")

    def close(self) -> None:
        self.connection.close()
        self._scratch.cleanup()


class _ArrowStream:
    """Hides that a frame is Polars, which DuckDB would read through PyArrow, a large install."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)

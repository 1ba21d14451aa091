"""The default engine: DuckDB in this process, spilling to a temporary folder."""

import tempfile
from itertools import count
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from experience.engine.base import Engine

_KEYS_IN_MEMORY = 26_000_000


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

    def find_repeated_keys(self, rows: str) -> None:
        # Sorting the hashes takes a quarter of the time, and memory, of grouping them.
        slices = 1 + self.fetch_sql(f"SELECT count(*) FROM {rows}").item() // _KEYS_IN_MEMORY
        repeated = []
        for part in range(slices):
            within = "id_key IS NOT NULL" if slices == 1 else f"id_key % {slices} = {part}"
            found = self.fetch_sql(f"SELECT id_key FROM {rows} WHERE {within}")
            keys = found.to_series().to_numpy(writable=True)
            keys.sort()
            repeated.append(np.unique(keys[1:][keys[1:] == keys[:-1]]))
        self.load("repeated_keys", pl.DataFrame({"id_key": np.concatenate(repeated)}))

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

"""The default engine: DuckDB in this process, spilling to a temporary folder."""

import glob
import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from experience.engine import lazy_duckdb as duckdb
from experience.engine.base import Engine
from experience.engine.interruption import stopping_at_ctrl_c
from experience.engine.queries import literal, render
from experience.engine.scratch import scratch_folder
from experience.errors import InputError
from experience.language import say

# Of a limit on the whole process. The rest is for Python and for the ids being sorted.
_DUCKDB_SHARE = 0.6
_BYTES_A_ROW = 50
# The least that DuckDB's manual advises.
_BYTES_A_THREAD = 125_000_000
_KEYS_IN_MEMORY = 13_000_000
_KEYS_IN_A_SLICE = 1_000_000
_SECONDS_BETWEEN_REPORTS = 0.5


class DuckEngine(Engine):
    numbers_rows = True
    adds_exactly = True

    def __init__(
        self,
        threads: int | None = None,
        memory: int | None = None,
        on_progress: Callable[[float], None] | None = None,
    ) -> None:
        """`on_progress` is told, now and then, what share of a long query is done."""
        self._scratch = scratch_folder()
        self._files = count()
        self._keys_in_memory = min(_KEYS_IN_MEMORY, memory // 300) if memory else _KEYS_IN_MEMORY
        self._held_in_files: dict[str, Path] = {}
        self._held_in_memory: dict[str, int] = {}
        self._on_progress = on_progress
        if memory:
            fitting = int(_DUCKDB_SHARE * memory) // _BYTES_A_THREAD
            threads = min(threads or os.cpu_count() or 1, max(fitting, 1))
        self.connection = duckdb.connect(
            config={
                # Users' machines are often offline, and their data is confidential.
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                # Lets a grouping by date, or by cohort, index an array.
                "perfect_ht_threshold": 17,
                # The system caches local files already.
                "enable_external_file_cache": False,
                # Memory given back between queries would only have to be faulted in again.
                **({} if memory else {"allocator_bulk_deallocation_flush_threshold": "2GB"}),
                "temp_directory": str(self.scratch_file()),
                **({"threads": threads} if threads else {}),
                **({"memory_limit": f"{int(_DUCKDB_SHARE * memory)}B"} if memory else {}),
            }
        )
        # DuckDB would draw its own bar. In a notebook without ipywidgets it has none, and refuses.
        with suppress(duckdb.InvalidInputException):
            self.connection.execute("SET enable_progress_bar_print = false")
            self.connection.execute(f"SET enable_progress_bar = {on_progress is not None}")

    def scratch_file(self) -> Path:
        """A new path that lasts as long as the engine."""
        return Path(self._scratch.name) / f"file-{next(self._files)}"

    def hold(self, name: str, rough_rows: int, query: str, /, **values: object) -> None:
        self.drop(name)
        # A table that spills is written out again by every query. A file is written once.
        size = rough_rows * _BYTES_A_ROW
        if size + sum(self._held_in_memory.values()) <= self._memory_limit():
            self._held_in_memory[name] = size
            return self.table(name, query, **values)
        path = self.scratch_file()
        options = "FORMAT parquet, COMPRESSION uncompressed, DICTIONARY_SIZE_LIMIT 0"
        self.execute(f"COPY ({render(query, **values)}) TO {literal(str(path))} ({options})")
        self._held_in_files[name] = path
        rows = f"read_parquet({literal(glob.escape(str(path)))}, hive_partitioning = false)"
        return self.define(name, f"SELECT *, file_row_number AS rowid FROM {rows}", stored=False)

    def gather(self, name: str, rough_rows: int, query: str, /, **values: object) -> None:
        # To keep their order, the few rows left of each row group would be stored twice.
        self.execute("SET preserve_insertion_order = false")
        self.hold(name, rough_rows, query, **values)
        self.execute("RESET preserve_insertion_order")

    def find_repeated_keys(self, rows: str, key: str) -> None:
        # Sorting the hashes takes a quarter of the time, and memory, of grouping them.
        total = self.fetch_sql("SELECT count(*) FROM scanned").item()
        # A few slices are quicker than one, since each takes over the memory of the last.
        slices = 1 + max(total // self._keys_in_memory, min(total // _KEYS_IN_A_SLICE, 7))
        sorting: list[Future[pl.Series]] = []
        with ThreadPoolExecutor(1) as sorter, self._running():
            for least, beyond in pairwise(2**64 * part // slices for part in range(slices + 1)):
                within = f"{key} BETWEEN {least}::UBIGINT AND {beyond - 1}::UBIGINT"
                found = self.connection.sql(f"SELECT {key} FROM {rows} WHERE {within}").fetchnumpy()
                wait(sorting)  # so that no more than two slices are in memory
                sorting.append(sorter.submit(_repeated, np.asarray(found[key])))
        self.load("repeated_keys", pl.concat(own.result() for own in sorting).to_frame(key))

    def fetch_sql(self, sql: str) -> pl.DataFrame:
        with self._running():
            return pl.DataFrame(self.connection.sql(sql).materialize())

    def define(self, name: str, sql: str, *, stored: bool) -> None:
        self.execute(f"CREATE OR REPLACE {'TABLE' if stored else 'VIEW'} {name} AS {sql}")

    def execute(self, sql: str) -> None:
        with self._running():
            self.connection.execute(sql)

    def load(self, name: str, frame: pl.DataFrame) -> None:
        self.connection.register("incoming", _ArrowStream(frame))
        self.define(name, "FROM incoming", stored=True)
        self.connection.unregister("incoming")

    def drop(self, table: str) -> None:
        self._held_in_memory.pop(table, None)
        path = self._held_in_files.pop(table, None)
        self.execute(f"DROP {'VIEW' if path else 'TABLE'} IF EXISTS {table}")
        if path:
            path.unlink(missing_ok=True)

    def __exit__(self, kind: object = None, error: object = None, *_: object) -> None:
        self.close()
        if "No space left" in str(error) and not isinstance(error, InputError):
            raise InputError(say("errors/engine.disk_full", folder=tempfile.gettempdir())) from None

    def close(self) -> None:
        with self._scratch:
            self.connection.close()

    def _memory_limit(self) -> int:
        setting = "SELECT parse_formatted_bytes(current_setting('memory_limit'))"
        return int(self.connection.execute(setting).fetchall()[0][0])

    @contextmanager
    def _running(self) -> Iterator[None]:
        done = threading.Event()
        watcher = threading.Thread(target=self._report_until, args=(done,), daemon=True)
        watcher.start()
        try:
            with stopping_at_ctrl_c(self.connection.interrupt):
                yield
        except duckdb.OutOfMemoryException as error:
            raise InputError(
                say("errors/engine.out_of_room", cause=str(error).splitlines()[0])
            ) from None
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except RuntimeError as error:
            # How DuckDB passes on a Ctrl-C that it meets itself.
            if str(error) != "Query interrupted":
                raise
            raise KeyboardInterrupt from None
        finally:
            done.set()
            watcher.join()

    def _report_until(self, done: threading.Event) -> None:
        while self._on_progress and not done.wait(_SECONDS_BETWEEN_REPORTS):
            if (percent := self.connection.query_progress()) > 0:
                self._on_progress(percent / 100)


def _repeated(keys: NDArray[np.uint64]) -> pl.Series:
    keys.sort()
    return pl.Series(keys[1:][keys[1:] == keys[:-1]]).unique()


class _ArrowStream:
    """Hides that a frame is Polars, which DuckDB would read through PyArrow, a large install."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)

"""What a stage may ask of the engine that holds the records."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import polars as pl

from experience.engine.queries import render


class Engine(ABC):
    """Runs the queries of sql/, which are written in DuckDB's dialect."""

    # Whether a table keeps the order of its rows and numbers them in a hidden `rowid`.
    numbers_rows: ClassVar[bool]
    # Whether its integers are wide enough for the sums of exact.py.
    adds_exactly: ClassVar[bool] = False

    def fetch(self, query: str, /, **values: object) -> pl.DataFrame:
        """Run a query whose result is small. Groups that it leaves in no order are sorted."""
        sql = render(query, **values)
        rows = self.fetch_sql(sql)
        _, is_grouped, after = sql.rpartition("GROUP BY")
        return rows.sort(pl.all()) if is_grouped and "ORDER BY" not in after else rows

    def table(self, name: str, query: str, /, **values: object) -> None:
        """Keep a query's rows in the engine."""
        self.define(name, render(query, **values), stored=True)

    def view(self, name: str, query: str, /, **values: object) -> None:
        """Name a query without running it."""
        self.define(name, render(query, **values), stored=False)

    def hold(self, name: str, rough_rows: int, query: str, /, **values: object) -> None:
        """As `table`, for the rows of a whole extract."""
        self.table(name, query, **values)

    def gather(self, name: str, rough_rows: int, query: str, /, **values: object) -> None:
        """As `hold`, in any order."""
        self.hold(name, rough_rows, query, **values)

    def find_repeated_keys(self, rows: str, key: str) -> None:
        """Fill the table `repeated_keys` with each hash that column `key` has more than once."""
        self.table("repeated_keys", "records/repeated_keys", rows=rows, key=key)

    @abstractmethod
    def fetch_sql(self, sql: str) -> pl.DataFrame: ...

    @abstractmethod
    def define(self, name: str, sql: str, *, stored: bool) -> None: ...

    @abstractmethod
    def load(self, name: str, frame: pl.DataFrame) -> None:
        """Copy a small frame in, as a table."""

    @abstractmethod
    def drop(self, table: str) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

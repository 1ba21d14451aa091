"""DuckDB's names, which load it when first used. A refit or a quote reads no records."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module("duckdb"), name)

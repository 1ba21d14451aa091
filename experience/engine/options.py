"""Settings for where the records are processed. None of them changes a result."""

import re
from typing import Literal

from pydantic import field_validator

from experience.errors import InputError
from experience.language import say
from experience.settings.base import Options, setting

_UNITS = {"MB": 10**6, "GB": 10**9, "TB": 10**12, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40}
_LEAST_MEMORY = 500 * 10**6


def _in_bytes(size: str) -> int:
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([MGT])(I?)B?\s*", size.upper())
    return int(float(match[1]) * _UNITS[f"{match[2]}{match[3]}B"]) if match else 0


class EngineOptions(Options):
    engine: Literal["duckdb", "spark"] = setting(
        "duckdb", "duckdb|spark", "What reads the records."
    )
    threads: int | None = setting(None, "COUNT", "Cores to use. Default: all.", ge=1)
    memory_limit: str | None = setting(None, "SIZE", "Such as 4GB; past it, work spills to disk.")

    @field_validator("memory_limit")
    @classmethod
    def _check_size(cls, size: str | None) -> str | None:
        if size is not None and _in_bytes(size) < _LEAST_MEMORY:
            raise InputError(say("errors/engine.size_form"))
        return size

    @property
    def memory_bytes(self) -> int | None:
        return _in_bytes(self.memory_limit) if self.memory_limit else None

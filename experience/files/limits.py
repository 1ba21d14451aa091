"""Limits on an input's size. Past them a file is broken or hostile, and is refused at once."""

import shutil
from pathlib import Path

from experience.errors import InputError
from experience.language import say

LONGEST_LINE = 1_000_000
MOST_COLUMNS = 2_000
DEEPEST_NESTING = 3
# Extracts pack five to fifty times smaller. An archive may unpack to the larger of these.
_MOST_EXPANSION = 200
_ALWAYS_ALLOWED = 250_000_000


def check_line(length: int, name: str) -> None:
    if length > LONGEST_LINE:
        raise InputError(say("errors/files.line_too_long", name=name, limit=LONGEST_LINE))


def check_columns(count: int, name: str) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            say("errors/files.too_many_columns", name=name, count=count, limit=MOST_COLUMNS)
        )


def check_unpacked(size: int, archive: Path, name: str, scratch: Path) -> None:
    allowed = max(_ALWAYS_ALLOWED, _MOST_EXPANSION * archive.stat().st_size)
    if size > allowed:
        raise InputError(
            say(
                "errors/files.unpacks_too_far",
                name=name,
                allowed=allowed / 1000000.0,
                times=_MOST_EXPANSION,
            )
        )
    if size > shutil.disk_usage(scratch).total:
        raise InputError(say("errors/files.unpacks_past_disk", name=name))

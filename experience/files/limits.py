"""Limits on an input's size. Past them a file is broken or hostile, and is refused at once."""

import shutil
from pathlib import Path

from experience.errors import InputError

LONGEST_LINE = 1_000_000
MOST_COLUMNS = 2_000
DEEPEST_NESTING = 3
# Extracts pack five to fifty times smaller. An archive may unpack to the larger of these.
_MOST_EXPANSION = 200
_ALWAYS_ALLOWED = 250_000_000


def check_line(length: int, name: str) -> None:
    if length > LONGEST_LINE:
        raise InputError(
            f"{name} has a line of more than {LONGEST_LINE:,} characters. It may not be text, or "
            "may have lost its line breaks. Export it again, with one record to a line."
        )


def check_columns(count: int, name: str) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"{name} has {count:,} columns, and the limit is {MOST_COLUMNS:,}. Export only those "
            "that the study needs, with one record to a row."
        )


def check_unpacked(size: int, archive: Path, name: str, scratch: Path) -> None:
    allowed = max(_ALWAYS_ALLOWED, _MOST_EXPANSION * archive.stat().st_size)
    if size > allowed:
        raise InputError(
            f"{name} unpacks to more than {allowed / 1e6:,.0f} MB, over {_MOST_EXPANSION} times "
            "its size. If you trust it, unpack it yourself."
        )
    if size > shutil.disk_usage(scratch).total:
        raise InputError(
            f"{name} unpacks to more than the disk holds. Point TMPDIR at a larger one."
        )

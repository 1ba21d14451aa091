"""Finds the files of an input, and reads their bytes. Loads no numeric library."""

import glob
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from pathlib import Path

from experience.errors import InputError, foreign
from experience.files.own_output import earlier_files
from experience.language import say

CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Listing:
    """The files that an input names, in order of name: those to read, and those passed over."""

    read: list[Path]
    left_out: list[Path]


def input_paths(path: Path | None) -> list[Path]:
    return list_input(path).read if path else []


def list_input(path: Path) -> Listing:
    """A file, a folder's Parquet files or a pattern's matches, but for this product's results."""
    if os.path.isfile(path):  # noqa: PTH113, since Path raises on a name that is too long
        return Listing([path], [])
    if os.path.isdir(path):  # noqa: PTH112
        found = sorted(_walk(path), key=str)
        data = [f for f in found if not _is_working(f.relative_to(path)) and _is_parquet(f)]
    else:
        matches = map(Path, sorted(glob.glob(str(path), recursive=True)))  # noqa: PTH207
        found = [match for match in matches if match.is_file()]
        fixed = len(list(takewhile(lambda part: part == glob.escape(part), path.parts)))
        # Excel keeps a lock file beside an open workbook.
        data = [
            match
            for match in found
            if not (match.name.startswith("~$") or _is_working(Path(*match.parts[fixed:-1])))
        ]
    results = cache(earlier_files)
    # Where there are only results, as in "reports/*/cells.csv", they are what was meant.
    data = [file for file in data if file.name not in results(file.parent)] or data
    # A link may lead to a file that is listed already.
    kept = set({file.resolve(): file for file in reversed(data)}.values())
    return Listing([f for f in found if f in kept], [f for f in found if f not in kept])


def chunks(path: Path, start: int = 0, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        while chunk := file.read(size):
            yield chunk


def passing_chunks(path: Path, size: int = CHUNK_BYTES) -> Iterator[memoryview]:
    """Each takes the place of the last, which spares the system a fresh page for every 4 kB."""
    buffer = memoryview(bytearray(size))
    with path.open("rb", buffering=0) as file:
        while count := file.readinto(buffer):
            yield buffer[:count]


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(
            say("errors/files.no_access", path=error.filename, cause=foreign(error.strerror))
        )

    seen = set()
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        folders.sort()
        if (real := Path(parent).resolve()) in seen:
            folders.clear()
        else:
            seen.add(real)
            yield from (Path(parent, name) for name in files)


def _is_working(below: Path) -> bool:
    """Spark and Hive keep unfinished and hidden files under names such as _temporary."""
    return any(p.startswith(".") or (p.startswith("_") and "=" not in p) for p in below.parts)


def _is_parquet(path: Path) -> bool:
    """Hive gives its files no extension. One that cannot be opened is left for the reader."""
    try:
        return path.suffix.lower() == ".parquet" or (
            path.is_file() and next(chunks(path, size=4), b"") == b"PAR1"
        )
    except OSError:
        return True

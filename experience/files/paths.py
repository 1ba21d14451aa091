"""Finds the files of an input, and reads their bytes. Loads no numeric library."""

import glob
from collections.abc import Iterator
from pathlib import Path

CHUNK_BYTES = 1 << 20


def input_paths(path: Path | None) -> list[Path]:
    """The files that an input names: itself, a folder's Parquet files, or a pattern's matches."""
    if path is None:
        return []
    if path.is_file():
        return [path]
    pattern = f"{glob.escape(str(path))}/**/*.parquet" if path.is_dir() else str(path)
    matches = map(Path, sorted(glob.glob(pattern, recursive=True)))  # noqa: PTH207
    # Excel keeps a lock file beside an open workbook.
    return [match for match in matches if match.is_file() and not match.name.startswith("~$")]


def chunks(path: Path, start: int = 0, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        while chunk := file.read(size):
            yield chunk

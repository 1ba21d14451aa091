"""Ties a result to the exact files that it came from. Loads no numeric library."""

import hashlib
from concurrent.futures import Future
from pathlib import Path

from experience.files.background import in_background
from experience.files.paths import input_paths, passing_chunks

# Large, since a background thread must wait for Python's lock after each.
_CHUNK_BYTES = 8 << 20


def checksum(path: Path | None) -> str | None:
    """The SHA-256 of the input's files, one after another in order of name."""
    paths = input_paths(path)
    digest = hashlib.sha256()
    for chunk in (chunk for name in paths for chunk in passing_chunks(name, _CHUNK_BYTES)):
        digest.update(chunk)
    return digest.hexdigest() if paths else None


def start_checksum(path: Path | None) -> Future[str | None]:
    """Take the checksum on another core, while this one loads libraries or starts the engine."""
    return in_background(lambda: checksum(path))

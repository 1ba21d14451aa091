"""Ties a result to the exact file that it came from."""

import hashlib
from pathlib import Path


def checksum(path: Path | None) -> str | None:
    """The file's SHA-256, as `sha256sum` prints it."""
    if path is None:
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()

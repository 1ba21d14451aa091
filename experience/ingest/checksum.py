"""Ties a result to the exact files that it came from."""

import hashlib
from pathlib import Path

from experience.ingest.containers import input_paths
from experience.ingest.encoding import chunks


def checksum(path: Path | None) -> str | None:
    """The SHA-256 of the input's files, one after another in order of name."""
    paths = input_paths(path)
    digest = hashlib.sha256()
    for file in paths:
        for chunk in chunks(file):
            digest.update(chunk)
    return digest.hexdigest() if paths else None

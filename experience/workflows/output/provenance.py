"""Proves that a file is as this product wrote it, which alone allows it to be replaced."""

import csv
import hashlib
import json
import math
import re
import tomllib
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomli_w

from experience.files.own_output import SUMMARY, own_summary

_CHECKSUMS = "files_sha256"
# The files of one run, or of one copy of its folder, are dated within so many seconds.
_ONE_WRITING = 5
_ENDINGS = {".html": b"</html>", ".xml": b"</XTbML>"}
_RESULT = re.compile(r"\w+\.(csv|xlsx|xml|parquet)|report\.html|study(\.resolved)?\.toml")


def digest(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sealed(
    summary: Mapping[str, Any], files: Mapping[str, bytes | Path], name: str
) -> dict[str, Any]:
    """The summary, to be saved as `name`, with the list of the files and their checksums."""
    listed = {**summary, "files": sorted([*files, name])}
    sums = {file: digest(files[file]) for file in sorted(files)}
    return {**listed, _CHECKSUMS: {**sums, name: _content_digest(listed)}}


def unedited(folder: Path, record: str = SUMMARY) -> dict[str, bool]:
    """For each file that the folder's `record` lists, whether it is still as it was written."""
    summary = own_summary(folder, record)
    present = [name for name in summary.get("files", ()) if (folder / name).is_file()]
    sums = summary.pop(_CHECKSUMS, None)
    if not isinstance(sums, dict):
        results = [name for name in present if name == record or _RESULT.fullmatch(name)]
        return {name: _seems_unedited(folder / name, folder / record, summary) for name in results}
    return {
        name: sums.get(name) == _content_digest(summary)
        if name == record
        else _has_digest(folder / name, sums.get(name))
        for name in present
    }


def unrecorded_export(folder: Path) -> dict[str, bool]:
    """As `unedited`, for tables exported with no record. Their XTbML says who wrote it."""
    signed = [p for p in folder.glob("table_*.xml") if b"Exported by experience" in p.read_bytes()]
    if not signed:
        return {}
    written = min(path.stat().st_mtime for path in signed)
    others = [folder / name for name in ("table.csv", "table.xlsx", "table_by_year.csv")]
    return {
        path.name: abs(path.stat().st_mtime - written) <= _ONE_WRITING
        for path in (*signed, *filter(Path.is_file, others))
    }


def _content_digest(summary: Mapping[str, Any]) -> str:
    # Through JSON twice, since keys sort differently once they are text.
    return digest(json.dumps(json.loads(json.dumps(summary)), sort_keys=True).encode())


def _has_digest(path: Path, expected: object) -> bool:
    if digest(path) == expected:
        return True
    # Git may have given a text file Windows' line ends.
    is_small = path.stat().st_size < 1 << 26
    return is_small and digest(path.read_bytes().replace(b"\r\n", b"\n")) == expected


def _seems_unedited(path: Path, record: Path, summary: Mapping[str, Any]) -> bool:
    """Release 0.1.0 kept no checksums, so its files are judged by their dates and their sums."""
    if path.stat().st_mtime > record.stat().st_mtime + _ONE_WRITING:
        return False
    try:
        if path.suffix == ".toml":  # as it was written, with no comment
            text = path.read_text("utf-8")
            return tomli_w.dumps(tomllib.loads(text)) == text
        if path.suffix in _ENDINGS:
            return path.read_bytes().rstrip().endswith(_ENDINGS[path.suffix])
        if "totals" not in summary or path.name not in ("cells.csv", "table.csv"):
            return True
        with path.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        if path.name == "cells.csv":
            return all(
                math.isclose(sum(float(row[n]) for row in rows), summary["totals"][n], rel_tol=1e-9)
                for n in ("exposure", "deaths")
            )
        return float(rows[-1]["qx"]) == 1 and all(
            math.isclose(
                float(row["lx"]) * (1 - float(row["qx"])), float(after["lx"]), rel_tol=1e-9
            )
            for row, after in pairwise(rows)
            if row["sex"] == after["sex"]
        )
    except (ValueError, LookupError, TypeError, csv.Error):
        return False

"""Recognises the results that this product wrote. Loads no numeric library."""

import json
from pathlib import Path
from typing import Any

SUMMARY = "summary.json"

# Every command's summary has one of these, beside its versions and its list of files.
_KINDS = ("totals", "inputs", "command", "outstanding")


def own_summary(folder: Path, name: str = SUMMARY) -> dict[str, Any]:
    """The folder's summary, or nothing if it has none or another program wrote it."""
    try:
        found = json.loads((folder / name).read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    is_own = (
        isinstance(found, dict)
        and isinstance(found.get("format_version"), int)
        and isinstance(found.get("version"), str)
        and any(kind in found for kind in _KINDS)
        and isinstance(found.get("files"), list)
        and name in found["files"]
        and all(isinstance(file, str) and Path(file).name == file for file in found["files"])
    )
    return dict(found) if is_own else {}


def earlier_files(folder: Path) -> list[str]:
    """What an earlier run wrote here."""
    return list(own_summary(folder).get("files", ()))

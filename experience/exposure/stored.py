"""Keeps beside cells.csv what it leaves out, so that a refit needs no extract."""

import hashlib
import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

import polars as pl

from experience.exposure.cells import Cells
from experience.language import Language, Message, bare, say

DETAIL_FILE = "cells_detail.parquet"
DETAIL_VERSION = 1


def to_detail(cells: Cells, warnings: Sequence[Message], cells_csv: bytes) -> bytes | None:
    """The cells with duration and completed counts. None if cells.csv says it all."""
    frame = cells.frame
    completed = any((frame[f"{c}_completed"] != frame[c]).any() for c in ("deaths", "exposure"))
    finer = cells.has("duration") and "duration" not in cells.segments
    if not (completed or finer or cells.age_basis != "last"):
        return None
    about = {
        "format_version": DETAIL_VERSION,
        "cells_sha256": hashlib.sha256(cells_csv).hexdigest(),
        "segments": cells.segments,
        "age_basis": cells.age_basis,
        "added_error": cells.added_error,
        # A refit has no records, so it cannot apply their remedies.
        "warnings": {lang: [bare(w).text(lang) for w in warnings] for lang in get_args(Language)},
    }
    content = io.BytesIO()
    frame.write_parquet(content, metadata={"experience": json.dumps(about)})
    return content.getvalue()


def read_detail(cells_csv: Path | None, lang: Language) -> tuple[Cells, list[Message]] | None:
    """The cells and warnings of the study that wrote this file, unless it has been edited since."""
    if cells_csv is None or not (
        cells_csv.is_file() and cells_csv.with_name(DETAIL_FILE).is_file()
    ):
        return None
    content = cells_csv.with_name(DETAIL_FILE).read_bytes()
    try:
        about = json.loads(pl.read_parquet_metadata(io.BytesIO(content))["experience"])
    except (pl.exceptions.PolarsError, KeyError):
        return None
    same_cells = about["cells_sha256"] == hashlib.sha256(cells_csv.read_bytes()).hexdigest()
    if about["format_version"] != DETAIL_VERSION or not same_cells:
        return None
    cells = Cells(
        pl.read_parquet(content),
        tuple(about["segments"]),
        about["age_basis"],
        added_error=about.get("added_error", 0.0),
    )
    return cells, [say("grouped.carried", text=text) for text in about["warnings"][lang]]

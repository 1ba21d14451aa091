"""CSV that a spreadsheet opens without running any of it."""

import polars as pl

from experience.files.text import FORMULA_START, PLAIN_NUMBER


def to_csv(frame: pl.DataFrame) -> bytes:
    """UTF-8 with ISO dates and full precision. Text like a formula gets an apostrophe."""
    safe = frame.with_columns(_as_text(c) for c in frame.iter_columns() if c.dtype == pl.String)
    safe.columns = _as_text(pl.Series(frame.columns)).to_list()
    return safe.write_csv().encode()


def _as_text(cells: pl.Series) -> pl.Series:
    risky = cells.str.contains(FORMULA_START) & ~cells.str.contains(PLAIN_NUMBER)
    return ("'" + cells).zip_with(risky.fill_null(False), cells).alias(cells.name)

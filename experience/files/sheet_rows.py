"""Fetches the rows of a small file as text, and tells those that hold data."""

from collections.abc import Callable

import numpy as np
import polars as pl

from experience.engine import lazy_duckdb as duckdb
from experience.engine.duck import DuckEngine
from experience.errors import InputError, quoted
from experience.files.banners import Row
from experience.files.source import Source
from experience.files.text import EMPTY_ROW, fold, holds_no_record, is_blank
from experience.language import say


def with_short_rows(
    source: Source, cells: pl.DataFrame, may_be_short: Callable[[Row], bool]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `part` and `row` of each row, and its cells. Those that may be short are filled out."""
    frames = []
    for place, part in enumerate(source.parts):
        own, width = cells.filter(part=place), len(part.headers)
        frames.append(own.with_columns(row=pl.Series(part.row_numbers(np.arange(own.height)))))
        for row, broken in part.broken.items():
            if len(broken) > width or len(source.parts) > 1 or not may_be_short(broken):
                raise InputError(
                    say(
                        "errors/files.broken_row",
                        row=row,
                        part=part.name,
                        count=len(broken),
                        broken=quoted(broken, 4),
                        width=width,
                    )
                )
            filled = (place, *broken, *[None] * (width - len(broken)), row)
            frames.append(pl.DataFrame([filled], frames[0].schema, orient="row"))
    whole = pl.concat(frames).sort("part", "row")
    return whole.select("part", "row"), whole.drop("part", "row")


def fetch_text(engine: DuckEngine, source: Source) -> pl.DataFrame:
    try:
        engine.view("sheet", "files/extract", source=source, columns=range(len(source.headers)))
        return engine.fetch_sql("SELECT part, CAST(COLUMNS('^c') AS VARCHAR) FROM sheet")
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(say("errors/common.cannot_read", name=source.name, cause=cause)) from None


def tidy(column: pl.Series, *, is_label: bool = False) -> pl.Series:
    text = column.str.strip_chars().str.strip_chars("\0")
    values = [""] if is_label else text.unique().drop_nulls()
    blanks = [value for value in values if len(value) < 12 and is_blank(value)]
    return text.replace(dict.fromkeys(blanks)) if blanks else text


def holds_data(cells: pl.DataFrame) -> pl.Series:
    """False for blank rows, repeated headers, and the totals and notes under the last row."""
    header = [fold(name) for name in cells.columns]
    first = cells.to_series(0)
    joined = pl.concat_str(pl.all().fill_null(""))
    keep = cells.select(~joined.str.contains(EMPTY_ROW)).to_series().to_list()
    for place in (first.str.to_lowercase() == cells.columns[0].lower()).arg_true():
        keep[place] = [fold(cell or "") for cell in cells.row(place)] != header
    # "Total" may also be a sex, so it marks a footer only in a row with gaps or at the very end.
    for place in reversed(range(cells.height)):
        row = cells.row(place)
        is_lone_total = (first == (row[0] or "")).sum() <= 1
        if not holds_no_record([cell or "" for cell in row]) or not (None in row or is_lone_total):
            break
        keep[place] = False
    return pl.Series(keep, dtype=pl.Boolean)

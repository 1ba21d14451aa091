"""Workbooks: finds the sheet and its header, and takes every cell as text."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.files import layout, numbers
from experience.files.source import KnownName, Part
from experience.files.typed import plain_number, stage_frame
from experience.language import say

# Numbers too large to be dates, of which the reader cannot say whether they were typed as text.
_LAST_SERIAL = 2_958_465
_MARKS: tuple[numbers.Decimal, ...] = ("comma", "point")


def open_workbook(
    engine: DuckEngine, path: Path, name: str, known: KnownName, wanted: str | None
) -> list[Part]:
    import fastexcel

    try:
        book = fastexcel.read_excel(path.read_bytes())
        sheets = {sheet: _load(book, sheet, "string") for sheet in book.sheet_names}
        heads = {
            sheet: [[cell or "" for cell in row] for row in cells.head(layout.HEAD_ROWS).rows()]
            for sheet, cells in sheets.items()
            if not cells.is_empty()
        }
        header_rows = {sheet: layout.find_header(rows, known) for sheet, rows in heads.items()}
        headers = {sheet: heads[sheet][row] for sheet, row in header_rows.items()}
        parts = []
        chosen = layout.choose_tables(headers, known, wanted, name, "--sheet", several=True)
        others = [sheet for sheet in headers if sheet not in chosen]
        for sheet in others if wanted in (None, "*") else ():
            if sheets[sheet].width == sheets[chosen[0]].width:
                fix = "Give it a header, or name the one sheet to read with --sheet"
                layout.refuse_headless(headers[sheet], f"Sheet {sheet!r} of {name}", fix)
        unread = [say("files.other_sheets", sheets=others)] if others else []
        for sheet in chosen:
            row = header_rows[sheet]
            cells = _with_exact_numbers(book, sheet, sheets[sheet]).slice(row + 1)
            cells.columns = list(layout.header_names(headers[sheet]))
            part = stage_frame(engine, cells, f"{name} [{sheet}]")
            part = replace(part, above=tuple(map(tuple, heads[sheet][:row])))
            note = say("files.sheet", sheet=sheet, row=row + 1)
            parts.append(replace(part, first_row=row + 2, notes=(note, *unread)))
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"Cannot read {name} as a workbook ({str(error).splitlines()[0]}). Remove any "
            "password, or save it as CSV."
        ) from None
    return parts


def _load(book: Any, sheet: str, kind: str) -> pl.DataFrame:
    # skip_rows=0 keeps the empty rows on top, so that rows keep their numbers.
    frame: pl.DataFrame = book.load_sheet(
        sheet, header_row=None, skip_rows=0, dtypes=kind
    ).to_polars()
    return frame


def _with_exact_numbers(book: Any, sheet: str, cells: pl.DataFrame) -> pl.DataFrame:
    """The reader rounds numbers to nine decimals, and writes 1.234 as if it were typed so."""
    doubtful = pl.all().str.contains(r"\.(\d{3}|\d{6,})$").any()
    has_commas = pl.all().str.contains(r"\d,\d").any()
    if not any(cells.select(doubtful | has_commas).row(0)):
        return cells
    exact, as_dates = _load(book, sheet, "float"), _load(book, sheet, "datetime")
    columns = []
    for text, number, day in zip(cells, exact, as_dates, strict=True):
        # Only a true number converts to a date; text that looks like one does not.
        is_number = day.is_not_null() | (number.abs() > _LAST_SERIAL)
        places = (is_number & (number % 1 != 0)).fill_null(False).arg_true()
        written = pl.Series([plain_number(n) for n in number.gather(places)], dtype=pl.String)
        comma, point = (text.str.contains(numbers.pattern(mark)) for mark in _MARKS)
        if (comma & ~point).any():
            written = written.str.replace(".", ",", literal=True)
        columns.append(text.clone().scatter(places, written))
    return pl.DataFrame(columns)

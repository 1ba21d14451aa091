"""Workbooks: finds the sheet and its header, and takes every cell as text."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.files import layout, numbers
from experience.files.day_counts import EXCEL, EXCEL_1904
from experience.files.excel_faults import UNCALCULATED, Faults, check_whole, hidden_in
from experience.files.options import FileOptions
from experience.files.source import KnownName, Part
from experience.files.text import is_blank
from experience.files.typed import plain_number, stage_frame
from experience.language import Message, say

# Numbers too large to be dates, of which the reader cannot say whether they were typed as text.
_LAST_SERIAL = 2_958_465
_MARKS: tuple[numbers.Decimal, ...] = ("comma", "point")


def open_workbook(
    engine: DuckEngine, path: Path, name: str, options: FileOptions, known: KnownName
) -> list[Part]:
    import fastexcel

    wanted, content = options.sheet, path.read_bytes()
    with _undamaged(name):
        check_whole(content)
    try:
        book = fastexcel.read_excel(content)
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
                fix = say("errors/files.give_header_or_sheet")
                layout.refuse_headless(
                    headers[sheet], say("errors/files.sheet_of", sheet=sheet, name=name), fix
                )
        unread = [say("files.other_sheets", sheets=others)] if others else []
        with _undamaged(name):
            from_1904, faults = hidden_in(content, chosen)
        for sheet in chosen:
            row = header_rows[sheet]
            cells = _with_exact_numbers(book, sheet, sheets[sheet], options.decimal)
            below = {at: text for at, text in faults.get(sheet, {}).items() if at[0] > row}
            cells = _with_faults(book, sheet, cells, below).slice(row + 1)
            cells.columns = list(layout.header_names(headers[sheet]))
            part = stage_frame(engine, cells, f"{name} [{sheet}]")
            part = replace(part, above=tuple(map(tuple, heads[sheet][:row])))
            note = say("files.sheet", sheet=sheet, row=row + 1)
            notes = (note, *unread, *_fault_notes(sheet, below))
            count = EXCEL_1904 if from_1904 else EXCEL
            parts.append(replace(part, first_row=row + 2, notes=notes, day_count=count))
    except BaseException as error:
        # The reader's panic, on a damaged file, is of a class that cannot be imported.
        if not isinstance(error, fastexcel.FastExcelError) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            say("errors/files.unreadable_workbook", name=name, cause=str(error).splitlines()[0])
        ) from None
    return parts


def _load(book: Any, sheet: str, kind: str) -> pl.DataFrame:
    # skip_rows=0 keeps the empty rows on top, so that rows keep their numbers.
    frame: pl.DataFrame = book.load_sheet(
        sheet, header_row=None, skip_rows=0, dtypes=kind
    ).to_polars()
    return frame


@contextmanager
def _undamaged(name: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, SyntaxError, RecursionError, ExpatError) as error:
        raise InputError(
            say("errors/files.damaged_workbook", name=name, cause=str(error))
        ) from None


def _with_faults(book: Any, sheet: str, cells: pl.DataFrame, faults: Faults) -> pl.DataFrame:
    """The reader gives a cell in error as a blank, which in a date of death would mean alive."""
    if not faults:
        return cells
    top = book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=1, dtypes="string")
    margin = top.available_columns()[0].absolute_index
    by_column: dict[int, dict[int, str]] = {}
    for (row, column), text in faults.items():
        # As text, #N/A is one of the ways of writing a blank.
        by_column.setdefault(column - margin, {})[row] = f"{text}!" if is_blank(text) else text
    missing = max(row for row, _ in faults) + 1 - cells.height
    columns = pl.concat([cells, cells.clear(max(0, missing))]).get_columns()
    for place, own in by_column.items():
        if 0 <= place < len(columns):
            columns[place] = columns[place].clone().scatter(list(own), list(own.values()))
    return pl.DataFrame(columns)


def _fault_notes(sheet: str, faults: Faults) -> list[Message]:
    kinds = {
        "files.error_cells": [row for (row, _), text in faults.items() if text != UNCALCULATED],
        "files.uncalculated": [row for (row, _), text in faults.items() if text == UNCALCULATED],
    }
    return [
        say(key, sheet=sheet, count=len(rows), row=min(rows) + 1)
        for key, rows in kinds.items()
        if rows
    ]


def _with_exact_numbers(
    book: Any, sheet: str, cells: pl.DataFrame, mark: numbers.Decimal | None
) -> pl.DataFrame:
    """The reader rounds numbers to nine decimals, and writes 1.234 as if it were typed so."""
    doubtful = pl.all().str.contains(r"\.(\d{3}|\d{6,})$").any()
    has_commas = pl.all().str.contains(r"\d,\d").any()
    if mark != "comma" and not any(cells.select(doubtful | has_commas).row(0)):
        return cells
    exact, as_dates = _load(book, sheet, "float"), _load(book, sheet, "datetime")
    columns = []
    for text, number, day in zip(cells, exact, as_dates, strict=True):
        # Only a true number converts to a date; text that looks like one does not.
        is_number = day.is_not_null() | (number.abs() > _LAST_SERIAL)
        places = (is_number & (number % 1 != 0)).fill_null(False).arg_true()
        written = pl.Series([plain_number(n) for n in number.gather(places)], dtype=pl.String)
        comma, point = (text.str.contains(numbers.pattern(own)) for own in _MARKS)
        if mark == "comma" or (mark is None and (comma & ~point).any()):
            written = written.str.replace(".", ",", literal=True)
        columns.append(text.clone().scatter(places, written))
    return pl.DataFrame(columns)

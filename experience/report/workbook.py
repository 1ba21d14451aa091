"""Renders a report as a workbook: its sheets, with real numbers and dates."""

import io
import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from functools import cache
from numbers import Real
from typing import Any

import polars as pl
import xlsxwriter

from experience.language import Language, catalogue, joined, say, shown
from experience.report.document import Column, Report, Table
from experience.report.sheets import section_sheets

_MOST_ROWS = 1_048_575
# A caption's column widens, within these bounds, to hold it in about three lines.
_NARROWEST_CAPTION, _WIDEST_CAPTION = 45, 130
# The first two only spare most cells the slow test of the last.
_NUMBERS = (float, int, Real)


def to_workbook(report: Report, lang: Language) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same study gives the same file.
        book.set_properties({"title": shown(report.title, lang), "created": datetime(2000, 1, 1)})
        writer = _Writer(book, lang)
        sheets = [*section_sheets(report, lang)]
        sheets += [part for name, frame in report.data for part in _data_sheets(name, frame, lang)]
        contents = Table(
            say("page.contents"),
            [Column(say("page.sheet")), Column(say("page.contents")), Column(say("page.note"))],
            [[name, table.title, table.note] for name, table in sheets],
        )
        findings = Table(
            say("page.findings"),
            [Column(say("page.question")), Column(say("page.findings"))],
            [[finding.question, line] for finding in report.answers for line in finding.answer]
            + [
                [say("page.minor_point" if warning in report.minor else "page.warnings"), warning]
                for warning in report.warnings
            ]
            + [
                [say("overview.next"), joined([step.text, step.command(report.rerun)], "\n")]
                for step in report.advice
            ]
            + [[say("library.sources"), credit] for credit in report.credits],
        )
        for table in (findings, contents):
            writer.add(shown(table.title, lang), table)
        for name, table in sheets:
            writer.add(name, table)
    return content.getvalue()


def _data_sheets(name: str, frame: pl.DataFrame, lang: Language) -> Iterator[tuple[str, Table]]:
    """A frame longer than a sheet goes on in the next."""
    words = {word: entry[lang] for word, entry in catalogue("cells").items() if name == "cells"}
    if words and "sex" in frame:
        frame = frame.with_columns(pl.col("sex").cast(pl.String).replace(words))
    name = words.get(name, name)
    columns = [
        Column(words.get(heading, heading), ",.2f" if words and kind.is_float() else "")
        for heading, kind in frame.schema.items()
    ]
    for number, part in enumerate(frame.iter_slices(_MOST_ROWS), 1):
        title = name if number == 1 else f"{name} {number}"
        yield title, Table(title, columns, part.rows())


class _Writer:
    def __init__(self, book: Any, lang: Language) -> None:
        self._book = book
        self._lang = lang
        self._heading = book.add_format(
            {"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "text_wrap": True, "valign": "top"}
        )
        self._number = cache(lambda spec: book.add_format({"num_format": _excel_format(spec)}))
        self._date = book.add_format({"num_format": "dd/mm/yyyy" if lang == "es" else "yyyy-mm-dd"})
        self._text = book.add_format({"text_wrap": True, "valign": "top"})

    def add(self, name: str, table: Table) -> None:
        sheet = self._book.add_worksheet(name)
        for place, column in enumerate(table.columns):
            heading = shown(column.heading, self._lang)
            sheet.write_string(0, place, heading, self._heading)
            style = self._number(column.format) if column.format else None
            widest = max(12, min(len(heading), 22))
            for row, cells in enumerate(table.rows, 1):
                if (width := self._write(sheet, row, place, cells[place], style)) > widest:
                    widest = width
            sheet.set_column(place, place, min(widest + 2, 100))
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        if (title := shown(table.title, self._lang)) != name:
            self._caption(sheet, title, table)

    def _caption(self, sheet: Any, title: str, table: Table) -> None:
        """Beside the frozen header, where no filter hides it and no row of data has to move."""
        text = shown(joined([title, table.note or ""], "\n"), self._lang)
        place = len(table.columns) + 1
        sheet.write_string(0, place, text, self._text)
        sheet.set_column(place - 1, place - 1, 2)
        sheet.set_column(
            place, place, min(max(_NARROWEST_CAPTION, len(text) // 3), _WIDEST_CAPTION)
        )

    def _write(self, sheet: Any, row: int, place: int, cell: object, style: Any) -> int:
        """Write one cell, and return the width that it needs."""
        if isinstance(cell, _NUMBERS):
            if math.isfinite(cell):
                sheet.write_number(row, place, cell, style)
                return 18 if abs(float(cell)) >= 1e8 else 0
        elif isinstance(cell, date) and cell.year > 1900:  # Excel has no earlier dates
            sheet.write_datetime(row, place, cell, self._date)
        elif cell is not None:
            # Never `write`, which would turn a user's "=..." into a formula.
            text = shown(cell, self._lang)
            sheet.write_string(row, place, text, self._text)
            return len(text)
        return 0


def _excel_format(spec: str) -> str:
    match = re.fullmatch(r"\+?(,?)(?:\.(\d+)([f%e])|d)?", spec)
    if not spec or not match:
        return "General"
    decimals = "." + "0" * int(match[2]) if int(match[2] or 0) else ""
    return ("#,##0" if match[1] else "0") + decimals + {"%": "%", "e": "E+00"}.get(match[3], "")

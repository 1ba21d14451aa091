"""--where and --derive for small files, such as grouped data, which reject no row."""

from dataclasses import replace
from decimal import Decimal

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError
from experience.files.options import FileOptions
from experience.files.sheet import Sheet
from experience.files.source import TEXT
from experience.language import Message, say
from experience.records.expressions.contents import Writing
from experience.records.expressions.fates import Fate, give_fates
from experience.records.expressions.parser import parse_all
from experience.records.options import ExpressionOptions


def sift_sheet(sheet: Sheet, options: ExpressionOptions) -> tuple[Sheet, list[Message]]:
    """The sheet's kept rows with their derived columns, and warnings."""
    if not (expressions := parse_all(options.where, options.derive)):
        return sheet, []
    headers = tuple(sheet.cells.columns)
    date_format = getattr(options, "date_format", None)
    types = (TEXT,) * len(headers)
    marks = sheet.delimiter, sheet.options.decimal
    file = Writing(sheet.name, headers, types, *marks, date_format, tuple(sheet.day_counts))
    cells = sheet.cells.rename({header: f"c{n}" for n, header in enumerate(headers)})
    with DuckEngine() as engine:
        engine.load("unsifted_rows", cells.with_columns(part=0))
        fates = give_fates(engine, file, expressions, 0, only_records=True)
        fates.stop_if_unread(
            0,
            lambda _, place: say("errors/common.row", row=sheet.rows[place]),
            say("errors/expressions.correct_them"),
        )
        fates.stop_if_none_is_left()
        found = engine.fetch_sql("SELECT * FROM sifted_rows ORDER BY place")
    derived = [
        _as_text(found[f"c{place}"]).alias(name)
        for place, name in enumerate(expressions.derived, len(headers))
    ]
    whole = replace(
        sheet, cells=sheet.cells.with_columns(derived), notes=(*sheet.notes, *fates.notes())
    )
    return whole.where(found["fate"] == int(Fate.KEPT)), fates.warnings()


def sift_stored(
    frame: pl.DataFrame, name: str, options: ExpressionOptions
) -> tuple[pl.Series, list[Message], list[Message]]:
    """Which of a finished study's cells are kept, with notes and warnings."""
    if options.derive:
        raise InputError(say("errors/expressions.not_for_cells"))
    rows = pl.Series(range(frame.height))
    parts = pl.repeat(name, frame.height, eager=True)
    whole = Sheet(name, frame.cast(pl.String), rows, FileOptions(decimal="point"), ",", (), parts)
    sheet, warnings = sift_sheet(whole, options)
    return rows.is_in(sheet.rows.to_list()), list(sheet.notes), warnings


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype != pl.Float64:
        return column.cast(pl.String)
    return pl.Series([None if n is None else _unmarked(n) for n in column], dtype=pl.String)


def _unmarked(number: float) -> str:
    """12.5 as 125e-1, which reads alike under either decimal mark and is evidence of neither."""
    sign, digits, exponent = Decimal(repr(number)).as_tuple()
    whole = f"{'-' * sign}{''.join(map(str, digits))}"
    return str(int(number)) if number.is_integer() else f"{whole}e{exponent}"

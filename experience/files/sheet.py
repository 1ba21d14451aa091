"""Small files, such as grouped data and tables, through the same reader as extracts."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import duckdb
import numpy as np
import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError, quoted
from experience.files import numbers
from experience.files.codes import read_sexes, with_counts
from experience.files.containers import open_source
from experience.files.numbers import Decimal
from experience.files.options import FileOptions
from experience.files.source import Source
from experience.files.text import EMPTY_ROW, fold, holds_no_record, is_blank, name_key
from experience.language import Message


@dataclass(frozen=True)
class Sheet:
    """A file's cells as text, with null for a blank. `rows` numbers them as a spreadsheet does."""

    name: str
    cells: pl.DataFrame
    rows: pl.Series
    options: FileOptions
    # The separator of delimited text; a comma where numbers came typed, and so have points.
    delimiter: str | None
    notes: tuple[Message, ...]

    def find(self, names: Collection[str]) -> str | None:
        """The one header that is any of `names`, which are written as `name_key` gives them."""
        matches = [header for header in self.cells.columns if name_key(header) in names]
        if len(matches) > 1:
            raise InputError(f"{self.name} has {quoted(matches)} for one thing. Keep only one.")
        return matches[0] if matches else None

    def where(self, keep: pl.Series) -> "Sheet":
        return replace(self, cells=self.cells.filter(keep), rows=self.rows.filter(keep))

    def refuse(self, header: str, bad: pl.Series, problem: str) -> None:
        """Raise an error with examples if any row is `bad`."""
        wrong = self.where(bad.fill_null(False))
        if wrong.cells.height:
            pairs = zip(wrong.rows.head(3), wrong.cells[header], strict=False)
            examples = ", ".join(f"{value or ''!r} in row {row}" for row, value in pairs)
            raise InputError(f"Column {header!r} of {self.name} has {examples}: {problem}.")

    def numbers(self, headers: Sequence[str]) -> pl.DataFrame:
        """These columns as numbers, with one decimal mark chosen for them all."""
        decimal = self.options.decimal or self._decimal_mark(headers)
        found = {}
        for header in headers:
            text = self.cells[header]
            readable = text.str.contains(numbers.pattern(decimal))
            self.refuse(header, ~readable, f"write numbers with a decimal {decimal}, and no words")
            digits = text.str.replace_all(numbers.NOT_DIGITS[decimal], "").str.strip_chars("-+−")
            size = digits.str.replace(",", ".").cast(pl.Float64)
            found[header] = size * (1 - 2 * text.str.contains(numbers.NEGATIVE).cast(pl.Int8))
        return pl.DataFrame(found)

    def sexes(self, header: str) -> pl.Series:
        """A column of sexes as male, female or all."""
        text = self.cells[header]
        counts: Mapping[str | None, int] = dict(text.value_counts(name="\0").iter_rows())
        both = {value: "all" for value in counts if value and name_key(value) in _BOTH_SEXES}
        single = {value: count for value, count in counts.items() if value not in both}
        codes = read_sexes(single, header, self.options.codes)
        if codes.unknown:
            raise InputError(
                f"Column {header!r} of {self.name} holds {with_counts(codes.unknown)}. "
                "Say which sex each is with --code male=VALUE --code female=VALUE."
            )
        self.refuse(header, text.is_null(), "give each row its sex")
        return text.replace_strict({**codes.meanings, **both}, return_dtype=pl.String)

    def _decimal_mark(self, headers: Sequence[str]) -> Decimal:
        text = pl.concat([self.cells[header] for header in headers]).drop_nulls()
        point = text.str.contains(numbers.pattern("point"))
        comma = text.str.contains(numbers.pattern("comma"))
        either = text.filter(point & comma & text.str.contains("[.,]")).head(3).to_list()
        only = int((point & ~comma).sum()), int((comma & ~point).sum())
        return numbers.choose_decimal(*only, either, self.delimiter, self.name)[0] or "point"


_BOTH_SEXES = ("all", "both", "total", "unisex", "ambos", "ambossexos", "todos", "bothsexes")


def read_sheet(path: object, names: Collection[str], options: FileOptions | None = None) -> Sheet:
    """Read a small file or frame whose header holds some of `names`, as `name_key` gives them."""
    options = options or FileOptions()
    with DuckEngine() as engine:
        source = open_source(engine, path, options, lambda c: name_key(c) in names).repaired()
        for part in source.parts:
            for row, broken in part.broken.items():
                raise InputError(
                    f"Row {row} of {part.name} has {len(broken)} cells ({quoted(broken, 4)}), and "
                    f"the header has {len(part.headers)}. Correct or delete that row."
                )
        cells = _fetch_text(engine, source)
    rows = np.concatenate(
        [
            part.row_numbers(np.arange(cells.filter(part=place).height))
            for place, part in enumerate(source.parts)
        ]
    )
    cells = cells.drop("part")
    cells.columns = list(source.headers)
    cells = cells.select(_tidy(column) for column in cells.iter_columns())
    is_text = all(source.type_of(n) == "VARCHAR" for n in range(len(source.headers)))
    delimiter = source.parts[0].delimiter if is_text else ","
    # A column with no name and no values is only a margin.
    margins = [c.name for c in cells if c.name.startswith("column ") and c.is_null().all()]
    cells = cells.drop(margins if len(margins) < cells.width else [])
    sheet = Sheet(source.name, cells, pl.Series(rows), options, delimiter, tuple(source.notes))
    sheet = sheet.where(_holds_data(cells))
    if sheet.cells.is_empty():
        raise InputError(f"{source.name} has a header and no rows. Export it again.")
    return sheet


def _fetch_text(engine: DuckEngine, source: Source) -> pl.DataFrame:
    try:
        engine.view("sheet", "files/extract", source=source, columns=range(len(source.headers)))
        return engine.fetch_sql("SELECT part, CAST(COLUMNS('^c') AS VARCHAR) FROM sheet")
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"Cannot read {source.name}: {cause}. Export it again.") from None


def _tidy(column: pl.Series) -> pl.Series:
    text = column.str.strip_chars().str.strip_chars("\0")
    blanks = [value for value in text.unique().drop_nulls() if len(value) < 12 and is_blank(value)]
    return text.replace(dict.fromkeys(blanks)) if blanks else text


def _holds_data(cells: pl.DataFrame) -> pl.Series:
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

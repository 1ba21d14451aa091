"""Small files, such as grouped data and tables, through the same reader as extracts."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from experience.engine.duck import DuckEngine
from experience.errors import InputError, quoted
from experience.files import numbers
from experience.files.banners import Row, as_printed, banners, is_second_header, is_title
from experience.files.codes import read_sexes, with_counts
from experience.files.containers import open_as_text
from experience.files.day_counts import DayCount
from experience.files.layout import header_names
from experience.files.numbers import Decimal
from experience.files.options import FileOptions
from experience.files.sheet_rows import fetch_text, holds_data, tidy, with_short_rows
from experience.files.source import KnownName
from experience.files.text import fold, name_key
from experience.language import Message, Text, say

_TOTAL = re.compile(
    r"(sub ?|sous |grand? )?tota(l|ls|les|is|ux)( general| geral)?|overall|ensemble|(ins)?gesamt"
    r"|zusammen|summe|(all|both|tod[oa]s|amb[oa]s|tous|toutes|alle|beide)( las| los| as| os| les)?"
    r"( ?(ages?|edades|idades|altersgruppen|sexes|sexos|genders|geschlechter|years|anos|persons"
    r"|causes?|causas))?"
)
# Its square is still a number.
_LARGEST = 1e100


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
    # The file or worksheet of each row.
    parts: pl.Series
    # What stands over the header: lines for the whole sheet, and the text over each column.
    titles: tuple[str, ...] = ()
    banners: Mapping[str, str] = field(default_factory=dict)
    # How the files' own programs count days, for `read_dates`.
    day_counts: Collection[DayCount] = ()

    def find(self, names: Collection[str]) -> str | None:
        """The one header that is any of `names`, which are written as `name_key` gives them."""
        matches = [header for header in self.cells.columns if name_key(header) in names]
        if len(matches) > 1:
            raise InputError(
                say("errors/files.two_for_one_thing", name=self.name, matches=quoted(matches))
            )
        return matches[0] if matches else None

    def where(self, keep: pl.Series) -> "Sheet":
        rows, parts = self.rows.filter(keep), self.parts.filter(keep)
        return replace(self, cells=self.cells.filter(keep), rows=rows, parts=parts)

    def sections(self) -> tuple["Sheet", pl.Series | None]:
        """The sheet without the titles among its rows and, if these part it, each row's title."""
        lone = self.cells.select(pl.sum_horizontal(pl.all().is_not_null()) == 1).to_series()
        places = [n for n in lone.arg_true() if is_title(self.cells.row(n))]
        titles: list[str | None] = [None] * self.cells.height
        for place in places:
            titles[place] = "".join(filter(None, self.cells.row(place)))
        own = pl.Series("section", titles, pl.String)
        found = own.forward_fill().fill_null((self.titles or ("",))[-1]).filter(own.is_null())
        return self.where(own.is_null()), found if found.n_unique() > 1 else None

    def refuse(self, header: str, bad: pl.Series, problem: Text) -> None:
        """Raise an error with examples if any row is `bad`."""
        wrong = self.where(bad.fill_null(False))
        if wrong.cells.height:
            pairs = zip(wrong.rows.head(3), wrong.cells[header], strict=False)
            examples = tuple(
                say("errors/files.value_in_row", value=value or "", row=row) for row, value in pairs
            )
            raise InputError(
                say(
                    "errors/files.bad_values",
                    header=header,
                    name=self.name,
                    examples=examples,
                    problem=problem,
                )
            )

    def numbers(self, headers: Sequence[str]) -> pl.DataFrame:
        """These columns as numbers, with one decimal mark chosen for them all."""
        decimal = self.options.decimal or self._decimal_mark(headers)
        found = {}
        for header in headers:
            text = self.cells[header]
            readable = text.str.contains(numbers.pattern(decimal))
            self.refuse(
                header,
                ~readable,
                say("errors/files.write_numbers", decimal=say(f"errors/files.mark_{decimal}")),
            )
            found[header] = numbers.read_numbers(text, decimal)
            is_size = (found[header].abs() < _LARGEST).fill_null(False)
            self.refuse(header, text.is_not_null() & ~is_size, say("errors/files.ordinary_size"))
        return pl.DataFrame(found)

    def sexes(self, header: str) -> pl.Series:
        """A column of sexes as male, female or all."""
        text = self.cells[header]
        counts: Mapping[str | None, int] = dict(text.value_counts(name="\0").iter_rows())
        both = {value: "all" for value in counts if value and is_both_sexes(value)}
        single = {value: count for value, count in counts.items() if value not in both}
        codes = read_sexes(single, header, self.options.codes)
        if codes.unknown:
            raise InputError(
                say(
                    "errors/files.unknown_sexes",
                    header=header,
                    name=self.name,
                    values=with_counts(codes.unknown),
                )
            )
        self.refuse(header, text.is_null(), say("errors/files.give_sex"))
        return text.replace_strict({**codes.meanings, **both}, return_dtype=pl.String)

    def _decimal_mark(self, headers: Sequence[str]) -> Decimal:
        text = pl.concat([self.cells[header] for header in headers]).drop_nulls()
        return numbers.decimal_among(text, self.delimiter, self.name)


def is_both_sexes(label: str) -> bool:
    return is_total(label) or name_key(label) in ("unisex", "persons", "combined")


def is_total(label: str) -> bool:
    """Whether a row's label says only that it adds up others."""
    return bool(_TOTAL.fullmatch(" ".join(re.findall(r"[^\W_]+", fold(label)))))


def read_sheet(
    path: object,
    names: Collection[str] | KnownName,
    options: FileOptions | None = None,
    may_be_short: Callable[[Row], bool] = lambda _: False,
    labels: Callable[[list[str]], Collection[str]] = lambda _: (),
) -> Sheet:
    """Read a small file or frame whose header holds some of `names`, as `name_key` gives them.

    `labels` picks, from the headers, those under which NA or None is a name and not a blank.
    """
    options = options or FileOptions()
    known = names if callable(names) else lambda cell: name_key(cell) in names
    with DuckEngine() as engine:
        source = open_as_text(engine, path, options, known)
        places, cells = with_short_rows(source, fetch_text(engine, source), may_be_short)
    cells.columns = _plain(source.headers)
    named = labels(cells.columns)
    cells = cells.select(tidy(own, is_label=own.name in named) for own in cells.iter_columns())
    above: list[Row] = list(source.parts[0].above)
    if cells.height > 1 and is_second_header(cells.columns, cells.row(0), known):
        pairs = [
            (as_printed(upper, cells.columns), lower)
            for upper, lower in zip(cells.columns, cells.row(0), strict=True)
        ]
        above.append([upper if lower else "" for upper, lower in pairs])
        cells.columns = _plain(header_names([lower or upper for upper, lower in pairs]))
        cells, places = cells.slice(1), places.slice(1)
    over = banners(above, cells.columns)
    is_text = all(source.type_of(n) == "VARCHAR" for n in range(len(source.headers)))
    # A column with no name and no values is only a margin.
    margins = [c.name for c in cells if c.name.startswith("column ") and c.is_null().all()]
    sheet = Sheet(
        name=source.name,
        cells=cells.drop(margins if len(margins) < cells.width else []),
        rows=places["row"],
        options=options,
        delimiter=source.parts[0].delimiter if is_text else ",",
        notes=tuple(source.notes),
        parts=pl.Series([part.name for part in source.parts]).gather(places["part"]),
        titles=tuple("".join(filter(None, row)).strip() for row in above if is_title(row)),
        banners=over,
        day_counts=source.day_counts,
    )
    sheet = sheet.where(holds_data(sheet.cells))
    if sheet.cells.is_empty():
        raise InputError(say("errors/files.no_rows", source=source.name))
    return sheet


def _plain(headers: Sequence[str]) -> list[str]:
    """Polars would take * or ^a$ for a pattern of names, and a space after it keeps it a name."""
    return [f"{header} " if re.fullmatch(r"\*|\^.*\$", header) else header for header in headers]

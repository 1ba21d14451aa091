"""Tables as CSV, Excel and XTbML files, each of which reads back unchanged as a TABLE."""

import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl
import xlsxwriter

from experience.errors import InputError, quoted
from experience.files.text import fold
from experience.language import say
from experience.tables.age_basis import POLICY_AGES
from experience.tables.classes import ByClass
from experience.tables.formats.headings import class_heading
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.kinds import AnyTable, static
from experience.tables.life_table import LifeTable
from experience.tables.references import Reference
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable
from experience.version import __version__
from experience.workflows.output.spreadsheet_text import to_csv

FORMATS = ("csv", "xlsx", "xml")


@dataclass(frozen=True, eq=False)
class Exported:
    """One sex's table. `select` has the select rates of a generational one's base year."""

    sex: str
    table: AnyTable
    select: SelectTable | None = None


def exports_of(reference: Reference, sexes: Iterable[str]) -> list[Exported]:
    """Every class of it, with its select rates and its scale."""
    parts = reference.classes.values() if isinstance(reference, ByClass) else [reference]
    return [
        Exported(sex, part.whole(sex), part.select.get(sex))
        for sex in sexes
        for part in parts
        if sex in part.tables
    ]


def table_files(
    tables: Mapping[str, AnyTable] | Sequence[Exported],
    *,
    stem: str = "table",
    comments: str = "",
    formats: Collection[str] = FORMATS,
) -> dict[str, bytes]:
    """`STEM.csv`, `STEM.xlsx` and `STEM_SEX.xml` for tables by sex (male, female or all).

    `comments` says how the tables were made. docs/reference/tables.md describes the columns.
    """
    if unknown := set(formats) - set(FORMATS):
        raise InputError(say("errors/output.no_format", unknown=quoted(sorted(unknown))))
    if isinstance(tables, Mapping):
        tables = [Exported(sex, table) for sex, table in tables.items()]
    frame = table_frame(tables)
    files = {}
    if "csv" in formats:
        files[f"{stem}.csv"] = to_csv(frame)
    if "xlsx" in formats:
        files[f"{stem}.xlsx"] = to_excel(frame, comments)
    if "xml" in formats:
        for name, own in zip(xml_names(tables, stem), tables, strict=True):
            files[name] = to_xtbml(own.table, comments, own.select)
    return files


def xml_names(tables: Sequence[Exported], stem: str) -> list[str]:
    """STEM_SEX.xml, or STEM_SEX_LEVEL.xml. Levels that a file system confuses are numbered."""
    levels = [level and level[1] for level in (static(own.table)._class for own in tables)]
    plain = {own: "_" + "-".join(re.findall(r"[a-z\d]+", fold(own)))[:40] for own in levels if own}
    if len(set(plain.values()) - {"_"}) < len(plain):
        plain = {own: f"_{place}{text}" for place, (own, text) in enumerate(plain.items(), 1)}
    ends = (plain.get(level or "", "").rstrip("_") for level in levels)
    return [f"{stem}_{own.sex}{end}.xml" for own, end in zip(tables, ends, strict=True)]


def keyed(rows: pl.DataFrame, sex: str, table: LifeTable) -> pl.DataFrame:
    """Rows of that table, after its sex and any class. `classes_by` names the class's column."""
    rows = rows.select(pl.lit(sex).alias("sex"), pl.all())
    if not table._class:
        return rows
    column, level = table._class
    rows.insert_column(1, pl.Series(class_heading(column), [level] * rows.height))
    return rows.with_columns(classes_by=pl.lit(column))


def with_select(rows: pl.DataFrame, select: SelectTable | None) -> pl.DataFrame:
    """`select_1` is q in the first policy year of a life selected at the row's age."""
    if select is None:
        return rows
    names = [f"select_{year + 1}" for year in range(select.select_years)]
    rates = pl.DataFrame(select.rates, names, orient="row").fill_nan(None)
    rates = rates.with_columns(age=select.ages)
    return rows.join(rates, on="age", how="full", coalesce=True).sort("age")


def scale_file(scales: Mapping[str, Improvement]) -> bytes:
    """Scales by sex as a long CSV, which reads back as a scale."""
    frames = (
        scale.to_frame().select(
            pl.lit(sex).alias("sex"),
            pl.all(),
            scale=pl.lit(scale.name),
            provenance=pl.lit(scale.source),
        )
        for sex, scale in scales.items()
    )
    return to_csv(pl.concat(frames, how="diagonal"))


def table_frame(tables: Sequence[Exported]) -> pl.DataFrame:
    """Life-table columns, then any select rates or improvement, then the provenance."""
    frames = []
    for own in tables:
        table, base = own.table, static(own.table)
        about = {
            "base_year": pl.lit(table.base_year if isinstance(table, GenerationalTable) else None),
            "central_date": pl.lit(None if isinstance(table, YearlyTable) else base.base_year),
            "age_basis": pl.lit(base.age_basis),
            "table": pl.lit(base.name),
            "provenance": pl.lit(base.source or None),
        }
        if isinstance(table, GenerationalTable) and not isinstance(table, YearlyTable):
            about["scale"] = pl.lit(table.improvement.name)
        about["ages_at"] = pl.lit(POLICY_AGES if base._policy_ages else None)
        about["xtbml_kind"] = pl.lit(base._content or None)
        about["xtbml_nation"] = pl.lit(base._nation or None)
        frames.append(keyed(_rates(table, own.select), own.sex, base).with_columns(**about))
    frame = pl.concat(frames, how="diagonal_relaxed")
    return frame.select(c.name for c in frame.iter_columns() if c.name == "ex" or c.count())


def _rates(table: AnyTable, select: SelectTable | None) -> pl.DataFrame:
    if isinstance(table, YearlyTable):
        periods = {int(year): table.period(int(year)).to_frame() for year in table.years}
        return pl.concat(f.select(pl.lit(y).alias("year"), pl.all()) for y, f in periods.items())
    frame = with_select(
        static(table).to_frame(), table if isinstance(table, SelectTable) else select
    )
    if isinstance(table, GenerationalTable):
        scale = table.improvement
        heading = "improvement" if scale.form == "geometric" else "lambda"
        names = [heading] if scale.years is None else [f"{heading}_{y}" for y in scale.years]
        rows = np.clip(frame["age"].to_numpy() - scale.first_age, 0, len(scale.rates) - 1)
        rates = scale.rates[rows].reshape(len(rows), -1)
        return frame.hstack(pl.DataFrame(rates, names, orient="row"))
    return frame


class _Exact(float):
    """XlsxWriter writes 16 digits, and a double may need 17 to read back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def to_excel(frame: pl.DataFrame, comments: str) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same table gives the same file.
        book.set_properties({"created": datetime(2000, 1, 1)})
        bold = book.add_format({"bold": True, "bottom": 1})
        sheet = book.add_worksheet("table")
        for place, column in enumerate(frame.iter_columns()):
            sheet.write_string(0, place, column.name, bold)
            _write_column(sheet, place, column)
        sheet.set_column(0, frame.width - 1, 14)
        sheet.freeze_panes(1, 0)
        about = book.add_worksheet("about")
        about.set_column(0, 0, 110, book.add_format({"text_wrap": True}))
        for row, line in enumerate(filter(None, [f"experience {__version__}", comments])):
            about.write_string(row, 0, line)
    return content.getvalue()


def _write_column(sheet: Any, place: int, column: pl.Series) -> None:
    for row, cell in enumerate(column, 1):
        if isinstance(cell, str):
            sheet.write_string(row, place, cell)
        elif cell is not None:
            sheet.write_number(row, place, _Exact(cell) if isinstance(cell, float) else cell)


# A generational table takes seconds to write as a workbook, and study.xlsx lists the rates.
TEXT_FORMATS = ("csv", "xml")

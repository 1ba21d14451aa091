"""Tables as CSV, Excel and XTbML files, each of which reads back unchanged as a TABLE."""

import io
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import numpy as np
import polars as pl
import xlsxwriter

from experience.errors import InputError, quoted
from experience.tables.age_basis import POLICY_AGES
from experience.tables.formats.xtbml import to_xtbml
from experience.tables.generational import GenerationalTable, Improvement
from experience.tables.kinds import AnyTable, static
from experience.tables.select import SelectTable
from experience.tables.yearly import YearlyTable
from experience.version import __version__
from experience.workflows.output.spreadsheet_text import to_csv

FORMATS = ("csv", "xlsx", "xml")


def table_files(
    tables: Mapping[str, AnyTable],
    *,
    stem: str = "table",
    comments: str = "",
    formats: Collection[str] = FORMATS,
) -> dict[str, bytes]:
    """`STEM.csv`, `STEM.xlsx` and `STEM_SEX.xml` for tables by sex (male, female or all).

    `comments` says how the tables were made. docs/tables.md describes the columns.
    """
    if unknown := set(formats) - set(FORMATS):
        raise InputError(f"There is no format {quoted(sorted(unknown))}. Give csv, xlsx or xml.")
    frame = table_frame(tables)
    files = {}
    if "csv" in formats:
        files[f"{stem}.csv"] = to_csv(frame)
    if "xlsx" in formats:
        files[f"{stem}.xlsx"] = _to_excel(frame, comments)
    if "xml" in formats:
        files |= {f"{stem}_{sex}.xml": to_xtbml(table, comments) for sex, table in tables.items()}
    return files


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


def table_frame(tables: Mapping[str, AnyTable]) -> pl.DataFrame:
    """Life-table columns, then any select rates or improvement, then the provenance."""
    frames = []
    for sex, table in tables.items():
        base = static(table)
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
        frames.append(_rates(table).select(pl.lit(sex).alias("sex"), pl.all(), **about))
    frame = pl.concat(frames, how="diagonal_relaxed")
    return frame.select(c.name for c in frame.iter_columns() if c.name == "ex" or c.count())


def _rates(table: AnyTable) -> pl.DataFrame:
    if isinstance(table, YearlyTable):
        periods = {int(year): table.period(int(year)).to_frame() for year in table.years}
        return pl.concat(f.select(pl.lit(y).alias("year"), pl.all()) for y, f in periods.items())
    frame = static(table).to_frame()
    if isinstance(table, SelectTable):
        names = [f"select_{year + 1}" for year in range(table.select_years)]
        select = pl.DataFrame(table.rates, names, orient="row").fill_nan(None)
        select = select.with_columns(age=table.ages)
        return frame.join(select, on="age", how="full", coalesce=True).sort("age")
    if isinstance(table, GenerationalTable):
        scale = table.improvement
        heading = "improvement" if scale.form == "geometric" else "lambda"
        names = [heading] if scale.years is None else [f"{heading}_{y}" for y in scale.years]
        rows = np.clip(table.base.ages - scale.first_age, 0, len(scale.rates) - 1)
        rates = scale.rates[rows].reshape(len(rows), -1)
        return frame.hstack(pl.DataFrame(rates, names, orient="row"))
    return frame


class _Exact(float):
    """XlsxWriter writes 16 digits, and a double may need 17 to read back the same."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).upper()


def _to_excel(frame: pl.DataFrame, comments: str) -> bytes:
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

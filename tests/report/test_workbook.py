from datetime import datetime

import openpyxl
import polars as pl
import pytest
from pytest import approx

from experience.report.chart import Chart
from experience.report.document import Table

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def book(sample):
    return openpyxl.load_workbook(sample.workbook("en"))


def sheet_of(book, title):
    return book[next(name for name, held, _ in book["Contents"].values if held == title)]


def test_every_table_and_panel_has_a_sheet_with_a_frozen_header(sample, book):
    blocks = [block for section in sample.report.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table)]
    panels = sum(len(block.panels) for block in blocks if isinstance(block, Chart))
    assert len(book.sheetnames) == len(["Findings", "Contents", "cells"]) + len(tables) + panels
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    for table in tables:
        sheet = sheet_of(book, table.title.text())
        assert (sheet.max_row - 1, sheet.max_column) == (len(table.rows), len(table.columns))


def test_numbers_and_dates_are_real_and_formatted(sample_study, book):
    ratio = sheet_of(book, "Actual against expected")["E2"]
    assert ratio.value == approx(sample_study.summary()["comparison"][0]["actual_to_expected"])
    assert ratio.number_format == "0.0%"
    day = sheet_of(book, "Up to each run's cut-off")["A2"]
    assert (day.value, day.number_format) == (datetime(2004, 6, 30), "yyyy-mm-dd")


@pytest.mark.parametrize(
    ("lang", "name", "sex"), [("en", "cells", "sex"), ("es", "celdas", "sexo")]
)
def test_the_cells_are_ready_to_pivot(sample, lang, name, sex):
    header, *rows = openpyxl.load_workbook(sample.workbook(lang), read_only=True)[name].values
    cells = pl.read_csv(sample.folder / "cells.csv")
    assert (header[0], len(header), len(rows)) == (sex, cells.width, cells.height)
    for total in ("exposure", "deaths", "amount_deaths"):
        assert sum(row[cells.columns.index(total)] for row in rows) == approx(cells[total].sum())

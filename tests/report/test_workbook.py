import re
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
    return book[next(name for name, held, _ in [*book["Contents"].values][::-1] if held == title)]


def test_every_table_and_panel_has_a_sheet_with_a_frozen_header(sample, book):
    blocks = [block for section in sample.report.sections for block in section.blocks]
    tables = [block for block in blocks if isinstance(block, Table)]
    panels = sum(len(block.panels) for block in blocks if isinstance(block, Chart))
    assert sum(bool(re.match(r"\d+\.\d", name)) for name in book.sheetnames) == len(tables) + panels
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    for table in tables:
        sheet = sheet_of(book, table.title.text())
        last = sheet.cell(len(table.rows) + 1, len(table.columns))
        assert (sheet.auto_filter.ref, sheet.max_row) == (f"A1:{last.coordinate}", last.row)


def test_each_sheet_has_its_title_and_note_beside_the_header(book):
    _, *listed, _ = book["Contents"].values
    for name, title, note in listed:
        *_, gap, caption = next(book[name].values)
        assert (gap, caption) == (None, f"{title}\n{note}" if note else title)
    assert "per 1,000" in next(sheet_of(book, "Rates by age").values)[-1]


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_tables_of_a_section_differ_in_more_than_their_numbers(sample, lang):
    names = openpyxl.load_workbook(sample.workbook(lang), read_only=True).sheetnames
    unnumbered = [re.sub(r"\.\d+", ".", name, count=1) for name in names]
    assert [name for name in unnumbered if unnumbered.count(name) > 1] == []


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

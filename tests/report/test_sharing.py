"""Users' text stays text, and no id or date of birth is written out but in rejected.csv."""

import csv
import html
import re
import zipfile

import openpyxl
import polars as pl
import pytest

import experience as xp

pytestmark = pytest.mark.xdist_group("report")

SEGMENT, FILE, TABLE = "=SUM(1)<i>", "@<img src=x>$y^$.csv", "=1+<script>$z^$"
LEVELS = ["<script>alert(1)</script>", "$x^$", "=1+1", "@SUM(A1)"]


@pytest.fixture(scope="module")
def extract(policies):
    """Eight copies of the records, and three rows whose columns have slipped."""
    rows = pl.concat([policies] * 8)
    rows = rows.with_columns(
        pl.Series(SEGMENT, [LEVELS[n // 500] for n in range(rows.height)]),
        policy_id=pl.format("PX{}Q", pl.int_range(pl.len()) + 70_000),
    )
    sexes = rows["sex"].clone().scatter([1, 2, 3], [rows["birth_date"][1], "PX70002Q", "X"])
    return rows.with_columns(sexes)


@pytest.fixture(scope="module")
def folder(extract, tmp_path_factory):
    inputs = tmp_path_factory.mktemp("hostile")
    extract.write_csv(inputs / FILE)
    table = inputs / f"{TABLE}.csv"
    pl.DataFrame({"age": range(40, 110)}).with_columns(
        qx=0.015 * 1.09 ** (pl.col("age") - 65)
    ).write_csv(table)
    study = xp.study(inputs / FILE, by=[SEGMENT], references=[str(table), "gam-83"])
    return study.write(inputs / "out")


def test_text_is_escaped_in_the_page_and_its_charts(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    # The explorer's data and its script.
    assert re.findall(r"<(?:script|img|i>)", page) == ["<script"] * 2
    for text in (SEGMENT, FILE, TABLE, *LEVELS):
        assert text in html.unescape(page)
    legends = html.unescape(" ".join(re.findall(r'<ul class="legend">.*', page)))
    assert all(text in legends for text in (TABLE, *LEVELS))


def test_text_is_never_a_formula_in_the_workbook(folder):
    book = openpyxl.load_workbook(folder / "study.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {SEGMENT, TABLE, *LEVELS} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert [cell.value for cell in cells if cell.data_type == "f"] == []


def test_text_is_never_a_formula_in_a_csv(folder):
    fields = {
        field
        for file in folder.glob("*.csv")
        for row in csv.reader(file.read_text(encoding="utf-8").splitlines())
        for field in row
    }
    assert {"'=1+1", "'@SUM(A1)", f"'{SEGMENT}"} <= fields
    assert [field for field in fields if re.match(r"\s*([=+@]|-[^\d.])", field)] == []


def contents(file):
    if file.suffix == ".xlsx":
        with zipfile.ZipFile(file) as book:
            return " ".join(book.read(name).decode() for name in book.namelist())
    if file.suffix == ".parquet":
        return pl.read_parquet(file).write_csv() + str(pl.read_parquet_metadata(file))
    return file.read_text(encoding="utf-8")


def test_ids_and_birth_dates_are_only_in_the_rejected_rows(extract, folder):
    private = {*extract["policy_id"], *extract["birth_date"]}
    found = {
        file.name
        for file in folder.rglob("*.*")
        if private & set(re.findall(r"PX\d+Q|\d{4}-\d\d-\d\d", contents(file)))
    }
    assert found == {"rejected.csv"}
    assert "'X' (1), values listed only in rejected.csv" in contents(folder / "summary.json")

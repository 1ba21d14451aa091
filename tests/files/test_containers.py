import sqlite3
import zipfile
from contextlib import closing
from datetime import date

import duckdb
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import experience as xp
from experience.engine.duck import DuckEngine
from tests.support import CASES, HEADER, WINDOW, assert_cells, ordinary_rows

CLEAN = CASES / "extracts" / "clean.csv"
LIVES = pl.read_csv(CLEAN, try_parse_dates=True, schema_overrides={"policy_id": pl.String})


def assert_clean(source, **settings):
    found = xp.expose(source, **WINDOW, **settings)
    assert_cells(found.cells.observed(), CASES / "extracts" / "expected.cells.csv")
    assert (found.records.read, found.records.rejected) == (250, 0)
    died = LIVES.filter(pl.col("exit_date").dt.year().is_between(2010, 2020), status="death")
    assert found.cells.sums()["amount_deaths"][0] == pytest.approx(died["amount"].sum())
    return found


def workbook(path, sheets, **options):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy", **options}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return path


@pytest.mark.parametrize("date_1904", [False, True])
def test_workbook_with_a_cover_titles_and_a_total(tmp_path, date_1904):
    rows = [list(row) for row in LIVES.rows()]
    rows[3][2] = rows[3][2].strftime("%d/%m/%Y")
    data = [[], ["Annuitants"], [], LIVES.columns, *rows, [], ["Total", 250]]
    sheets = {
        "Cover": [["Extract", date(2021, 12, 31)], ["sex", "M or F"]],
        "Data": data,
        "Blank": [],
    }
    assert_clean(workbook(tmp_path / "a.xlsx", sheets, date_1904=date_1904))


def test_two_sheets_of_records_need_a_choice(tmp_path):
    halves = {name: [LIVES.columns, *LIVES[n::2].rows()] for n, name in enumerate(("Odd", "Even"))}
    path = workbook(tmp_path / "a.xlsx", halves)
    with pytest.raises(xp.InputError, match=r"'Odd', 'Even' could hold the data.*--sheet"):
        xp.expose(path, **WINDOW)
    assert xp.expose(path, sheet="even", **WINDOW).records.read == 125
    assert_clean(path, sheet="*")


def test_a_workbooks_numbers_keep_every_digit_and_its_rows_their_numbers(tmp_path):
    grouped = [["age", "rate"], [60, 0.0123456789012345], [61, 0.014], [62, 1.015]]
    rates = xp.graduate(workbook(tmp_path / "a.xlsx", {"a": grouped})).cells.rates()["rate"]
    assert rates.to_list() == [0.0123456789012345, 0.014, 1.015]
    rows = [[], ["title"], LIVES.columns, *LIVES.rows(), [], ["007", "male", "soon"]]
    found = xp.expose(workbook(tmp_path / "b.xlsx", {"a": rows}), **WINDOW)
    assert found.rejected.select("row", "id").rows() == [(255, "007")]


def test_zip_with_a_readme(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(CASES / "extracts" / "spanish_excel.csv", "data/cartera.csv")
        archive.writestr("README.txt", "Sent on Monday, by mail.")
        archive.writestr("__MACOSX/._cartera.csv", b"\0\1")
    assert "README.txt" in " ".join(assert_clean(tmp_path / "a.zip").summary()["notes"])


def test_a_pattern_joins_files_by_column_name(tmp_path):
    LIVES[:100].write_csv(tmp_path / "part_a.csv")
    LIVES[100:200].select(reversed(LIVES.columns)).write_csv(tmp_path / "part_b.csv", separator=";")
    LIVES[200:].write_parquet(tmp_path / "part_c.parquet")
    assert_clean(tmp_path / "part_*")

    with (tmp_path / "part_b.csv").open("a") as file:
        file.write("1;2\n")
    rejected = xp.expose(tmp_path / "part_*", **WINDOW).rejected
    assert rejected.select("file", "row").rows() == [("part_b.csv", 102)]
    LIVES.drop("exit_date").write_csv(tmp_path / "part_d.csv")
    with pytest.raises(xp.InputError, match=r"part_d.csv has no column 'exit_date'"):
        xp.expose(tmp_path / "part_*", **WINDOW)


def test_a_partitioned_parquet_folder(tmp_path):
    LIVES.write_parquet(tmp_path / "lake", partition_by="sex")
    assert_clean(tmp_path / "lake")


def test_databases_are_read_and_left_unchanged(tmp_path):
    with duckdb.connect(tmp_path / "a.duckdb") as database:
        database.execute("CREATE TABLE agents AS SELECT 1 AS code")
        database.execute('CREATE TABLE "in force" AS FROM read_csv(?)', [str(CLEAN)])
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        for table in ("old", "new"):
            pd.read_csv(CLEAN).to_sql(table, database, index=False)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    assert_clean(tmp_path / "a.duckdb")
    assert_clean(tmp_path / "a.db", from_table="new")
    with pytest.raises(xp.InputError, match="--from-table"):
        xp.expose(tmp_path / "a.db", **WINDOW)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_duckdb_may_not_fetch_extensions():
    with DuckEngine() as engine:
        for name in ("autoinstall_known_extensions", "autoload_known_extensions"):
            assert engine.fetch_sql(f"SELECT current_setting('{name}')").item() is False


def test_frames(tmp_path):
    in_madrid = pl.col(pl.Date).cast(pl.Datetime).dt.replace_time_zone("Europe/Madrid")
    assert_clean(LIVES.with_columns(in_madrid, pl.col("sex").cast(pl.Categorical)).lazy())
    assert_clean(pd.read_csv(CLEAN))
    dates = ["birth_date", "entry_date", "exit_date"]
    typed = pd.read_csv(
        CLEAN, parse_dates=dates, index_col="policy_id", dtype={"status": "category"}
    )
    assert (assert_clean(typed).write(tmp_path) / "cells.csv").exists()
    with pytest.raises(xp.InputError, match="not list"):
        xp.expose([1])


def test_fixed_width_text_with_its_layout_in_the_study_file(write):
    lines = [
        f"{id_}{sex[0]}{born:%Y%m%d}{entry:%Y%m%d}"
        f"{f'{left:%Y%m%d}' if left else '':8}{status:10}{amount:9.2f}"
        for id_, sex, born, entry, left, status, amount in LIVES.rows()
    ]
    write("HDR 20211231\n" + "\r\n".join(lines) + "\r\n\r\n", "lives.dat")
    study_file = """
        input = "lives.dat"
        layout_skip = 1
        [layout]
        id = "1-7"
        sex = [8, 8]
        birth_date = "9-16"
        entry_date = "17-24"
        exit_date = "25-32"
        status = "33-42"
        amount = "43-51"
    """
    assert_clean(write(study_file, "study.toml"))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_broken_rows_are_rejected_by_number_and_spoil_no_other(ending, write):
    rows = ordinary_rows(200).splitlines()
    rows[10] = "short,M,1950-01-15"
    rows[20] += ",extra"
    rows[30] = ""
    rows[40] = '"open,M,1950-01-15,2011-03-20,,active'
    rows[50] = '"two\nlines",M,1950-01-15,2011-03-20,,active'
    rows[60] = "late,M,,2011-03-20,,active"
    rows[70] = HEADER.strip()
    rows[80] += ",,"
    text = (HEADER + "\n".join([*rows, "(198 rows affected)"])).replace("\n", ending)
    found = xp.expose(write(text), **WINDOW)
    assert found.rejected.select("row", "id").rows() == [
        (12, "short"),
        (22, "ok20"),
        (42, '"open'),
        (62, "late"),
    ]
    assert (found.records.read, found.records.used) == (198, 194)
    assert "footer" not in " ".join(found.warnings)


def test_two_stray_quotes_do_not_swallow_the_rows_between(write):
    rows = ordinary_rows(100).splitlines()
    rows[10], rows[20] = '"' + rows[10], rows[20].replace(",", '",', 1)
    found = xp.expose(write(HEADER + "\n".join(rows)), **WINDOW)
    assert (found.records.read, found.rejected["row"].to_list()) == (100, [12])


def test_a_footer_that_counts_more_rows_is_a_warning(write):
    found = xp.expose(write(HEADER + ordinary_rows(50) + "Row count: 80\n"), **WINDOW)
    assert "counts 80 records, and 50 were read" in " ".join(found.warnings)


@pytest.mark.parametrize("title", ["", "Cartera\n"])
def test_the_first_accent_may_come_a_megabyte_into_the_file(title, write):
    late = "z,M,1950-01-15,2011-03-20,2012-01-01,Defunción\n"
    found = xp.expose(
        write((title + HEADER + ordinary_rows(30_000) + late).encode("cp1252")), **WINDOW
    )
    assert (found.records.rejected, found.summary()["totals"]["deaths"]) == (0, 1)

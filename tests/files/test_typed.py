"""Typed containers give the cells of the clean text, or a refusal: never a silent blank."""

import gzip
import io
import sqlite3
import struct
import sys
import zipfile
from contextlib import closing
from datetime import date

import duckdb
import openpyxl
import polars as pl
import pyreadstat
import pytest
import xlsxwriter
import xlwt

import experience as xp
from experience.files.options import FileOptions
from experience.files.sheet import read_sheet
from tests.files.test_containers import LIVES, assert_clean, workbook
from tests.support import WINDOW

DATES = ["birth_date", "entry_date", "exit_date"]


def cells(source, **options):
    return read_sheet(source, ["age", "deaths", "exitdate"], FileOptions(**options)).cells


def notes(found):
    return " ".join(found.summary()["notes"])


def days_from(origin, columns=DATES):
    return (pl.col(columns) - origin).dt.total_days()


def in_zone(zone):
    return LIVES.with_columns(pl.col(DATES).cast(pl.Datetime).dt.replace_time_zone(zone))


def test_a_date_of_death_in_error_is_rejected(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(1, 2, ["id", "birth_date", "entry_date", "death_date"])
        for row in range(2, 12):
            sheet.write_row(row, 2, [row, "1950-01-15", "2011-03-20"])
        sheet.write_formula(3, 5, "=1/0", None, "#DIV/0!")
        sheet.write_formula(11, 5, "=NA()", None, "#N/A")
    found = xp.expose(tmp_path / "a.xlsx", max_rejected=0.5, **WINDOW)
    assert found.rejected.select("row", "death_date").rows() == [(4, "#DIV/0!"), (12, "#N/A!")]
    assert "2 cells in error, the first in row 4" in notes(found)


def test_a_formula_with_no_value_is_neither_blank_nor_zero(tmp_path):
    book = openpyxl.Workbook()
    for row in (["age", "deaths"], [60, "=1+1"], [61, 3], [None, "=2+2"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert cells(tmp_path / "a.xlsx")["deaths"].to_list() == [
        "#UNCALCULATED!",
        "3",
        "#UNCALCULATED!",
    ]
    path = workbook(tmp_path / "b.xlsx", {"a": [["age", "deaths"], [60, "=1+1"], [61, 3]]})
    assert cells(path)["deaths"].to_list() == ["#UNCALCULATED!", "3"]
    with xlsxwriter.Workbook(path) as calculated:
        sheet = calculated.add_worksheet()
        sheet.write_row(0, 0, ["age", "deaths"])
        sheet.write_column(1, 0, [60, 61])
        sheet.write_formula(1, 1, "=1-1", None, 0)
        sheet.write_formula(2, 1, "=1+1", None, 2)
    assert cells(path)["deaths"].to_list() == ["0", "2"]


def old_excel(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for row, column, value in [(1, 1, "age"), (1, 2, "deaths"), (2, 1, 60), (3, 1, 61), (3, 2, 3)]:
        sheet.write(row, column, value)
    sheet.row(2).set_cell_error(2, "#REF!")
    book.save(path)


def open_document(path):
    def text(value):
        inner = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{inner}</table:table-cell>'

    error = (
        '<table:table-cell table:formula="of:=[.#REF!]" office:value-type="string" '
        'office:string-value="" calcext:value-type="error">'
        "<text:p>#REF!</text:p></table:table-cell>"
    )
    margin = '<table:table-cell table:number-columns-repeated="2"/>'
    rows = [text("age") + text("deaths"), text(60) + error, text(61) + text(3)]
    body = f'<table:table-row table:number-rows-repeated="2">{margin}</table:table-row>'
    body += "".join(f"<table:table-row>{margin}{row}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="{name}"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def binary_excel(path):
    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    book = record(153, bytes(12)) + record(156, bytes(8) + wide("r1") + wide("a"))
    sheet = record(148, struct.pack("<4I", 1, 3, 1, 2)) + record(145)
    for row, values in enumerate([("age", "deaths"), ("60", None), ("61", "3")], 1):
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        for column, value in enumerate(values, 1):
            place = struct.pack("<2I", column, 0)
            sheet += record(6, place + wide(value)) if value else record(3, place + b"\x17")
    links = '<Relationships><Relationship Id="r1" Target="worksheets/s.bin"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", book + record(144) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links)
        archive.writestr("xl/worksheets/s.bin", sheet + record(146))


@pytest.mark.parametrize("make", [old_excel, open_document, binary_excel])
def test_errors_show_in_every_kind_of_workbook(make, tmp_path):
    make(tmp_path / "book")
    assert cells(tmp_path / "book").rows() == [("60", "#REF!"), ("61", "3")]


def test_plain_day_numbers_count_from_the_workbooks_origin(tmp_path):
    rows = LIVES.with_columns(days_from(date(1904, 1, 1), "birth_date")).rows()
    assert_clean(workbook(tmp_path / "a.xlsx", {"a": [LIVES.columns, *rows]}, date_1904=True))
    workbook(tmp_path / "b.xlsx", {"a": [LIVES.columns, *rows]})
    with pytest.raises(xp.InputError, match="different origins"):
        xp.expose(tmp_path / "*.xlsx", **WINDOW)


def test_a_folder_reads_its_data_and_names_the_rest(tmp_path, write):
    lake = tmp_path / "status=death" / "lake"
    men, women = (LIVES.filter(sex=sex).drop("sex") for sex in ("male", "female"))
    for name, rows in {
        "sex=male/000000_0": men[:50],
        "sex=male/b.PARQUET": men[50:].with_columns(
            note=pl.lit("new"), amount=pl.col("amount").cast(pl.Decimal(18, 3))
        ),
        "sex=female/a.parquet": women.select(reversed(women.columns)),
        "_temporary/0/a.parquet": LIVES,
    }.items():
        rows.write_parquet(write(b"", lake / name))
    write("late rows", lake / "late.csv")
    assert "_temporary/0/a.parquet, late.csv" in notes(assert_clean(lake))
    with pytest.raises(xp.InputError, match="has no column 'note'"):
        xp.expose(lake, by="note", **WINDOW)
    women.drop("exit_date").write_parquet(lake / "sex=female/b.parquet")
    with pytest.raises(xp.InputError, match=r"sex=female/b.parquet has no column 'exit_date'"):
        xp.expose(lake, **WINDOW)
    with pytest.raises(xp.InputError, match="has no column 'exit_date'"):
        cells(lake)
    write('{"remove": {}}', lake / "_delta_log/00000000000000000000.json")
    with pytest.raises(xp.InputError, match="a Delta table"):
        xp.expose(lake, **WINDOW)


def test_each_files_instants_are_dates_in_its_own_zone(tmp_path):
    in_zone("Europe/Madrid")[:100].write_parquet(tmp_path / "a.parquet")
    in_zone("Asia/Tokyo")[100:].write_parquet(tmp_path / "b.parquet")
    assert "time zone Asia/Tokyo" in notes(assert_clean(tmp_path))


def test_a_time_zone_settles_instants_that_have_none(tmp_path):
    in_utc = in_zone("Europe/Madrid").with_columns(pl.col(DATES).dt.convert_time_zone("UTC"))
    assert "look like midnights" in " ".join(xp.expose(in_utc, **WINDOW).warnings)
    assert "midnights" not in " ".join(assert_clean(in_utc, time_zone="europe/madrid").warnings)
    in_utc.with_columns(pl.col(DATES).dt.strftime("%FT%TZ")).write_csv(tmp_path / "a.csv")
    assert_clean(tmp_path / "a.csv", time_zone="UTC+5:30")
    with pytest.raises(xp.InputError, match="such as Europe/Madrid"):
        xp.expose(in_utc, time_zone="Madrid'")


def test_a_databases_real_columns_are_read_whatever_its_other_views(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.executescript("""
            CREATE TABLE counts (age, twice AS (2 * deaths), deaths);
            INSERT INTO counts VALUES (60, 7);
            CREATE VIEW old AS SELECT * FROM gone;""")
    with duckdb.connect(tmp_path / "a.duckdb") as database:
        database.execute("""
            CREATE TABLE counts AS SELECT 60 AS age, 14 AS twice, 7 AS deaths;
            CREATE TABLE gone AS FROM counts; CREATE VIEW old AS FROM gone; DROP TABLE gone;""")
    for name in ("a.db", "a.duckdb"):
        assert cells(tmp_path / name).to_dicts() == [{"age": "60", "twice": "14", "deaths": "7"}]
        with pytest.raises(xp.InputError, match="Cannot read 'old'"):
            cells(tmp_path / name, from_table="old")


@pytest.mark.parametrize("kind", [pl.Decimal(18, 3), pl.Float64])
def test_typed_numbers_keep_their_size_beside_text(kind, tmp_path, write):
    typed = pl.DataFrame({"age": [60, 61], "deaths": ["894", "1.125"]}).cast({"deaths": kind})
    typed.write_parquet(tmp_path / "a.parquet")

    def deaths(name, **options):
        sheet = read_sheet(tmp_path / name, ["age", "deaths"], FileOptions(**options))
        return sheet.numbers(["deaths"])["deaths"].to_list()

    assert deaths("a.parquet", decimal="comma") == [894, 1.125]
    write("age;deaths\n62;1.185,50\n", "b.csv")
    assert deaths("*") == [894, 1.125, 1185.5]
    write("age;deaths\n62;1.185\n", "b.csv")
    with pytest.raises(xp.InputError, match="--decimal"):
        deaths("*")
    assert deaths("*", decimal="comma") == [894, 1.125, 1185]


def test_one_files_decimal_mark_is_not_anothers(tmp_path, write):
    write("age,deaths\n60,1.125\n", "a.csv")
    write("age;deaths\n61;2,50\n", "b.csv")
    with pytest.raises(xp.InputError, match="same mark"):
        cells(tmp_path / "*.csv")


@pytest.mark.parametrize("odd", ["nan", "inf"])
def test_an_amount_that_is_no_number_is_a_blank(odd):
    def with_first(amount):
        first = pl.when(pl.int_range(pl.len()) < 20).then(amount).otherwise("amount")
        return xp.expose(LIVES.with_columns(amount=first), **WINDOW)

    found, blank = with_first(float(odd)), with_first(None)
    assert found.cells.observed().equals(blank.cells.observed())
    assert found.warnings == blank.warnings
    assert "amount" in " ".join(found.warnings)


def test_a_spss_file_with_labels_and_missing_values(tmp_path):
    codes = {"sex": {1: "female", 2: "male"}, "status": {1: "active", 2: "death", 3: "withdrawal"}}
    coded = LIVES.with_columns(
        *(pl.col(c).replace_strict({v: k for k, v in held.items()}) for c, held in codes.items()),
        (days_from(date(1582, 10, 14)) * 86_400).fill_null(-9),
    )
    pyreadstat.write_sav(
        coded,
        tmp_path / "a.sav",
        variable_value_labels=codes,
        missing_ranges={"exit_date": [-9]},
        variable_format={"birth_date": "EDATE10", "exit_date": "DATETIME20"},
    )
    assert "labels in sex, status" in notes(assert_clean(tmp_path / "a.sav"))


@pytest.mark.parametrize(
    ("save", "shown"),
    [(pyreadstat.write_dta, "%tdDD/NN/CCYY"), (pyreadstat.write_xport, "DDMMYYS10")],
)
def test_stata_and_sas_dates_with_a_format_or_without(save, shown, tmp_path, monkeypatch):
    monkeypatch.setattr("experience.files.statistical._BATCH_CELLS", 125 * LIVES.width)
    counted = LIVES.with_columns(days_from(date(1960, 1, 1)).cast(pl.Float64))
    save(counted, tmp_path / "a", variable_format={"entry_date": shown})
    assert_clean(tmp_path / "a")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(xp.InputError, match=r"is a S\w+ file, which needs pyreadstat"):
        xp.expose(tmp_path / "a")


def test_an_arrow_file(tmp_path):
    LIVES.write_ipc(tmp_path / "a.feather")
    assert cells(tmp_path / "a.feather").shape == LIVES.shape


def avro():
    LIVES.write_avro(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "is an R data file"),
        (avro(), "is an Avro file"),
        (LIVES.write_json().encode(), "is JSON"),
        (b"\r\n<HTML><table><tr><td>age", "is a web page"),
        (bytes(range(256)) * 4, "is not text"),
        (b"<stata_dta><header>", "as a Stata file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_format_is_named_before_its_bytes(content, kind, write):
    with pytest.raises(xp.InputError, match=kind):
        cells(write(content))


def test_a_triangle_and_a_condition_count_from_the_workbooks_origin(tmp_path):
    first = (date(2020, 1, 1) - date(1904, 1, 1)).days
    rows = [[first + 31 * m, first + 31 * n, 9] for m in range(4) for n in range(m, 4)]
    rows = [["death_date", "report_date", "deaths"], *rows]
    found = xp.reporting_lag(
        workbook(tmp_path / "a.xlsx", {"a": rows}, date_1904=True), totals="new"
    )
    assert found.summary()["as_of"].startswith("2020-04")
    rows = [LIVES.columns, *LIVES.with_columns(days_from(date(1904, 1, 1))).rows()]
    path = workbook(tmp_path / "b.xlsx", {"a": rows}, date_1904=True)
    found = xp.expose(path, where="year(birth_date) < 1950", **WINDOW)
    assert found.records.excluded == (LIVES["birth_date"].dt.year() >= 1950).sum()


def test_an_archive_names_what_is_not_its_data(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name in ("ds/a.csv", "ds/_temporary/a.csv"):
            archive.writestr(name, "age,deaths\n60,1\n")
        archive.writestr("ds/_SUCCESS", "")
        archive.writestr("ds/a.avro", avro())
    sheet = read_sheet(tmp_path / "a.zip", ["age", "deaths"])
    assert sheet.cells.rows() == [("60", "1")]
    assert "ds/_SUCCESS, ds/_temporary/a.csv, ds/a.avro" in str(sheet.notes[0])


def test_an_open_document_that_is_cut_short_is_refused(tmp_path):
    open_document(tmp_path / "a.ods")
    with (
        zipfile.ZipFile(tmp_path / "a.ods") as whole,
        zipfile.ZipFile(tmp_path / "b.ods", "w") as cut,
    ):
        for name in whole.namelist():
            cut.writestr(name, whole.read(name)[:400])
    with pytest.raises(xp.InputError, match="is damaged"):
        cells(tmp_path / "b.ods")

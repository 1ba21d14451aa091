"""Reading in one pass must give what weighing every value gives."""

import random
from dataclasses import replace
from datetime import date, timedelta

import polars as pl
import pytest

import experience as xp
from experience.engine.duck import DuckEngine
from experience.files import codes
from experience.files.date_forms import forms_of
from experience.files.source import Part
from experience.records import one_pass, scan
from experience.workflows import questions

WINDOW = {"start": "2000-01-01", "end": "2019-12-31", "as_of": "2021-12-31"}
FIRST_ROWS = 30
SEX, BIRTH, EXIT, STATUS, AMOUNT = 1, 2, 4, 5, 6
HEADERS = ["id", "sex", "birth_date", "entry_date", "exit_date", "status", "amount"]


def lives(dates="%d/%m/%Y", amounts="{:,.2f}", marks=".,"):
    draw, rows = random.Random(1), []
    for number in range(2 * FIRST_ROWS):
        birth = date(1935, 1, 1) + timedelta(draw.randrange(5000))
        entry = date(2000, 1, 1) + timedelta(draw.randrange(4000))
        status = draw.choice(["active", "death", "withdrawal"])
        left = "" if status == "active" else f"{entry + timedelta(draw.randrange(3000)):{dates}}"
        amount = amounts.format(draw.uniform(1, 9000)).translate(str.maketrans(",.", marks))
        sex = draw.choice("MF")
        rows.append(
            [f"P{number}", sex, f"{birth:{dates}}", f"{entry:{dates}}", left, status, amount]
        )
    return rows


@pytest.fixture
def read_both_ways(write, monkeypatch):
    """Checks that the two readings agree, and says whether the quick one stood."""
    monkeypatch.setattr(one_pass, "_SAMPLE_ROWS", FIRST_ROWS)
    monkeypatch.setattr(questions, "_MOST_TRIES", 1)
    sampled = Part.sampled
    # From the first rows only, so that a test can choose what the sample lacks.
    monkeypatch.setattr(Part, "sampled", lambda part, n: sampled(replace(part, spread=None), n))
    confirm, stood = one_pass.confirm, []

    def spy(*arguments):
        stood.append(confirm(*arguments))
        return stood[-1]

    monkeypatch.setattr(one_pass, "confirm", spy)

    def outcome(path, settings):
        try:
            found = xp.expose(path, **WINDOW, **settings)
        except xp.InputError as error:
            return str(error)
        return found.cells.frame.rows(), found.rejected.rows(), found.summary()

    def read(rows, **settings):
        path = write("".join(";".join(row) + "\n" for row in [HEADERS, *rows]))
        quick = outcome(path, settings)
        monkeypatch.setattr(one_pass, "propose", lambda *_: None)
        assert quick == outcome(path, settings)
        return any(stood)

    return read


@pytest.mark.parametrize(
    ("dates", "amounts", "marks", "settings"),
    [
        ("%Y-%m-%d", "{:.2f}", ",.", {}),
        ("%Y-%m-%d %H:%M:%S", "{:,.2f}", ",.", {}),
        ("%d/%m/%Y", "{:,.2f}", ".,", {}),
        ("%d.%m.%Y", "{:.2f} €", ".,", {"date_format": "day-first"}),
        ("%m/%d/%Y 12:00:00 AM", "${:.0f}", ",.", {}),
        ("%Y%m%d", "{:.0f}", ",.", {}),
        ("%d%b%Y", "({:,.2f})", ",.", {}),
    ],
)
def test_regular_files_are_read_once(dates, amounts, marks, settings, read_both_ways):
    rows = lives(dates, amounts, marks)
    rows[-1][BIRTH], rows[-2][AMOUNT] = "unknown", "ask"
    assert read_both_ways(rows, **settings)


@pytest.mark.parametrize(
    ("written", "column", "late_value", "stands"),
    [
        ({}, BIRTH, "1/2/1940", True),
        ({}, BIRTH, "31/02/1940", True),
        ({}, EXIT, "31/12/9999", True),
        ({}, STATUS, "lapsed", True),
        ({}, SEX, "?", True),
        ({}, BIRTH, "01/02/40", False),
        ({}, BIRTH, "02/25/1940", False),
        ({}, BIRTH, "1940-02-01", False),
        ({}, EXIT, "NULL", False),
        ({}, EXIT, "infinity", False),
        ({"dates": "%Y-%m-%d"}, EXIT, "20015-01-01", True),
        ({}, AMOUNT, "1234.5", False),
        ({"amounts": "{:.0f}"}, AMOUNT, "1.234", False),
        ({"amounts": "${:.0f}"}, AMOUNT, "$1,234", False),
        ({"dates": "%Y%m%d"}, BIRTH, "1011940", False),
        ({"dates": "%Y-%m-%d"}, BIRTH, "1940-02-01 12:00:00 a.m.", True),
    ],
)
def test_a_late_value_that_reads_another_way_sends_the_file_to_be_weighed(
    written, column, late_value, stands, read_both_ways
):
    rows = lives(**written)
    rows[-1][column] = late_value
    assert read_both_ways(rows) == stands


@pytest.mark.parametrize(("exit_date", "stands"), [("{}/01/2015", False), ("01/{}/2015", True)])
def test_a_column_that_starts_blank_may_be_firsts_of_the_month(exit_date, stands, read_both_ways):
    rows = lives()
    for number, row in enumerate(rows):
        left = exit_date.format(1 + number % 12) if number >= FIRST_ROWS else ""
        row[EXIT : EXIT + 2] = left, "active"
    assert read_both_ways(rows) == stands


def test_m_becomes_mujer_when_h_comes_later(read_both_ways):
    rows = lives()
    for number, row in enumerate(rows):
        row[SEX] = "M" if number < FIRST_ROWS else "H"
    assert not read_both_ways(rows)


def test_a_stray_code_in_the_sample_may_be_common_beyond_it(read_both_ways, monkeypatch):
    monkeypatch.setattr(codes, "_STRAY_SHARE", 0.2)
    rows = lives()
    for row in [rows[0], *rows[FIRST_ROWS:]]:
        row[SEX] = "H"
    assert not read_both_ways(rows)


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_sorted_by_status_is_read_once(kind, tmp_path, monkeypatch):
    fill, fills = scan._fill, []
    monkeypatch.setattr(scan, "_fill", lambda *given, **more: fills.append(fill(*given, **more)))
    rows = pl.DataFrame(lives("%Y-%m-%d", "{:.0f}") * 200, HEADERS, orient="row")
    getattr(rows.drop("id").sort("status"), f"write_{kind}")(tmp_path / f"sorted.{kind}")

    found = xp.expose(tmp_path / f"sorted.{kind}", **WINDOW)

    assert len(fills) == 1
    assert found.cells.sums()["deaths"].item() == (rows["status"] == "death").sum()


def test_rejected_rows_in_any_number_are_read_once(tmp_path, monkeypatch):
    fill, fills = scan._fill, []
    monkeypatch.setattr(scan, "_fill", lambda *given, **more: fills.append(fill(*given, **more)))
    rows = pl.DataFrame(lives("%Y-%m-%d", "{:.0f}"), HEADERS, orient="row").drop("id")
    unborn = rows.with_columns(birth_date=pl.lit("unknown"))
    pl.concat([rows, unborn] * 1000).write_parquet(tmp_path / "half.parquet")

    found = xp.expose(tmp_path / "half.parquet", max_rejected=0.6, **WINDOW)

    assert (len(fills), found.records.rejected) == (1, 60_000)


def test_postgresqls_open_end_is_no_exit(write):
    rows = [HEADERS, ["1", "F", "1950-01-01", "2019-01-01", "infinity", "active", "1"]]
    found = xp.expose(write("".join(",".join(row) + "\n" for row in rows)), **WINDOW)
    assert found.cells.sums()["days"].item() == 365


@pytest.mark.parametrize(
    ("dates", "column", "late_value"),
    [
        *(("%Y-%m-%d", BIRTH, text) for text in ("1940-2-1", "1940-02-30", "1940-02-1O", "epoch")),
        *(("%Y-%m-%d", BIRTH, text) for text in ("1940\\02\\01", "1940-02-01T10: 00")),
        *(("%Y-%m-%d", EXIT, text) for text in ("9999-12-31", "0215-01-01", "20015-01-01")),
        *(("%Y-%m-%d", AMOUNT, text) for text in ("", "ask", "1,234.50", "1_000")),
        ("%d/%m/%Y", BIRTH, " epoch"),
        ("%Y%m%d", BIRTH, "1940021 "),
    ],
)
def test_both_readings_accept_the_same_values(dates, column, late_value, read_both_ways):
    rows = lives(dates, "{:.2f}", ",.")
    rows[-1][STATUS], rows[-1][column] = "active", late_value
    read_both_ways(rows)


@pytest.mark.parametrize("pattern", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", "%d%b%Y"])
def test_the_engine_casts_no_date_that_weighing_reads_otherwise(pattern):
    draw, texts = random.Random(2), set()
    for _ in range(20_000):
        text = list(f"{date(2003, 2, 21):{pattern}}" + draw.choice(["", "", " 10:00:00"]))
        for _ in range(draw.randint(1, 2)):
            place = draw.randrange(len(text))
            text[place : place + draw.randint(0, 1)] = draw.choice(["", *"0129 -/\\._:TZe\t"])
        texts.add("".join(text))
    with DuckEngine() as engine:
        cast = {text: day for text, day in one_pass._cast(engine, texts, pattern).items() if day}
    order = "ymd" if pattern.startswith("%Y") else "dmy"
    assert len(cast) > 30
    assert cast == {text: forms_of(text).readings.get(order) for text in cast}

"""Columns that look like the exit, or the death, and are not."""

from datetime import date

import polars as pl
import pytest

import experience as xp
from experience.errors import Unsettled
from experience.files.date_forms import UNREADABLE, forms_of
from tests.support import assert_counted, count_day_by_day, random_lives

START, END = date(2012, 1, 1), date(2014, 12, 31)
WINDOW = {"start": START, "end": END, "as_of": "2021-12-31"}
RECORDS = [
    life | {"exit_date": None} if life["status"] == "active" else life
    for life in random_lives(1, 80)
]
LIVES = pl.DataFrame(RECORDS, infer_schema_length=None).select(
    "sex", "birth_date", "entry_date", "exit_date", "status"
)
ENTRY, EXIT, DIED = pl.col("entry_date"), pl.col("exit_date"), pl.col("status") == "death"


def answers(frame):
    with pytest.raises(Unsettled) as refusal:
        xp.expose(frame, **WINDOW)
    return {question.subject: question.likely for question in refusal.value.questions}


@pytest.mark.parametrize(
    "columns",
    [
        {"EndDate": ENTRY.dt.offset_by("90y"), "StatusDate": EXIT},
        {"Vertragsende": ENTRY.dt.offset_by("90y"), "Abgangsdatum": EXIT},
        {
            "PAID_TO_DT": EXIT.fill_null(END).dt.offset_by("1mo"),
            "STAT_EFF_DT": EXIT.fill_null(ENTRY),
        },
    ],
)
def test_the_actual_exit_is_found(columns):
    found = xp.expose(LIVES.with_columns(**columns).drop("exit_date"), **WINDOW)
    cells = found.cells.observed().select("sex", "age", "year", "days", "deaths", "withdrawals")
    assert_counted(cells, count_day_by_day(RECORDS, START, END))


def test_a_date_of_last_update_is_asked_about():
    assert answers(LIVES.rename({"exit_date": "last_update_date"})) == {
        "exit_date": "last_update_date"
    }


@pytest.mark.parametrize(
    ("header", "codes"), [("alive", {"1": "active", "0": "death"}), ("CNSR", {"1": None})]
)
def test_a_flag_for_survivors_is_not_offered_as_the_deaths(header, codes):
    flagged = LIVES.with_columns((~DIED).cast(int).alias(header), EXIT.fill_null(END))
    assert answers(flagged.drop("status")).items() >= codes.items()


def test_a_count_of_lives_is_not_passed_over_in_silence():
    found = xp.expose(LIVES.with_columns(number_of_lives=3), **WINDOW)
    assert any("number_of_lives" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("text", "month"), [("1er août 1950", 8), ("01/out/1950", 10), ("1. März 1950", 3)]
)
def test_month_names(text, month):
    assert forms_of(text).readings == {"dmy": date(1950, month, 1)}
    assert forms_of("1 jui 1950") is UNREADABLE

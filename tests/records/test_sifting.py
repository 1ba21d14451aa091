"""--where and --derive in the commands: the cells, and the account of the rows."""

import json
import tomllib

import polars as pl
import pytest

import experience as xp
from tests.support import (
    END,
    HEADER,
    START,
    WINDOW,
    WINDOW_FLAGS,
    assert_counted,
    count_day_by_day,
    lives_frame,
    ordinary_rows,
    random_lives,
)

# Rows 2 to 8, and then enough to stay under the limit on rejections.
MIXED = (
    "policy_id,sex,birth_date,entry_date,exit_date,status,plan,pension\n"
    "x1,?,1950-01-01,1990-01-01,,odd,B,words\n"
    "late,M,1950-01-01,1940-01-01,,active,A,5\n"
    ",,,,,,,\n"
    "broken,M\n"
    "x2,M,1950-01-01,2011-01-01,,active,A,0\n"
    "unread,M,1950-01-01,2011-01-01,,active,A,words\n"
    "early,M,1950-01-01,2011-01-01,2010-01-01,death,A,5\n"
    + ordinary_rows(100).replace("\n", ",A,5\n")
    + "policy_id,sex,birth_date,entry_date,exit_date,status,plan,pension\n"
    "Total records: 106,,,,,,,\n"
)
WHERE = "plan = 'A' and pension > 0"


@pytest.mark.parametrize("typed", [False, True])
def test_the_cells_are_those_of_the_chosen_lives(typed, tmp_path):
    lives = random_lives(5, 60)
    frame = lives_frame(lives).select(
        "policy_id",
        "product",
        "birth_date",
        "entry_date",
        code=pl.col("sex").str.head(1) + "/" + pl.col("status"),
        stay=(pl.col("exit_date") - pl.col("entry_date")).dt.total_days(),
        monthly="amount",
    )
    if not typed:
        frame.write_csv(
            tmp_path / "a.csv", separator=";", date_format="%d/%m/%Y", decimal_comma=True
        )
    found = xp.expose(
        frame if typed else tmp_path / "a.csv",
        where="entry_date >= '2008-03-02' and (amount > 24000 or product = 'A')",
        derive=[
            "sex=upper(left(code, 1))",
            "status=split_part(code, '/', 2)",
            "exit_date=entry_date + stay",
            "amount=12 * monthly",
            "decade=floor(year(birth_date) / 10) * 10",
        ],
        by="decade",
        **WINDOW,
    )
    chosen = [
        life | {"amount": 12 * life["amount"], "decade": str(life["birth_date"].year // 10 * 10)}
        for life in lives
        if str(life["entry_date"]) >= "2008-03-02"
        and (life["amount"] > 2000 or life["product"] == "A")
    ]
    expected = count_day_by_day(chosen, START, END, by=["decade"])
    assert_counted(found.cells.observed(), expected, by=["decade"])
    assert (found.records.read, found.records.excluded) == (60, 60 - len(chosen))


def test_every_row_has_its_account_and_its_number(write):
    found = xp.expose(write(MIXED), where=WHERE, **WINDOW)
    assert found.summary()["records"] == {
        "read": 106,
        "used": 100,
        "outside_window": 0,
        "duplicates": 0,
        "rejected": 4,
        "excluded": 2,
    }
    rows = found.rejected.select("row", "id", "pension").rows()
    assert rows == [(3, "late", "5"), (5, "broken", ""), (7, "unread", "words"), (8, "early", "5")]
    said = " ".join(found.warnings)
    assert "pension cannot be read as a number" in said
    assert "odd" not in said and "106" not in said


def test_rows_keep_their_numbers_in_each_of_several_files(write):
    bad = "bad,M,1950-01-01,1940-01-01,,active\n"
    write(HEADER + ordinary_rows(2), "a.csv")
    write(HEADER + ordinary_rows(3) + bad + ordinary_rows(90).replace("ok", "z"), "b.csv")
    path = write(HEADER + ordinary_rows(1) + bad, "c.csv").with_name("*.csv")
    found = xp.expose(path, where="policy_id not like 'ok%'", **WINDOW)
    assert found.rejected.select("file", "row").rows() == [("b.csv", 5), ("c.csv", 3)]


def test_excluded_rows_do_not_move_the_window(write):
    others = "old,M,1930-01-01,1980-01-01,2019-05-05,death\n" * 30
    rows = ordinary_rows(40) + "d,F,1950-01-15,2011-03-20,2014-06-30,death\n"
    alone = xp.expose(write(HEADER + rows, "alone.csv"))
    assert (
        xp.expose(write(HEADER + others + rows), where="policy_id <> 'old'").window == alone.window
    )


def test_choosing_by_the_outcome_is_warned_of(write):
    path = write(HEADER + ordinary_rows(5) + "ok1,M,1950-01-01,2011-01-01,2012-01-01,lapse\n")
    said = str(xp.expose(path, where="status <> 'lapse'", **WINDOW).warnings)
    assert "biases the rates" in said
    assert "some of the rows of 1 id." in said


def test_flags_are_written_to_the_study_file_and_join_its_own(cli, write, tmp_path):
    flags = ["--where", "plan = 'A'", "--where", "twice > 0", "--derive", "twice=2 * pension"]
    first = cli("expose", write(MIXED), *flags, *WINDOW_FLAGS, "--out", "one")
    assert "4 rejected + 2 excluded" in " ".join((first.out + first.err).split())
    assert cli("expose", "one/study.toml", "--derive", "k=1", "--out", "two").status == 0
    saved = tomllib.loads((tmp_path / "two" / "study.toml").read_text())
    assert saved["where"] == "(plan = 'A') AND (twice > 0)"
    assert saved["derive"] == {"twice": "2 * pension", "k": "1"}
    assert json.loads((tmp_path / "two" / "summary.json").read_text())["records"]["excluded"] == 2


@pytest.mark.parametrize(
    ("wanted", "flags", "said"),
    [
        ("x2", [], "Row 6 is excluded"),
        ("6", ["--column", "id="], "Row 6 is excluded"),
        ("8", ["--column", "id="], "Row 8 is rejected"),
        ("10", ["--column", "id="], "10 women"),
    ],
)
def test_explain_says_what_became_of_a_row(cli, write, wanted, flags, said):
    found = cli("explain", write(MIXED), wanted, "--where", WHERE, *flags, *WINDOW_FLAGS)
    assert said in " ".join((found.out + found.err).split())


def test_grouped_data(write):
    from experience.exposure.grouped.reading import read_grouped
    from experience.records.options import ValueOptions

    rows = [f"{land};{age};{age - 58};1,5" for land in ("North", "Total") for age in (60, 61)]
    path = write("\n".join(["land;age;deaths;thousands", *rows]))
    options = ValueOptions(where="land <> 'Total'", derive={"exposure": "1000.5 * thousands"})
    cells, notes, _ = read_grouped(path, options)
    assert cells.frame.select("age", "deaths", "exposure").rows() == [
        (60, 2, 1500.75),
        (61, 3, 1500.75),
    ]
    assert any("excludes 2 of 4" in note.text() for note in notes)


def test_the_years_left_out_still_show_how_durations_count(write):
    from experience.exposure.grouped.reading import read_grouped
    from experience.records.options import ValueOptions

    path = write("issue_age,duration,deaths,exposure\n60,0,1,100\n60,1,2,100\n60,2,3,100\n")
    cells = read_grouped(path, ValueOptions(where="duration > 0"))[0]
    assert cells.frame.select("age", "deaths").rows() == [(61, 2), (62, 3)]


def test_a_refit_does_not_repeat_the_condition_but_takes_its_own(write, tmp_path):
    from experience.workflows.settings import resolve_settings
    from experience.workflows.study.grouped import count_grouped

    found = xp.expose(write(MIXED), where=WHERE, age_basis="nearest", **WINDOW)
    folder, frame = found.write(tmp_path / "out"), found.cells.frame
    for where, expected in ((None, frame), ("year < 2015", frame.filter(pl.col("year") < 2015))):
        refit = count_grouped(resolve_settings(folder, {"grouped": True, "where": where}))
        assert refit.cells.frame["days"].sum() == expected["days"].sum()

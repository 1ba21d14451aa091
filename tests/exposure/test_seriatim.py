import tomllib
from pathlib import Path

import polars as pl
import pytest

import experience as xp
from tests.support import (
    CASES,
    END,
    HEADER,
    START,
    WINDOW,
    WINDOW_FLAGS,
    assert_counted,
    count_day_by_day,
    lives_frame,
    random_lives,
)

SUMS = pl.col("days", "exposure", "deaths", "withdrawals").sum()


def seriatim(source, folder, **settings):
    found = xp.expose(source, seriatim=True, **settings)
    (path,) = found.write(folder / "out").glob("seriatim.*")
    return found, (pl.read_parquet if path.suffix == ".parquet" else pl.read_csv)(path)


@pytest.mark.parametrize("basis", ["last", "nearest"])
@pytest.mark.parametrize(
    ("period", "scale"), [("age", "age"), ("policy", "duration"), ("calendar", "year")]
)
def test_seriatim_sums_to_the_cells(period, scale, basis, tmp_path):
    lives, by = random_lives(4, 80), ("product", "duration")
    settings = {"seriatim_period": period, "age_basis": basis, "by": by, **WINDOW}
    found, rows = seriatim(lives_frame(lives), tmp_path, **settings)
    expected = count_day_by_day(lives, START, END, by, nearest=basis == "nearest")
    assert_counted(found.cells.observed(), expected, by)

    keys = ["sex", "product", scale]
    cells, summed = found.cells.sums(keys), rows.group_by(keys).agg(SUMS).sort(keys)
    assert summed.drop("exposure").rows() == cells.select(summed.columns).drop("exposure").rows()
    assert summed["exposure"].to_list() == pytest.approx(cells["exposure"].to_list())


def test_exposure_is_belliards_least_of_s_l_k_less_r(tmp_path):
    _, rows = seriatim(CASES / "edges.csv", tmp_path, **WINDOW)
    for row in rows.iter_rows(named=True):
        leaves = min(row[name] for name in "slk" if row[name])
        assert row["exposure"] == pytest.approx(leaves - row["r"])
    for (y, z, theta, phi, _), life in rows.group_by("y", "z", "theta", "phi", "id"):
        assert life["exposure"].sum() == pytest.approx((theta or phi or z) - y)


def test_annual_method_of_the_society_of_actuaries_example(write, tmp_path):
    text = "=D,male,1944-10-30,2009-10-30,2013-12-27,death\n"
    text += "E,male,1944-07-05,2009-07-05,2010-03-17,death"
    settings = {"seriatim_exposure": "annual", "seriatim_format": "csv"}
    _, rows = seriatim(
        write(HEADER + text), tmp_path, start="2010-01-01", end="2013-12-31", **settings
    )
    days = dict(rows.sort("age").group_by("id").agg("days").rows())
    assert days == {"'=D": [302, 365, 366, 365, 365], "E": [185]}


def test_explain_shows_the_vectors_and_the_cells(cli):
    # Born 1944-02-29; the window opens on day 307 of age 65, and he dies on his 69th birthday.
    lines = [
        line.split()
        for line in cli("explain", CASES / "edges.csv", "E03", *WINDOW_FLAGS).out.splitlines()
    ]
    vector = (
        f"[y, z, θ, φ] = [{65 + 307 / 365:.4f}, {76 + 307 / 365:.4f}, {69 + 1 / 365:.4f}, 0.0000]"
    )
    assert vector.split() in lines
    assert ["69", "0.0000", "1.0000", "0.0027", "0.0000", "1", "0.002740"] in lines
    assert ["69", "2013", "1", "0.002740", "1", "0"] in lines


@pytest.mark.parametrize(
    ("wanted", "status", "words"),
    [
        ("E16", 0, "Outside the window"),
        ("bad", 0, "rejected: entry before birth"),
        ("E99", 2, "no record 'E99'"),
    ],
)
def test_explain_says_why_a_policy_has_no_days(wanted, status, words, cli, write):
    text = (CASES / "edges.csv").read_text() + "bad,male,1950-01-01,1940-01-01,,active,\n"
    outcome = cli("explain", write(text), wanted, *WINDOW_FLAGS)
    assert (outcome.status, words in outcome.out + outcome.err) == (status, True)


def test_explain_takes_a_row_number_where_there_are_no_ids(cli, write):
    path = write(
        "dob,entry_date,death_date\n1950-01-01,2011-01-01,\n\n1940-01-01,2011-01-01,2011-01-07\n"
    )
    assert ["71", "2011", "7"] in [
        line.split()[:3] for line in cli("explain", path, 4, *WINDOW_FLAGS).out.splitlines()
    ]


def test_inspect_writes_a_study_file_that_runs_and_replaces_none(cli):
    outcome = cli("inspect", CASES / "extracts" / "spanish_excel.csv", "--start", "2012-01-01")
    assert "M = women" in outcome.out
    starter = Path("study.toml").read_text()
    assert tomllib.loads(starter)["codes"]["female"] == ["M"]
    assert xp.expose("study.toml").window.start.isoformat() == "2012-01-01"
    assert cli("inspect", CASES / "edges.csv").out.splitlines()[-1] == "study-2.toml"
    assert Path("study.toml").read_text() == starter


def test_inspect_of_an_ambiguous_file_leaves_a_study_file_to_finish(cli):
    assert cli("inspect", CASES / "refused" / "sex_zero_one.csv").status == 2
    path = Path("study.toml")
    assert "TO SETTLE FIRST" in path.read_text()
    path.write_text(path.read_text() + 'male = "0"\nfemale = "1"\n')
    assert xp.expose(path).records.read == 40

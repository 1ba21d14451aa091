"""A stored folder of each format must open in every later release. Never write one anew."""

import json
import shutil

import polars as pl
import pytest
from pytest import approx

import experience as xp
from tests.support import CASES


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(CASES / "synthetic_study_v1", tmp_path / "stored")


def summary_of(folder):
    return json.loads((folder / "summary.json").read_bytes())


def assert_same_fit(summary, folder):
    for sex, fit in summary_of(folder)["graduation"].items():
        assert summary["graduation"][sex]["parameters"] == approx(fit["parameters"], rel=1e-5)


def test_its_study_file_repeats_it_in_files_of_the_same_layout(stored, tmp_path):
    again = xp.study(stored / "study.toml").write(tmp_path / "again")
    before, after = summary_of(stored), summary_of(again)
    assert before.keys() <= after.keys()
    for key in ("input", "records", "window", "totals"):
        assert {name: after[key][name] for name in before[key]} == approx(before[key])
    assert_same_fit(after, stored)
    for name in ("cells.csv", "table.csv"):
        columns = pl.read_csv(stored / name).columns
        assert pl.read_csv(again / name).columns[: len(columns)] == columns
    assert xp.diff(stored, again).summary()["restated"]["cells_changed"] == 0


def test_it_is_refitted_without_its_extract(stored):
    (stored / "synthetic_policies.csv.gz").unlink()
    refit, totals = xp.graduate(stored).summary(), summary_of(stored)["totals"]
    assert refit["totals"]["deaths_completed"] == approx(totals["deaths_completed"])
    assert totals["deaths_completed"] > totals["deaths"]
    assert_same_fit(refit, stored)


@pytest.mark.parametrize("name", ["table.csv", "table_male.xml"])
def test_its_tables_load(stored, name):
    stated = summary_of(stored)["graduation"]["male"]["at_65"]["life_expectancy"]
    assert xp.load_table(stored / name, "male").life_expectancy(65) == approx(stated, abs=1e-5)


def test_it_is_compared_with_a_study_of_today(stored, sample_output):
    found = xp.diff(stored, sample_output)
    stated = summary_of(stored)["graduation"]["male"]["at_65"]["annuity"]
    assert found.frames["values"].filter(sex="male", age=65)["annuity_old"][0] == approx(stated)
    assert found.warnings == []


def test_another_commands_report_does_not_replace_it(stored, cli, write):
    triangle = write("year,0,1,2\n2019,310,52,6\n2020,295,61,\n2021,330,,\n", "triangle.csv")
    assert "holds a study" in cli("lag", triangle, "--out", stored).err
    assert (stored / "table.csv").is_file()


@pytest.fixture
def second(tmp_path):
    return shutil.copytree(CASES / "synthetic_study_v2", tmp_path / "second")


def test_a_study_file_of_format_2_counts_the_same_cells(second, tmp_path):
    again = xp.study(second / "study.toml").write(tmp_path / "again")
    before, after = summary_of(second), summary_of(again)
    assert before.keys() <= after.keys()
    for key in ("input", "records", "window", "totals"):
        assert {name: after[key][name] for name in before[key]} == approx(before[key])
    assert after["tables_in_use"] == before["tables_in_use"]
    assert xp.diff(second, again).summary()["restated"]["cells_changed"] == 0


def test_a_folder_of_format_2_is_refitted_with_its_classes(second):
    (second / "synthetic_policies.csv.gz").unlink()
    refit = xp.graduate(second)
    assert refit.summary()["totals"]["exposure"] == approx(summary_of(second)["totals"]["exposure"])
    assert {"male_N", "female_Y"} <= refit.tables.keys()
    assert refit.summary()["selection"]["years"] == 3


@pytest.mark.parametrize("name", ["table.csv#smoker=Y,", "table_male_y.xml#"])
def test_a_class_of_format_2_loads_with_its_select_rates(second, name):
    rows = pl.read_csv(second / "table.csv").filter(sex="male", smoker="Y")
    select = rows.filter(age=50).select("^select_.*$").row(0)
    table = xp.load_table(f"{second / name}selected=50", "male")
    assert table.qx[:4].tolist() == [*select, rows.filter(age=53)["qx"].item()]

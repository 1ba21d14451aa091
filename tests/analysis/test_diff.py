import json
import math
import re
import shutil

import numpy as np
import polars as pl
import pytest
from pytest import approx

import experience as xp
from tests.support import HEADER, lives_frame, random_lives

AGES = range(60, 90)


def force(age):
    return 0.01 * math.exp(0.1 * (age + 0.5 - 60))


def synthetic(level=1.0, years=(2019, 2020), sexes=("male", "female"), exposure=lambda age: 1e6):
    """Grouped data on Gompertz's law, with no chance in it."""
    return pl.DataFrame(
        {"sex": sex, "age": age, "year": year, "exposure": exposure(age)}
        | {"deaths": round(level * force(age) * exposure(age))}
        for sex in sexes
        for age in AGES
        for year in years
    )


@pytest.fixture(scope="module")
def graduated(tmp_path_factory):
    def run(frame, **settings):
        folder = tmp_path_factory.mktemp("study")
        frame.write_csv(folder / "grouped.csv")
        settings = {"method": "gompertz", "references": ["gam-83"], **settings}
        return xp.graduate(folder / "grouped.csv", **settings).write(folder / "out")

    return run


@pytest.fixture(scope="module")
def old(graduated):
    return graduated(synthetic())


@pytest.fixture(scope="module")
def lighter(graduated):
    """A fifth lighter at every age, in later years and an older portfolio."""
    frame = synthetic(0.8, years=(2021, 2022), exposure=lambda age: 1e5 * (age - 55))
    return graduated(frame, interest=0.02)


def test_a_known_fall_in_mortality_is_found_everywhere(old, lighter):
    found = xp.diff(old, lighter)
    summary, frames = found.summary(), found.frames
    assert summary["crude_ratio"] == approx({"male": 0.8, "female": 0.8}, abs=1e-4)
    assert summary["settings"] == {"interest": {"old": 0.03, "new": 0.02}}
    assert summary["restated"] is None
    assert frames["against_old_table"]["ratio"].to_list() == approx([0.8] * 4, abs=1e-3)
    at_70 = frames["graduated_rates"].filter(sex="male", age=70).row(0, named=True)
    assert at_70["change"] == approx(
        math.expm1(-0.8 * force(70)) / math.expm1(-force(70)) - 1, abs=1e-4
    )


@pytest.mark.parametrize(("given", "rate"), [(None, 0.02), (0.0, 0.0)])
def test_both_tables_are_valued_at_one_rate(old, lighter, given, rate):
    values = xp.diff(old, lighter, interest=given).frames["values"].filter(sex="female", age=65)
    for side, folder in (("old", old), ("new", lighter)):
        q = pl.read_csv(folder / "table.csv").filter(pl.col("age") >= 65, sex="female")["qx"]
        alive = np.append(1, np.cumprod(1 - q.to_numpy()))
        assert values[f"annuity_{side}"][0] == approx(alive @ (1 + rate) ** -np.arange(len(alive)))
        assert values[f"life_expectancy_{side}"][0] == approx(alive.sum() - 0.5)


def test_a_study_against_itself_shows_no_move(sample_output):
    found = xp.diff(sample_output, sample_output)
    summary = found.summary()
    assert (summary["settings"], summary["warnings"]) == ({}, [])
    assert summary["restated"]["cells_changed"] == 0 < summary["restated"]["cells_compared"]
    assert summary["portfolio"]["value"]["old"] == summary["portfolio"]["value"]["new"] > 0
    assert set(found.frames["actual_to_expected"]["change"]) == {0}


def test_a_late_report_shows_in_its_own_cell_and_a_part_year_is_left_out(write, tmp_path):
    others = "".join(f"{n},M,1950-01-01,2015-01-01,,active\n" for n in range(20))
    before = write(f"{HEADER}{others}x,M,1940-01-01,2015-01-01,,active\n", "before.csv")
    after = write(f"{HEADER}{others}x,M,1940-01-01,2015-01-01,2019-12-01,death\n", "after.csv")
    xp.expose(before, start="2018-01-01", end="2020-06-30").write(tmp_path / "old")
    xp.expose(after, start="2018-01-01", end="2021-06-30").write(tmp_path / "new")
    found = xp.diff(tmp_path / "old", tmp_path / "new")
    assert found.frames["restated"].rows() == [("male", 79, 1, 2019, 1, approx(335 / 365), 0, 1)]
    assert found.summary()["restated"]["years_left_out"] == [2020]
    assert "values" not in found.frames
    assert "Check the order" in xp.diff(tmp_path / "new", tmp_path / "old").warnings[0]


@pytest.mark.parametrize("other", [{"by": ["product"]}, {"age_basis": "nearest"}])
def test_another_split_of_the_same_days_is_no_restatement_of_deaths(other, tmp_path):
    lives, window = lives_frame(random_lives(1, 300)), {"start": "2010-01-01", "end": "2015-12-31"}
    xp.expose(lives, **window).write(tmp_path / "old")
    xp.expose(lives, **window, **other).write(tmp_path / "new")
    summary = xp.diff(tmp_path / "old", tmp_path / "new").summary()
    assert summary["settings"].keys() == other.keys()
    assert summary["restated"]["cells_changed"] == 0 < summary["restated"]["cells_compared"]


def test_bands_and_pooled_sexes_meet_single_ages(old, graduated):
    band = pl.col("age") // 10 * 10
    banded = synthetic().group_by("year", age=pl.format("{}-{}", band, band + 9))
    found = xp.diff(old, graduated(banded.agg(pl.col("deaths", "exposure").sum())))
    crude = found.frames["crude_rates"]
    assert crude.select("sex", "age", "width").rows() == [("all", a, 10) for a in (60, 70, 80)]
    assert found.summary()["restated"]["cells_changed"] == 0
    assert set(found.frames["values"]["sex"]) == {"male", "female"}
    assert "mix of the sexes" in found.warnings[0]


def test_the_same_mortality_on_another_age_basis_has_the_same_value(old, graduated):
    nearest = graduated(synthetic(math.exp(-0.05)), age_basis="nearest")
    found = xp.diff(old, nearest)
    assert found.frames["values"].filter(age=65)["annuity_change"].abs().max() < 1e-3
    assert "crude_rates" not in found.frames


def test_other_sexes_references_and_rates_alone(old, graduated, tmp_path):
    men = xp.diff(old, graduated(synthetic(sexes=["male"]), references=["gam-71"]))
    assert men.summary()["restated"]["cells_changed"] == 0
    assert men.frames["actual_to_expected"]["change"].null_count() == 3
    rates = synthetic(years=[2020]).select("sex", "age", rate=pl.col("deaths") / pl.col("exposure"))
    found = xp.diff(old, graduated(rates))
    assert found.frames["values"].filter(age=65)["annuity_change"].abs().max() < 1e-3
    assert (found.write(tmp_path) / "report.html").is_file()


def test_the_command_prints_and_writes_only_on_request(cli, old, lighter, tmp_path):
    assert "Men: at like ages, crude rates moved by −20.0%." in cli("diff", old, lighter).out
    assert not list(tmp_path.iterdir())
    assert json.loads(cli("diff", old, lighter, "--json").out)["interest"] == 0.02
    assert "−20,0%" in cli("diff", old, lighter, "--lang", "es", "--out", "moved").out
    page = (tmp_path / "moved" / "report.html").read_text(encoding="utf-8")
    assert "Qué cambió" in page and str(old.parent) not in page
    assert "holds a study" in cli("diff", old, lighter, "--out", old).err
    assert "is of another kind" in cli("diff", old, "moved").err


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("summary.json", None, "has no summary.json"),
        ("summary.json", "{", "Cannot read"),
        ("summary.json", "[]", "is not a study"),
        ("summary.json", '{"format_version": 2}', "Upgrade experience"),
        ("table.csv", None, "has lost its table.csv"),
        ("table.csv", "sex;age\nmale;60\n", "is not as the study wrote it"),
    ],
)
def test_a_folder_that_is_no_study_is_refused(cli, old, tmp_path, name, content, message):
    spoilt = shutil.copytree(old, tmp_path / "spoilt") / name
    spoilt.write_text(content) if content else spoilt.unlink()
    outcome = cli("diff", old, "spoilt")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_an_edited_table_is_pointed_out(old, tmp_path):
    table = shutil.copytree(old, tmp_path / "edited") / "table.csv"
    table.write_text(re.sub(r"(?m)^male,70,[^,]+", "male,70,0.5", table.read_text()))
    assert "table.csv of edited no longer agrees" in xp.diff(old, table.parent).warnings[0]


def test_ages_that_the_study_disbelieves_do_not_count_against_the_old_table(graduated):
    """A Poisson fit gives back its own deaths, so a study scores 100% on its own table."""
    immortal = synthetic().with_columns(deaths=pl.col("deaths") * (pl.col("age") < 85))
    folder = graduated(immortal)
    ratios = xp.diff(folder, folder).frames["against_old_table"]["ratio"]
    assert ratios.to_list() == approx([1, 1], abs=1e-4)

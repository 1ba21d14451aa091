import json
import re

import numpy as np
import polars as pl
import pytest
from pymort import MortXML
from scipy.stats import chi2

import experience as xp
from experience.analysis.expected import actual_to_expected
from experience.tables.age_basis import table_start
from experience.workflows.output.table_files import table_files
from tests.analysis.cells import REFERENCE, cells_of, force


def test_95_percent_intervals_cover_the_truth_by_lives_and_by_amounts():
    """2,000 synthetic portfolios of 1,500 lives for a year, with skewed amounts."""
    random, truth, runs, lives = np.random.default_rng(4), 0.85, 2000, 1500
    age = random.integers(75, 95, runs * lives)
    lifetime = random.exponential(1 / (truth * force(age)))
    cells = cells_of(
        {
            "run": np.repeat(np.arange(runs), lives),
            "age": age,
            "exposure": np.minimum(lifetime, 1),
            "deaths": (lifetime < 1).astype(int),
            "amount": random.lognormal(8, 1, runs * lives),
        },
        ["run"],
    )
    found = {
        weight: actual_to_expected(cells, REFERENCE, ["run"], weight=weight)
        for weight in ("lives", "amounts")
    }
    for ratios in found.values():
        assert 0.93 <= ((ratios["low"] <= truth) & (truth <= ratios["high"])).mean() <= 0.97
    # The width by lives would not do for amounts.
    half_width = (found["lives"]["high"] - found["lives"]["low"]) / 2
    assert ((found["amounts"]["ratio"] - truth).abs() <= half_width).mean() < 0.85


def test_equal_amounts_give_the_exact_interval_by_lives():
    cells = cells_of({"age": [60, 70], "exposure": [900.0, 400], "deaths": [7, 0], "amount": 250})
    expected = 900 * force(60) + 400 * force(70)
    for weight in ("lives", "amounts"):
        row = actual_to_expected(cells, REFERENCE, weight=weight).row(0, named=True)
        assert row["ratio"] == pytest.approx(7 / expected)
        exact = chi2.ppf([0.025, 0.975], [14, 16]) / 2 / expected
        assert (row["low"], row["high"]) == pytest.approx(exact)
    none = actual_to_expected(cells, REFERENCE, ["age"], weight="amounts").row(1, named=True)
    assert (none["low"], none["high"]) == pytest.approx((0, -np.log(0.025) / 400 / force(70)))


def test_completed_deaths_add_no_evidence():
    cells = cells_of({"age": [60], "exposure": [9000.0], "deaths": [50]})
    late = xp.Cells(cells.frame.with_columns(deaths_completed=100.0))
    plain, grossed = (actual_to_expected(c, REFERENCE).select("low", "high") for c in (cells, late))
    assert grossed.row(0) == pytest.approx([2 * limit for limit in plain.row(0)])


def test_a_segment_may_have_the_name_of_a_result():
    cells = cells_of(
        {"age": 60, "ratio": ["a", "b"], "exposure": 100.0, "deaths": [1, 3]}, ["ratio"]
    )
    found = actual_to_expected(cells, REFERENCE, ["ratio"])
    assert found["ratio_segment"].to_list() == ["a", "b"]
    assert found["ratio"].to_list() == pytest.approx([1, 3])


@pytest.mark.parametrize(
    ("asked", "message"), [({"by": ["region"]}, "not split by"), ({"weight": "amounts"}, "amount")]
)
def test_what_the_cells_lack_is_refused(asked, message):
    cells = cells_of({"age": [60], "exposure": [10.0], "deaths": [1]})
    with pytest.raises(xp.InputError, match=message):
        actual_to_expected(cells, REFERENCE, **asked)


def test_every_split_of_the_sample_adds_up_to_the_headline(sample_output):
    ratios = pl.read_csv(sample_output / "actual_to_expected.csv", infer_schema_length=None)
    assert set(ratios["by"]) == {"sex", "age", "year", "duration", "region"}
    assert set(ratios["weight"]) == {"lives", "amounts"}
    summary = json.loads((sample_output / "summary.json").read_bytes())
    headline = {c["sex"]: c for c in summary["comparison"] if c["table"] == "gam-71"}
    for (sex, _), rows in ratios.filter(weight="lives").group_by("sex", "by"):
        assert rows["expected"].sum() == pytest.approx(headline[sex]["expected"])
        assert rows["actual"].sum() == pytest.approx(headline[sex]["actual"])


def test_the_headline_by_amounts_says_so(write, cli, tmp_path):
    ages = np.repeat(np.arange(65, 85), 2)
    amounts, multiples = np.tile([1, 9], 20), np.tile([1.5, 0.5], 20)
    deaths = np.round(5000 * multiples * force(ages))
    cells = cells_of({"age": ages, "exposure": 5000.0, "deaths": deaths, "amount": amounts})
    path = write(cells.frame.select(pl.exclude("^.*_completed$")).write_csv())
    table = write(REFERENCE.tables["all"].to_frame().select("age", "qx").write_csv(), "table.csv")
    run = cli("graduate", path, "--reference", table, "--weight", "amounts", "--out", "out")
    assert re.search(r"A/E on .*: Men 60(\.0)?% .*\n  By amounts", run.out)
    (found,) = json.loads((tmp_path / "out" / "summary.json").read_bytes())["comparison"]
    assert found["weight"] == "amounts"
    assert found["mean_relative_difference"] == pytest.approx(-0.4, abs=0.01)


@pytest.mark.parametrize(
    ("reference", "basis", "advice"),
    [
        # The 1980 CSO for men: table 42 is ANB, and 41 is ALB.
        ("soa:42", "last", None),
        ("soa:42", "nearest", "about 5% and raises the study's life expectancies"),
        ("gam-83", "nearest", "use `--age-basis last`"),
        ("soa:41", "last", "ANB version"),
        ("soa:41", "nearest", "lowers A/E by about 10%"),
    ],
)
def test_a_table_whose_years_of_age_lie_elsewhere_is_flagged(reference, basis, advice, write):
    path = write("age,sex,deaths,exposure\n" + "".join(f"{x},m,{x},5000\n" for x in range(60, 80)))
    found = xp.graduate(path, references=reference, age_basis=basis, method="gompertz")
    flags = [warning for warning in found.warnings if "--age-basis" in warning]
    assert [advice in flag for flag in flags] == [True] * bool(advice)


def test_last_years_table_by_age_nearest_is_known_for_one(write, tmp_path):
    path = write("age,sex,deaths,exposure\n" + "".join(f"{x},m,{x},5000\n" for x in range(60, 80)))

    def study(basis, **more):
        return xp.graduate(path, age_basis=basis, method="gompertz", **more)

    old = str(study("nearest").write(tmp_path / "old") / "table.csv")
    for basis, count in (("nearest", 0), ("last", 1)):
        warnings = study(basis, references=old).warnings
        assert sum("--age-basis" in warning for warning in warnings) == count


def test_an_anb_table_runs_from_the_birthday_as_a_study_does(reference_data):
    """The SOA marks the US life table of 1999-2001 ANB. HMD's rates are from exact age x."""
    ages, anb = np.arange(55, 85), xp.load_table("soa:2023")
    exact = xp.load_table(f"{reference_data}/hmd/USA.bltper_1x1.txt#2000")
    assert np.mean(exact.q_at(ages) / anb.q_at(ages)) == pytest.approx(1, abs=0.015)
    assert (anb.age_basis, exact.age_basis) == ("nearest", "last")
    assert table_start(anb) == table_start(exact) == 0


@pytest.mark.parametrize(("basis", "start"), [("last", 0), ("nearest", -0.5)])
def test_a_studys_own_table_keeps_its_years_of_age_whatever_its_name(basis, start, tmp_path):
    table = xp.LifeTable("CSO ANB at 90%", 60, [0.01, 0.02, 0.03], age_basis=basis)
    for name, content in table_files({"all": table}, formats=["csv", "xml"]).items():
        (tmp_path / name).write_bytes(content)
        assert table_start(xp.load_table(tmp_path / name)) == start


def test_a_select_table_is_read_at_each_policys_duration(write):
    """Policies issued on a birthday, 1 January 2010, and seen for three whole years."""
    select = MortXML.from_id(1152).Tables[0].Values["vals"]
    lines, expected = ["id,sex,birth_date,entry_date,exit_date,status"], np.zeros(3)
    for number in range(600):
        issue_age, dies = 50 + number % 30, number % 7 == 0
        years = 1 + number % 3 if dies else 3
        end = f"{2009 + years}-12-31,death" if dies else ",active"
        lines.append(f"{number},F,{2010 - issue_age}-01-01,2010-01-01,{end}")
        expected[:years] -= np.log1p([-select[issue_age, year + 1] for year in range(years)])
    path = write("\n".join(lines))
    study = xp.study(path, end="2012-12-31", references="soa:1152", method="multiple")
    assert study.summary()["comparison"][0]["expected"] == pytest.approx(expected.sum())
    ratios = study._results.analysis.actual_to_expected.filter(by="duration")
    assert ratios["expected"].to_numpy() == pytest.approx(expected)
    assert not any("ultimate" in warning for warning in study.warnings)

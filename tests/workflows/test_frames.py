import json

import polars as pl
import pytest

import experience as xp
from experience.workflows.sample.pensions import Portfolio, simulate
from experience.workflows.study.frames import study_ratios


def test_the_sample_gives_back_what_it_was_simulated_with(sample_study):
    frames = sample_study.analysis()
    withdrawals = frames["withdrawals"]
    assert withdrawals["duration"].to_list() == list(range(withdrawals.height))
    assert ((withdrawals["low"] < 0.02) & (withdrawals["high"] > 0.02)).mean() > 0.7
    regions = frames["relative_risks"].filter(factor="region", is_base=False)
    # Region has no effect in the simulator, so each is within three standard errors of 1.
    errors = (regions["high"] / regions["relative_risk"]).log() / 1.96
    assert (regions["relative_risk"].log().abs() < 3 * errors).to_list() == [True, True]
    low, high = sample_study.summary()["trend"]["interval"]
    assert low < 0 < high
    assert frames["back_test"].filter("cut_off")["error"].abs().max() < 0.05
    assert set(frames["survival"]["level"]) == {"Centre", "North", "South"}


def test_any_split_against_any_table(sample_study):
    def ratios(reference):
        asked = {"band": 10, "weight": None, "reference": reference}
        return study_ratios(sample_study._results, ["sex", "region"], **asked)

    assert ratios(None).columns[:4] == ["sex", "region", "age", "width"]
    headline = [
        c["expected"] for c in sample_study.summary()["comparison"] if c["table"] == "gam-83"
    ]
    for same_table in ("gam-83", "soa:826,825"):
        assert ratios(same_table)["expected"].sum() == pytest.approx(sum(headline))


@pytest.mark.parametrize(("lives", "lang"), [(150, "en"), (3000, "es")])
def test_small_portfolios_get_what_they_can_support(lives, lang, write, cli, tmp_path):
    extract = simulate(Portfolio(), lives, seed=1).drop("true_death_date")
    path = write(extract.rename({"region": "level"}).write_csv())
    flags = ("--by", "level", "--by", "duration", "--method", "gompertz", "--credibility-table")
    run = cli("study", path, *flags, "--lang", lang, "--out", "out")
    assert run.status == 0, run.err
    summary = json.loads((tmp_path / "out" / "summary.json").read_bytes())
    assert all(row["credibility"] < 0.5 for row in summary["credibility"])
    assert bool(summary["relative_risks"]) == (lives > 150)
    assert pl.read_csv(tmp_path / "out" / "table_credibility.csv")["qx"][-1] == 1


def test_rates_alone_say_why_there_is_no_credibility_table(write):
    path = write("age,rate\n" + "".join(f"{x},{1.1**x / 30000:.5f}\n" for x in range(60, 80)))
    study = xp.graduate(path, credibility_table=True)
    assert study.summary()["credibility"] == []
    assert any("no credibility-weighted table" in warning for warning in study.warnings)

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.lag.distribution import estimate_lag
from experience.workflows.sample.pensions import Portfolio, simulate

TRUTH = Portfolio(income_gradient=0.0, opened=date(1985, 1, 1))


@pytest.fixture(scope="module")
def lives():
    return simulate(TRUTH, 200_000, seed=1)


@pytest.fixture(scope="module")
def folder(lives, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lag")
    lives.write_parquet(folder / "dated.parquet")
    lives.drop("report_date", "entry_report_date").write_parquet(folder / "undated.parquet")
    return folder


@pytest.mark.parametrize("seed", range(4))
def test_estimate_equals_the_plain_product_limit(seed):
    random = np.random.default_rng(seed)
    lags, waits = random.geometric(0.1, 3000) - 1, random.integers(0, 120, 3000)
    lags, waits = lags[lags <= waits], waits[lags <= waits]
    shares = [1.0]
    for day in range(lags.max(), 0, -1):
        at_risk = np.sum((lags <= day) & (waits >= day))
        shares.insert(0, shares[0] * (1 - np.sum(lags == day) / at_risk))

    assert estimate_lag(np.bincount(lags), np.bincount(waits)).shares == pytest.approx(shares)


def test_known_lag_deaths_and_mortality_are_recovered(lives, folder):
    found = xp.study(
        folder / "dated.parquet", start="1995-01-01", end="2005-03-31", method="gompertz"
    )
    summary = found.summary()
    true_deaths = lives["true_death_date"].is_between(date(1995, 1, 1), date(2005, 3, 31)).sum()

    assert summary["lag"]["median_months"] == pytest.approx(4, rel=0.05)
    assert summary["lag"]["plain_mean_months"] < 7 < summary["lag"]["mean_months"] < 8.5
    assert summary["entry_lag"]["median_months"] == pytest.approx(1.5, rel=0.05)
    assert summary["totals"]["deaths"] < 0.96 * true_deaths
    assert summary["totals"]["deaths_completed"] == pytest.approx(true_deaths, rel=0.01)
    for place, sex in enumerate(("male", "female")):
        fit = summary["graduation"][sex]
        for name, truth in (("a", TRUTH.a[place]), ("b", TRUTH.b[place])):
            assert abs(fit["parameters"][name] - truth) < 2.5 * fit["standard_errors"][name]


def test_late_entries_are_grossed_up(lives, folder):
    # Entries grow linearly in time, so an early, complete year implies the last one's.
    found = xp.expose(folder / "dated.parquet", start="2005-01-01", end="2005-06-30", by="duration")
    first_year = found.cells.sums(["duration"]).row(0, named=True)
    older = lives["entry_date"].is_between(date(1999, 10, 1), date(2000, 9, 30)).sum()
    expected = older * (2004.75 - 1985) / (2000.25 - 1985) * 181 / 365
    assert first_year["exposure"] < 0.9 * expected
    assert first_year["exposure_completed"] == pytest.approx(expected, rel=0.04)


def test_auto_cutoff_is_the_last_month_end_90_percent_reported(folder):
    # The true 90th percentile is 18.1 months, so the cut-off falls at the turn of 2003.
    found = xp.expose(folder / "dated.parquet")
    assert found.window.as_of == TRUTH.as_of
    assert found.window.end in (date(2003, 11, 30), date(2003, 12, 31))


def test_completion_can_be_turned_off(folder):
    found = xp.expose(folder / "dated.parquet", cutoff="none", completion=False)
    totals = found.summary()["totals"]
    assert totals["deaths_completed"] == totals["deaths"]
    assert any("no allowance is made" in warning for warning in found.warnings)


def test_without_report_dates_a_fall_is_noticed(folder):
    uncut = xp.expose(folder / "undated.parquet", cutoff="none")
    assert uncut.summary()["lag"] is None
    assert any("falls away" in warning for warning in uncut.warnings)
    assert xp.expose(folder / "undated.parquet").window.end <= date(2004, 12, 31)

    cut = xp.expose(folder / "undated.parquet", cutoff=18, as_of="2005-06-30")
    assert (cut.window.end, cut.warnings) == (date(2003, 12, 31), [])


def test_a_mistyped_year_does_not_stretch_the_window(tmp_path):
    prompt = replace(TRUTH, death_lag=(0.001, 0.002))
    lives = simulate(prompt, 20_000, seed=2).drop("report_date", "entry_report_date")
    lives[int(lives["status"].index_of("death")), "exit_date"] = date(2020, 5, 1)
    lives.write_parquet(tmp_path / "lives.parquet")
    found = xp.expose(tmp_path / "lives.parquet")
    assert date(2005, 6, 25) <= found.window.end <= date(2005, 6, 30)
    assert [warning[:21] for warning in found.warnings] == ["1 death is dated afte"]


def test_the_window_starts_where_deaths_are_first_recorded(lives, tmp_path):
    purged = lives.filter(pl.col("exit_date").fill_null(date.max) >= date(1998, 1, 1))
    purged.write_parquet(tmp_path / "purged.parquet")
    assert xp.expose(tmp_path / "purged.parquet").window.start == date(1998, 1, 1)
    early = xp.expose(tmp_path / "purged.parquet", start="1990-01-01")
    assert any("Before 1998-01-01" in warning for warning in early.warnings)


def test_belgian_last_day_is_never_reported(reference_data):
    counts = pl.read_csv(reference_data / "belgium_reporting_delay.csv", try_parse_dates=True)
    seen = counts.filter(pl.col("Rep.date") <= date(2021, 3, 31))
    waits = (date(2021, 3, 31) - seen["Date"]).dt.total_days()
    margins = (np.bincount(days, seen["Cases"]).astype(int) for days in (seen["d"], waits))
    lag = estimate_lag(*margins)
    assert (lag.events, lag.reported_within(0)) == (3296, 0)
    assert lag.reported_within(1) > 0

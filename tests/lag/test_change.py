from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.exposure.stored import read_detail
from experience.lag.distribution import estimate_lag
from experience.lag.history import LagHistory, has_changed
from experience.lag.pace import fit_changing_lag

HORIZON, DAYS, MONTH = date(2024, 12, 31), 1827, 30.44
LIVES = pl.DataFrame({"day": [date(2020, 1, 1)], "entries": 1000, "leavers": 0})


def backlog(ago, pace):
    """Everything pending in the last 400 days moves at a third of its speed."""
    before = np.maximum(ago - 400, 0)
    return np.where(2 * pace < before, 2 * pace, before + 3 * (2 * pace - before))


# Lags in days, from the days since the death and a lag whose mean is a month.
LAGS = {
    "steady": lambda ago, pace: 5 * pace,
    "longer": lambda ago, pace: pace * np.where(ago < 549, 8, 2),
    "shorter": lambda ago, pace: pace * np.where(ago < 549, 2, 8),
    "backlog": backlog,
    "wait": lambda ago, pace: 2 * pace + np.where(ago < 549, 90, 0),
}


def deaths_of(kind, count, seed):
    """Synthetic: each death's days before the horizon, and its lag."""
    random = np.random.default_rng(seed)
    ago = random.uniform(0, DAYS, count)
    reported = ago - LAGS[kind](ago, random.gamma(1.5, MONTH / 1.5, count))
    return ago.astype(int), (np.floor(ago) - np.floor(reported)).astype(int)


def history_of(ago, lags):
    counts = pl.DataFrame({"weeks": ago // 7, "lag_days": lags, "deaths": 1}).filter(lags <= ago)
    return LagHistory.of(counts, LIVES, HORIZON)


def extract_of(kind, path):
    """5,000 deaths, each replaced at once by a survivor, so that the death rate is level."""
    ago, lags = deaths_of(kind, 5000, 1)
    died = [HORIZON - timedelta(days=int(days)) for days in ago]
    dead = pl.DataFrame({"died": died, "lag": lags, "seen": lags <= ago}).select(
        entry_date=date(2020, 1, 1),
        exit_date=pl.when("seen").then("died"),
        report_date=pl.when("seen").then(pl.col("died") + pl.duration(days="lag")),
        status=pl.when("seen").then(pl.lit("death")).otherwise(pl.lit("active")),
    )
    new = pl.DataFrame({"entry_date": died, "status": "active"})
    lives = pl.concat([dead, new], how="diagonal").with_row_index("id")
    lives.with_columns(sex=pl.lit("M"), birth_date=date(1940, 3, 1)).write_parquet(path)
    return ago


def test_a_steady_lag_is_seldom_taken_for_a_changed_one():
    histories = (history_of(*deaths_of("steady", 3000, seed)) for seed in range(100))
    assert sum(map(has_changed, histories)) <= 3


@pytest.mark.parametrize("kind", ["backlog", "wait"])
def test_other_kinds_of_change_are_completed(kind):
    ago, lags = deaths_of(kind, 10_000, 2)
    history, window = history_of(ago, lags), ago >= 150
    waited = ago[window & (lags <= ago)] + 0.5
    assert has_changed(history) and len(waited) < 0.99 * window.sum()
    completed = np.sum(1 / fit_changing_lag(history).reported(waited, waited))
    assert completed == pytest.approx(window.sum(), rel=0.008)


def test_a_lag_that_lengthens_is_followed_except_in_format_1(tmp_path):
    truth = np.count_nonzero(extract_of("longer", tmp_path / "lives.parquet") >= 92)
    found = xp.expose(tmp_path / "lives.parquet", end="2024-09-30")
    summary = found.summary()
    assert abs(summary["totals"]["deaths_completed"] / truth - 1) < 2 * summary["completion_error"]
    assert 0.005 < summary["completion_error"] < 0.025
    assert summary["lag"]["mean_months"] == pytest.approx(8, rel=0.2)
    assert summary["lag_change"]["earlier_mean_months"] == pytest.approx(2, rel=0.1)
    assert "2023-06" <= summary["lag_change"]["date"] <= "2023-08"
    assert any("follows the change" in warning for warning in found.warnings)

    (tmp_path / "old.toml").write_text('format_version = 1\ninput = "lives.parquet"\n')
    old = xp.expose(tmp_path / "old.toml", end="2024-09-30")
    assert old.summary()["totals"]["deaths_completed"] < 0.95 * truth
    assert any("takes the lag as steady" in warning for warning in old.warnings)


def test_the_cut_off_follows_a_lag_that_shortens_and_a_refit_keeps_the_error(tmp_path):
    extract_of("shorter", tmp_path / "lives.parquet")
    found = xp.expose(tmp_path / "lives.parquet")
    # The new lag's 90th percentile is 4.2 months.
    assert found.window.end in (date(2024, 7, 31), date(2024, 8, 31))
    stored, _ = read_detail(found.write(tmp_path / "out") / "cells.csv", "en")
    assert stored.completion_error == found.cells.completion_error > 0
    assert stored.uncompleted().completion_error == 0


def test_the_error_of_a_steady_lag_is_the_spread_between_runs():
    days, runs = np.array([30, 90, 200]), []
    for seed in range(60):
        ago, lags = deaths_of("steady", 2000, seed)
        lag = estimate_lag(np.bincount(lags[lags <= ago]), np.bincount(ago[lags <= ago]))
        runs.append((lag.reported_within(days).sum(), lag.variance(days, np.ones(3)) ** 0.5))
    sums, errors = np.transpose(runs)
    assert errors.mean() == pytest.approx(sums.std(), rel=0.25)

"""Deaths that stop being recorded years before the extract's date."""

from datetime import date

import numpy as np
import polars as pl
import pytest

import experience as xp
from experience.lag.activity import find_last_recorded

MONTHS = pl.date_range(date(2005, 1, 1), date(2024, 12, 1), "1mo", eager=True)
LEFT = np.exp(-np.arange(len(MONTHS)) / 50)


def months(deaths, exposure, seed):
    drawn = np.random.default_rng(seed).poisson(deaths, len(MONTHS))
    return pl.DataFrame({"month": MONTHS, "deaths": drawn, "exposure": exposure})


@pytest.mark.parametrize(
    ("deaths", "exposure"),
    [(0.5, 100.0), (30 * LEFT, 1000 * LEFT), (30, 1000 + 9000.0 * (np.arange(240) >= 120))],
    ids=["few", "running off", "diluted by young lives"],
)
def test_complete_deaths_are_seldom_said_to_have_stopped(deaths, exposure):
    alarms = [find_last_recorded(months(deaths, exposure, seed)) for seed in range(300)]
    assert sum(map(bool, alarms)) <= 0.025 * len(alarms)


@pytest.mark.parametrize("last_year", [2012, 2017])
def test_a_study_says_when_they_stopped(last_year):
    days = np.random.default_rng(1).exponential(365 * 25, 3000).astype(int)
    died = pl.date(2005, 1, 1) + pl.duration(days=pl.Series(days))
    lives = pl.select(
        death_date=pl.when(died.dt.year() <= last_year).then(died),
        sex=pl.lit("M"),
        birth_date=date(1940, 3, 15),
        entry_date=date(2005, 1, 1),
    ).with_row_index("id")
    found = xp.expose(lives, as_of="2024-12-31")
    assert found.window.end == date(2024, 12, 31)
    assert any(f"After {last_year}-12-31 the death rate is only 0%" in w for w in found.warnings)
    said = [own.text() for own in found._counted.extract.period.reasons]
    assert f"deaths seem to be missing after {last_year}-12-31" in said[1]

    cut = xp.expose(lives, as_of="2024-12-31", end=f"{last_year}-12-31")
    assert not any("the death rate is only" in own for own in cut.warnings)

"""The book's value against a plain sum over synthetic lives, whose mortality is known."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

import experience as xp

TRUTH = xp.load_table("soa:3123#2")
WINDOW = {"start": "2010-01-01", "end": "2024-12-31", "as_of": "2024-12-31"}


def q(ages, years, multiple, improvement):
    return np.minimum(
        multiple * TRUTH.q_at(np.minimum(ages, 119)) * (1 - improvement) ** (years - 2014), 1
    )


def book(improvement, rich, future):
    """Men born on 1 January, and their value in 2025. Large pensions die `rich` times as fast."""
    random, count = np.random.default_rng(3), 60_000
    entered, amount = random.integers(2010, 2025, count), random.choice([1000.0, 5000.0], count)
    born, multiple = entered - random.integers(60, 85, count), np.where(amount > 1000, rich, 1)
    died = np.full(count, np.nan)
    for year in range(2010, 2025):
        at_risk = (entered <= year) & np.isnan(died)
        dies = at_risk & (random.random(count) < q(year - born, year, multiple, improvement))
        died[dies] = year + random.random(dies.sum())
    value, alive = 0.0, np.isnan(died) * amount
    for step in range(60):
        value += alive.sum() / 1.03**step
        year = 2025 + step if future else 2024.5
        alive = alive * (1 - q(2025 + step - born, year, multiple, improvement))
    exits = [None if np.isnan(t) else date(int(t), 1, 1) + timedelta(365 * (t % 1)) for t in died]
    columns = {"born": born, "entered": entered, "death_date": exits, "annual_pension": amount}
    lives = pl.DataFrame(columns, schema_overrides={"death_date": pl.Date}).with_columns(
        sex=pl.lit("M"), birth_date=pl.date("born", 1, 1), entry_date=pl.date("entered", 1, 1)
    )
    return lives.drop("born", "entered"), value


def steps(portfolio):
    return {step["step"]: step["change"] for step in portfolio["bridge"]}


def test_the_bridge_finds_the_time_and_the_income_bias_and_ends_on_the_margin():
    lives, true = book(0.02, 0.75, future=False)
    settings = {"references": "soa:3123#2", "margin": 0.1, "margin_for": "annuities"}
    found = xp.study(lives, **WINDOW, **settings).summary()["portfolio"]
    best, change = found["best_estimate"], steps(found)

    assert best["value"] == approx(true, rel=0.015)
    assert best["interval"][0] < true < best["interval"][1]
    assert list(change) == [
        "table_in_use",
        "experience",
        "time",
        "amounts",
        "improvement",
        "margin",
    ]
    assert change["table_in_use"] == approx(found["references"][0]["value"])
    assert sum(change.values()) - change["margin"] == approx(best["value"])
    assert min(change["time"], change["amounts"], change["margin"]) > 0.02 * true
    assert change["improvement"] == 0


@pytest.mark.parametrize("method", ["auto", "whittaker"])
def test_a_generational_table_that_is_the_truth_shows_no_surplus(method):
    lives, true = book(0.015, 1, future=True)
    references = ["soa:3123#2,scale=0.015,base=2014", "soa:3123#2"]
    found = xp.study(lives, **WINDOW, references=references, method=method).summary()["portfolio"]
    moving, static = found["references"]

    assert [found["value"], moving["value"]] == approx([true, true], rel=0.015)
    assert moving["surplus_interval"][0] < 0 < moving["surplus_interval"][1]
    assert sum(list(steps(found).values())[:3]) == approx(found["value"])
    # The static table is set against no future improvement.
    assert static["needed"] == approx(book(0.015, 1, future=False)[1], rel=0.015)


def test_the_nation_gives_the_future_step(sample_study):
    found = sample_study.summary()["portfolio"]
    assert "Argentina" in found["best_estimate"]["improvement"]
    assert 0.01 < steps(found)["improvement"] / found["value"] < 0.08

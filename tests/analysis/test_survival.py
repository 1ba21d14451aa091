import numpy as np
import polars as pl
import pytest

from experience.analysis.survival import kaplan_meier, survival_curves
from tests.analysis.cells import TABLE


def movements(entry, leave, died, level="a"):
    parts = [(entry, 1, 0, 0), (leave, 0, died.astype(int), 1 - died)]
    names = ("entries", "deaths", "departures")
    rows = pl.concat(
        pl.DataFrame(
            {"age_months": (12 * ages).astype(int), **dict(zip(names, counts, strict=True))}
        ).cast(pl.Int64)
        for ages, *counts in parts
    )
    return rows.group_by("age_months").sum().with_columns(sex=pl.lit("male"), plan=pl.lit(level))


def lives(size, seed=0):
    """Synthetic lives on TABLE's law, each seen for under three years."""
    random = np.random.default_rng(seed)
    entry = random.uniform(60, 90, size)
    hazard = 0.01 * np.exp(0.1 * (entry - 60.5))
    death = entry + np.log1p(0.1 * random.exponential(size=size) / hazard) / 0.1
    end = entry + random.uniform(0, 3, size)
    return entry, np.minimum(death, end), death < end


def test_grouped_curves_match_kaplan_meier_on_the_exact_ages():
    entry, leave, died = lives(20_000)
    found = survival_curves(movements(entry, leave, died), "male", None, TABLE, (60, 100))
    times = np.sort(leave[died & (leave > found.start)])
    at_risk = np.searchsorted(np.sort(entry), times) - np.searchsorted(np.sort(leave), times)
    curve = found.curves.filter(pl.col("age") <= 90)
    passed = np.searchsorted(times, curve["age"])
    exact = np.append(1, np.cumprod(1 - 1 / at_risk))[passed]
    assert found.start == 61
    assert curve["survival"].to_numpy() == pytest.approx(exact, rel=0.003)
    # Greenwood's variance, on the log-log scale.
    error = np.sqrt(np.sum(1 / (at_risk * (at_risk - 1))[: passed[-1]])) / -np.log(exact[-1])
    limits = exact[-1] ** np.exp([1.96 * error, -1.96 * error])
    assert curve.select("low", "high").row(-1) == pytest.approx(limits, rel=0.005)
    on_table = found.graduated.filter(age=90)["survival"][0]
    assert on_table == pytest.approx(np.exp(-0.1 * (np.exp(2.95) - np.exp(0.05))), rel=0.002)


def test_a_lone_early_death_does_not_end_the_curve_and_small_levels_are_named():
    rows = pl.concat(
        [
            movements(*lives(3000)),
            movements(np.array([51.0]), np.array([52.0]), np.array([True])),
            movements(*lives(40), level="b"),
        ]
    )
    found = survival_curves(rows, "male", "plan", None, (50, 100))
    assert found.left_out == ("b",)
    assert found.curves.filter(age=70)["survival"][0] > 0.7


def test_a_large_portfolio_does_not_start_on_its_few_children():
    children = movements(np.full(40, 0.5), np.linspace(2, 61, 40), np.arange(40) < 3)
    rows = pl.concat([movements(*lives(30_000)), children])
    assert survival_curves(rows, "male", None, None, (0, 100)).start == 61


def test_too_few_lives_give_no_curve():
    assert survival_curves(movements(*lives(40)), "male", None, TABLE, (60, 100)) is None


def test_the_product_and_its_limits_are_those_of_lifelines():
    from lifelines import KaplanMeierFitter

    random = np.random.default_rng(3)
    months = 72
    counts = np.vstack(
        [2 * random.poisson(4, months), random.poisson(1, months), np.full(months, 2)]
    )
    counts[1, :25] = 0  # a whole year with no death
    found = kaplan_meier(counts.astype(float), 1)
    # One row a life: half of a month's entries and departures on each side of its deaths.
    month, (entries, deaths, departures) = np.arange(months), counts
    entered = np.sort(
        [*np.repeat(month + 0.2, entries // 2), *np.repeat(month + 0.7, entries // 2)]
    )
    left = [*np.repeat(month + 0.5, deaths), *(month + 0.3), *(month + 0.8)]
    left = np.sort([*left, *[99.0] * (entries - deaths - departures).sum()])
    fitter = KaplanMeierFitter().fit(left, left % 1 == 0.5, 12 * np.arange(1, 7), entered)
    assert found["survival"].to_numpy() == pytest.approx(fitter.survival_function_.iloc[:, 0])
    assert found["low", "high"].to_numpy() == pytest.approx(fitter.confidence_interval_.to_numpy())
    assert found["survival"][1] == 1 > found["survival"][2]

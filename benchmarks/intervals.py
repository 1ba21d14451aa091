"""How often the 95% intervals of A/E and of the trend hold a synthetic truth.

Run `python -m benchmarks.intervals`. The table in docs/maintainers/accuracy.md comes from it.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import polars as pl

from experience.analysis.drivers import regress
from experience.analysis.expected import actual_to_expected
from experience.exposure.cells import Cells
from experience.lag.change import find_change
from experience.lag.distribution import estimate_lag
from experience.lag.gross_up import completion_error, monthly_completion
from experience.lag.reporting import Reporting
from tests.analysis.cells import REFERENCE, cells_of, force
from tests.analysis.test_dispersion import book
from tests.lag.test_change import DAYS, HORIZON, deaths_of, history_of

# Whether the interval held the truth, and its width over that of a plain Poisson interval.
Outcome = tuple[bool, float]


def ratio(cells: Cells) -> Outcome:
    row = actual_to_expected(cells, REFERENCE).row(0, named=True)
    poisson = 2 * 1.96 * row["ratio"] / row["deaths"] ** 0.5
    return row["low"] <= 1 <= row["high"], (row["high"] - row["low"]) / poisson


def policies(held: list[float], seed: int) -> Outcome:
    return ratio(book(np.random.default_rng(seed), held))


def lag(kind: str, seed: int) -> Outcome:
    """10,000 deaths in five years, in a window that ends three months before the extract."""
    ago, lags = deaths_of(kind, np.random.default_rng([seed, 1]).poisson(10_000), seed)
    seen, first, last = lags <= ago, date(2020, 1, 1), date(2024, 9, 30)
    steady = estimate_lag(np.bincount(lags[seen]), np.bincount(ago[seen]))
    assert steady
    change = find_change(history_of(ago, lags), steady, HORIZON)
    reporting = Reporting(HORIZON, steady, None, None, (), change)
    months = monthly_completion(reporting.deaths_reported, HORIZON, first, last)
    days = [HORIZON - timedelta(days=days) for days in range(DAYS)]
    daily = pl.DataFrame({"day": days, "deaths": np.bincount(ago[seen], minlength=DAYS)})
    daily = daily.filter(pl.col("day") <= last).with_columns(month=pl.col("day").dt.month_start())
    total = daily.join(months, on="month").select(pl.col("deaths").dot("factor")).item()
    reported, exposure = daily["deaths"].sum(), 10_000 * daily.height / DAYS / force(60)
    cells = cells_of({"age": [60], "exposure": exposure, "deaths": reported})
    error = completion_error(reporting, months, daily, first, last) * total / (total - reported)
    frame = cells.frame.with_columns(deaths_completed=total)
    return ratio(replace(cells, frame=frame, added_error=error))


def trend(years: int, shock: float, seed: int) -> Outcome:
    """5,000 deaths a year, whose rate falls by 1.5% a year."""
    random, times = np.random.default_rng(seed), np.arange(years)
    mean = 5000 * 0.985**times
    deaths = random.poisson(mean * np.exp(shock * random.standard_normal(years)))
    found = regress(cells_of({"age": 70, "year": times, "exposure": 1e5, "deaths": deaths}))
    assert found and found.trend
    poisson = 2 * 1.96 / np.sqrt(mean @ (times - np.average(times, weights=mean)) ** 2)
    return found.trend[1] <= -0.015 <= found.trend[2], (found.trend[2] - found.trend[1]) / poisson


CASES: dict[str, tuple[Callable[[int], Outcome], int]] = {
    "A/E, 1,500 Poisson deaths": (partial(policies, [1.0]), 300),
    "A/E, 1 to 4 policies a person": (partial(policies, [0.5, 0.2, 0.2, 0.1]), 300),
    **{
        f"Trend, {years} years, shocks of {shock:.0%}": (partial(trend, years, shock), 300)
        for years in (3, 5, 10)
        for shock in (0, 0.03)
    },
    "A/E, a steady lag of 5 months": (partial(lag, "steady"), 200),
    "A/E, a lag from 2 to 8 months": (partial(lag, "longer"), 30),
    "A/E, a lag from 8 to 2 months": (partial(lag, "shorter"), 30),
    "A/E, a backlog": (partial(lag, "backlog"), 30),
}

if __name__ == "__main__":
    print("| Interval and truth | Runs | Covers | Width over Poisson's: median, mean |")
    print("|---|--:|--:|--:|")
    for name, (case, runs) in CASES.items():
        held, widths = np.transpose([case(seed) for seed in range(runs)])
        figures = f"{held.mean():.0%} | {np.median(widths):.2f}, {widths.mean():.2f}"
        print(f"| {name} | {runs} | {figures} |", flush=True)

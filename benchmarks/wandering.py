"""A book's value when mortality keeps no steady pace: `python -m benchmarks.wandering FOLDER`.

FOLDER holds the Human Mortality Database's 1x1 files for the USA, Spain and the United Kingdom.
Deaths are drawn on their rates, and on synthetic courses that a named country fits or does not.
"""

import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks import books
from benchmarks.projection import COUNTRIES, history_of
from experience.graduation.bayesian.borrowing import borrow
from experience.graduation.dating import Timeline
from experience.tables.references import load_reference, load_table
from experience.workflows.study.background import scales_of

AGES, ENDS = np.arange(60, 100), range(1995, 2016, 5)


@dataclass(frozen=True, eq=False)
class Past:
    """`exposure[year, age]` and `rates[year, age]`, and the `truth` when the last year ends."""

    sex: str
    years: np.ndarray
    exposure: np.ndarray
    rates: np.ndarray
    truth: np.ndarray

    def timeline(self, country: str | None) -> Timeline:
        scales = scales_of(load_reference(f"un:{country}"), [self.sex]) if country else {}
        return Timeline(self.years[0], self.years[-1] + 1, scales)

    def value(self, rates: np.ndarray) -> float:
        """Of annuities at 3% on the last year's lives."""
        worth = np.exp(-np.append(0, rates.cumsum())) / 1.03 ** np.arange(len(rates) + 1)
        return (worth[::-1].cumsum()[::-1] / worth)[:-1] @ self.exposure[-1]

    def errors(self, deaths, country, runs, random) -> np.ndarray:
        """In each run, the value's relative error and the standard error that is claimed for it."""
        exposure = (self.exposure * deaths / np.sum(self.exposure * self.rates)).ravel()
        ages, years = (own.ravel() for own in np.meshgrid(AGES, self.years))
        rows = pl.DataFrame({"sex": self.sex, "age": ages, "year": years, "exposure": exposure})
        timeline, found = self.timeline(country), []
        for _ in range(runs):
            drawn = rows.with_columns(deaths=random.poisson(exposure * self.rates.ravel()))
            fit = borrow(books.cells_from([drawn]), timeline=timeline).fits[self.sex]
            rates, value = fit.rates(AGES), self.value(fit.rates(AGES))
            slopes = [self.value(rates * (1 + 1e-4 * (x == AGES))) / value - 1 for x in AGES]
            claimed = np.linalg.norm(1e4 * np.array(slopes) @ fit.loadings(AGES))
            found.append((value / self.value(self.truth) - 1, claimed))
        return np.array(found)


def synthetic(course: float | str, length: int) -> Past:
    """Men who reach Pri-2012 at the end of 2024, by a steady improvement or by a country's."""
    truth, years = books.forces(load_table("soa:3534"), AGES), np.arange(2025 - length, 2025)
    lives = np.exp(-truth.cumsum()) * ((AGES - 59) / 6).clip(0, 1)
    flat = Past("male", years, np.tile(lives, (length, 1)), np.tile(truth, (length, 1)), truth)
    if isinstance(course, str):
        expected = flat.timeline(course).expected
        changes = np.exp([expected("male", AGES, 2025, year + 0.5) for year in years])
    else:
        changes = (1 - course) ** (years[:, None] + 0.5 - 2025)
    return Past("male", years, flat.exposure, flat.rates * changes, truth)


def national(folder: Path, length: int) -> list[tuple[str, Past]]:
    """The truth at a window's end is the geometric mean of the two years on each side of it."""
    found = []
    for country, sex in product(COUNTRIES, books.SEXES):
        history = history_of(folder, country, sex)
        columns = AGES - history.ages[0]
        exposure = history.exposure[columns].T
        rates, years = history.deaths[columns].T / exposure, history.years
        for end in ENDS:
            truth = np.exp(np.log(rates[abs(years + 0.5 - end) < 2]).mean(axis=0))
            rows = (end - length <= years) & (years < end)
            found.append((country, Past(sex, years[rows], exposure[rows], rates[rows], truth)))
    return found


def covers(found: np.ndarray) -> float:
    return float(np.mean(np.abs(found[:, 0]) <= 1.96 * found[:, 1]))


def show(name: str, years: int, deaths: int, country: str | None, found: np.ndarray) -> None:
    errors = found[:, 0]
    print(
        f"| {name} | {years} | {deaths:,} | {country or ''} | {errors.mean():+.1%} "
        f"| {np.sqrt(np.mean(errors**2)):.2%} | {covers(found):.0%} |",
        flush=True,
    )


def main(folder: Path) -> None:
    print("| Truth | Years | Deaths | `--country` | Mean error | RMS error | Covers |")
    print("|---|--:|--:|---|--:|--:|--:|")
    random = np.random.default_rng(1)
    for course, country in product((0.02, "USA"), (None, "USA")):
        found = synthetic(course, 25).errors(25_000, country, 60, random)
        show("The UN's USA" if course == "USA" else "2% a year", 25, 25_000, country, found)
    for years, deaths in ((5, 300), (10, 1000), (5, 5000)):
        found = synthetic(0, years).errors(deaths, None, 100, random)
        show("No improvement", years, deaths, None, found)
    for years, deaths, is_named in (
        (20, 25_000, 0),
        (20, 25_000, 1),
        (10, 25_000, 0),
        (20, 3000, 0),
    ):
        pasts = national(folder, years)
        found = np.vstack([own.errors(deaths, is_named * name, 3, random) for name, own in pasts])
        show("Nations' histories", years, deaths, is_named * "Its own", found)


if __name__ == "__main__":
    main(Path(sys.argv[1]))

"""Deaths and exposure by single age and calendar year."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from experience.arrays import Floats, Integers
from experience.language import Message
from experience.settings.base import Sex


@dataclass(frozen=True, eq=False)
class History:
    """Arrays are [age, year]. Ages are consecutive; a cell that is missing has no exposure."""

    name: str
    sex: Sex
    ages: Integers
    years: Integers
    deaths: Floats
    exposure: Floats
    files: tuple[Path, ...] = ()
    notes: tuple[Message, ...] = ()
    # Of the years that do not weigh 1. A year that weighs nothing is not among `years`.
    year_weights: Mapping[int, float] = field(default_factory=dict)
    # Whether the single ages were made by splitting bands.
    banded: bool = False

    @property
    def weights(self) -> Floats:
        return np.array([self.year_weights.get(year, 1.0) for year in self.years.tolist()])

    @property
    def cell_weights(self) -> Floats:
        return (self.exposure > 0) * self.weights

    @property
    def log_rates(self) -> Floats:
        """ln m, and NaN in a cell without deaths."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.deaths > 0, np.log(self.deaths / self.exposure), np.nan)

    def from_age(self, age: int) -> "History":
        keep = self.ages >= age
        return replace(
            self, ages=self.ages[keep], deaths=self.deaths[keep], exposure=self.exposure[keep]
        )

    def part(self, years: slice) -> "History":
        """The years in these places."""
        deaths, exposure = self.deaths[:, years], self.exposure[:, years]
        return replace(self, years=self.years[years], deaths=deaths, exposure=exposure)

    def split(self, held: int) -> tuple["History", "History"]:
        """The earlier years, and the last `held`."""
        return self.part(slice(-held)), self.part(slice(-held, None))

    def residuals(self, log_rates: Floats) -> Floats:
        """Poisson deviance residuals against these rates; NaN without exposure."""
        expected = np.where(self.exposure > 0, self.exposure * np.exp(log_rates), np.nan)
        ratio = np.where(self.deaths > 0, self.deaths / expected, 1.0)
        halves = self.deaths * np.log(ratio) - (self.deaths - expected)
        residuals: Floats = np.sign(self.deaths - expected) * np.sqrt(2 * np.maximum(halves, 0))
        return residuals


def runs(numbers: Integers) -> list[str]:
    """Rising ages or years as people list them: 3, 7–9."""
    parts = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [f"{p[0]}–{p[-1]}" if len(p) > 1 else str(p[0]) for p in parts if len(p)]

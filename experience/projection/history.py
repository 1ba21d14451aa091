"""Deaths and exposure by single age and calendar year."""

from dataclasses import dataclass, replace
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

    def split(self, held: int) -> tuple["History", "History"]:
        """The earlier years, and the last `held`."""
        early, late = (
            replace(
                self,
                years=self.years[part],
                deaths=self.deaths[:, part],
                exposure=self.exposure[:, part],
            )
            for part in (slice(None, -held), slice(-held, None))
        )
        return early, late

    def residuals(self, log_rates: Floats) -> Floats:
        """Poisson deviance residuals against these rates; NaN without exposure."""
        expected = np.where(self.exposure > 0, self.exposure * np.exp(log_rates), np.nan)
        ratio = np.where(self.deaths > 0, self.deaths / expected, 1.0)
        halves = self.deaths * np.log(ratio) - (self.deaths - expected)
        residuals: Floats = np.sign(self.deaths - expected) * np.sqrt(2 * np.maximum(halves, 0))
        return residuals

    def deviance(self, log_rates: Floats) -> float:
        return float(np.nansum(self.residuals(log_rates) ** 2))


def runs(numbers: Integers) -> list[str]:
    """Rising ages or years as people list them: 3, 7–9."""
    parts = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return [f"{p[0]}–{p[-1]}" if len(p) > 1 else str(p[0]) for p in parts if len(p)]

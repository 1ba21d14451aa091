"""The result of fitting any graduation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.language import Message

Z_95 = 1.959963984540054
_FEWEST_EXPECTED = 5


class FitFailure(Exception):
    """A graduation that these data cannot support. `reason` says why, and what to try."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted curve. Statistics that need counts are None when the data are only rates."""

    method: str
    formula: str
    data: AgeData
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    # Parameters used up by the fit.
    degrees_of_freedom: float
    # The central rate of each of the data's age groups.
    fitted: Floats
    # For single years of age: the central rate, and the standard error of its logarithm.
    curve: Callable[[Integers], tuple[Floats, Floats]]

    def rates(self, ages: Integers) -> Floats:
        return self.curve(np.asarray(ages))[0]

    def band(self, ages: Integers) -> tuple[Floats, Floats]:
        """The pointwise 95% confidence band."""
        rates, errors = self.curve(np.asarray(ages))
        spread = np.exp(np.minimum(Z_95 * errors, 50))
        return rates / spread, rates * spread

    @property
    def expected(self) -> Floats:
        return self.fitted * self.data.exposure

    @property
    def residuals(self) -> Floats:
        """Standardised deviations of the pooled age groups."""
        _, deaths, expected = self.pooled()
        return (deaths - expected) / np.sqrt(expected * self.data.gross_up)

    @property
    def residual_degrees(self) -> float:
        groups = self.fitted if self.data.rates_only else self.residuals
        return len(groups) - self.degrees_of_freedom

    @property
    def deviance(self) -> float | None:
        return self._with_counts(unit_deviances(self.data.deaths, self.expected).sum())

    @property
    def aic(self) -> float | None:
        deaths = self.data.deaths
        likelihood = np.sum(xlogy(deaths, self.expected) - self.expected - gammaln(deaths + 1))
        return self._with_counts(2 * self.degrees_of_freedom - 2 * likelihood)

    @property
    def chi_square(self) -> float | None:
        return self._with_counts(np.sum(self.residuals**2))

    def pooled(self) -> tuple[Integers, Floats, Floats]:
        """First ages, deaths and expected deaths of groups merged until each expects five deaths.

        One death where a hundredth was expected would otherwise fail any test on its own.
        """
        starts, running = [0], 0.0
        for place, expected in enumerate(self.expected[:-1], 1):
            running += expected
            if running >= _FEWEST_EXPECTED and self.expected[place:].sum() >= _FEWEST_EXPECTED:
                starts.append(place)
                running = 0.0
        deaths, expected = (
            np.add.reduceat(sums, starts) for sums in (self.data.deaths, self.expected)
        )
        return self.data.ages[starts], deaths, expected

    @property
    def chi_square_p(self) -> float | None:
        if self.chi_square is None or self.residual_degrees <= 0:
            return None
        return float(chdtrc(self.residual_degrees, self.chi_square))

    @property
    def r_squared(self) -> float | None:
        """The share of the crude rates' variance that the curve explains (Belliard's Table 4)."""
        rates = self.data.rates
        total = np.sum((rates - rates.mean()) ** 2)
        return float(1 - np.sum((rates - self.fitted) ** 2) / total) if total > 0 else None

    def _with_counts(self, statistic: float) -> float | None:
        return None if self.data.rates_only else float(statistic)


def unit_deviances(deaths: Floats, expected: Floats) -> Floats:
    deviances: Floats = 2 * (xlogy(deaths, deaths / expected) - (deaths - expected))
    return np.maximum(deviances, 0)

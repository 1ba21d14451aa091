"""The result of fitting any graduation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.language import Message, say

Z_95 = 1.959963984540054
SIGNIFICANCE = 0.05
_FEWEST_EXPECTED = 5

# For single years of age: the central rates, and L such that L·Lᵀ is their logs' covariance.
Curve = Callable[[Integers], tuple[Floats, Floats]]


class FitFailure(Exception):
    """A graduation that these data cannot support. `reason` says why, and what to try."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, eq=False)
class Surface:
    """Smoothed rates by age group (rows) and by year or duration (columns)."""

    axis: str
    columns: Integers
    rates: Floats
    # Standard errors of the log rates, widened if the cells are overdispersed.
    errors: Floats
    exposed: np.ndarray


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted curve. Statistics that need counts are None when the data are only rates."""

    method: str
    formula: str
    data: AgeData
    parameters: dict[str, float]
    # These and `curve` take the deaths as Poisson. The properties allow for overdispersion.
    poisson_errors: dict[str, float]
    # Parameters used up by the fit.
    degrees_of_freedom: float
    # The central rate of each of the data's age groups.
    fitted: Floats
    curve: Curve
    surface: Surface | None = None
    # Overdispersion that the fit has itself allowed for, in `curve` too.
    noise: float | None = None

    def rates(self, ages: Integers) -> Floats:
        return self.curve(np.asarray(ages))[0]

    def loadings(self, ages: Integers) -> Floats:
        """L such that L·Lᵀ is the covariance of the log rates at these ages."""
        return self.curve(np.asarray(ages))[1] * (1 if self.noise else self.widening)

    def band(self, ages: Integers) -> tuple[Floats, Floats]:
        """The pointwise 95% confidence band."""
        return log_interval(self.rates(ages), np.linalg.norm(self.loadings(ages), axis=1))

    @property
    def standard_errors(self) -> dict[str, float]:
        return {name: error * self.widening for name, error in self.poisson_errors.items()}

    @property
    def expected(self) -> Floats:
        return self.fitted * self.data.exposure

    @property
    def residuals(self) -> Floats:
        """Standardised deviations of the pooled age groups."""
        _, deaths, expected = self.pooled()
        return (deaths - expected) / np.sqrt(self.pooled_variances)

    @property
    def pooled_variances(self) -> Floats:
        return np.add.reduceat(self.data.variances(self.expected), self._pool_starts)

    @property
    def residual_degrees(self) -> float:
        groups = self.fitted if self.data.rates_only else self._pool_starts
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
        starts = self._pool_starts
        deaths, expected = (np.add.reduceat(s, starts) for s in (self.data.deaths, self.expected))
        return self.data.ages[starts], deaths, expected

    @property
    def dispersion(self) -> float | None:
        """Chi-square over its degrees of freedom: about 1 if chance explains the deviations."""
        if self.chi_square is None or self.residual_degrees < 1:
            return None
        return self.chi_square / self.residual_degrees

    @property
    def chi_square_p(self) -> float | None:
        if self.chi_square is None or self.residual_degrees < 1:
            return None
        return float(chdtrc(self.residual_degrees, self.chi_square))

    @cached_property
    def widening(self) -> float:
        """The factor by which overdispersion widens every interval."""
        if self.noise:
            return float(np.sqrt(self.noise))
        return widening_for(self.dispersion, self.residual_degrees)

    @property
    def r_squared(self) -> float | None:
        """The share of the crude rates' variance that the curve explains (Belliard's Table 4)."""
        rates = self.data.rates
        total = np.sum((rates - rates.mean()) ** 2)
        return float(1 - np.sum((rates - self.fitted) ** 2) / total) if total > 0 else None

    @cached_property
    def _pool_starts(self) -> list[int]:
        expected = self.expected / self.data.unevenness
        remaining = expected[::-1].cumsum()[::-1]
        starts, running = [0], 0.0
        for place in range(1, len(expected)):
            running += expected[place - 1]
            if min(running, remaining[place]) >= _FEWEST_EXPECTED:
                starts.append(place)
                running = 0.0
        return starts

    def _with_counts(self, statistic: float) -> float | None:
        return None if self.data.rates_only else float(statistic)


def method_name(method: str) -> Message:
    """A method as the report calls it."""
    if method.startswith("gm("):
        return say("methods.gm", order=method.removeprefix("gm"))
    return say(f"methods.{method}")


def widening_for(dispersion: float | None, degrees: float) -> float:
    """The root of the dispersion if the chi-square test shows it to exceed 1, and otherwise 1."""
    if dispersion is None or chdtrc(degrees, dispersion * degrees) >= SIGNIFICANCE:
        return 1.0
    return float(np.sqrt(dispersion))


def log_interval(rates: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """The 95% interval of rates whose logarithms have these standard errors."""
    spread = np.exp(np.minimum(Z_95 * errors, 50))
    return rates / spread, rates * spread


def matrix_root(covariance: Floats) -> Floats:
    """L such that L·Lᵀ is the covariance, even one that is singular or badly scaled."""
    if not np.isfinite(covariance).all():
        return np.full(covariance.shape, np.nan)
    scale = np.sqrt(np.maximum(np.diag(covariance), 1e-150))
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    root: Floats = scale[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    return root


def unit_deviances(deaths: Floats, expected: Floats) -> Floats:
    deviances: Floats = 2 * (xlogy(deaths, deaths / expected) - (deaths - expected))
    return np.maximum(deviances, 0)


def fewer_columns(loadings: Floats) -> Floats:
    """The same covariance but for what is negligible. Each column costs a valuation later."""
    if not np.isfinite(loadings).all():
        return loadings
    if loadings.shape[1] > len(loadings):
        # Several times faster than the singular values of so wide a matrix.
        variances, directions = np.linalg.eigh(loadings @ loadings.T)
        directions, sizes = directions[:, ::-1], np.sqrt(variances[::-1].clip(0))
    else:
        directions, sizes, _ = np.linalg.svd(loadings, full_matrices=False)
    # A fixed sign, so that a rerun gives the same file.
    directions *= np.where(directions.sum(axis=0) < 0, -1, 1)
    fewer: Floats = (directions * sizes)[:, sizes >= 1e-3 * sizes.max(initial=0)]
    return fewer

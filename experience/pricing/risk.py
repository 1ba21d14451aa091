"""What a sample of simulated present values says, with the error of each estimate."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from experience.arrays import Floats, frozen
from experience.errors import InputError
from experience.language import say
from experience.shown import Shown


class Estimate(NamedTuple):
    """A simulated `value`, and the `standard_error` that more paths would reduce."""

    value: float
    standard_error: float


@dataclass(frozen=True, eq=False)
class Risk(Shown):
    """Simulated present `values`, in rising order, and the single `premium` by formula."""

    values: Floats
    premium: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen(np.sort(self.values)))

    @property
    def variance(self) -> float:
        """The sample variance of the simulated present values."""
        return float(self.values.var(ddof=1))

    @property
    def mean(self) -> Estimate:
        """The mean of the simulated present values."""
        return Estimate(float(self.values.mean()), math.sqrt(self.variance / len(self.values)))

    @property
    def standard_deviation(self) -> Estimate:
        """The standard deviation of the simulated present values."""
        deviation = math.sqrt(self.variance)
        squares = (self.values - self.values.mean()) ** 2
        error = float(squares.std(ddof=1)) / math.sqrt(len(squares))
        return Estimate(deviation, error / (2 * deviation) if deviation else 0.0)

    def value_at_risk(self, level: float) -> Estimate:
        """The quantile: the least s with P(S > s) ≤ 1 − level."""
        if not 0 < level < 1:
            raise InputError(say("errors/pricing.level", level=level))
        count = len(self.values)
        # The number of values under a quantile is binomial, whatever their distribution.
        reach = 2 * math.sqrt(count * level * (1 - level))
        ranks = np.ceil(count * level + np.array([-reach, 0, reach]) - 1e-9).clip(1, count)
        low, middle, high = self.values[ranks.astype(np.int64) - 1].tolist()
        return Estimate(middle, (high - low) / 4)

    def tail_value_at_risk(self, level: float) -> Estimate:
        """The mean of the worst 1 − level of outcomes."""
        threshold = self.value_at_risk(level).value
        excess = np.maximum(self.values - threshold, 0) / (1 - level)
        error = float(excess.std(ddof=1)) / math.sqrt(len(excess))
        return Estimate(threshold + float(excess.mean()), error)

    def minimum_capital(self, level: float) -> Estimate:
        """The value at risk less the premium."""
        value, error = self.value_at_risk(level)
        return Estimate(value - self.premium, error)

    def density(self, bins: int = 40) -> tuple[Floats, Floats]:
        """The middle of each of `bins` equal intervals, and the share of values in it."""
        low, high = self.values[[0, -1]]
        if high - low <= 1e-9 * abs(high):
            return self.values[:1], np.ones(1)
        counts, edges = np.histogram(self.values, bins)
        return (edges[:-1] + edges[1:]) / 2, counts / len(self.values)

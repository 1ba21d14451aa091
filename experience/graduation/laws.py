"""Mortality laws. A law gives its rate from its parameters, and `fitting` does the rest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.tables.extension import force_at_any_age
from experience.tables.life_table import LifeTable

# The logit of a central rate exists only below 1, which a standard's last ages pass.
_HIGHEST_STANDARD_RATE = 0.95


def logit(rates: Floats) -> Floats:
    """Belliard's logit, ln((1 − m) / m), which falls as the rate rises."""
    return np.log((1 - rates) / rates)


@dataclass(frozen=True)
class Law(ABC):
    name: ClassVar[str]
    formula: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]] = ("a", "b")

    standard: LifeTable
    # How far below the middle of its band each x is placed: 0, unless --band-age lower.
    age_shift: float = 0.0

    @abstractmethod
    def rate(self, x: Floats, free: Floats) -> Floats:
        """The central rate at `x`, for parameters on the scale on which they are fitted."""

    @abstractmethod
    def start(self, x: Floats, data: AgeData) -> Floats:
        """Starting values, from the data."""

    def parameters(self, free: Floats) -> Floats:
        """The parameters as `formula` has them."""
        return free

    def position(self, ages: Integers, widths: Integers) -> Floats:
        """The x of each age group (counting rule 10)."""
        return ages + widths / 2 - self.age_shift


def log_line(x: Floats, data: AgeData) -> Floats:
    """Intercept and slope of a rough line through the log rates, in which zeros have a say."""
    deaths = data.deaths + (data.deaths[data.deaths > 0].min() / 2) * (data.deaths == 0)
    weights = np.sqrt(data.deaths + 1e-3 * data.deaths.max())
    slope = np.polyfit(x, np.log(deaths / data.exposure), 1, w=weights)[0]
    return np.array([np.log(data.deaths.sum() / (data.exposure @ np.exp(slope * x))), slope])


class Logistic(Law):
    name = "logistic"
    formula = "m(x) = 1 / (1 + exp(a + b·x))"

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = expit(-free[0] - free[1] * x)
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        return -log_line(x, data)


class Gompertz(Law):
    name = "gompertz"
    formula = "μ(x) = a·exp(b·x)"

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = np.exp(free[0] + free[1] * x)
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        return log_line(x, data)

    def parameters(self, free: Floats) -> Floats:
        return np.array([np.exp(free[0]), free[1]])


class Relational(Logistic):
    """Logistic in the logit of the standard table's central rate, in place of age."""

    name = "relational"
    formula = "ln((1 − m) / m) = a + b·ln((1 − M) / M)"

    def position(self, ages: Integers, widths: Integers) -> Floats:
        rates = self.standard.central_rates(ages, widths)
        continued = force_at_any_age(self.standard, ages + (widths - 1) / 2)
        return logit(np.minimum(np.where(rates > 0, rates, continued), _HIGHEST_STANDARD_RATE))


LAWS: dict[str, type[Law]] = {law.name: law for law in (Logistic, Gompertz, Relational)}

"""Mortality laws. A law gives its rate from its parameters, and `fitting` does the rest."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import expit

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.tables.life_table import LifeTable

# Constants are fitted per thousand, so that every free parameter is of a like size.
_PER_THOUSAND = 1e-3


def logit(rates: Floats) -> Floats:
    """Belliard's logit, ln((1 − m) / m), which falls as the rate rises."""
    return np.log((1 - rates) / rates)


@dataclass(frozen=True)
class Law(ABC):
    name: ClassVar[str]
    formula: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]] = ("a", "b")
    never_negative: ClassVar[tuple[str, ...]] = ()
    # Whether least squares works on the logits of the rates, not the rates.
    squares_on_logits: ClassVar[bool] = False
    most_steps: ClassVar[int] = 150

    standard: LifeTable
    # How far below the middle of its band each x is placed: 0, unless --band-age lower.
    age_shift: float = 0.0
    # The first age of the data, for a law that counts survivors from it.
    youngest: int = 0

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
    design = np.vander(x - x.mean(), 2) * weights[:, None]
    slope = np.linalg.lstsq(design, weights * np.log(deaths / data.exposure))[0][0]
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


class Kannisto(Gompertz):
    """The logistic curve, in the parameters that demographers use."""

    name = "kannisto"
    formula = "μ(x) = a·exp(b·x) / (1 + a·exp(b·x))"

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = expit(free[0] + free[1] * x)
        return rates


class Makeham(Law):
    name = "makeham"
    formula = "μ(x) = c + a·exp(b·x)"
    parameter_names: ClassVar[tuple[str, ...]] = ("a", "b", "c")
    never_negative: ClassVar[tuple[str, ...]] = ("c",)

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = free[2] * _PER_THOUSAND + np.exp(free[0] + free[1] * x)
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        line = log_line(x, data)
        return np.append(line, np.exp(line[0] + line[1] * x).min() / 2 / _PER_THOUSAND)

    def parameters(self, free: Floats) -> Floats:
        return np.array([np.exp(free[0]), free[1], free[2] * _PER_THOUSAND])


class Beard(Law):
    name = "beard"
    formula = "μ(x) = a·exp(b·x) / (1 + k·a·exp(b·x))"
    parameter_names = ("a", "b", "k")
    never_negative = ("k",)

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = 1 / (np.exp(-free[0] - free[1] * x) + free[2])
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        return np.append(log_line(x, data), 0.5)

    def parameters(self, free: Floats) -> Floats:
        return np.array([np.exp(free[0]), *free[1:]])


class Perks(Makeham):
    name = "perks"
    formula = "μ(x) = (c + a·exp(b·x)) / (1 + k·a·exp(b·x))"
    parameter_names = ("a", "b", "c", "k")
    never_negative = ("c", "k")

    def rate(self, x: Floats, free: Floats) -> Floats:
        rates: Floats = super().rate(x, free) / (1 + free[3] * np.exp(free[0] + free[1] * x))
        return rates

    def start(self, x: Floats, data: AgeData) -> Floats:
        return np.append(super().start(x, data), 0.5)

    def parameters(self, free: Floats) -> Floats:
        return np.append(super().parameters(free), free[3])


def gompertz_makeham(r: int, s: int) -> type[Law]:
    """GM(r,s): a polynomial of r terms, plus the exponential of one of s terms."""
    outer, inner = (
        [f"{letter}{n}" for n in range(count)] for letter, count in zip("ab", (r, s), strict=True)
    )
    terms = [*_polynomial(outer), f"exp({' + '.join(_polynomial(inner))})"]

    class GompertzMakeham(Law):
        name = f"gm({r},{s})"
        formula = f"μ(x) = {' + '.join(terms)}; t = (x − 70) / 50"
        parameter_names = (*outer, *inner)
        # The two polynomials can stand in for each other, which makes a long, flat valley.
        most_steps = 2000

        def position(self, ages: Integers, widths: Integers) -> Floats:
            return (super().position(ages, widths) - 70) / 50

        def rate(self, x: Floats, free: Floats) -> Floats:
            powers, found = np.vander(x, max(r, s), increasing=True), self.parameters(free)
            rates: Floats = powers[:, :r] @ found[:r] + np.exp(powers[:, :s] @ found[r:])
            return rates

        def start(self, x: Floats, data: AgeData) -> Floats:
            return np.concatenate([np.zeros(r), log_line(x, data), np.zeros(s - 2)])

        def parameters(self, free: Floats) -> Floats:
            return np.concatenate([free[:r] * _PER_THOUSAND, free[r:]])

    return GompertzMakeham


def _polynomial(coefficients: list[str]) -> list[str]:
    powers = ("", "·t", *(f"·t{power}" for power in "²³⁴⁵⁶⁷"))
    return [name + power for name, power in zip(coefficients, powers, strict=False)]

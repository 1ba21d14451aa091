"""How a model's predictor becomes a rate, and how deaths scatter around it."""

import math
from typing import Literal

import numpy as np

from experience.arrays import Floats, floats

_log_gamma = np.vectorize(math.lgamma, otypes=[float])


class Likelihood:
    """Poisson deaths on central exposure; the predictor is ln m. Methods work cell by cell."""

    link: Literal["log", "logit"] = "log"
    name: Literal["poisson", "binomial"] = "poisson"

    def log_rates(self, line: Floats) -> Floats:
        return line

    def slopes(self, line: Floats, deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        """The score and Fisher's information for the predictor."""
        expected = exposure * np.exp(line)
        return deaths - expected, expected

    def deviance(self, line: Floats, deaths: Floats, exposure: Floats) -> Floats:
        expected = exposure * np.exp(self.log_rates(line))
        return 2 * (_times_log(deaths, expected) - deaths + expected)

    def saturated(self, deaths: Floats, exposure: Floats) -> Floats:
        """The log-likelihood of a model that fits exactly."""
        return floats(_times_log(deaths, 1.0) - deaths - _log_gamma(deaths + 1))


class PoissonLogit(Likelihood):
    """The predictor is logit q, with q = 1 − exp(−m)."""

    link = "logit"

    def log_rates(self, line: Floats) -> Floats:
        return floats(np.log(np.logaddexp(0, line)))

    def slopes(self, line: Floats, deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        rates = np.logaddexp(0, line)
        q = np.exp(line - rates)
        return (deaths / rates - exposure) * q, exposure * q**2 / rates


class BinomialLogit(PoissonLogit):
    """Binomial deaths among central exposure plus half the deaths."""

    name = "binomial"

    def slopes(self, line: Floats, deaths: Floats, exposure: Floats) -> tuple[Floats, Floats]:
        q, lives = 1 / (1 + np.exp(-line)), _lives(deaths, exposure)
        return deaths - lives * q, lives * q * (1 - q)

    def deviance(self, line: Floats, deaths: Floats, exposure: Floats) -> Floats:
        q, lives = 1 / (1 + np.exp(-line)), _lives(deaths, exposure)
        return 2 * (_times_log(deaths, lives * q) + _times_log(lives - deaths, lives * (1 - q)))

    def saturated(self, deaths: Floats, exposure: Floats) -> Floats:
        lives = _lives(deaths, exposure)
        n, k = lives.round(), deaths.round()
        ways = _log_gamma(n + 1) - _log_gamma(k + 1) - _log_gamma(n - k + 1)
        return floats(ways + _times_log(deaths, lives) + _times_log(lives - deaths, lives))


POISSON, POISSON_LOGIT, BINOMIAL = Likelihood(), PoissonLogit(), BinomialLogit()
BY_LINK = {"log": POISSON, "logit": BINOMIAL}


def _lives(deaths: Floats, exposure: Floats) -> Floats:
    # A central rate over 2, as at the oldest ages, would give more deaths than lives.
    return floats(np.maximum(exposure + deaths / 2, deaths))


def _times_log(count: Floats, expected: Floats | float) -> Floats:
    """count · ln(count / expected), and 0 where the count is."""
    ratio = np.divide(count, expected, out=np.ones_like(count, dtype=float), where=count > 0)
    return floats(count * np.log(ratio))

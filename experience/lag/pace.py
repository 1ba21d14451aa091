"""Fits a lag that has changed.

The deaths since a change show only their shorter lags, so the product-limit estimate cannot say
how many are still to come. Here they borrow the tail of the earlier deaths, stretched.

Each period has a slowness, made of steps and drifts with a heavy-tailed prior, so that it stays
level, jumps or drifts as the data ask.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from experience.arrays import Floats, floats
from experience.lag.clock import Action, Clock
from experience.lag.history import LagHistory
from experience.lag.likelihood import Likelihood

_KNOTS = (0.05, 0.25, 0.55, 0.85, 0.97)
# Prior deviations: of a usual move in slowness, and of the change in ln slope at a knot.
_USUAL_STEP, _BEND = 0.02, 0.4
# The same for the changes of ln scale and ln power that may come with a new pace.
_NEW_SCALE, _RESHAPING = 0.7, 0.1
_LARGEST_STEP = 1.5
_ROUNDS = 40


@dataclass(frozen=True, eq=False)
class Pace:
    """A fitted clock, with Laplace's covariance."""

    clock: Clock
    parameters: Floats
    covariance: Floats
    log_likelihood: float
    # What the parameters cost it, to give the marginal likelihood.
    complexity: float
    dispersion: float

    @property
    def slowness(self) -> Floats:
        return self.clock.moves @ self.parameters[self.clock.terms + 2 :]

    def reported(self, waited: Floats, days: Floats) -> tuple[Floats, Floats]:
        """Of the deaths `waited` days ago, the share with a lag under `days`, and its gradient."""
        return self.clock.reported(self.parameters, self.clock.days_by_period(waited, days))


@dataclass(frozen=True, eq=False)
class ChangingLag:
    """The fit for each way in which a slowness may act, weighted by its evidence."""

    paces: tuple[Pace, ...]
    weights: Floats

    def reported(self, waited: Floats, days: Floats) -> Floats:
        """Of the deaths `waited` days ago, the share with a lag under `days`."""
        return floats(self.weights @ [pace.reported(waited, days)[0] for pace in self.paces])

    def variance(self, waited: Floats, leverage: Floats) -> float:
        """Of Σ leverage × the share now reported of the deaths `waited` days ago."""
        sums, within = [], []
        for pace in self.paces:
            shares, gradient = pace.reported(waited, waited)
            sums.append(leverage @ shares)
            within.append((leverage @ gradient) @ pace.covariance @ (leverage @ gradient))
        return float(self.weights @ (within + (sums - self.weights @ sums) ** 2))


def fit_changing_lag(history: LagHistory) -> ChangingLag:
    def quantiles(deaths: Floats, shares: Sequence[float]) -> Floats:
        seen = deaths.sum(axis=0).cumsum()
        return floats(np.interp(shares, seen / seen[-1], np.log(history.edges[-1])))

    unit = float(np.exp(quantiles(history.deaths, [0.5])[0]))
    knots = floats(np.unique(quantiles(history.deaths, _KNOTS)) - np.log(unit))
    totals = history.deaths.sum(axis=1).cumsum()
    oldest = history.deaths[totals >= 0.75 * totals[-1]]
    first_wait = float(np.exp(quantiles(oldest, [0.01])[0]))
    paces = [
        _fit(history, Clock(history.waits, a, unit, knots, first_wait)) for a in get_args(Action)
    ]
    dispersion = min(pace.dispersion for pace in paces)
    evidence = np.array([pace.log_likelihood / dispersion - pace.complexity for pace in paces])
    # Halved, since the evidence is rough and none of the three need be the truth.
    weights = np.exp((evidence - evidence.max()) / 2)
    kept = np.flatnonzero(weights > 0.01)
    return ChangingLag(tuple(paces[n] for n in kept), weights[kept] / weights[kept].sum())


def _fit(history: LagHistory, clock: Clock) -> Pace:
    """Fisher's scoring, in turn with the update of each move's variance under a Cauchy prior."""
    likelihood, first, moves = Likelihood(history, clock), clock.terms + 2, clock.moves.shape[1]
    fixed = np.pad(_shape_precision(clock.terms), (0, moves))
    parameters, variances, dispersion = np.zeros(first + moves), np.full(moves, 0.2**2), 1.0
    point = likelihood.at(parameters, dispersion)
    for turn in range(_ROUNDS):
        prior = fixed + np.diag(np.append(np.zeros(first), 1 / variances))
        covariance = floats(np.linalg.inv(point.information + prior))
        step = covariance @ (point.score - prior @ parameters)
        height = point.height(dispersion) - parameters @ prior @ parameters / 2
        for trial in parameters + np.outer(0.5 ** np.arange(6), step / max(1, np.abs(step).max())):
            found = likelihood.at(trial, dispersion)
            if found.height(dispersion) - trial @ prior @ trial / 2 >= height - 1e-3:
                parameters, point = trial, found
                break
        if turn >= _ROUNDS // 4:
            dispersion = likelihood.dispersion(point.expected)
            # MacKay's form of the update, which settles in far fewer turns than EM's.
            learnt = 1 - np.diag(covariance)[first:] / variances
            variances = (_USUAL_STEP**2 + parameters[first:] ** 2) / (1 + learnt)
            variances = variances.clip(_USUAL_STEP**2, _LARGEST_STEP**2)
    volume = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(prior)[1]
    rarity = np.sum(np.log(variances / _USUAL_STEP**2))
    cost = point.unsteadiness + float(parameters @ prior @ parameters - volume + rarity) / 2
    return Pace(clock, parameters, covariance, point.log_likelihood, cost, dispersion)


def _shape_precision(terms: int) -> Floats:
    """Of the prior on a shape and on its changes. Neighbouring slopes are alike."""
    bends = np.diff(np.eye(terms)[1:], axis=0)
    precision = np.diag([*[1 / 4] * terms, _NEW_SCALE**-2, _RESHAPING**-2])
    precision[:terms, :terms] += bends.T @ bends / _BEND**2
    return floats(precision)

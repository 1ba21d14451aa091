"""Whittaker-Henderson smoothing of a grid of log rates, by penalised Poisson likelihood.

The penalty is on second differences along each axis, and its weights maximise the Laplace
approximation to the marginal likelihood. Every matrix is banded, so a national history of five
thousand cells takes seconds.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import minimize, minimize_scalar
from scipy.special import softmax

from experience.arrays import Floats
from experience.graduation.fit import FitFailure, unit_deviances
from experience.language import say

_LOWEST_LAMBDA = 1e-3
# Times the deaths. The result is a straight line by then, and more would only cost precision.
_HIGHEST_LAMBDA = 1e5
_MOST_STEPS = 100
# In log probability.
_NEGLIGIBLE = 5


@dataclass(frozen=True, eq=False)
class Smoothed:
    log_rates: Floats
    expected: Floats
    lambdas: Floats
    # The lower Cholesky factor, in banded form, of the penalised information W + P.
    factor: Floats
    # Minus twice the log of the marginal likelihood, up to a constant.
    criterion: float
    # This fit and those with other weights down the rows, each with its posterior probability.
    rivals: tuple[tuple[float, "Smoothed"], ...] = ()

    def solve(self, right: Floats) -> Floats:
        solution: Floats = cho_solve_banded((self.factor, True), right, check_finite=False)
        return solution

    def variances(self) -> Floats:
        """The diagonal of (W + P)⁻¹, by Takahashi's recurrence, which stays within the band."""
        reach, size = self.factor.shape[0] - 1, self.factor.shape[1]
        window, diagonal = np.zeros((reach, reach)), np.empty(size)
        for place in reversed(range(size)):
            pivot = self.factor[0, place]
            below = self.factor[1:, place] / pivot
            column = -window @ below
            diagonal[place] = pivot**-2 - column @ below
            window[1:, 1:] = window[:-1, :-1].copy()
            window[0, 0], window[0, 1:], window[1:, 0] = diagonal[place], column[:-1], column[:-1]
        return diagonal.reshape(self.log_rates.shape)


def second_differences(at: Floats) -> Floats:
    """The matrix that takes them. Uneven steps are allowed for, so that a line costs nothing."""
    slopes = np.diff(np.eye(len(at)), axis=0) / np.diff(at)[:, None]
    differences: Floats = np.diff(slopes, axis=0) / np.sqrt((at[2:] - at[:-2]) / 2)[:, None]
    return differences


def smooth(deaths: Floats, exposure: Floats, down: Floats, across: Floats) -> Smoothed:
    """Smooth a grid, given the differences to penalise `down` its rows and `across` its columns."""
    grid = _Grid(deaths, exposure, down, across)
    low, high = np.log(_LOWEST_LAMBDA), np.log(_HIGHEST_LAMBDA * max(deaths.sum(), 1))

    def criterion(logs: Floats | float) -> float:
        return grid.fit(np.exp(np.broadcast_to(logs, 2))).criterion

    try:
        # The criterion can have two dips and is flat at the top, so look along all of it first.
        trials = np.linspace(high, low, 14)
        best = trials[np.argmin([criterion(trial) for trial in trials])]
        if len(across):
            corners = min(best, high - 4) + np.array([[0, 0], [2, 0], [0, -2]])
            logs = minimize(
                criterion,
                corners[0],
                method="Nelder-Mead",
                bounds=[(low, high)] * 2,
                options={"initial_simplex": corners.clip(low), "xatol": 2e-4, "fatol": 1e-4},
            ).x
        else:
            step = trials[0] - trials[1]
            around = max(best - step, low), min(best + step, high)
            logs = np.array([minimize_scalar(criterion, bounds=around, method="bounded").x])
        chosen = grid.fit(np.exp(np.broadcast_to(logs, 2)))
        return replace(chosen, rivals=_rivals(grid, chosen, low, high))
    except np.linalg.LinAlgError:
        raise FitFailure(say("graduation.not_identified")) from None


def _rivals(
    grid: "_Grid", chosen: Smoothed, low: float, high: float
) -> tuple[tuple[float, Smoothed], ...]:
    """Fits at steps of ln λ, under a prior that is flat in the roughness, 1 / √λ.

    Thin data often choose a straight line when a curve is nearly as likely. A band that took λ as
    known would then be much too narrow.
    """
    centre = np.log(chosen.lambdas[0])
    found = [(0.0, chosen)]
    for steps in (np.arange(1, high - centre), np.arange(-1, low - centre, -1)):
        for step in steps:
            rival = grid.fit(chosen.lambdas * [np.exp(step), 1])
            found.append(((chosen.criterion - rival.criterion - step) / 2, rival))
            if found[-1][0] < max(log for log, _ in found) - _NEGLIGIBLE:
                break
    weights = softmax([log for log, _ in found])
    return tuple((float(w), fit) for w, (_, fit) in zip(weights, found, strict=True) if w > 1e-3)


class _Grid:
    """Fits for one pair of weights after another, each starting from the last."""

    def __init__(self, deaths: Floats, exposure: Floats, down: Floats, across: Floats) -> None:
        self._deaths, self._exposure, self._down, self._across = deaths, exposure, down, across
        self._logs = np.full(deaths.shape, np.log(deaths.sum() / exposure.sum()))
        rows, columns = deaths.shape
        self._bands = np.zeros((2, 2 * columns + 1, deaths.size))
        for offset in range(3):
            self._bands[0, offset * columns] = np.repeat(_diagonal(down, offset), columns)
            self._bands[1, offset] = np.tile(_diagonal(across, offset), rows)
        self._eigenvalues = _eigenvalues(down)[:, None], _eigenvalues(across)

    def fit(self, lambdas: Floats) -> Smoothed:
        penalty = np.tensordot(lambdas, self._bands, 1)
        logs, misfit = self._logs, self._misfit(self._logs, lambdas)
        for _ in range(_MOST_STEPS):
            expected = self._exposure * np.exp(logs)
            information = penalty.copy()
            information[0] += expected.ravel()
            factor = cholesky_banded(information, lower=True, check_finite=False)
            score = self._deaths - expected - lambdas[0] * self._down.T @ (self._down @ logs)
            score -= lambdas[1] * (logs @ self._across.T) @ self._across
            step = cho_solve_banded((factor, True), score.ravel()).reshape(logs.shape)
            if np.sum(step * score) < 1e-11 or np.abs(step).max() < 1e-8:
                break
            # Newton's step overshoots when it starts far off.
            while (tried := self._misfit(logs + step, lambdas)) > misfit + 1e-6 * (1 + misfit):
                step /= 2
            logs, misfit = logs + step, tried
        else:
            raise FitFailure(say("graduation.no_convergence"))
        self._logs = logs
        prior = lambdas[0] * self._eigenvalues[0] + lambdas[1] * self._eigenvalues[1]
        volume = 2 * np.log(factor[0]).sum() - np.log(prior[prior > 0]).sum()
        return Smoothed(logs, expected, lambdas, factor, misfit + volume)

    def _misfit(self, logs: Floats, lambdas: Floats) -> float:
        """The deviance plus the penalty."""
        if np.abs(logs).max() > 300:
            return np.inf
        exposed = self._exposure > 0
        expected = self._exposure[exposed] * np.exp(logs[exposed])
        roughness = np.sum((self._down @ logs) ** 2), np.sum((logs @ self._across.T) ** 2)
        return float(unit_deviances(self._deaths[exposed], expected).sum() + lambdas @ roughness)


def _diagonal(differences: Floats, offset: int) -> Floats:
    """A diagonal of DᵀD, padded to the length of the main one."""
    found = np.diagonal(differences.T @ differences, offset)
    return np.pad(found, (0, differences.shape[1] - len(found)))


def _eigenvalues(differences: Floats) -> Floats:
    """Those of DᵀD, with exact zeros for the shapes that it leaves free."""
    found = np.linalg.svd(differences, compute_uv=False) ** 2 if len(differences) else np.zeros(0)
    return np.pad(found, (0, differences.shape[1] - len(found)))

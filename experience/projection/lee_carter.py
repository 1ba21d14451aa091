"""Lee-Carter: ln m = aₓ + bₓ kₜ, with Σ bₓ = 1 and Σ kₜ = 0."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import say
from experience.projection.history import History
from experience.projection.likelihood import POISSON
from experience.projection.model import Model
from experience.projection.structures import LeeCarter

# An age with fewer deaths in all has no trend of its own. The next is tried if a fit runs away.
_LEAST_DEATHS = (10, 100, 1000, np.inf)
# A fit that moves a rate by e to this power is chasing empty cells.
_RUNAWAY = 10.0
_MOST_SWEEPS = 1000


def fit_svd(history: History, ages: Integers, log_rates: Floats) -> Model:
    """Least squares on ln m (Lee and Carter, 1992). `ages` may run past the history's."""
    a = np.average(log_rates, axis=1, weights=history.weights)
    centred = log_rates - a[:, None]
    b = np.linalg.svd(centred * np.sqrt(history.weights), full_matrices=False)[0][:, :1]
    k, count = b.T @ centred, 2 * len(history.ages) + len(history.years) - 2
    model = Model(LeeCarter(), POISSON, "svd", ages, a, b, k, history.cell_weights, count)
    return _with_index(model, k[0])


def refit_to_deaths(model: Model, history: History) -> Model:
    """Their second stage: each kₜ is solved to give that year's deaths."""
    observed = slice(len(history.ages))
    a, b, k = model.level, model.loadings[:, 0], model.indices[0].copy()
    for _ in range(100):
        expected = history.exposure * np.exp(a[observed, None] + np.outer(b[observed], k))
        total = expected.sum(axis=0)
        gap = np.log(history.deaths.sum(axis=0) / total)
        if np.abs(gap).max() < 1e-12:
            return _with_index(model, k)
        limit = 1 / np.abs(b).max()
        k += np.clip(gap * total / (b[observed] @ expected), -limit, limit)
    raise InputError(say("errors/projection.no_k", year=history.years[np.abs(gap).argmax()]))


def fit_poisson(
    history: History, weights: Floats, deaths: Floats
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """a, b, k, and the ages too thin for a b of their own (Brouhns, Denuit and Vermunt, 2002).

    It is the start for every model with a bₓ. `deaths` are the history's, with some at every age.
    """
    seen = history.deaths * (weights > 0)
    for least in _LEAST_DEATHS:
        tied = (seen.sum(axis=1) < least) | ((seen > 0).sum(axis=1) < 3)
        if found := _climb(weights * deaths, weights * history.exposure, tied):
            return *found, tied
    raise InputError(say("errors/projection.too_few_deaths", history=history.name))


def _climb(
    deaths: Floats, exposure: Floats, tied: NDArray[np.bool_]
) -> tuple[Floats, Floats, Floats] | None:
    """Newton steps on a, k and b in turn. `tied` ages take the mean b of the others."""
    b, k = np.ones(deaths.shape[0]), np.zeros(deaths.shape[1])
    before = np.zeros_like(deaths)
    for _ in range(_MOST_SWEEPS):
        moved = exposure * np.exp(np.outer(b, k))
        a = np.log(deaths.sum(axis=1) / moved.sum(axis=1))
        fitted = a[:, None] + np.outer(b, k)
        if np.abs(fitted - before).max() < 1e-10:
            return a, b, k
        before = fitted
        expected = exposure * np.exp(fitted)
        k = k + _step(b[:, None], deaths, expected)
        if not tied.all():
            expected = exposure * np.exp(a[:, None] + np.outer(b, k))
            # About each age's own mean k, or a and b crawl where it has only some of the years.
            b = b + _step(k[:, None] - expected @ k / expected.sum(axis=1), deaths.T, expected.T)
            b[tied] = b[~tied].mean()
        k -= k.mean()
        if not np.abs(b).max() * np.abs(k).max() < _RUNAWAY:
            break
    return None


def _step(weights: Floats, deaths: Floats, expected: Floats) -> Floats:
    """A Newton step for each column's coefficient of `weights`, moving no ln m by more than 1."""
    limit = 1 / max(np.abs(weights).max(), 1e-12)
    curvature = np.maximum((weights**2 * expected).sum(axis=0), 1e-12)
    step: Floats = np.clip((weights * (deaths - expected)).sum(axis=0) / curvature, -limit, limit)
    return step


def unit_loadings(b: Floats, k: Floats) -> tuple[Floats, Floats]:
    # Where rises and falls cancel exactly, Σ bₓ cannot be made 1. The rates are the same.
    total = b.sum() if abs(b.sum()) > 1e-9 * np.abs(b).sum() else np.abs(b).sum()
    return b / total, k * total


def _with_index(model: Model, k: Floats) -> Model:
    b, index = unit_loadings(model.loadings, k[None] - k.mean())
    level = model.level + model.loadings[:, 0] * k.mean()
    return replace(model, level=level, loadings=b, indices=index)

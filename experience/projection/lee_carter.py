"""Lee-Carter: ln m = aₓ + bₓ kₜ, with Σ bₓ = 1 and Σ kₜ = 0."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from experience.arrays import Floats, Integers
from experience.errors import InputError
from experience.language import Message, say
from experience.projection.history import History, runs
from experience.projection.model import Model

# An age with fewer deaths in all has no trend of its own. The next is tried if a fit runs away.
_LEAST_DEATHS = (10, 100, 1000, np.inf)
# A fit that moves a rate by e to this power is chasing empty cells.
_RUNAWAY = 10.0
_MOST_SWEEPS = 1000


def fit_svd(ages: Integers, log_rates: Floats) -> Model:
    """Least squares on ln m (Lee and Carter, 1992)."""
    a = log_rates.mean(axis=1)
    left, sizes, right = np.linalg.svd(log_rates - a[:, None], full_matrices=False)
    return _normalised("svd", ages, a, left[:, 0], sizes[0] * right[0])


def refit_to_deaths(model: Model, history: History) -> Model:
    """Their second stage: each kₜ is solved to give that year's deaths."""
    observed = slice(len(history.ages))
    a, b, k = model.level, model.loadings[:, 0], model.indices[0].copy()
    for _ in range(100):
        expected = history.exposure * np.exp(a[observed, None] + np.outer(b[observed], k))
        total = expected.sum(axis=0)
        gap = np.log(history.deaths.sum(axis=0) / total)
        if np.abs(gap).max() < 1e-12:
            return _normalised("svd", model.ages, a, b, k)
        limit = 1 / np.abs(b).max()
        k += np.clip(gap * total / (b[observed] @ expected), -limit, limit)
    raise InputError(
        f"No k gives the deaths of {history.years[np.abs(gap).argmax()]}, since mortality rises at "
        "some ages as it falls at others. Leave out --refit, or use --fit likelihood."
    )


def fit_likelihood(history: History) -> Model:
    """Poisson likelihood (Brouhns, Denuit and Vermunt, 2002). Cells may be empty."""
    totals = history.deaths.sum(axis=1)
    if not history.exposure.any(axis=1).all():
        raise InputError(
            f"{history.name} has an age with no exposure in these years. Narrow --ages."
        )
    for least in _LEAST_DEATHS:
        tied = (totals < least) | ((history.deaths > 0).sum(axis=1) < 3)
        if found := _climb(history, tied):
            warnings = []
            if tied.any():
                warnings.append(say("projection.thin_ages", ages=runs(history.ages[tied])))
            if not totals.all():
                warnings.append(say("projection.no_deaths", ages=runs(history.ages[totals == 0])))
            return _normalised("likelihood", history.ages, *found, tuple(warnings))
    raise InputError(
        f"Lee-Carter cannot be fitted to {history.name}: it has too few deaths. Give --ages and "
        "--years that have more, or try --method cbd."
    )


def _climb(history: History, tied: NDArray[np.bool_]) -> tuple[Floats, Floats, Floats] | None:
    """Newton steps on a, k and b in turn. `tied` ages take the mean b of the others."""
    deaths, exposure = history.deaths.copy(), history.exposure
    # With no death at an age its a would be −∞: it is given half a death.
    none = deaths.sum(axis=1) == 0
    deaths[none] = 0.5 * exposure[none] / exposure[none].sum(axis=1, keepdims=True)
    b, k = np.ones(len(history.ages)), np.zeros(len(history.years))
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


def _normalised(
    fit: Literal["svd", "likelihood"],
    ages: Integers,
    a: Floats,
    b: Floats,
    k: Floats,
    warnings: tuple[Message, ...] = (),
) -> Model:
    # Where rises and falls cancel exactly, Σ bₓ cannot be made 1. The rates are the same.
    total = b.sum() if abs(b.sum()) > 1e-9 * np.abs(b).sum() else np.abs(b).sum()
    index = (k - k.mean()) * total
    return Model(
        "lee-carter", fit, ages, a + b * k.mean(), b[:, None] / total, index[None], warnings
    )

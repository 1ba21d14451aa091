"""Fits any law, by Poisson likelihood or by Belliard's least squares."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.graduation.fit import Fit, FitFailure, matrix_root, unit_deviances
from experience.graduation.laws import Law, logit
from experience.language import say

_SMALLEST_RATE = 1e-300
_LEAST_CREDIBLE_RATE = 1e-12


def fit_law(law: Law, data: AgeData, *, likelihood: bool = True) -> Fit:
    count = len(law.parameter_names)
    if np.count_nonzero(data.deaths) < count:
        raise FitFailure(say("graduation.too_few_ages", count=count))
    x = law.position(data.ages, data.widths)

    def rate(free: Floats, at: Floats = x) -> Floats:
        return np.maximum(law.rate(at, free), _SMALLEST_RATE)

    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            estimate = _maximise_likelihood if likelihood else _minimise_squares
            free, covariance = estimate(law, rate, law.start(x, data), data)
            root = matrix_root(covariance)
            errors = np.linalg.norm(_jacobian(law.parameters, free) @ root, axis=1)
            parameters = law.parameters(free)
    except (np.linalg.LinAlgError, ValueError):
        raise FitFailure(say("graduation.not_identified")) from None
    if not np.isfinite(parameters).all() or (likelihood and not np.isfinite(errors).all()):
        raise FitFailure(say("graduation.not_identified"))
    if rate(free).min() < _LEAST_CREDIBLE_RATE:
        raise FitFailure(say("graduation.not_positive", age=int(data.ages[rate(free).argmin()])))

    def curve(ages: Integers) -> tuple[Floats, Floats]:
        at = law.position(ages, np.ones_like(ages))
        return rate(free, at), _jacobian(lambda p: np.log(rate(p, at)), free) @ root

    return Fit(
        method=law.name,
        formula=law.formula,
        data=data,
        parameters=dict(zip(law.parameter_names, parameters.tolist(), strict=True)),
        poisson_errors=dict(zip(law.parameter_names, errors.tolist(), strict=True)),
        degrees_of_freedom=count,
        fitted=rate(free),
        curve=curve,
    )


def _maximise_likelihood(
    law: Law, rate: Callable[[Floats], Floats], start: Floats, data: AgeData
) -> tuple[Floats, Floats]:
    """Least squares on deviance residuals is maximum likelihood, with a robust optimiser."""

    def residuals(free: Floats) -> Floats:
        expected = rate(free) * data.exposure
        return np.sign(expected - data.deaths) * np.sqrt(unit_deviances(data.deaths, expected))

    def log_slopes(free: Floats) -> Floats:
        return _jacobian(lambda p: np.log(rate(p)), free)

    def slopes(free: Floats) -> Floats:
        # Differencing the residuals themselves is inexact near zero, where they are square roots.
        expected, found = rate(free) * data.exposure, residuals(free)
        scale = np.where(np.abs(found) > 1e-4, (expected - data.deaths) / found, np.sqrt(expected))
        return scale[:, None] * log_slopes(free)

    free = _solve(law, residuals, slopes, start)
    expected = rate(free) * data.exposure
    design = log_slopes(free) * np.sqrt(expected)[:, None]
    return free, _sandwich(design, data.variances(expected) / expected)


def _minimise_squares(
    law: Law, rate: Callable[[Floats], Floats], start: Floats, data: AgeData
) -> tuple[Floats, Floats]:
    """Unweighted, on the rates (Belliard §3.3); the relational model on their logits (§4.4)."""
    on_logits = law.squares_on_logits and bool(((data.rates > 0) & (data.rates < 1)).all())

    def scaled(rates: Floats) -> Floats:
        return logit(rates) if on_logits else rates / data.rates.mean()

    def residuals(free: Floats) -> Floats:
        return scaled(rate(free)) - scaled(data.rates)

    free = _solve(law, residuals, lambda p: _jacobian(residuals, p), start)
    design, fitted = _jacobian(residuals, free), rate(free)
    if data.rates_only:
        spare = len(fitted) - len(free)
        variances = np.full(len(fitted), np.sum(residuals(free) ** 2) / spare if spare else np.nan)
    else:
        stretch = 1 / (fitted * (1 - fitted)) if on_logits else 1 / data.rates.mean()
        variances = (stretch / data.exposure) ** 2 * data.variances(fitted * data.exposure)
    return free, _sandwich(design, variances)


def _sandwich(design: Floats, variances: Floats) -> Floats:
    """The covariance of least-squares estimates, when the residuals differ in variance."""
    scale = np.linalg.norm(design, axis=0)
    if np.linalg.cond(design / scale) > 1e9:
        raise FitFailure(say("graduation.not_identified"))
    influence = np.linalg.pinv(design / scale) / scale[:, None]
    covariance: Floats = (influence * variances) @ influence.T
    return covariance


def _solve(
    law: Law,
    residuals: Callable[[Floats], Floats],
    slopes: Callable[[Floats], Floats],
    start: Floats,
) -> Floats:
    lowest = np.array(
        [0 if name in law.never_negative else -np.inf for name in law.parameter_names]
    )
    found = least_squares(
        residuals,
        start,
        slopes,
        bounds=(lowest, np.inf),
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-12,
        gtol=1e-12,
        max_nfev=law.most_steps,
    )
    if not found.success:
        raise FitFailure(say("graduation.no_convergence"))
    # The optimiser only ever comes close to a bound.
    return np.where(found.x - lowest < 1e-8, lowest, found.x)


def _jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    steps = np.diag(1e-6 * np.maximum(np.abs(at), 0.1))
    return np.column_stack([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps])

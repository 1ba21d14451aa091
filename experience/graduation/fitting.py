"""Fits any law, by Poisson likelihood or by Belliard's least squares."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import least_squares

from experience.arrays import Floats, Integers
from experience.graduation.data import AgeData
from experience.graduation.fit import Fit, FitFailure, unit_deviances
from experience.graduation.laws import Law, Relational, logit
from experience.language import say

_SMALLEST_RATE = 1e-300


def fit_law(law: Law, data: AgeData, *, likelihood: bool = True) -> Fit:
    count = len(law.parameter_names)
    if np.count_nonzero(data.deaths) < count:
        raise FitFailure(say("graduation.too_few_ages", count=count))
    x = law.position(data.ages, data.widths)

    def rate(free: Floats) -> Floats:
        return np.maximum(law.rate(x, free), _SMALLEST_RATE)

    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if likelihood:
                free, covariance = _maximise_likelihood(rate, law.start(x, data), data)
            else:
                free, covariance = _minimise_squares(law, rate, law.start(x, data), data)
            gradient = _jacobian(law.parameters, free)
            errors = np.sqrt(np.diag(gradient @ covariance @ gradient.T))
    except (np.linalg.LinAlgError, ValueError):
        raise FitFailure(say("graduation.not_identified")) from None
    if not np.isfinite(law.parameters(free)).all() or rate(free).min() < 1e-30:
        raise FitFailure(say("graduation.not_identified"))

    def curve(ages: Integers) -> tuple[Floats, Floats]:
        at = law.position(ages, np.ones_like(ages))
        slopes = _jacobian(lambda p: np.log(np.maximum(law.rate(at, p), _SMALLEST_RATE)), free)
        variances = np.einsum("ij,jk,ik->i", slopes, covariance, slopes)
        return law.rate(at, free), np.sqrt(np.maximum(variances, 0))

    return Fit(
        method=law.name,
        formula=law.formula,
        data=data,
        parameters=dict(zip(law.parameter_names, law.parameters(free).tolist(), strict=True)),
        standard_errors=dict(zip(law.parameter_names, errors.tolist(), strict=True)),
        degrees_of_freedom=count,
        fitted=rate(free),
        curve=curve,
    )


def _maximise_likelihood(
    rate: Callable[[Floats], Floats], start: Floats, data: AgeData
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

    free = _solve(residuals, slopes, start)
    design = log_slopes(free)
    information = design.T @ (design * (rate(free) * data.exposure)[:, None])
    return free, np.linalg.inv(information) * data.gross_up


def _minimise_squares(
    law: Law, rate: Callable[[Floats], Floats], start: Floats, data: AgeData
) -> tuple[Floats, Floats]:
    """Unweighted, on the rates (Belliard §3.3); the relational model on their logits (§4.4)."""
    on_logits = isinstance(law, Relational) and bool(((data.rates > 0) & (data.rates < 1)).all())

    def scaled(rates: Floats) -> Floats:
        return logit(rates) if on_logits else rates / data.rates.mean()

    def residuals(free: Floats) -> Floats:
        return scaled(rate(free)) - scaled(data.rates)

    free = _solve(residuals, lambda p: _jacobian(residuals, p), start)
    design, fitted = _jacobian(residuals, free), rate(free)
    if data.rates_only:
        spare = len(fitted) - len(free)
        variances = np.full(len(fitted), np.sum(residuals(free) ** 2) / spare if spare else np.nan)
    else:
        stretch = 1 / (fitted * (1 - fitted)) if on_logits else 1 / data.rates.mean()
        variances = stretch**2 * fitted / data.exposure * data.gross_up
    # The sandwich form, since rates with little exposure vary far more than the rest.
    bread = np.linalg.inv(design.T @ design)
    return free, bread @ design.T @ (design * variances[:, None]) @ bread


def _solve(
    residuals: Callable[[Floats], Floats], slopes: Callable[[Floats], Floats], start: Floats
) -> Floats:
    found = least_squares(
        residuals, start, slopes, x_scale="jac", ftol=1e-14, xtol=1e-12, gtol=1e-12, max_nfev=2000
    )
    if not found.success:
        raise FitFailure(say("graduation.no_convergence"))
    return np.asarray(found.x, dtype=np.float64)


def _jacobian(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    steps = np.diag(1e-6 * np.maximum(np.abs(at), 0.1))
    return np.column_stack([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps])

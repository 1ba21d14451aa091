"""Whittaker-Henderson graduation by age, or by age and year or duration."""

import numpy as np
import polars as pl

from experience.arrays import Floats, Integers, floats
from experience.exposure.cells import Cells
from experience.graduation.data import AgeData, column_prefix
from experience.graduation.fit import Curve, Fit, FitFailure, Surface, matrix_root, widening_for
from experience.graduation.smoother import Smoothed, second_differences, smooth
from experience.language import say

WHITTAKER = "whittaker"
WHITTAKER_2D = "whittaker-2d"

_FEWEST_AGES = 4
_COLUMNS = (3, 300)
# With this many deaths, age 0 has a rate of its own. Its cliff would roughen every other age.
_INFANT_DEATHS = 20


def fit_whittaker(data: AgeData) -> Fit:
    smoothed = _smooth(data, data.deaths[:, None], data.exposure[:, None], np.zeros(1))
    fitted, covariance, used = _by_age(data, smoothed)
    return Fit(
        method=WHITTAKER,
        formula="min deviance + lambda·Σ(Δ² ln m)²",
        data=data,
        parameters={"lambda": float(smoothed.lambdas[0]), "edf": used},
        poisson_errors={},
        degrees_of_freedom=used,
        fitted=fitted,
        curve=_through(data, fitted, covariance),
    )


def fit_whittaker_2d(cells: Cells, data: AgeData, axis: str, band: int) -> Fit:
    """Smooth by age and `axis`. The curve by age is the surface averaged with the exposure."""
    sums = cells.sums([axis], band).filter(pl.col("age").is_in(data.ages.tolist()))
    columns = np.unique(sums[axis].to_numpy())
    if not _COLUMNS[0] <= len(columns) <= _COLUMNS[1]:
        raise FitFailure(say("graduation.surface_size", axis=axis, count=len(columns)))
    places = np.searchsorted(data.ages, sums["age"]), np.searchsorted(columns, sums[axis])
    deaths, exposure = np.zeros((2, len(data.ages), len(columns)))
    for grid, name in ((deaths, "deaths"), (exposure, "exposure")):
        grid[places] = floats(sums[f"{column_prefix(data.weight)}{name}_completed"]) / data.unit

    smoothed = _smooth(data, deaths, exposure, floats(columns))
    fitted, covariance, used = _by_age(data, smoothed)
    variances = smoothed.variances()
    leverages = variances * smoothed.expected
    unevenness = np.reshape(data.unevenness, (-1, 1))
    scaled_deaths, scaled = deaths / data.gross_up / unevenness, smoothed.expected / unevenness
    full = scaled >= 5
    degrees = float(np.sum(1 - leverages[full]))
    chi_square = float(np.sum((scaled_deaths - scaled)[full] ** 2 / scaled[full]))
    dispersion = chi_square / degrees if degrees >= 1 else None
    errors = np.sqrt(variances * unevenness) * widening_for(dispersion, degrees)
    return Fit(
        method=WHITTAKER_2D,
        formula=f"min deviance + lambda_age·Σ(Δ² ln m)² + lambda_{axis}·Σ(Δ² ln m)²",
        data=data,
        parameters={
            "lambda_age": float(smoothed.lambdas[0]),
            f"lambda_{axis}": float(smoothed.lambdas[1]),
            "edf": float(leverages.sum()),
        },
        poisson_errors={},
        degrees_of_freedom=used,
        fitted=fitted,
        curve=_through(data, fitted, covariance),
        surface=Surface(axis, columns, np.exp(smoothed.log_rates), errors, exposure > 0),
    )


def _smooth(data: AgeData, deaths: Floats, exposure: Floats, columns: Floats) -> Smoothed:
    if np.count_nonzero(data.deaths) < _FEWEST_AGES:
        raise FitFailure(say("graduation.too_few_ages", count=_FEWEST_AGES))
    down = second_differences(data.middles)
    if data.ages[0] == 0 and data.observed_deaths[0] >= _INFANT_DEATHS:
        down = down[1:]
    scale = data.gross_up
    return smooth(deaths / scale, exposure / scale, down, second_differences(columns))


def _by_age(data: AgeData, smoothed: Smoothed) -> tuple[Floats, Floats, float]:
    """Each age group's rate, the covariance of their logs, and the degrees of freedom they use."""
    rates, _, used = _given_lambda(data, smoothed)
    covariance = np.zeros((len(rates), len(rates)))
    for chance, rival in smoothed.rivals:
        others, spread, _ = _given_lambda(data, rival)
        gap = np.log(others / rates)
        covariance += chance * (spread + np.outer(gap, gap))
    return rates, covariance, used


def _given_lambda(data: AgeData, smoothed: Smoothed) -> tuple[Floats, Floats, float]:
    expected = smoothed.expected
    totals = expected.sum(axis=1)
    # How each age's log rate moves with each cell's.
    shares = (np.eye(len(totals))[:, None, :] * (expected / totals[:, None])[:, :, None]).reshape(
        expected.size, -1
    )
    influence = smoothed.solve(shares)
    covariance = shares.T @ influence
    used = float(totals @ np.diag(covariance))
    # The Bayesian covariance, which allows for smoothing's bias, plus what unequal amounts add.
    excess = expected * (np.reshape(data.unevenness, (-1, 1)) - 1)
    covariance += influence.T @ (influence * excess.reshape(-1, 1))
    return totals * data.gross_up / data.exposure, covariance, used


def _through(data: AgeData, rates: Floats, covariance: Floats) -> Curve:
    """Log-linear between the middles of the age groups, and beyond the first and the last."""
    middles, root = data.middles, matrix_root(covariance)

    def curve(ages: Integers) -> tuple[Floats, Floats]:
        left = np.clip(np.searchsorted(middles, ages + 0.5) - 1, 0, len(middles) - 2)
        share = ((ages + 0.5 - middles[left]) / np.diff(middles)[left])[:, None]
        nodes = np.eye(len(middles))
        weights = (1 - share) * nodes[left] + share * nodes[left + 1]
        return np.exp(weights @ np.log(rates)), weights @ root

    return curve

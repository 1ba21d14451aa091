"""The Poisson regression that drivers and overdispersion are measured with."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from experience.arrays import Floats, floats

Design = sparse.csr_array | Floats


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats
    covariance: Floats
    fitted: Floats
    log_likelihood: float


def solve(design: Design, deaths: Floats, exposure: Floats, ridge: float = 0.0) -> Solution | None:
    """Iteratively reweighted least squares. A small `ridge` holds what the deaths leave free."""
    fitted = exposure * deaths.sum() / exposure.sum()
    # Starting between the crude and the overall rates keeps the first steps short.
    fitted = (fitted + deaths) / 2
    logs, previous = np.log(fitted / exposure), -np.inf
    for _ in range(60):
        information = design.T @ (design * fitted[:, None])
        if isinstance(information, sparse.csr_array | sparse.csc_array):
            information = information.toarray()
        try:
            covariance = floats(np.linalg.inv(information + ridge * np.eye(len(information))))
        except np.linalg.LinAlgError:
            return None
        coefficients = covariance @ (design.T @ (fitted * logs + deaths - fitted))
        logs = np.clip(design @ coefficients, -50, 10)
        fitted = exposure * np.exp(logs)
        likelihood = float(np.sum(xlogy(deaths, fitted) - fitted))
        if abs(likelihood - previous) < 1e-9 + ridge + 1e-13 * abs(likelihood):
            is_sound = (np.diag(covariance) > 0).all()
            return Solution(coefficients, covariance, fitted, likelihood) if is_sound else None
        previous = likelihood
    return None

"""Cairns-Blake-Dowd: logit q = k1ₜ + k2ₜ (x − x̄), with q = 1 − exp(−m)."""

import numpy as np

from experience.errors import InputError
from experience.projection.history import History, runs
from experience.projection.model import Model

# Below about this age, logit q is not a straight line.
FIRST_AGE = 55


def fit_cbd(history: History) -> Model:
    """Poisson likelihood, by Fisher scoring in every year at once."""
    ages, deaths, exposure = history.ages, history.deaths, history.exposure
    thin = (deaths > 0).sum(axis=0) < 2
    if thin.any():
        raise InputError(
            "Cairns-Blake-Dowd needs deaths at two ages or more in each year, and "
            f"{history.name} lacks them in {', '.join(runs(history.years[thin]))}. Change --years."
        )
    design = np.column_stack([np.ones(len(ages)), ages - ages.mean()])
    indices = np.zeros((2, len(history.years)))
    indices[0] = np.log(deaths.sum(axis=0) / exposure.sum(axis=0))
    for _ in range(200):
        line = design @ indices
        rates = np.logaddexp(0, line)
        slopes = np.exp(line - rates)
        score = design.T @ ((deaths / rates - exposure) * slopes)
        information = np.einsum("xi,xt,xj->tij", design, exposure * slopes**2 / rates, design)
        step = np.linalg.solve(information, score.T[:, :, None])[:, :, 0].T
        sizes = np.abs(design @ step).max(axis=0)
        indices += step / np.maximum(sizes, 1)
        if sizes.max() < 1e-9:
            return Model("cbd", "likelihood", ages, np.zeros(len(ages)), design, indices)
    raise InputError(
        f"Cairns-Blake-Dowd does not converge in {history.years[sizes.argmax()]}. Check that "
        "year's deaths and exposure, or give --ages from 55 up."
    )

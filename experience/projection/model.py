"""A fitted model: a level for each age, moved by indices for each year and by cohort effects."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from experience.arrays import Floats, Integers, floats
from experience.language import Message
from experience.projection.cohorts import CohortEffects
from experience.projection.history import History
from experience.projection.likelihood import Likelihood
from experience.projection.options import Method
from experience.projection.structures import Structure


@dataclass(frozen=True, eq=False)
class Model:
    """level[age] + loadings[age, :] @ indices[:, year] + the cohort's effect is ln m or logit q.

    Lee-Carter has one index: `level` is aₓ, `loadings` bₓ and `indices` kₜ. `weights` are of the
    history's cells, and `parameters` counts those that are free.
    """

    structure: Structure
    likelihood: Likelihood
    fit: Literal["svd", "likelihood"]
    ages: Integers
    level: Floats
    loadings: Floats
    indices: Floats
    weights: Floats
    parameters: int
    cohorts: CohortEffects | None = None
    warnings: tuple[Message, ...] = ()
    notes: tuple[Message, ...] = ()

    @property
    def method(self) -> Method:
        return self.structure.method

    @property
    def index_names(self) -> list[str]:
        count = len(self.indices)
        return [f"k{place + 1}" for place in range(count)] if count > 1 else ["k"]

    def line(self, indices: Floats, years: Integers, rows: Integers | slice) -> Floats:
        """The predictor at the ages in these `rows`, for each column of `indices` in its year."""
        line = floats(self.level[rows, None] + self.loadings[rows] @ indices)
        return line + self.cohorts.central(years - self.ages[rows, None]) if self.cohorts else line

    def fitted_line(self, history: History) -> Floats:
        return self.line(self.indices, history.years, slice(len(history.ages)))

    def deviance(self, history: History) -> float:
        """Over the cells that have weight. It is Poisson for a fit by SVD."""
        used = self.weights > 0
        cells = self.fitted_line(history)[used], history.deaths[used], history.exposure[used]
        return float(self.weights[used] @ np.maximum(self.likelihood.deviance(*cells), 0))

    def aic(self, history: History) -> float | None:
        """None for ages split from bands, which are not separate observations."""
        if history.banded:
            return None
        used = self.weights > 0
        saturated = self.likelihood.saturated(history.deaths[used], history.exposure[used])
        return float(
            self.deviance(history) + 2 * (self.parameters - self.weights[used] @ saturated)
        )

    def variance_explained(self, observed: Floats, years: Integers) -> float | None:
        """The share of the variance of ln m around each age's mean, over cells with deaths."""
        known = np.isfinite(observed)
        known[: len(self.weights)] &= self.weights > 0
        values = np.where(known, observed, 0.0)
        means = values.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
        total = np.sum((values - means)[known] ** 2)
        fitted = self.likelihood.log_rates(self.line(self.indices, years, slice(None)))
        return float(1 - np.sum((values - fitted)[known] ** 2) / total) if total > 1e-18 else None

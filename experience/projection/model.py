"""What the models share: a level for each age, moved by indices for each year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from experience.arrays import Floats, Integers
from experience.language import Message
from experience.projection.options import Method


@dataclass(frozen=True, eq=False)
class Model:
    """level[age] + loadings[age, :] @ indices[:, year] is ln m, or for `cbd` logit q.

    Lee-Carter has one index: `level` is aₓ, `loadings` bₓ and `indices` kₜ.
    """

    method: Method
    fit: Literal["svd", "likelihood"]
    ages: Integers
    level: Floats
    loadings: Floats
    indices: Floats
    warnings: tuple[Message, ...] = ()

    def log_rates(self, indices: Floats, rows: Integers | slice = slice(None)) -> Floats:
        """ln m at the ages in these `rows`, for each column of `indices`."""
        line: Floats = self.level[rows, None] + self.loadings[rows] @ indices
        return np.log(np.logaddexp(0, line)) if self.method == "cbd" else line

    def variance_explained(self, observed: Floats) -> float | None:
        """The share of the variance of ln m around each age's mean, over cells with deaths."""
        known = np.isfinite(observed)
        values = np.where(known, observed, 0.0)
        means = values.sum(axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
        total = np.sum((values - means)[known] ** 2)
        left = np.sum((values - self.log_rates(self.indices))[known] ** 2)
        return float(1 - left / total) if total > 1e-18 else None

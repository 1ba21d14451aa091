"""A random walk with drift for a model's indices."""

from dataclasses import dataclass

import numpy as np

from experience.arrays import Floats, Integers, floats


@dataclass(frozen=True, eq=False)
class RandomWalk:
    """`indices` is [index, year]. Years may have gaps."""

    years: Integers
    indices: Floats

    @classmethod
    def weighted(cls, years: Integers, indices: Floats, weights: Floats) -> "RandomWalk":
        """A year that weighs under 1 is drawn towards the path of the others.

        A last year of weight w keeps w of its own step, and takes the rest from the drift.
        """
        light = weights < 1
        if not light.any():
            return cls(years, indices)
        gaps, steps = np.diff(years), np.diff(np.eye(len(years)), axis=0)
        shocks = (steps - np.outer(gaps, steps.sum(axis=0)) / gaps.sum()) / np.sqrt(gaps)[:, None]
        roughness = shocks.T @ shocks
        hold = np.diag(weights[light] / (1 - weights[light]))
        pull = np.linalg.solve(roughness[light][:, light] + hold, roughness[light] @ indices.T)
        drawn = indices.copy()
        drawn[:, light] -= pull.T
        return cls(years, drawn)

    @property
    def span(self) -> int:
        return int(self.years[-1] - self.years[0])

    @property
    def drift(self) -> Floats:
        drift: Floats = (self.indices[:, -1] - self.indices[:, 0]) / self.span
        return drift

    @property
    def shocks(self) -> Floats:
        """Each step less the drift, scaled to one year."""
        gaps = np.diff(self.years)
        shocks: Floats = (np.diff(self.indices) - np.outer(self.drift, gaps)) / np.sqrt(gaps)
        return shocks

    @property
    def covariance(self) -> Floats:
        return floats(self.shocks @ self.shocks.T / (len(self.years) - 2))

    @property
    def volatility(self) -> Floats:
        return floats(np.sqrt(np.diag(self.covariance)))

    def central(self, years: Integers) -> Floats:
        """[index, year]: as fitted within the history, and along the drift outside it."""
        within = np.array([np.interp(years, self.years, index) for index in self.indices])
        outside = years - np.clip(years, self.years[0], self.years[-1])
        return floats(within + np.outer(self.drift, outside))

    def simulate(self, years: Integers, paths: int, seed: int) -> Floats:
        """[year, index, path]. Each path draws its own drift, which is only an estimate.

        Draws go year by year, so that a path is the same whichever years are asked for.
        """
        sizes, directions = np.linalg.eigh(self.covariance)
        root = directions * np.sqrt(np.maximum(sizes, 0))
        random, shape = np.random.default_rng(seed), (len(root), paths)
        drift_error = random.standard_normal(shape) / np.sqrt(self.span)
        found = np.repeat(self.central(years).T[:, :, None], paths, axis=2)
        wander = np.zeros(shape)
        for year in range(self.years[-1] + 1, years.max() + 1):
            wander += drift_error + random.standard_normal(shape)
            found[years == year] += root @ wander
        return found

"""The Poisson posterior under one hypothesis: its mode, and Laplace's errors and evidence.

For a sex's age group g in year t, ln m = level[g] + trend[g] × t + effect[t].
Time counts from the middle of the experience, where the prior on the level holds. At the table's
date instead, it would pull the trend towards whatever arrives at a published table.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from experience.arrays import Floats, floats
from experience.graduation.bayesian.grid import Grid
from experience.graduation.bayesian.prior import Shape
from experience.graduation.fit import unit_deviances

_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class Course:
    """One hypothesis on time. Each array times its own standard normals gives a term.

    `trend[sex, age]` is the yearly change beyond the expected one, and carries the table to its
    date. `effects[period]` belong to their years alone, but for the last columns, which last:
    `arrival` is those at the table's date.
    """

    chance: float
    trend: Floats
    effects: Floats
    arrival: Floats = field(default_factory=lambda: np.zeros(0))
    has_artefact: bool = False


@dataclass(frozen=True, eq=False)
class Posterior:
    """ln m by sex and age is `logs` in the middle, and `arrived` at the table's date."""

    logs: Floats
    arrived: Floats
    trend: Floats
    # The lasting effects in each period, and then at the table's date.
    walk: Floats
    # By group and period, as observed.
    rates: Floats
    # The logarithm of the chance of the deaths under this hypothesis, less a constant.
    evidence: float
    shape: Shape
    course: Course
    # The lower Cholesky factor of the normals' precision, and each group's part in it.
    factor: Floats
    design: Floats
    # The normals at the mode: those of the shape, of the trend and of the effects.
    normals: Floats

    def errors(self, ahead: float) -> tuple[Floats, Floats, Floats]:
        """The loadings of `logs`, of `arrived` and of `trend` on one set of independent normals."""
        root = solve_triangular(self.factor, np.eye(len(self.factor)), lower=True).T
        levels, trends = self.shape.loadings.shape[2], self.course.trend.shape[2]
        level, trend = (
            self.shape.loadings @ root[:levels],
            self.course.trend @ root[levels:][:trends],
        )
        walk = self.course.arrival @ root[len(root) - len(self.course.arrival) :]
        return level, level + ahead * trend + walk, trend

    def leverages(self) -> Floats:
        """The degrees of freedom that each group's level uses up."""
        solved = solve_triangular(self.factor, self.design.T, lower=True)
        return floats(np.sum(solved**2, axis=0))


def solve(grid: Grid, shape: Shape, course: Course, start: Posterior | None = None) -> Posterior:
    """Iteratively reweighted least squares, from another hypothesis's rates if there is one."""
    sizes = [part.shape[-1] for part in (shape.loadings, course.trend, course.effects)]
    ends, times = np.cumsum(sizes), grid.times
    logs = start.logs if start else shape.mean
    rates = start.rates if start else grid.rough_rates(logs)
    normals, best = np.zeros(ends[-1]), np.inf
    trends = grid.averaged(course.trend, grid.shares(logs)[1])

    def at(normals: Floats) -> tuple[Floats, Floats, float]:
        level, trend, effect = np.split(normals, ends[:2])
        logs = np.clip(shape.mean + shape.loadings @ level, -25, 3)
        later = np.outer(trends @ trend, times) + course.effects @ effect
        rates = grid.shares(logs)[0][:, None] * np.exp(np.clip(later, -20, 20))
        expected = np.maximum(rates * grid.exposure, 1e-300)
        misfit = np.sum(grid.precision * unit_deviances(grid.deaths, expected))
        return logs, rates, float(misfit + normals @ normals)

    for _ in range(_MOST_STEPS):
        own, shares = grid.shares(logs)
        levels = grid.averaged(shape.loadings, shares)
        offsets = np.log(own) + grid.averaged(shape.mean - logs, shares)
        weights = grid.precision * grid.exposure * rates
        pull = weights * (np.log(rates) - offsets[:, None] - 1) + grid.precision * grid.deaths
        precision = _information(weights, times, levels, trends, course.effects)
        factor = cholesky(precision + np.eye(ends[-1]), lower=True, check_finite=False)
        parts = pull.sum(axis=1) @ levels, pull @ times @ trends, pull.sum(axis=0) @ course.effects
        step = cho_solve((factor, True), np.concatenate(parts), check_finite=False) - normals
        for _ in range(12):
            logs, rates, score = at(normals + step)
            if score <= best + 1e-6:
                break
            step /= 2
        normals, gain, best = normals + step, best - score, score
        if gain < 1e-4:
            break
    totals, passing = weights.sum(axis=1), sizes[2] - len(course.arrival)
    when = weights @ times / np.maximum(totals, 1e-300)
    years = weights @ course.effects / np.maximum(totals, 1e-300)[:, None]
    slopes = course.trend @ normals[ends[0] : ends[1]]
    walk = np.vstack([course.effects[:, passing:], course.arrival]) @ normals[ends[1] + passing :]
    return Posterior(
        logs=logs,
        arrived=logs + grid.ahead * slopes + walk[-1],
        trend=slopes,
        walk=walk,
        rates=rates,
        evidence=float(-best / 2 - np.log(np.diag(factor)).sum()),
        shape=shape,
        course=course,
        factor=factor,
        design=np.sqrt(totals)[:, None] * np.hstack([levels, when[:, None] * trends, years]),
        normals=normals,
    )


def _information(
    weights: Floats, times: Floats, levels: Floats, trends: Floats, effects: Floats
) -> Floats:
    """XᵀWX from sums over the grid's rows and columns, without a row of X for each cell."""
    w0, w1, w2 = (weights @ times**power for power in range(3))
    ll, lt, tt = (levels.T * w0) @ levels, (levels.T * w1) @ trends, (trends.T * w2) @ trends
    le, te = levels.T @ (weights @ effects), trends.T @ ((weights * times) @ effects)
    ee = (effects.T * weights.sum(axis=0)) @ effects
    return np.vstack([np.hstack(row) for row in ((ll, lt, le), (lt.T, tt, te), (le.T, te.T, ee))])

"""Shocks that strike a whole calendar year, and what they add to a regression's intervals."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import brentq
from scipy.special import chdtrc, stdtrit

from experience.analysis.poisson import Solution
from experience.arrays import Floats, Integers, floats

# Lax, since a few years make a weak test, and shocks that it misses cost more than false ones.
_SIGNIFICANCE = 0.2
_PLENTY_OF_DEGREES = 1e12


@dataclass(frozen=True, eq=False)
class Shocks:
    # The standard deviation of a year's ln mortality around the trend, beyond chance.
    size: float
    # The years, less those that the level and the trend use up.
    degrees: int
    # What they add to each coefficient's variance.
    variances: Floats

    def half_widths(self, others: Floats) -> Floats:
        """Of 95% intervals, given the other variances. Student's t has Satterthwaite's degrees."""
        total = others + self.variances
        doubt = (self.variances / total) ** 2 / max(self.degrees, 1)
        return floats(stdtrit(1 / (doubt + 1 / _PLENTY_OF_DEGREES), 0.975) * np.sqrt(total))


def year_shocks(
    design: sparse.csr_array, fit: Solution, deaths: Floats, years: Integers, scale: float
) -> Shocks:
    """Paule and Mandel's estimate, from each year's residual. Chance gives `scale` × Poisson's."""
    _, places = np.unique(years, return_inverse=True)
    by_year = sparse.eye_array(places.max() + 1, format="csr")[places].T
    moved = (by_year @ (design * fit.fitted[:, None])).toarray()
    influence = moved @ fit.covariance
    totals = floats(np.bincount(places, fit.fitted))
    # Independent combinations of the years' residuals, each worth so many deaths.
    worth, axes = np.linalg.eigh(np.diag(totals) - influence @ moved.T)
    free = worth > 1e-6 * totals.max()
    worth, squares = worth[free], (axes[:, free].T @ (by_year @ (deaths - fit.fitted))) ** 2

    def statistic(variance: float) -> float:
        return float(np.sum(squares / (scale * worth + variance * worth**2)))

    degrees, variance = len(worth), 0.0
    if degrees and chdtrc(degrees, statistic(0)) < _SIGNIFICANCE:
        most = 2 * float(np.mean(squares / worth**2))
        variance = brentq(lambda at: statistic(at) - degrees, 0, most)
    return Shocks(float(np.sqrt(variance)), degrees, variance * np.sum(influence**2, axis=0))

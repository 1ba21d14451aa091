"""How much more deaths scatter than Poisson counts do, as when one person holds several policies.

The scatter is measured around the data's own smooth surface, never around a table, so that neither
a table's misfit by age nor a bad year passes for it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import sparse
from scipy.special import chdtrc, ndtri, stdtrit

from experience.analysis.poisson import Design, Solution, solve
from experience.arrays import Floats, floats

_SIGNIFICANCE = 0.05
_KNOTS = (0, 1, 2, 4, 7, 11, 17, 26, 40)
# With fewer degrees of freedom, scatter cannot be told from shape.
_FEWEST_DEGREES = 6
# What a parameter must take off the scaled deviance: between AIC's price and BIC's.
_PRICE = 3
_RIDGE = 1e-4
# With fewer cells, dense algebra is the quicker.
_SPARSE_FROM = 1000


class Overdispersion(NamedTuple):
    """The variance of the deaths over their mean, and the degrees of freedom of that estimate."""

    factor: float = 1.0
    degrees: float = np.inf

    @property
    def caution(self) -> float:
        """The further factor on a variance that turns a normal 95% interval into Student's."""
        return float(stdtrit(self.degrees, 0.975) / ndtri(0.975)) ** 2 if self.factor > 1 else 1.0


def overdispersion(cells: pl.DataFrame) -> Overdispersion:
    """Of one sex's cells, by age and year. The factor is 1 unless chance is unlikely to give it."""
    ages = floats(cells["age"]) + (floats(cells["width"]) if "width" in cells.columns else 1) / 2
    years = floats(cells["year"]) if "year" in cells.columns else np.zeros(cells.height)
    (ages, rows), (years, columns) = (np.unique(own, return_inverse=True) for own in (ages, years))
    shape = len(ages), len(years)
    deaths, exposure = (
        np.bincount(rows * len(years) + columns, floats(cells[name]), np.prod(shape)).reshape(shape)
        for name in ("deaths", "exposure")
    )
    rows, columns = np.nonzero((exposure > 0) & (deaths.sum(axis=0) > 0))
    sums = np.column_stack(
        [ages[rows], years[columns], deaths[rows, columns], exposure[rows, columns]]
    )
    # The first year of life, and a last age that may be open, lie on no smooth curve.
    return _measure(sums[(ages[rows] > 1) & (rows < rows.max(initial=0))].tobytes())


@lru_cache(maxsize=16)
def _measure(content: bytes) -> Overdispersion:
    """Cached, since a study sets the same cells against many tables."""
    ages, years, deaths, exposure = np.frombuffer(content).reshape(-1, 4).T
    distinct = np.unique(ages[deaths > 0])
    if len(distinct) < 4:
        return Overdispersion()
    fits: list[tuple[Solution, Overdispersion]] = []
    for knots in _KNOTS:
        if knots and knots + 4 > min(len(distinct), len(ages) / 2):
            break
        design = _surface(ages.clip(distinct[0], distinct[-1]), years, distinct, knots)
        fit = solve(design, deaths, exposure, _RIDGE)
        found = _scatter(design, fit, deaths) if fit else None
        if not fit or not found or found.degrees < _FEWEST_DEGREES:
            break
        if not fits and not _is_clear(found):
            return Overdispersion()
        fits.append((fit, found))
    if not fits:
        return Overdispersion()
    scale = max(1.0, min(found.factor for _, found in fits))
    _, found = min(
        fits, key=lambda f: _PRICE * len(f[0].coefficients) - 2 * f[0].log_likelihood / scale
    )
    return found if _is_clear(found) else Overdispersion()


def _surface(ages: Floats, years: Floats, distinct: Floats, knots: int) -> Design:
    """A cubic spline in age, a level for each year, and a trend that may differ by age."""
    inner = np.quantile(distinct, np.linspace(0, 1, knots + 2))
    parts = [sparse.csr_array(cubic_splines(ages, inner))]
    seen, places = np.unique(years, return_inverse=True)
    if len(seen) > 1:
        age, year = ((values - values.mean()) / values.std() for values in (ages, years))
        parts.append(sparse.eye_array(len(seen), format="csr")[places][:, 1:])
        parts.append(sparse.csr_array(np.column_stack([year * age, year * age**2])))
    design = sparse.csr_array(sparse.hstack(parts))
    return design.toarray() if len(ages) < _SPARSE_FROM else design


def cubic_splines(at: Floats, knots: Floats) -> Floats:
    """The B-splines on rising knots, by Cox and de Boor. SciPy's are slow to load."""
    span = (np.searchsorted(knots, at, side="right") - 1).clip(0, len(knots) - 2)
    knots, at = np.pad(knots, 3, mode="edge"), at[:, None]
    basis = floats(np.eye(len(knots) - 1)[span + 3])
    for degree in (1, 2, 3):
        starts, widths = knots[:-degree], knots[degree:] - knots[:-degree]
        rising = basis * (at - starts) / np.where(widths > 0, widths, 1)
        basis = rising[:, :-1] + (basis - rising)[:, 1:]
    return basis


def _scatter(design: Design, fit: Solution, deaths: Floats) -> Overdispersion | None:
    """Pearson's ratio, less the deaths themselves, so that it holds in cells that expect few.

    For a Poisson count d of mean μ, ((d − μ)² − d) / μ has mean 0 and variance 2 whatever μ is.
    """
    free = (1 - fit.fitted * (design * (design @ fit.covariance)).sum(axis=1)).clip(0, 1)
    excess = ((deaths - fit.fitted) ** 2 - deaths * free) / fit.fitted
    weights = fit.fitted / (fit.fitted + 1)
    total = float(weights @ free)
    if not total > 0:
        return None
    return Overdispersion(1 + float(weights @ excess) / total, total**2 / float(weights**2 @ free))


def _is_clear(found: Overdispersion) -> bool:
    chance = chdtrc(found.degrees, max(found.factor, 0) * found.degrees)
    return bool(chance < _SIGNIFICANCE)

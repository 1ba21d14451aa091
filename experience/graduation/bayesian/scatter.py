"""What the deaths' scatter about a fit says of the fit."""

from collections.abc import Collection

import numpy as np

from experience.arrays import Floats
from experience.graduation.bayesian.grid import Grid
from experience.graduation.fit import Fit, widening_for

# Blocks of ages and years, in which a misfit adds up and chance does not.
_BLOCK = (10, 5)
_SYSTEMATIC = 2.5


def overdispersion(fits: Collection[Fit], grid: Grid, rates: Floats) -> float:
    """The scatter beyond Poisson's, by age or else by age and year; 1 if chance explains it."""
    tests = [(sum(own.chi_square or 0 for own in fits), sum(own.residual_degrees for own in fits))]
    if len(grid.years) > 1:
        total, count = _chi_square(grid, rates, (1, 1))
        tests.append((total, count - sum(own.degrees_of_freedom for own in fits)))
    return max(
        widening_for(total / free if free >= 1 else None, free) ** 2 for total, free in tests
    )


def ages_drift_apart(grid: Grid, rates: Floats) -> bool:
    """Whether ages have followed courses of their own, which one trend each cannot describe."""
    (cells, count), (blocks, fewer) = (_chi_square(grid, rates, size) for size in ((1, 1), _BLOCK))
    return fewer >= 10 and blocks / fewer > _SYSTEMATIC * max(cells / max(count, 1), 1)


def _chi_square(grid: Grid, rates: Floats, block: tuple[int, int]) -> tuple[float, float]:
    """Over the blocks that expect five deaths, with their number."""
    rows, columns = (
        grid.sexes * 1000 + grid.ages // block[0],
        (grid.years - grid.years[0]) // block[1],
    )
    places = np.add.outer(rows * (columns.max() + 1), columns).ravel()
    expected = rates * grid.exposure
    gaps, sizes = (
        np.bincount(places, (grid.precision * own).ravel())
        for own in (grid.deaths - expected, expected)
    )
    used = sizes >= 5
    return float(np.sum(gaps[used] ** 2 / sizes[used])), float(used.sum())
